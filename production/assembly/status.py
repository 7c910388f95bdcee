"""Where a unit stands. It follows from the unit's records, so that it cannot disagree with them."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, TypeVar

from django.db.models import QuerySet

from chains.models import ChainVersion
from compensators.calc import Seat, Shim
from compensators.in_force import Groups, groups_of_revision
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


class Step(StrEnum):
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


class State(StrEnum):
    IN_PROGRESS = "in progress"
    WAITING = "waiting for a shim"
    HELD = "held"
    BUILT = "built"
    SCRAPPED = "scrapped"


@dataclass(eq=False)
class Position:
    """One position of one chain."""

    groups: Groups
    position: int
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
        return f"{name}, position {self.position}" if self.seat.gap.positions > 1 else name

    @property
    def seat(self) -> Seat:
        return self.groups.seat

    @property
    def key(self) -> dict[str, Any]:
        return {"chain_id": self.groups.chain, "position": self.position}

    @property
    def step(self) -> Step:
        if self.fit is None:
            return Step.FIT if self.reading else Step.MEASURE
        if self.reading is None or self.reading.pk != self.fit.reading_id:
            return Step.TAKE_OUT
        return Step.NOTHING if self.check else Step.CHECK

    @property
    def is_filled(self) -> bool:
        return self.step in (Step.CHECK, Step.NOTHING)

    @property
    def is_parked(self) -> bool:
        return self.step is Step.FIT and hasattr(self.reading, "parking")

    @property
    def special(self) -> Decimal | None:
        return self.decision.size if self.decision else None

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
    places: list[Position]  # in an order in which they can be shimmed
    holds: list[Hold] = field(default_factory=list)  # the open ones

    @property
    def state(self) -> State:
        if self.unit.scrapped_at:
            return State.SCRAPPED
        if self.holds:
            return State.HELD
        if not self.remaining:
            return State.BUILT
        return State.WAITING if any(p.is_parked for p in self.places) else State.IN_PROGRESS

    @property
    def remaining(self) -> list[Position]:
        return [place for place in self.places if not place.is_filled]

    @property
    def filled_at(self) -> dt.datetime | None:
        """When the last shim went in, if all are in."""
        times = [place.filled_at for place in self.places if place.filled_at]
        return None if self.remaining else max(times, default=None)

    @property
    def built_at(self) -> dt.datetime | None:
        """A unit that is held has its time still, though its order does not count it."""
        return self.unit.built_at or (self.filled_at if self.holds else None)

    @property
    def verdict(self) -> Verdict:
        found = {place.verdict for place in self.places}
        if any(hold.cause == Cause.FAILED_CHECK for hold in self.holds):
            return Verdict.FAILED
        return next(verdict for verdict in Verdict if verdict in found)

    def place(self, chain: int, position: int | None) -> Position:
        own = [place for place in self.places if place.groups.chain == chain]
        if not own:
            raise Refusal(
                "{revision} has no such chain with a shim.",
                code="no_such_shimmed_chain",
                revision=self.unit.revision,
                field="chain",
            )
        if position is None and len(own) > 1:
            raise Refusal(
                "The chain has {count} positions. Say which.",
                code="position_missing",
                count=len(own),
                field="position",
            )
        if not 1 <= (position or 1) <= len(own):
            raise Refusal(
                "The chain's positions are 1 to {count}.",
                code="position_out_of_range",
                count=len(own),
                field="position",
            )
        return own[(position or 1) - 1]

    def before(self, place: Position) -> list[Position]:
        """What must still be shimmed before this one is measured."""
        return [other for other in self.remaining if other.groups.chain in place.follows]

    def after(self, place: Position) -> list[Position]:
        return [other for other in self.places if place.groups.chain in other.follows]

    def version(self, place: Position) -> int:
        """It grows with every record that could put a value measured there out of date."""
        earlier = (other for other in self.places if other.groups.chain in place.follows)
        return place.records + sum(other.records for other in earlier)


def load_groups(revision: int) -> None:
    """Call before a transaction, which then finds the bands worked out."""
    for place in _places(groups_of_revision(revision), revision):
        _ = place.groups.selector.numbers, place.groups.measuring.stacks


def status_of(unit: Unit, *, is_new: bool = False) -> UnitStatus:
    if is_new or unit.pk is None:
        return UnitStatus(
            unit, list(_places(groups_of_revision(unit.revision_id), unit.revision_id))
        )
    return statuses_of([unit])[0]


def statuses_of(units: Sequence[Unit]) -> list[UnitStatus]:
    chains = cache(groups_of_revision)
    found = {
        u.pk: UnitStatus(u, list(_places(chains(u.revision_id), u.revision_id))) for u in units
    }
    places = {
        (pk, place.groups.chain, place.position): place
        for pk, status in found.items()
        for place in status.places
    }

    def placed(records: QuerySet[Record]) -> list[tuple[Position, Record]]:
        own = records.filter(unit__in=found).order_by("pk")
        return [(places[each.unit_id, each.chain_id, each.position], each) for each in own]

    for place, reading in placed(Reading.objects.select_related("voiding", "parking")):
        place.reading = None if hasattr(reading, "voiding") else reading
        place.records += 1 + hasattr(reading, "voiding")
    first_fits: dict[int, Fit] = {}  # by their reading
    for place, fit in (fits := placed(Fit.objects.select_related("removal"))):
        place.fit, place.attempts = None if hasattr(fit, "removal") else fit, fit.attempt
        place.filled_at = first_fits.setdefault(fit.reading_id, fit).at
        place.records += 1 + hasattr(fit, "removal")
    # A corrected fit has the same reading, and the same shim in the unit, so it keeps its check.
    reading_of = {fit.pk: fit.reading_id for _, fit in fits}
    for place, check in placed(Check.objects.all()) if fits else ():
        place.records += 1
        if place.fit and place.fit.reading_id == reading_of.get(check.fit_id):
            place.check = check
    for place, hold in placed(Hold.objects.select_related("decision")):
        _take_in(found[hold.unit_id], place, hold)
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
    return thickness_of(seat, (line.part.shim for line in fit.movements.all()))


def _take_in(status: UnitStatus, place: Position, hold: Hold) -> None:
    decision = getattr(hold, "decision", None)
    if decision is None:
        status.holds.append(hold)
        return
    if place.reading and place.reading.pk == decision.reading_id:
        place.decision = decision
    if decision.remedy == Remedy.REPLACE:
        for each in status.places:
            each.records += 1
    elif decision.parts or decision.size is not None:  # it names another shim
        place.records += 1


def _places(chains: tuple[Groups, ...], revision: int) -> Iterator[Position]:
    follows = _follows(revision, chains)
    for groups in sorted(chains, key=lambda each: len(follows[each.chain])):
        for position in range(1, groups.seat.gap.positions + 1):
            yield Position(groups, position, follows[groups.chain])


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
