"""A station's state with the records that it names, and the way from one screen to the next."""

import copy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from compensators.models import Part
from production.assembly.models import Fit, Reading, Unit
from production.assembly.offers import Offer, line_of, offer_at
from production.assembly.serials import units_named
from production.assembly.status import NextStep, Position, UnitStatus, status_of
from production.orders.models import Order
from production.plant.locations import main_line
from production.plant.models import Location
from production.station.state import Screen, State, Tone
from production.stock.bins import next_lot
from production.stock.ledger import Stamp
from production.stock.models import UNKNOWN_LOT
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.sizes import plain

_ORDERS = Order.objects.select_related("revision__product", "line")
_UNITS = Unit.objects.select_related("order__revision__product", "order__line", "revision__product")


@dataclass
class Bench:
    login: User
    state: State

    @cached_property
    def operator(self) -> User | None:
        return User.objects.filter(pk=self.state.operator or 0).first()

    @cached_property
    def order(self) -> Order | None:
        """The unit's own, if one is in hand."""
        if self.state.unit:
            return self.status.unit.order
        return _ORDERS.filter(pk=self.state.unit_order or self.state.order or 0).first()

    @cached_property
    def status(self) -> UnitStatus:
        """A new serial is not saved until its first reading."""
        if self.state.unit:
            return status_of(_UNITS.get(pk=self.state.unit))
        assert self.order is not None
        serial, revision = self.state.serial, self.order.revision
        new = Unit(product=revision.product, serial=serial, order=self.order, revision=revision)
        return status_of(next(iter(units_named(serial, _UNITS, revision.product_id)), new))

    @property
    def position(self) -> Position:
        return self.status.position(self.state.chain, self.state.position)

    @property
    def fit(self) -> Fit:
        fit = self.position.fit
        if fit is None or fit.pk != self.state.fit:
            raise Conflict(
                "Another station has changed this shim, so nothing was saved.", code="fit_changed"
            )
        return fit

    @property
    def may_go_on(self) -> bool:
        """Nobody is told to do what could not then be recorded."""
        unit = self.status.unit
        return unit.order.is_open and not (self.status.holds or unit.scrapped_at)

    @property
    def reading(self) -> Reading:
        """The one that the answer is for, even if another has replaced it."""
        last = self.position.reading
        if last and last.pk == self.state.reading:
            return last
        return Reading.objects.get(pk=self.state.reading)

    @property
    def line(self) -> Location:
        return line_of(self.order) if self.order else main_line()

    @property
    def stamp(self) -> Stamp:
        return Stamp(self.login).signed_by(self.operator)

    def parts(self, numbers: list[str]) -> list[Part]:
        found = Part.objects.select_related("family").filter(number__in=numbers)
        by_number = {part.number: part for part in found}
        return [by_number[number] for number in numbers]

    def next_lot(self, part: Part, stamp: Stamp | None = None) -> str:
        """The one that the screen names, and that is booked unless another is scanned."""
        lot = next_lot(part, self.line, stamp or self.stamp)
        return lot.number if lot else UNKNOWN_LOT

    def after(self, **changes: Any) -> "Bench":
        """With nothing remembered of the records, which a step may just have changed."""
        return Bench(self.login, replace(self.state, **changes))

    def on(self, state: State) -> "Bench":
        """Another screen of the same unit, with the records as they were read."""
        bench = copy.copy(self)
        bench.state = state
        return bench

    def back(self) -> State:
        """From a detour, to the screen that it began at."""
        return self.to(self.state.back, back="")

    def to(self, screen: str, **changes: Any) -> State:
        return replace(self.state, screen=screen, **changes)

    def with_unit(self, screen: Screen, position: Position | None = None, **changes: Any) -> State:
        """Nothing is carried over but the shift, and the unit in hand."""
        return replace(
            self.state.of_the_shift(),
            screen=screen,
            serial=self.status.unit.serial,
            unit=self.status.unit.pk or 0,
            unit_order=self.status.unit.order_id,
            revision=self.status.unit.revision_id,
            fit=position.fit.pk if position and position.fit else 0,
            version=self.status.version(position) if position else None,
            chain=position.groups.chain if position else 0,
            position=position.number if position else 0,
            **changes,
        )

    def onward(self) -> State:
        """Old shims come out first, and a parked position waits for the others."""
        status = self.status
        old = [each for each in status.remaining if each.step is NextStep.TAKE_OUT]
        free = [each for each in status.remaining if not status.before(each)]
        due = old or sorted(free, key=lambda each: each.is_parked)
        return self.at(due[0]) if due else self.with_unit(Screen.UNIT)

    def at(self, position: Position) -> State:
        """The screen for what the position needs next."""
        if position.is_filled:
            return self.with_unit(Screen.CHECK, position)
        if not self.may_go_on:
            return self.with_unit(Screen.UNIT)
        if position.step is NextStep.TAKE_OUT:
            return self.with_unit(Screen.TAKE_OUT, position)
        if position.reading is None:
            return self.measure(position)
        reading = position.reading.pk
        if position.special is not None:
            return self.with_unit(Screen.SPECIAL, position, reading=reading)
        if conceded := position.conceded_parts:
            return self.with_unit(Screen.BIN, position, reading=reading, pack=conceded)
        offer = offer_at(position.groups, position.reading.value, self.line.pk)
        return self.showing(position, reading, offer)

    def measure(self, position: Position) -> State:
        """Measuring again is done over the same shim as before."""
        fitted = position.reading.fitted if position.reading else position.seat.compensator.master
        return self.with_unit(Screen.MEASURE, position, fitted=plain(fitted) if fitted else "")

    def showing(self, position: Position, reading: int, offer: Offer) -> State:
        if offer.pack is None:
            return self.with_unit(Screen.UNIT) if self.status.holds else self.measure(position)
        shown = {"reading": reading, "pack": offer.numbers, "is_short": not offer.in_stock}
        return self.with_unit(Screen.BIN, position, **shown)


def saying(state: State, tone: Tone, notice: str) -> State:
    return replace(state, tone=tone, notice=notice)
