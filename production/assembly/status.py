"""A unit's status. It follows from the unit's records, so that it cannot disagree with them."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from enum import StrEnum
from functools import cache, lru_cache
from typing import Any, TypeVar

from django.db.models import QuerySet

from chains.calc.tied_chains import TiedShim
from chains.models import ChainVersion
from compensators.calc import Assembly, Seat
from compensators.in_force import Groups, groups_of_revision
from compensators.models import Part
from production.assembly.models import (
    AtPosition,
    Cause,
    Check,
    Decision,
    Fate,
    Fit,
    Hold,
    Reading,
    Remedy,
    Unit,
)
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr

Record = TypeVar("Record", bound=AtPosition)


class NextStep(StrEnum):
    """What a position needs next."""

    TAKE_OUT = "take out"
    MEASURE = "measure"
    FIT = "fit"
    CHECK = "check"
    WAIT = "wait"  # for a reading or a shim of a chain that is tied to it
    NOTHING = "nothing"


class Verdict(StrEnum):
    """The worst first."""

    FAILED = "failed"
    CONCEDED = "accepted by concession"  # English
    NOT_CHECKED = "not checked"
    PASSED = "passed"

    @property
    def label(self) -> str:
        return {
            Verdict.FAILED: tr("Failed", context="check"),
            Verdict.CONCEDED: tr("Accepted by concession"),
            Verdict.NOT_CHECKED: tr("Not checked"),
            Verdict.PASSED: tr("Passed", context="check"),
        }[self]


class UnitState(StrEnum):
    IN_PROGRESS = "in progress"
    WAITING = "waiting for a shim"  # English
    HELD = "held"
    BUILT = "built"
    SCRAPPED = "scrapped"

    @property
    def label(self) -> str:
        return {
            UnitState.IN_PROGRESS: tr("In progress", context="unit"),
            UnitState.WAITING: tr("Waiting for a shim"),
            UnitState.HELD: tr("Held", context="unit"),
            UnitState.BUILT: tr("Built", context="unit"),
            UnitState.SCRAPPED: tr("Scrapped", context="unit"),
        }[self]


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
    gave_its_old_shim: bool = False
    # With itself, in the order of the assembly's chains.
    tied: list["Position"] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        return str(self.name)

    @property
    def name(self) -> Message | str:
        """For a message that is shown later, or to another reader."""
        chain = self.seat.chain.name
        if self.seat.gap.positions == 1:
            return chain
        return Message(
            "{chain}, position {number}", code="position", chain=chain, number=self.number
        )

    @property
    def seat(self) -> Seat:
        return self.groups.seat

    @property
    def assembly(self) -> Assembly:
        return self.groups.assembly

    @property
    def own(self) -> tuple[TiedShim, ...]:
        """The shims that go in with it."""
        return self.assembly.own

    @property
    def others(self) -> list["Position"]:
        return [each for each in self.tied if each is not self]

    @property
    def bearing(self) -> list["Position"]:
        """Those with a shim that stands in its gap."""
        number = self.assembly.number
        return [each for each in self.tied if any(shim.rows[number] for shim in each.own)]

    def family(self, shim: TiedShim) -> str:
        return next(size.family for size in self.assembly.shims if size.compensator == shim.key)

    @property
    def key(self) -> dict[str, Any]:
        return {"chain_id": self.groups.chain, "position": self.number}

    @property
    def step(self) -> NextStep:
        if self.fit is None:
            if self.reading is None:
                return NextStep.MEASURE
            return NextStep.FIT if self.is_due else NextStep.WAIT
        if not self.is_filled:
            return NextStep.TAKE_OUT
        if self.check:
            return NextStep.NOTHING
        return NextStep.CHECK if self.is_shimmed else NextStep.WAIT

    @property
    def is_due(self) -> bool:
        """Whether its shims can be named, and are still to go in."""
        if self.fit or not self.own:
            return False
        return all(each.reading and (each.is_filled or not each.fit) for each in self.tied)

    @property
    def is_filled(self) -> bool:
        return bool(self.fit and self.reading and self.reading.pk == self.fit.reading_id)

    @property
    def is_shimmed(self) -> bool:
        """Whether all that make its gap are in."""
        return self.is_filled and all(each.is_filled for each in self.bearing)

    @property
    def has_failed(self) -> bool:
        return self.is_filled and self.check is not None and not self.check.passed

    @property
    def is_parked(self) -> bool:
        return self.step is NextStep.FIT and hasattr(self.reading, "parking")

    @property
    def special(self) -> Decimal | None:
        """The size that an engineer has a shim ground to."""
        return self.decision.size if self.decision else None

    def is_special(self, shim: TiedShim) -> bool:
        return self.special is not None and shim is self.own[-1]

    @property
    def blank(self) -> Part | None:
        return self.decision.blank if self.decision else None

    @property
    def conceded_parts(self) -> list[str]:
        terms = self.decision.conceded if self.decision else {}
        return [n for shim in self.own if shim.key in terms for n in terms[shim.key]["parts"]]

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
        return sum(other.records for other in (*position.tied, *earlier))


def load_groups(revision: int) -> None:
    """Call before a transaction, which then finds the bands worked out."""
    chains = groups_of_revision(revision)
    _follows(revision, chains)
    for groups in chains:
        _ = groups.measuring.stacks, groups.seat.chain.is_tied or groups.selector.numbers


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

    read_at: dict[int, Position] = {}  # by the reading
    for position, reading in located(Reading.objects.select_related("voiding", "parking")):
        read_at[reading.pk] = position
        position.reading = None if hasattr(reading, "voiding") else reading
        position.records += 1 + hasattr(reading, "voiding")
    fits = located(Fit.objects.select_related("removal"))
    first_fits: dict[int, Fit] = {}  # by their reading
    for position, fit in fits:
        position.fit = None if hasattr(fit, "removal") else fit
        position.attempts = fit.attempt
        position.filled_at = first_fits.setdefault(fit.reading_id, fit).at
        position.records += 1 + hasattr(fit, "removal")
        if fit.old_shim_id and (position.fit or fit.removal.fate != Fate.NEVER_FITTED):
            read_at[fit.old_shim_id].gave_its_old_shim = True
    # A corrected fit has the same reading, and the same shim in the unit, so it keeps its check.
    reading_of = {fit.pk: fit.reading_id for _, fit in fits}
    for position, check in located(Check.objects.all()) if fits else ():
        position.records += 1
        is_void = position.others and not position.is_filled  # a tied shim may be out already
        if position.fit and position.fit.reading_id == reading_of.get(check.fit_id) and not is_void:
            position.check = check
    for position, hold in located(Hold.objects.select_related("decision")):
        _add_hold(found[hold.unit_id], position, hold)
    return list(found.values())


def _add_hold(status: UnitStatus, position: Position, hold: Hold) -> None:
    decision = getattr(hold, "decision", None)
    if decision is None:
        status.holds.append(hold)
        return
    readings = {each.reading and each.reading.pk for each in position.others}
    is_own = position.reading and position.reading.pk == decision.reading_id
    if is_own and readings == set(decision.tied_readings):
        # A concession is for the whole tie, and a special shim for one position of it.
        is_concession = decision.remedy == Remedy.CONCESSION
        for other in position.others:
            if is_concession or other.is_conceded:
                other.decision = decision if is_concession else None
        position.decision = decision
    if decision.remedy == Remedy.REPLACE:
        for each in status.positions:
            each.records += 1
    elif decision.conceded or decision.size is not None:  # it names another shim
        position.records += 1


def _positions(chains: tuple[Groups, ...], revision: int) -> list[Position]:
    follows = _follows(revision, chains)
    positions = {
        (groups.seat.chain.name, number): Position(groups, number, follows[groups.chain])
        for groups in sorted(chains, key=lambda each: len(follows[each.chain]))
        for number in range(1, groups.seat.gap.positions + 1)
    }
    for position in positions.values():
        position.tied = [positions[c.name, position.number] for c in position.assembly.chains]
    return list(positions.values())


@lru_cache(maxsize=1024)
def _follows(revision: int, chains: tuple[Groups, ...]) -> dict[int, frozenset[int]]:
    """Tied chains wait together, and are waited for together."""
    shimmed = {each.seat.chain.name.casefold(): each for each in chains}

    def tied_to(groups: Groups) -> list[Groups]:
        return [shimmed[chain.name.casefold()] for chain in groups.assembly.chains]

    def before(groups: Groups) -> frozenset[int]:
        return frozenset().union(*(earlier(g.seat.gap.after.casefold()) for g in tied_to(groups)))

    @cache
    def earlier(name: str) -> frozenset[int]:
        if not name:
            return frozenset()
        if found := shimmed.get(name):
            return before(found) | {each.chain for each in tied_to(found)}
        # A chain with no shim passes on what it waits for.
        versions = ChainVersion.objects.filter(revision=revision)
        gap = next((v.drawn.gap for v in versions if v.name.casefold() == name), None)
        return earlier(gap.after.casefold() if gap else "")

    return {each.chain: before(each) for each in chains}
