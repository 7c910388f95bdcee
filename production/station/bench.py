"""A station's state with the records that it names, and the way from one screen to the next."""

import copy
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any

from compensators.models import Part
from production.assembly.kit import Kit, kit_of
from production.assembly.models import Fit, Reading, Unit
from production.assembly.offers import Offer, line_of
from production.assembly.old_shims import takes_old_shims
from production.assembly.packs import parts_numbered
from production.assembly.serials import units_named
from production.assembly.status import NextStep, Position, UnitStatus, status_of
from production.orders.models import Order
from production.plant.locations import main_line
from production.plant.models import Location
from production.station.state import KitEntry, Later, OverOld, Screen, State, Tone
from production.stock.ledger import Stamp
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, plain

_ORDERS = Order.objects.select_related("revision__product", "line")
_UNITS = Unit.objects.select_related("order__revision__product", "order__line", "revision__product")


@dataclass
class Bench:
    login: User
    state: State

    @cached_property
    def operator(self) -> User | None:
        return User.objects.filter(pk=self.state.operator).first() if self.state.operator else None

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

    def position_at(self, key: str) -> Position | None:
        return next((each for each in self.status.positions if key_of(each) == key), None)

    @cached_property
    def kit(self) -> Kit:
        return kit_of(self.status, self.line.pk, reuse=not self.state.only_new)

    @property
    def changed_in_kit(self) -> Position | None:
        """A position that has changed since the kit on the screen was listed."""
        for entry in self.state.kit:
            position = self.position_at(entry["at"])
            if position and self.status.version(position) != entry["version"]:
                return position
        return None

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
        return parts_numbered(numbers)

    def after(self, **changes: Any) -> "Bench":
        """With nothing remembered of the records, which a step may just have changed."""
        return Bench(self.login, replace(self.state, **changes))

    def on(self, state: State) -> "Bench":
        """Another screen of the same unit, with the records as they were read."""
        bench = copy.copy(self)
        bench.state = state
        return bench

    def but(self, **changes: Any) -> "Bench":
        return self.on(replace(self.state, **changes))

    def back(self) -> State:
        """From a detour, to the screen that it began at."""
        return self.to(self.state.back, back="")

    def to(self, screen: str, **changes: Any) -> State:
        return replace(self.state, screen=screen, **changes)

    def with_unit(self, screen: Screen, position: Position | None = None, **changes: Any) -> State:
        """Nothing is carried over but the shift, and what belongs to the whole unit in hand."""
        state = self.state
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
            noted=state.noted,
            over_old=state.over_old,
            only_new=state.only_new,
            to_check=state.to_check,
            was_asked=state.was_asked,
            **changes,
        )

    def onward(self) -> State:
        """Old shims come out first. Then what was fitted is checked, and the rest measured."""
        status = self.status
        if old := [each for each in status.remaining if each.step is NextStep.TAKE_OUT]:
            return self.at(old[0])
        free = [each for each in status.remaining if not status.before(each)]
        todo = [each for each in free if each.step in (NextStep.MEASURE, NextStep.FIT)]
        queue = list(filter(None, map(self.position_at, self.state.to_check)))
        if any(p.is_shimmed for p in queue) and not (status.holds or status.unit.scrapped_at):
            for position in queue:  # one that is reworked keeps its turn, unless it is parked
                redo = [each for each in position.tied if each in todo and not each.is_parked]
                if redo and self.may_go_on:
                    return self.at(redo[0])
                if position.is_shimmed:
                    return self.at(position)
        if not (todo and self.may_go_on):
            return self.with_unit(Screen.UNIT)
        if self.state.one_by_one:  # a parked position waits for the others
            return self.at(
                min(todo, key=lambda p: (p.is_parked, status.positions.index(p.tied[0])))
            )
        if unmeasured := [each for each in todo if each.reading is None]:
            return self.measure(min(unmeasured, key=self.has_gap_noted))
        return self.to_fitting()

    def to_fitting(self) -> State:
        """The kit, if it has several positions. Those that it leaves are fitted one by one."""
        due = sorted(self.kit, key=lambda each: self.kit[each].is_short)
        if not (due and self.may_go_on):
            return self.with_unit(Screen.UNIT)
        listed = self._listing(list(self.kit))
        return listed if sum(not e["later"] for e in listed.kit) > 1 else self.at(due[0])

    def to_checks(self, fitted: Sequence[str]) -> State:
        """After these positions were fitted. Tied gaps are checked once all their shims are in."""
        keys = []
        for position in filter(None, map(self.position_at, fitted)):
            if all(each.is_filled for each in position.tied):
                keys += [key_of(p) for p in position.tied if p is position or not p.check]
        return self.first(keys)

    def first(self, keys: Sequence[str]) -> State:
        """On with these positions, ahead of those that wait for their final check."""
        return self.but(to_check=list(dict.fromkeys([*keys, *self.state.to_check]))).onward()

    def past_check(self) -> State:
        left = [key for key in self.state.to_check if key != key_of(self.position)]
        return self.but(to_check=left).onward()

    def at(self, position: Position) -> State:
        """The screen for what the position needs next."""
        if position.is_filled:
            return self.with_unit(Screen.CHECK, position)
        if not self.may_go_on:
            return self.with_unit(Screen.UNIT)
        if position.step is NextStep.TAKE_OUT:
            return self.with_unit(Screen.TAKE_OUT, position)
        if not position.is_due:
            return self.measure(position)
        return self.showing(position, self.kit[position])

    def measure(self, position: Position) -> State:
        """Measuring again is done over the same shim as before."""
        if position.seat.chain.measured_links:
            return self.with_unit(Screen.LINKS, position)
        if self.is_over_old(position):
            is_thickness = self.state.over_old == OverOld.EACH or self.has_gap_noted(position)
            return self.with_unit(Screen.OLD_SHIM if is_thickness else Screen.MEASURE, position)
        reading = None if position.gave_its_old_shim else position.reading
        fitted = reading.fitted if reading else position.seat.master
        return self.with_unit(Screen.MEASURE, position, fitted=plain(fitted) if fitted else "")

    def measure_again(self, position: Position) -> State:
        noted = {key: each for key, each in self.state.noted.items() if key != key_of(position)}
        return self.but(noted=noted).measure(position)

    def is_over_old(self, position: Position) -> bool:
        """Whether the old shims are being measured, and this position's is still to come."""
        is_untouched = position.reading is None and not position.attempts
        return bool(self.state.over_old) and is_untouched and takes_old_shims(position)

    def has_gap_noted(self, position: Position) -> bool:
        return self.is_over_old(position) and key_of(position) in self.state.noted

    def showing(self, position: Position, offer: Offer) -> State:
        assert position.reading is not None
        if offer.named is None:
            return self.with_unit(Screen.UNIT) if self.status.holds else self.measure(position)
        if offer.old_shim:
            return self.at(position) if self.state.only_new else self._listing([position])
        return self.with_unit(
            Screen.BIN if offer.numbers else Screen.SPECIAL,
            position,
            reading=position.reading.pk,
            pack=offer.numbers,
            is_short=offer.is_short,
            grind=grinding_texts(offer.grind),
        )

    def _listing(self, positions: Sequence[Position]) -> State:
        kit = []
        for position in positions:
            offer, source = self.kit[position], self.kit[position].old_shim
            if offer.named and position.reading:
                entry = KitEntry(
                    at=key_of(position),
                    reading=position.reading.pk,
                    version=self.status.version(position),
                    pack=offer.numbers,
                    old=source.reading.pk if source and source.reading else 0,
                    later=_why_later(offer),
                )
                kit.append(entry)
        pack = [number for entry in kit if not entry["later"] for number in entry["pack"]]
        return self.with_unit(Screen.KIT, kit=kit, pack=pack)


def key_of(position: Position) -> str:
    return f"{position.groups.chain} {position.number}"


def grinding_texts(grind: Mapping[str, tuple[Decimal, Limits]]) -> dict[str, list[str]]:
    return {key: [plain(aim), plain(to.min), plain(to.max)] for key, (aim, to) in grind.items()}


def _why_later(offer: Offer) -> str:
    if offer.is_short:
        return Later.SHORT
    if offer.grind and offer.pack:
        return Later.GRIND if offer.numbers else Later.SPECIAL
    return ""


def saying(state: State, tone: Tone, notice: Message | str) -> State:
    """A message is worded when it is shown. Use one where the entry changes who is signed on."""
    kept = notice.to_json() if isinstance(notice, Message) else notice
    return replace(state, tone=tone, notice=kept)
