"""The shims that an engineer may order for a held position: a special one, or any by concession."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from chains.report.analysis import span
from compensators.calc import Pack, Selection, Shim, Stack
from compensators.calc.assembly import ideal_thicknesses
from compensators.calc.grinding import Grinding
from compensators.calc.tied_selection import seat_of
from compensators.models import Part
from production.assembly.packs import fault_of, parts_numbered, shared_out
from production.assembly.shims import stacks_of, thicknesses_in
from production.assembly.status import Position
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.language import localized
from shimwright.core.sizes import ONE, ZERO, Limits, exact, plain, round_to
from shimwright.core.units import places

SPECIAL = "special"  # in place of a part's number


def special_shim(position: Position, size: Decimal) -> Shim:
    """It stands for the last of the position's shims, with the tolerance of its coarsest size."""
    assembly, shim = position.assembly, position.own[-1]
    sizes = map(assembly.seat_of(shim).allowed_for, assembly.sizes_of(shim))
    model = max(sizes, key=lambda size: size.limits.width)
    return Shim(SPECIAL, size, model.upper, model.lower, model.unit)


def ordered_packs(position: Position) -> dict[str, Pack]:
    """What an engineer has settled for the empty positions of its tie, by the shim's key."""
    packs, assembly = {}, position.assembly
    for each in position.tied:
        if each.decision is None or each.is_filled:
            continue
        if each.special is not None:
            special = Pack.of(special_shim(each, each.special))
            packs[each.own[-1].key] = replace(special, is_ground=True)
        for shim in each.own:
            if terms := each.decision.conceded.get(shim.key):
                pieces = [part.shim for part in parts_numbered(terms["parts"])]
                packs[shim.key] = assembly.seat_of(shim).pack_of(pieces)
                if aim := terms.get("aim"):
                    packs[shim.key] = Grinding.of(shim.row, pieces).to(Decimal(aim))
    return packs


def best_known_stacks(position: Position) -> list[Stack] | None:
    """After a failed check one follows from the final gap, and is only as exact as the shims."""
    if not all(each.reading for each in position.tied):
        return None
    stacks, assembly = stacks_of(position), position.assembly
    nothing = [Stack(ZERO, ZERO)] * len(stacks)
    for number, each in enumerate(position.tied):
        if each.has_failed and each.check:
            shims = assembly.gaps(nothing, thicknesses_in(position.tied))[number]
            uncertainty = each.seat.gap.gauge_uncertainty + shims.width / 2
            stacks[number] = Stack(each.check.value - shims.middle, uncertainty)
    return stacks


def special_sizes(position: Position) -> tuple[Limits, Decimal] | None:
    """The sizes that keep every gap, in a drawing's places, and the one nearest the aims."""
    stacks, assembly = best_known_stacks(position), position.assembly
    if stacks is None or not position.own or position.own[-1].row.set_size > 1:
        return None
    shim, tolerance = position.own[-1], special_shim(position, ZERO).limits
    readings = np.array([[float(stack.reading) for stack in stacks]])
    ideals = ideal_thicknesses(assembly.seats, assembly.tied_shims, readings)[0]
    ideal = exact(float(ideals[assembly.tied_shims.index(shim)])) - tolerance.middle
    others = assembly.choose(stacks, fitted={shim.key: tolerance + Limits(ideal, ideal)}).packs
    beside = {key: pack.limits for key, pack in others.items()} | {shim.key: tolerance}
    step = ONE.scaleb(-places(shim.row.unit))
    low, high = step - tolerance.min, Decimal("inf")
    for number, gap in enumerate(assembly.gaps(stacks, beside)):
        if seat := seat_of(shim, assembly.seats, number):
            room = replace(seat, required=seat.sizing_limits).thicknesses(gap)
            low, high = max(low, room.min), min(high, room.max)
        elif assembly.seats[number].excess(gap):
            return None
    low, high = round_to(low, step, ROUND_CEILING), round_to(high, step, ROUND_FLOOR)
    return (Limits(low, high), min(max(round_to(ideal, step), low), high)) if low <= high else None


def check_grinding(position: Position, size: Decimal | None, blank: Part | None) -> list[Stack]:
    """That a special shim of this size keeps the gaps. Returns the stacks that it is for."""
    stacks = best_known_stacks(position)
    if stacks is None:
        raise Conflict(
            "The position has no reading to grind a shim for.", code="unmeasured", field="remedy"
        )
    found = special_sizes(position)
    if found is None:
        raise Conflict(
            "No thickness is sure to keep this gap. Have it shimmed again.",
            code="no_safe_thickness",
            field="size",
        )
    shim = position.own[-1]
    if size is None or size not in found[0]:
        raise Refusal(
            "The gap is kept by a size of {sizes}. State one.",
            code="special_size_needed",
            sizes=span(found[0], shim.row.unit, 6)
            if found[0].width
            else localized(plain(found[1])),
            field="size",
        )
    thinnest = special_shim(position, size).limits.min
    if blank and (blank.shim.family != position.family(shim) or blank.shim.limits.min < thinnest):
        raise Refusal(
            "{size:plain} cannot be ground from {blank}.",
            code="blank_too_thin",
            size=size,
            blank=blank,
            field="blank",
        )
    return stacks


def own_blank(position: Position, size: Decimal | None) -> Part | None:
    """That of a shim which is always ground, if this size can be had from it."""
    shim = position.own[-1]
    blank = position.assembly.sizes_of(shim)[0]
    if shim.row.is_ground and size and special_shim(position, size).limits.min <= blank.limits.min:
        return parts_numbered([blank.number])[0]
    return None


def selection_to_concede(position: Position, named: Sequence[Part] = ()) -> Selection | None:
    """The parts that are named, or else the nearest if none fit. None if no shim is in question."""
    if named and not position.is_due:
        raise Refusal(
            "The position is not waiting for a shim. Name none.", code="no_shim_due", field="parts"
        )
    if not any(each.is_due for each in position.tied):
        return None
    assembly, packs = position.assembly, {}
    for shim, parts in shared_out(position, named).items() if named else ():
        known = {size.number for size in assembly.sizes_of(shim)}
        if fault_of(position, shim, parts) or not known >= {part.number for part in parts}:
            raise Refusal(
                "That is not a pack of this chain's sizes.", code="no_pack", field="parts"
            )
        packs[shim.key] = assembly.seat_of(shim).pack_of(part.shim for part in parts)
    fitted = thicknesses_in(position.tied) | {key: pack.limits for key, pack in packs.items()}
    rest = assembly.choose(stacks_of(position), fitted=fitted)
    return replace(rest, packs={**packs, **rest.packs}) if named or not rest.fits else None
