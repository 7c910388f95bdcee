"""An engineer's decision on a held unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.db import transaction

from chains.report.analysis import span
from compensators.calc import special_shim, special_sizes
from compensators.models import Part
from production.assembly.models import Cause, Decision, Hold, Reading, Remedy, Unit
from production.assembly.offers import numbers_of
from production.assembly.services.units import (
    hold,
    lock_unit,
    require_workable,
    settle,
    signed,
    void,
    who_and_when,
)
from production.assembly.status import Position, Step, UnitStatus, thickness_fitted
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.sizes import Limits, plain
from shimwright.events.log import as_new, record


@dataclass(frozen=True)
class Ruling:
    remedy: Remedy
    size: Decimal | None = None  # to grind to
    blank: Part | None = None  # to grind from
    parts: Sequence[Part] = ()  # to fit by concession; by default the nearest
    replaced: str = ""
    whole_unit: bool = True  # the part replaced bears on every position


@transaction.atomic
def hold_unit(unit: Unit, chain: int, position: int | None, stamp: Stamp) -> Hold:
    """For what no station can see, such as a shim of a lot that has since been found bad."""
    stamp.require_reason()
    status = lock_unit(unit.pk)
    require_workable(status)
    place = status.place(chain, position)
    made = hold(status, place, Cause.SUSPECT, stamp.reason, stamp)
    settle(status)
    record("unit.held", unit, by=stamp.by, changes=as_new(position=place), reason=stamp.reason)
    return made


@transaction.atomic
def decide(held: Hold, ruling: Ruling, stamp: Stamp) -> Decision:
    """It settles the other holds on the same position too, and scrapping settles them all."""
    stamp.require_reason()
    status = lock_unit(held.unit_id)
    if held not in status.holds:
        raise Conflict(who_and_when(Decision.objects.get(hold=held), "decided this"))
    place = status.place(held.chain_id, held.position)
    terms = _REMEDIES[ruling.remedy](status, place, ruling, stamp)
    decisions = {
        each: Decision.objects.create(
            hold=each, remedy=ruling.remedy, reason=stamp.reason, **terms, **signed(stamp)
        )
        for each in status.holds
        if ruling.remedy == Remedy.SCRAP or status.place(each.chain_id, each.position) is place
    }
    status.holds = [each for each in status.holds if each not in decisions]
    settle(status)
    kind = "unit.scrapped" if ruling.remedy == Remedy.SCRAP else "unit.decided"
    changes = as_new(position=place, remedy=ruling.remedy)
    record(kind, status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return decisions[held]


def doubts_of_ruling(unit: Unit, ruling: Ruling) -> list[str]:
    if ruling.remedy != Remedy.SCRAP:
        return []
    return [
        f"This scraps unit {unit} with any shims that are in it, and gives up its place in "
        f"order {unit.order}."
    ]


def may_release(status: UnitStatus) -> bool:
    return all(each.cause == Cause.SUSPECT for each in status.holds)


def best_known_stack(place: Position) -> Limits | None:
    """A failed check shows that the reading was off. What it shows instead is only as exact as the
    shim that was in.
    """
    if place.fit and place.check and not place.check.passed:
        shim, gap = thickness_fitted(place.seat, place.fit), place.check.value
        return Limits(*sorted(place.seat.stack(gap, end) for end in (shim.min, shim.max)))
    return Limits(place.reading.value, place.reading.value) if place.reading else None


def sizes_to_grind(place: Position) -> Limits | None:
    stack = best_known_stack(place)
    return special_sizes(place.groups.selector, stack) if stack else None


def _shim_again(
    status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp
) -> dict[str, Any]:
    void([place], "An engineer has it shimmed again.", stamp)
    return {}


def _replace(status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp) -> dict[str, Any]:
    if not ruling.replaced:
        raise Refusal(
            "Name the part to replace.", code="replacement_part_missing", field="replaced"
        )
    places = status.places if ruling.whole_unit else [place, *status.after(place)]
    void(places, f"A part is replaced: {ruling.replaced}", stamp)
    return {"replaced": ruling.replaced}


def _grind(status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp) -> dict[str, Any]:
    stack, selector = best_known_stack(place), place.groups.selector
    if stack is None or place.reading is None:
        raise Conflict(
            "The position has no reading to grind a shim for.",
            code="no_reading_to_grind_for",
            field="remedy",
        )
    sizes = sizes_to_grind(place)
    if sizes is None:
        raise Conflict(
            "No thickness is sure to keep this gap. Have it shimmed again.",
            code="no_safe_thickness",
            field="size",
        )
    if ruling.size is None or ruling.size not in sizes:
        allowed = span(sizes, place.seat.compensator.unit, 6)
        raise Refusal(
            "The gap is kept by a size of {allowed}. State one.",
            code="special_size_needed",
            allowed=allowed,
            field="size",
        )
    shim, blank = special_shim(selector, ruling.size), ruling.blank and ruling.blank.shim
    if blank and (blank.family != selector.shims[0].family or blank.limits.min < shim.limits.min):
        raise Refusal(
            "{size:plain} cannot be ground from {blank}.",
            code="blank_too_thin",
            size=ruling.size,
            blank=blank.number,
            field="blank",
        )
    if place.fit:
        _read_afresh(status, place, stack.middle, stamp)
    return {"reading": place.reading, "size": ruling.size, "blank": ruling.blank}


def _read_afresh(status: UnitStatus, place: Position, stack: Decimal, stamp: Stamp) -> None:
    """The shim in place goes with its reading, so the special one needs a reading of its own."""
    assert place.reading is not None
    kept: dict[str, Any] = {"is_implausible": place.reading.is_implausible}
    if place.fit and place.check and not place.check.passed:
        fitted = thickness_fitted(place.seat, place.fit).middle
        kept = {"points": [plain(place.check.value)], "fitted": fitted}
        kept["is_implausible"] = bool(place.groups.measuring.doubt([stack]))
    void([place], "A special shim takes the place of the one that is in.", stamp)
    place.reading = Reading.objects.create(
        unit=status.unit,
        **place.key,
        group_set_id=place.groups.group_set,
        value=stack,
        **kept,
        **signed(stamp),
    )


def _concede(status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp) -> dict[str, Any]:
    selector, parts = place.groups.selector, [part.number for part in ruling.parts]
    if place.step is not Step.FIT or place.reading is None:
        if parts:
            raise Refusal(
                "The position is not waiting for a shim. Name none.",
                code="not_waiting_for_shim",
                field="parts",
            )
    elif parts:
        if not place.groups.pack_of(parts) or len(parts) > place.seat.compensator.pieces:
            raise Refusal(
                "That is not a pack of this chain's sizes.", code="not_a_pack", field="parts"
            )
    elif not selector.pick(place.reading.value).fits:
        parts = numbers_of(selector.nearest(place.reading.value).pack)
    return {"reading": place.reading, "parts": parts}


def _release(status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp) -> dict[str, Any]:
    if not may_release(status):
        raise Conflict(
            "Only an engineer's own hold can simply be lifted.",
            code="hold_cannot_be_lifted",
            field="remedy",
        )
    return {}


def _scrap(status: UnitStatus, place: Position, ruling: Ruling, stamp: Stamp) -> dict[str, Any]:
    status.unit.scrapped_at = stamp.at
    status.unit.save(update_fields=["scrapped_at"])
    return {}


_REMEDIES = {
    Remedy.SHIM_AGAIN: _shim_again,
    Remedy.GRIND: _grind,
    Remedy.REPLACE: _replace,
    Remedy.CONCESSION: _concede,
    Remedy.SCRAP: _scrap,
    Remedy.RELEASE: _release,
}
