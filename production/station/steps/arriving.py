"""Who is at the station, and which unit they have in hand."""

import re
import time
from dataclasses import replace
from functools import partial

from django.db.models import F

from chains.models import Product
from production.assembly import guards
from production.assembly.models import Unit
from production.assembly.scans import LOT, SERIAL, bare, folded, meanings
from production.assembly.serials import serial_in, units_named, without_unmarked_prefix
from production.assembly.status import NextStep, Position
from production.formats.model import SERIAL_LENGTH
from production.orders.models import Order, OrderState
from production.station.bench import Bench, key_of, saying
from production.station.commands import Command
from production.station.state import SHIFT_SECONDS, Screen, State, Tone
from production.station.steps.base import Act, ListedChoice, Step, is_reading, part_in
from production.stock.models import Lot
from shimwright.accounts.models import User
from shimwright.accounts.services import wearer_of
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.db.letter_case import find_in_any_case

_MOST_OPTIONS = 9
_RECENT_UNITS = 200
_UNITS = Unit.objects.select_related("order", "revision__product")
_OPEN = Order.objects.filter(state=OrderState.OPEN).select_related("revision__product", "line")


class _Arriving(Step):
    books = False


class ScanBadge(_Arriving, screen=Screen.BADGE):
    @property
    def prompt(self) -> str:
        return tr("Scan your badge")

    def enter(self, text: str) -> State:
        if wearer := _wearer(text):
            return signed_on(self.state, wearer)
        raise Refusal(
            "That is nobody's badge. Scan yours again, or ask an admin to enter it.",
            code="nobodys_badge",
        )

    def commands(self) -> dict[Command, Act]:
        return {}


class ScanSerial(_Arriving, screen=Screen.SERIAL):
    @property
    def prompt(self) -> str:
        return tr("Scan the unit's serial")

    def enter(self, text: str) -> State:
        shift, units = self.state.of_the_shift(), units_named(text, Unit.objects.all())
        if not units and (wearer := _wearer(text)):
            return signed_on(shift, wearer)
        if self._is_from_an_earlier_shift():
            passed = Message(
                "A shift has passed. Scan your badge, and then the serial.", code="shift_passed"
            )
            return saying(State(order=shift.order), Tone.NOTE, passed)
        if units:
            return self._by_serial(text)
        serial = serial_in(text)
        if not serial or len(serial) > SERIAL_LENGTH or not serial.isprintable():
            raise Refusal(
                "A serial has 1 to {most} characters. Scan it again.",
                code="no_serial",
                most=SERIAL_LENGTH,
            )
        if order := _open_order(text):
            if shift.order is None or text == self.state.doubted:
                return _working_on(shift, order)
            notice = tr(
                "That is order {order}. Scan it again to work on it, or press {key} if it is a "
                "serial.",
                order=order,
                key=Command.KEEP.key,
            )
            return saying(self.stay(doubted=text), Tone.QUESTION, notice)
        if doubt := self._doubt(text):
            advice = tr_noop("Scan the unit's serial, or press {key} if it is right.")
            return self.question(text, doubt, advice)
        return self._by_serial(text)

    def commands(self) -> dict[Command, Act]:
        commands: dict[Command, Act] = {
            Command.DROP: self.detour(Screen.DROP),
            Command.ORDER: lambda: replace(self.state.of_the_shift(), screen=Screen.ORDER),
            Command.END: lambda: State(order=self.state.order),
        }
        if self.state.doubted:
            commands[Command.KEEP] = partial(self._by_serial, self.state.doubted)
        return commands

    def _by_serial(self, scan: str) -> State:
        bench = Bench(self.bench.login, self.state.of_the_shift())
        order = bench.order if bench.order and bench.order.is_open else None
        units = units_named(scan, Unit.objects.all())
        own = [unit for unit in units if order and unit.product_id == order.revision.product_id]
        if own or (len(units) == 1 and order is None and not units[0].built_at):
            unit = (own or units)[0]
            return _take(bench, unit.order_id, unit.serial)
        serial = units[0].serial if units else serial_in(scan)
        if units or _lookalikes(serial):
            return bench.to(Screen.WHICH, serial=serial, order=order.pk if order else None)
        if order is None:
            return bench.to(Screen.ORDER, serial=serial, order=None)
        return _take(bench, order.pk, serial)

    def _doubt(self, scan: str) -> str:
        """A stray scan would begin a unit that does not exist."""
        text, serial = bare(scan), serial_in(scan)
        if is_reading(text) or text == self.state.last_value:
            return tr("{serial:quoted} looks like a reading.", serial=serial)
        if part := part_in(scan):
            return tr("{serial:quoted} looks like the bin of {part}.", serial=serial, part=part)
        if Lot.objects.numbered(*meanings(scan, LOT)).exists():
            return tr("{serial:quoted} looks like a lot.", serial=serial)
        if Order.objects.filter(number__iexact=text).exists():
            return tr("{serial:quoted} looks like an order that is not open.", serial=serial)
        if _is_like_a_badge(text):
            return tr("{serial:quoted} looks like a badge, but is nobody's.", serial=serial)
        return ""

    def _is_from_an_earlier_shift(self) -> bool:
        is_by_badge = self.state.operator != self.bench.login.pk
        return is_by_badge and time.time() - self.state.signed_on > SHIFT_SECONDS


