"""Holding a unit, and an engineer's decision on a held one."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction

from compensators.calc import Stack
from compensators.models import Part
from production.assembly import guards, rulings
from production.assembly.models import Cause, Decision, Hold, Reading, Remedy, Unit
from production.assembly.offers import numbers_of
from production.assembly.packs import spelt_out
from production.assembly.services.locking import LockedUnit, lock_unit
from production.assembly.shims import thicknesses_in
from production.assembly.status import Position
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message, tr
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
            tr(
                "This scraps unit {unit} with any shims that are in it, and gives up its place in "
                "order {order}.",
                unit=str(unit),
                order=str(unit.order),
            )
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
    """It settles the other holds on the position and its tie too. Scrapping settles them all."""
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
        if is_scrap or locked.position_of(each) in position.tied
    }
    locked.holds = [each for each in locked.holds if each not in decisions]
    kind = "unit.scrapped" if is_scrap else "unit.decided"
    locked.finish(kind, as_new(position=position, remedy=ruling.remedy))
    return decisions[hold]


def _carry_out(locked: LockedUnit, position: Position, ruling: Ruling) -> dict[str, Any]:
    """Returns the decision's fields that are the remedy's own."""
    match ruling.remedy:
        case Remedy.SHIM_AGAIN:
            locked.void(
                [position], Message("An engineer has it shimmed again.", code="void_shim_again")
            )
        case Remedy.GRIND:
            stacks = rulings.check_grinding(position, ruling.size, ruling.blank)
            if any(each.fit for each in position.tied):
                _read_afresh(locked, position, stacks)
            blank = ruling.blank or rulings.own_blank(position, ruling.size)
            return _rests_on(position) | {"size": ruling.size, "blank": blank}
        case Remedy.REPLACE:
            if not ruling.replaced:
                raise Refusal("Name the part to replace.", code="name_replaced", field="replaced")
            moved = locked.positions if ruling.whole_unit else [position, *locked.after(position)]
            locked.void(
                moved,
                Message("A part is replaced: {part}", code="void_replaced", part=ruling.replaced),
            )
            return {"replaced": ruling.replaced}
        case Remedy.CONCESSION:
            return _rests_on(position) | _conceded(position, ruling.parts)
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


def _rests_on(position: Position) -> dict[str, Any]:
    tied = [each.reading.pk for each in position.others if each.reading]
    return {"reading": position.reading, "tied_readings": tied}


def _conceded(position: Position, named: Sequence[Part]) -> dict[str, Any]:
    selection = rulings.selection_to_concede(position, spelt_out(position, named, ()) or named)
    packs = selection.packs if selection else {}
    return {
        "parts": [number for pack in packs.values() for number in numbers_of(pack)],
        "packs": {
            key: {"parts": numbers_of(pack), "aim": plain(pack.size) if pack.is_ground else None}
            for key, pack in packs.items()
        },
    }


def _read_afresh(locked: LockedUnit, position: Position, stacks: Sequence[Stack]) -> None:
    """The shims in place go with their readings, so the special one needs readings of its own."""
    readings = []
    for each, stack in zip(position.tied, stacks, strict=True):
        assert each.reading is not None
        new = Reading(value=stack.reading, uncertainty=stack.uncertainty, **locked.fields_at(each))
        new.group_set_id = each.groups.group_set
        new.is_implausible, new.entries = each.reading.is_implausible, each.reading.entries
        if each.check and each.has_failed:
            new.points, new.entries = [plain(each.check.value)], {}
            new.is_implausible = bool(each.groups.measuring.doubt([stack.reading]))
            if not each.seat.chain.is_tied:
                new.fitted = thicknesses_in([each])[""].middle
        readings.append(new)
    locked.void(
        [position],
        Message("A special shim takes the place of the one that is in.", code="void_special"),
    )
    for each, new in zip(position.tied, readings, strict=True):
        new.save()
        each.reading = new
