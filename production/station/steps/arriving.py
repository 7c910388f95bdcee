"""Who is at the station, and which unit they have in hand."""

import time
from dataclasses import replace
from functools import partial

from django.db.models import F

from compensators.selectors import part_scanned
from production.assembly.models import Unit
from production.assembly.services.units import require_open, require_room, spellings
from production.assembly.standing import Place
from production.assembly.standing import Step as Need
from production.calc.measurements.model import SERIAL_LENGTH
from production.orders.models import Order, OrderState
from production.station.bench import Bench, saying
from production.station.commands import Command
from production.station.state import Screen, State, Tone
from production.station.steps.base import Act, Option, Step, is_reading
from production.stock.models import Lot
from shimwright.accounts.models import User
from shimwright.accounts.services import wearer_of
from shimwright.errors import Refusal
from shimwright.text import quoted

_SHIFT_SECONDS = 10 * 3600
_MOST_OPTIONS = 9
_OPEN = Order.objects.filter(state=OrderState.OPEN).select_related("revision__product", "line")


class Badge(Step):
    prompt = "Scan your badge"

    def enter(self, text: str) -> State:
        if wearer := wearer_of(text):
            return signed_on(self.state, wearer)
        raise Refusal("That is nobody's badge. Scan yours again, or ask an admin to enter it.")

    def commands(self) -> dict[Command, Act]:
        return {}


class Serial(Step):
    prompt = "Scan the unit's serial"

    def enter(self, text: str) -> State:
        shift = self.state.of_the_shift()
        units = list(Unit.objects.filter(serial__in=spellings(text)))
        if not units and (wearer := wearer_of(text)):
            return signed_on(shift, wearer)
        if self._is_from_an_earlier_shift():
            notice = "A shift has passed. Scan your badge, and then the serial."
            return saying(State(order=shift.order), Tone.NOTE, notice)
        if not text or len(text) > SERIAL_LENGTH or not text.isprintable():
            raise Refusal(f"A serial has 1 to {SERIAL_LENGTH} characters. Scan it again.")
        if not units and (order := _OPEN.filter(number=text).first()):
            if shift.order is None or text == self.state.doubted:
                return _working_on(shift, order)
            advice = f"Scan it again to work on it, or press {Command.KEEP.key} if it is a serial."
            return saying(
                self.stay(doubted=text), Tone.QUESTION, f"That is order {order}. {advice}"
            )
        if not units and (other := self._taken_for(text)):
            return self.question(text, f"That looks like {other}.", "Scan the unit's serial")
        return _by_serial(Bench(self.bench.login, shift), text, units)

    def commands(self) -> dict[Command, Act]:
        shift = self.state.of_the_shift()
        as_serial = partial(_by_serial, Bench(self.bench.login, shift), self.state.doubted, [])
        keep: dict[Command, Act] = {Command.KEEP: as_serial} if self.state.doubted else {}
        return keep | {
            Command.DROP: self.detour(Screen.DROP),
            Command.ORDER: lambda: replace(shift, screen=Screen.ORDER),
            Command.END: lambda: State(order=self.state.order),
        }

    def _taken_for(self, text: str) -> str:
        """A stray scan would begin a unit that does not exist."""
        if is_reading(text) or text == self.state.last_value:
            return "a reading"
        if part := part_scanned(text):
            return f"the bin of {part}"
        if Lot.objects.filter(number=text).exists():
            return "a lot"
        return "an order that is not open" if Order.objects.filter(number=text).exists() else ""

    def _is_from_an_earlier_shift(self) -> bool:
        is_by_badge = self.state.operator != self.bench.login.pk
        return is_by_badge and time.time() - self.state.signed_on > _SHIFT_SECONDS


class Finished(Serial):
    """A unit that is built, held or scrapped. The next one may come."""

    prompt = "Scan the next serial"

    def commands(self) -> dict[Command, Act]:
        places = self.bench.standing.places
        if self.bench.standing.unit.scrapped_at or not any(place.fit for place in places):
            return super().commands()
        if len(places) == 1:
            return {Command.PLACE: partial(self.bench.at, places[0])} | super().commands()
        return {Command.PLACE: partial(self.bench.with_unit, Screen.PLACES)} | super().commands()