class ScanNextSerial(ScanSerial, screen=Screen.UNIT):
    """A unit that is built, held or scrapped. The next one may come."""

    @property
    def prompt(self) -> str:
        return tr("Scan the next serial")

    def commands(self) -> dict[Command, Act]:
        positions = self.bench.status.positions
        if self.bench.status.unit.scrapped_at or not any(each.fit for each in positions):
            return super().commands()
        if len(positions) == 1:
            return {Command.PLACE: partial(self.bench.at, positions[0])} | super().commands()
        return {Command.PLACE: partial(self.bench.with_unit, Screen.POSITIONS)} | super().commands()


class ChooseOrder(_Arriving, screen=Screen.ORDER):
    @property
    def prompt(self) -> str:
        return tr("Choose the order")

    @property
    def hint(self) -> str:
        return tr("Scan its number, or type the number beside it.")

    def enter(self, text: str) -> State:
        if order := _open_order(text):
            return self._chosen(order)
        raise Refusal(
            "{text:quoted} is no open order. Scan its number, or type the number beside it.",
            code="no_open_order",
            text=text,
        )

    def options(self) -> list[ListedChoice]:
        soonest = _OPEN.order_by(F("start").asc(nulls_first=True), "pk")[:_MOST_OPTIONS]
        return [ListedChoice(o.number, _about(o), partial(self._chosen, o)) for o in soonest]

    def _chosen(self, order: Order) -> State:
        if not self.state.serial:
            return _working_on(self.state.of_the_shift(), order)
        return _take(self.bench.after(order=order.pk), order.pk, self.state.serial)


class ChooseUnit(_Arriving, screen=Screen.WHICH):
    """A serial is unique only within its product, and a scanner may have added to it."""

    @property
    def prompt(self) -> str:
        return tr("Which unit is this?")

    @property
    def hint(self) -> str:
        return tr("Type the number beside it.")

    def options(self) -> list[ListedChoice]:
        serial, bench = self.state.serial, self.bench
        units = [*units_named(serial, _UNITS), *_lookalikes(serial)]
        options = [
            ListedChoice(
                _of_order(unit.revision.product, unit.order),
                tr("On record")
                if unit.serial == serial
                else tr("On record as {serial}", serial=unit),
                partial(_take, bench, unit.order_id, unit.serial),
            )
            for unit in sorted(units, key=lambda unit: unit.pk)[: _MOST_OPTIONS - 1]
        ]
        new = tr("New unit")
        if order := bench.order:
            begin = partial(_take, bench, order.pk, serial)
            return [ListedChoice(_of_order(order.revision.product, order), new, begin), *options]
        return [*options, ListedChoice(tr("Another product"), new, partial(bench.to, Screen.ORDER))]


class ChoosePosition(_Arriving, screen=Screen.POSITIONS):
    @property
    def prompt(self) -> str:
        return tr("Choose the position")

    @property
    def hint(self) -> str:
        return tr("Type the number beside it.")

    def commands(self) -> dict[Command, Act]:
        return {Command.BACK: self.bench.back if self.state.back else self.bench.onward}

    def options(self) -> list[ListedChoice]:
        positions = self.bench.status.positions
        return [ListedChoice(str(each), "", partial(self._chosen, each)) for each in positions]

    def _chosen(self, position: Position) -> State:
        if position.fit is None and not position.is_due:
            guards.require_measurable(self.bench.status, position)
        return self.bench.at(position)


def signed_on(state: State, person: User) -> State:
    shift = replace(state.of_the_shift(), operator=person.pk, signed_on=time.time())
    notice = Message("{person} is signed on.", code="signed_on", person=person)
    return saying(shift, Tone.NOTE, notice)


def _wearer(scan: str) -> User | None:
    return wearer_of(scan) or wearer_of(bare(scan))


def _open_order(scan: str) -> Order | None:
    return find_in_any_case(_OPEN, "number", bare(scan))


def _lookalikes(serial: str) -> list[Unit]:
    """A scanner may leave GS1's 21 in front of a serial, and another may take it off."""
    return units_named(without_unmarked_prefix(serial) or f"{SERIAL}{serial}", _UNITS)


def _is_like_a_badge(text: str) -> bool:
    """Where the plant's serials have the same form as its badges, nothing tells them apart."""
    badges = User.objects.exclude(badge="").values_list("badge", flat=True)
    serials = Unit.objects.order_by("-pk").values_list("serial", flat=True)[:_RECENT_UNITS]
    form = _form_of(text)
    return form in map(_form_of, badges) and form not in map(_form_of, serials)


def _form_of(code: str) -> tuple[str, int]:
    """Its opening letters, and its length unless a dash or the like sets them off."""
    if lead := re.match(r"[^\W\d_]+[\W_]", code):
        return folded(lead[0]), 0
    return folded(re.split(r"\d", code)[0]), len(code)


def _take(bench: Bench, order: int, serial: str) -> State:
    bench = bench.after(unit=0, unit_order=order, serial=serial)
    unit = bench.status.unit
    if unit.pk is None:
        guards.require_open(unit.order)
        guards.require_room(unit.order, unit)
    if not bench.status.positions:
        raise Refusal(
            "{revision} has nothing to shim. Choose another order.",
            code="nothing_to_shim",
            revision=unit.revision,
        )
    unchecked = [each for each in bench.status.positions if each.step is NextStep.CHECK]
    if unchecked and unit.built_at:
        return bench.to_checks(list(map(key_of, unchecked)))
    return bench.onward()


def _working_on(shift: State, order: Order) -> State:
    notice = tr("New serials join order {order}.", order=order)
    return saying(replace(shift, order=order.pk), Tone.NOTE, notice)


def _of_order(product: Product, order: Order) -> str:
    return tr("{product} of order {order}", product=product, order=order)


def _about(order: Order) -> str:
    product = order.revision.product
    return " · ".join(map(str, filter(None, (product, product.name, order.line))))
