"""Holding a unit, and an engineer's decision on a held one."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction

from compensators.models import Part
from production.assembly import guards, judging
from production.assembly.models import Cause, Decision, Hold, Reading, Remedy, Unit
from production.assembly.services.locking import LockedUnit, lock_unit
from production.assembly.status import Position, thickness_fitted
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.sizes import plain
from shimwright.events.log import as_new


@dataclass(frozen=True)
class Ruling:
    """A decision that is still to be recorded."""

    remedy: Remedy
    size: Decimal | None = None  # to grind to
    blank: Part | None = None  # to grind from
    parts: Sequence[Part] = ()  # to fit by concession; by default the nearest
    replaced: str = ""
    whole_unit: bool = True  # the part replaced bears on every position

    def doubts(self, unit: Unit) -> list[str]:
        if self.remedy != Remedy.SCRAP:
            return []
        return [
            f"This scraps unit {unit} with any shims that are in it, and gives up its place in "
            f"order {unit.order}."
        ]


@transaction.atomic
def hold_unit(unit: Unit, chain: int, position: int | None, stamp: Stamp) -> Hold:
    """For what no station can see, such as a shim of a lot that has since been found bad."""
    stamp.require_reason()
    locked = lock_unit(unit.pk, stamp)
    guards.require_workable(locked)
    suspect = locked.position(chain, position)
    hold = locked.hold(suspect, Cause.SUSPECT, stamp.reason)
    locked.finish("unit.held", as_new(position=suspect))
    return hold


@transaction.atomic
def decide(hold: Hold, ruling: Ruling, stamp: Stamp) -> Decision:
    """It settles the other holds on the same position too, and scrapping settles them all."""
    stamp.require_reason()
    locked = lock_unit(hold.unit_id, stamp)
    if hold not in locked.holds:
        old = Decision.objects.get(hold=hold)
        raise Conflict("{who} decided this {when}.", code="decided", who=old.who, when=old.when)
    position, is_scrap = locked.position_of(hold), ruling.remedy == Remedy.SCRAP
    terms = _carry_out(locked, position, ruling) | stamp.signature
    decisions = {
        each: Decision.objects.create(hold=each, remedy=ruling.remedy, reason=stamp.reason, **terms)
        for each in locked.holds
        if is_scrap or locked.position_of(each) is position
    }
    locked.holds = [each for each in locked.holds if each not in decisions]
    kind = "unit.scrapped" if is_scrap else "unit.decided"
    locked.finish(kind, as_new(position=position, remedy=ruling.remedy))
    return decisions[hold]


def _carry_out(locked: LockedUnit, position: Position, ruling: Ruling) -> dict[str, Any]:
    """Returns the decision's fields that are the remedy's own."""
    match ruling.remedy:
        case Remedy.SHIM_AGAIN:
            locked.void([position], "An engineer has it shimmed again.")
        case Remedy.GRIND:
            stack = judging.check_grinding(position, ruling.size, ruling.blank)
            if position.fit:
                _read_afresh(locked, position, stack)
            return {"reading": position.reading, "size": ruling.size, "blank": ruling.blank}
        case Remedy.REPLACE:
            if not ruling.replaced:
                raise Refusal("Name the part to replace.", code="name_replaced", field="replaced")
            moved = locked.positions if ruling.whole_unit else [position, *locked.after(position)]
            locked.void(moved, f"A part is replaced: {ruling.replaced}")
            return {"replaced": ruling.replaced}
        case Remedy.CONCESSION:
            parts = judging.pack_to_concede(position, [part.number for part in ruling.parts])
            return {"reading": position.reading, "parts": parts}
        case Remedy.SCRAP:
            locked.unit.scrapped_at = locked.stamp.at
            locked.unit.save(update_fields=["scrapped_at"])
        case Remedy.RELEASE if not locked.may_be_released:
            raise Conflict(
                "Only an engineer's own hold can simply be lifted.",
                code="hold_cannot_be_lifted",
                field="remedy",
            )
    return {}


def _read_afresh(locked: LockedUnit, position: Position, stack: Decimal) -> None:
    """The shim in place goes with its reading, so the special one needs a reading of its own."""
    assert position.reading is not None
    reading = Reading(value=stack, **locked.fields_at(position))
    reading.group_set_id = position.groups.group_set
    reading.is_implausible = position.reading.is_implausible
    if position.fit and position.check and not position.check.passed:
        reading.points = [plain(position.check.value)]
        reading.fitted = thickness_fitted(position.seat, position.fit).middle
        reading.is_implausible = bool(position.groups.measuring.doubt([stack]))
    locked.void([position], "A special shim takes the place of the one that is in.")
    reading.save()
    position.reading = reading