class OrderChoice(Step):
    prompt = "Choose the order"
    hint = "Scan its number, or type the number beside it."

    def enter(self, text: str) -> State:
        if order := _OPEN.filter(number=text).first():
            return self._chosen(order)
        raise Refusal(f"{quoted(text)} is no open order. {self.hint}")

    def options(self) -> list[Option]:
        soonest = _OPEN.order_by(F("start").asc(nulls_first=True), "pk")[:_MOST_OPTIONS]
        return [
            Option(order.number, _about(order), partial(self._chosen, order)) for order in soonest
        ]

    def _chosen(self, order: Order) -> State:
        if not self.state.serial:
            return _working_on(self.state.of_the_shift(), order)
        return _take(self.bench.after(order=order.pk), order.pk, self.state.serial)


class WhichUnit(Step):
    """A serial is unique only within its product."""

    prompt = "Which unit is this?"
    hint = "Type the number beside it."

    def enter(self, text: str) -> State:
        raise Refusal(f"That is not on the list. {self.hint}")

    def options(self) -> list[Option]:
        serial, bench = self.state.serial, self.bench
        units = Unit.objects.filter(serial=serial).select_related("order", "revision__product")
        options = [
            Option(
                f"{unit.revision.product} of order {unit.order}",
                "On record",
                partial(_take, bench, unit.order_id, serial),
            )
            for unit in units.order_by("pk")[: _MOST_OPTIONS - 1]
        ]
        if order := bench.order:
            new = partial(_take, bench, order.pk, serial)
            return [Option(f"{order.revision.product} of order {order}", "New", new), *options]
        return [*options, Option("Another product", "New", partial(bench.to, Screen.ORDER))]


class Places(Step):
    prompt = "Choose the position"
    hint = "Type the number beside it."

    def enter(self, text: str) -> State:
        raise Refusal(f"That is not on the list. {self.hint}")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.onward}

    def options(self) -> list[Option]:
        places = self.bench.standing.places
        return [Option(str(place), "", partial(self._chosen, place)) for place in places]

    def _chosen(self, place: Place) -> State:
        if place.step is Need.MEASURE and (first := self.bench.standing.before(place)):
            raise Refusal(f"Shim {first[0]} first: it moves this gap.")
        return self.bench.at(place)


def signed_on(state: State, person: User) -> State:
    shift = replace(state.of_the_shift(), operator=person.pk, signed_on=time.time())
    return saying(shift, Tone.NOTE, f"{person} is signed on.")


def _by_serial(bench: Bench, text: str, units: list[Unit]) -> State:
    order = bench.order if bench.order and bench.order.is_open else None
    own = [unit for unit in units if order and unit.product_id == order.revision.product_id]
    if own or (len(units) == 1 and order is None and not units[0].built_at):
        unit = min(own or units, key=lambda each: each.serial != text)
        return _take(bench, unit.order_id, unit.serial)
    if units:
        return bench.to(Screen.WHICH, serial=units[0].serial, order=order.pk if order else None)
    return (
        _take(bench, order.pk, text) if order else bench.to(Screen.ORDER, serial=text, order=None)
    )


def _take(bench: Bench, order: int, serial: str) -> State:
    bench = bench.after(unit_order=order, serial=serial)
    unit = bench.standing.unit
    if unit.pk is None:
        require_open(unit.order)
        require_room(unit.order, unit)
    if not bench.standing.places:
        raise Refusal(f"{unit.revision} has nothing to shim. Choose another order.")
    unchecked = [place for place in bench.standing.places if place.step is Need.CHECK]
    if unchecked and unit.built_at:
        return bench.at(unchecked[0])
    return bench.onward()


def _working_on(shift: State, order: Order) -> State:
    return saying(replace(shift, order=order.pk), Tone.NOTE, f"New serials join order {order}.")


def _about(order: Order) -> str:
    product = order.revision.product
    return " · ".join(map(str, filter(None, (product, product.name, order.line))))
