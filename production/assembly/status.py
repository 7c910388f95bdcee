"""A unit's status. It follows from the unit's records, so that it cannot disagree with them."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, TypeVar

from django.db.models import QuerySet

from chains.models import ChainVersion
from compensators.calc import Seat, Shim
from compensators.in_force import Groups, groups_of_revision
from compensators.models import Part
from production.assembly.models import (
    AtPosition,
    Cause,
    Check,
    Decision,
    Fit,
    Hold,
    Reading,
    Remedy,
    Unit,
)
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits
from shimwright.core.units import express

Record = TypeVar("Record", bound=AtPosition)


class NextStep(StrEnum):
    """What a position needs next."""

    TAKE_OUT = "take out"
    MEASURE = "measure"
    FIT = "fit"
    CHECK = "check"
    NOTHING = "nothing"


class Verdict(StrEnum):
    """The worst first."""

    FAILED = "failed"
    CONCEDED = "accepted by concession"
    NOT_CHECKED = "not checked"
    PASSED = "passed"


class UnitState(StrEnum):
    IN_PROGRESS = "in progress"
    WAITING = "waiting for a shim"
    HELD = "held"
    BUILT = "built"
    SCRAPPED = "scrapped"


@dataclass(eq=False)
class Position:
    """One position of one chain."""

    groups: Groups
    number: int
    follows: frozenset[int]  # the chains that must be shimmed first
    reading: Reading | None = None  # the last, unless it is void
    fit: Fit | None = None  # the one in place
    attempts: int = 0
    filled_at: dt.datetime | None = None  # when that shim went in, whatever was corrected since
    check: Check | None = None  # the last of that fit
    decision: Decision | None = None  # the last that rests on the reading
    records: int = 0  # how many bear on it

    def __str__(self) -> str:
        name = self.seat.chain.name
        return f"{name}, position {self.number}" if self.seat.gap.positions > 1 else name

    @property
    def seat(self) -> Seat:
        return self.groups.seat

    @property
    def family(self) -> str:
        return self.groups.selector.shims[0].family

    @property
    def key(self) -> dict[str, Any]:
        return {"chain_id": self.groups.chain, "position": self.number}

    @property
    def step(self) -> NextStep:
        if self.fit is None:
            return NextStep.FIT if self.reading else NextStep.MEASURE
        if self.reading is None or self.reading.pk != self.fit.reading_id:
            return NextStep.TAKE_OUT
        return NextStep.NOTHING if self.check else NextStep.CHECK

    @property
    def is_filled(self) -> bool:
        return self.step in (NextStep.CHECK, NextStep.NOTHING)

    @property
    def is_parked(self) -> bool:
        return self.step is NextStep.FIT and hasattr(self.reading, "parking")

    @property
    def special(self) -> Decimal | None:
        """The size that an engineer has a shim ground to."""
        return self.decision.size if self.decision else None

    @property
    def blank(self) -> Part | None:
        return self.decision.blank if self.decision else None

    @property
    def conceded_parts(self) -> list[str]:
        return self.decision.parts if self.decision else []

    @property
    def is_conceded(self) -> bool:
        return self.decision is not None and self.decision.remedy == Remedy.CONCESSION

    @property
    def verdict(self) -> Verdict:
        if self.check is None or not self.is_filled:
            return Verdict.NOT_CHECKED
        if self.check.passed:
            return Verdict.PASSED
        return Verdict.CONCEDED if self.is_conceded else Verdict.FAILED


@dataclass
class UnitStatus:
    unit: Unit
    positions: list[Position]  # in an order in which they can be shimmed
    holds: list[Hold] = field(default_factory=list)  # the open ones

    @property
    def state(self) -> UnitState:
        if self.unit.scrapped_at:
            return UnitState.SCRAPPED
        if self.holds:
            return UnitState.HELD
        if not self.remaining:
            return UnitState.BUILT
        return (
            UnitState.WAITING if any(p.is_parked for p in self.positions) else UnitState.IN_PROGRESS
        )

    @property
    def remaining(self) -> list[Position]:
        return [position for position in self.positions if not position.is_filled]

    @property
    def filled_at(self) -> dt.datetime | None:
        """When the last shim went in, if all are in."""
        times = [position.filled_at for position in self.positions if position.filled_at]
        return None if self.remaining else max(times, default=None)

    @property
    def built_at(self) -> dt.datetime | None:
        """A unit that is held has its time still, though its order does not count it."""
        return self.unit.built_at or (self.filled_at if self.holds else None)

    @property
    def verdict(self) -> Verdict:
        found = {position.verdict for position in self.positions}
        if any(hold.cause == Cause.FAILED_CHECK for hold in self.holds):
            return Verdict.FAILED
        return next(verdict for verdict in Verdict if verdict in found)

    @property
    def may_be_released(self) -> bool:
        return all(hold.cause == Cause.SUSPECT for hold in self.holds)

    def position_of(self, record: AtPosition) -> Position:
        return self.position(record.chain_id, record.position)

    def position(self, chain: int, number: int | None) -> Position:
        own = [position for position in self.positions if position.groups.chain == chain]
        if not own:
            raise Refusal(
                "{revision} has no such chain with a shim.",
                code="no_such_shimmed_chain",
                revision=self.unit.revision,
                field="chain",
            )
        if number is None and len(own) > 1:
            raise Refusal(
                "The chain has {count} positions. Say which.",
                code="position_missing",
                count=len(own),
                field="position",
            )
        if not 1 <= (number or 1) <= len(own):
            raise Refusal(
                "The chain's positions are 1 to {count}.",
                code="position_out_of_range",
                count=len(own),
                field="position",
            )
        return own[(number or 1) - 1]

    def before(self, position: Position) -> list[Position]:
        """What must still be shimmed before this one is measured."""
        return [other for other in self.remaining if other.groups.chain in position.follows]

    def after(self, position: Position) -> list[Position]:
        return [other for other in self.positions if position.groups.chain in other.follows]

    def version(self, position: Position) -> int:
        """It grows with every record that could put a value measured there out of date."""
        earlier = (other for other in self.positions if other.groups.chain in position.follows)
        return position.records + sum(other.records for other in earlier)


def load_groups(revision: int) -> None:
    """Call before a transaction, which then finds the bands worked out."""
    for position in _positions(groups_of_revision(revision), revision):
        _ = position.groups.selector.numbers, position.groups.measuring.stacks


def status_of(unit: Unit, *, is_new: bool = False) -> UnitStatus:
    if is_new or unit.pk is None:
        return UnitStatus(unit, _positions(groups_of_revision(unit.revision_id), unit.revision_id))
    return statuses_of([unit])[0]


def statuses_of(units: Sequence[Unit]) -> list[UnitStatus]:
    chains = cache(groups_of_revision)
    found = {u.pk: UnitStatus(u, _positions(chains(u.revision_id), u.revision_id)) for u in units}

    def located(records: QuerySet[Record]) -> list[tuple[Position, Record]]:
        own = records.filter(unit__in=found).order_by("pk")
        return [(found[each.unit_id].position_of(each), each) for each in own]

    for position, reading in located(Reading.objects.select_related("voiding", "parking")):
        position.reading = None if hasattr(reading, "voiding") else reading
        position.records += 1 + hasattr(reading, "voiding")
    fits = located(Fit.objects.select_related("removal"))
    first_fits: dict[int, Fit] = {}  # by their reading
    for position, fit in fits:
        position.fit = None if hasattr(fit, "removal") else fit
        position.attempts = fit.attempt
        position.filled_at = first_fits.setdefault(fit.reading_id, fit).at
        position.records += 1 + hasattr(fit, "removal")
    # A corrected fit has the same reading, and the same shim in the unit, so it keeps its check.
    reading_of = {fit.pk: fit.reading_id for _, fit in fits}
    for position, check in located(Check.objects.all()) if fits else ():
        position.records += 1
        if position.fit and position.fit.reading_id == reading_of.get(check.fit_id):
            position.check = check
    for position, hold in located(Hold.objects.select_related("decision")):
        _add_hold(found[hold.unit_id], position, hold)
    return list(found.values())


def thickness_of(seat: Seat, shims: Iterable[Shim]) -> Limits:
    """A wrong shim may be of a family in another unit."""
    unit = seat.compensator.unit
    allowed = map(seat.allowed_for, shims)
    each = (shim.limits.times(express(ONE, shim.unit, unit)) for shim in allowed)
    return sum(each, Limits(ZERO, ZERO))


def thickness_fitted(seat: Seat, fit: Fit) -> Limits:
    if fit.special is not None:
        return Limits(fit.special, fit.special)
    return thickness_of(seat, (movement.part.shim for movement in fit.movements.all()))


def gap_left_by(fit: Fit, seat: Seat) -> Limits:
    return seat.gap_with(thickness_fitted(seat, fit), fit.reading.value)


def _add_hold(status: UnitStatus, position: Position, hold: Hold) -> None:
    decision = getattr(hold, "decision", None)
    if decision is None:
        status.holds.append(hold)
        return
    if position.reading and position.reading.pk == decision.reading_id:
        position.decision = decision
    if decision.remedy == Remedy.REPLACE:
        for each in status.positions:
            each.records += 1
    elif decision.parts or decision.size is not None:  # it names another shim
        position.records += 1


def _positions(chains: tuple[Groups, ...], revision: int) -> list[Position]:
    follows = _follows(revision, chains)
    return [
        Position(groups, number, follows[groups.chain])
        for groups in sorted(chains, key=lambda each: len(follows[each.chain]))
        for number in range(1, groups.seat.gap.positions + 1)
    ]


@lru_cache(maxsize=1024)
def _follows(revision: int, chains: tuple[Groups, ...]) -> dict[int, frozenset[int]]:
    shimmed = {each.seat.chain.name.casefold(): each for each in chains}

    @cache
    def earlier(name: str) -> frozenset[int]:
        if not name:
            return frozenset()
        if found := shimmed.get(name):
            return earlier(found.seat.gap.after.casefold()) | {found.chain}
        # A chain with no shim passes on what it waits for.
        versions = ChainVersion.objects.filter(revision=revision)
        gap = next((v.drawn.gap for v in versions if v.name.casefold() == name), None)
        return earlier(gap.after.casefold() if gap else "")

    return {each.chain: earlier(each.seat.gap.after.casefold()) for each in chains}
