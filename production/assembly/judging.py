"""Whether a shim may go in: one from stock, a ground one, or one by concession."""

from collections.abc import Sequence
from decimal import Decimal

from chains.report.analysis import span
from compensators.calc import Shim, special_shim, special_sizes
from compensators.models import Part
from production.assembly.models import Reading
from production.assembly.offers import numbers_of
from production.assembly.status import NextStep, Position, thickness_fitted, thickness_of
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits


class WrongShim(Conflict):
    code = "wrong_shim"


def judge(
    position: Position, reading: Reading, shims: Sequence[Shim], special: Decimal | None
) -> tuple[bool, str]:
    """Whether the guarantee is kept, and the text of a hold if no engineer has allowed it."""
    seat = position.seat
    if special is not None:
        _check_special(position, special)
        return reading.value in seat.window(Limits(special, special)), ""
    gap = seat.gap_with(thickness_of(seat, shims), reading.value)
    pack = " + ".join(shim.number for shim in shims)
    if any(shim.family != position.family for shim in shims):
        return False, f"{pack} is in, which is not of this chain's family."
    if len(shims) > seat.compensator.pieces:
        return False, f"{pack} are in, and a pack may have {seat.compensator.pieces}."
    if gap.min in seat.required and gap.max in seat.required:
        return True, ""
    if position.decision and sorted(position.conceded_parts) == sorted(s.number for s in shims):
        return False, ""
    found, required = (span(each, seat.gap.unit, 6) for each in (gap, seat.required))
    return False, f"{pack} is in, so the gap is {found}, and must be {required}."


def wrong_shim(position: Position, reading: Reading) -> WrongShim:
    best = position.groups.selector.pick(reading.value).pack
    if position.special is not None:
        advice = Message("Fit the special shim.", code="fit_special")
    elif conceded := " + ".join(position.conceded_parts):
        advice = Message("Fit {pack}, by concession.", code="fit_conceded", pack=conceded)
    elif best is None:
        advice = Message(
            "No size fits it. Record the reading by itself, which holds the unit.", code="fit_none"
        )
    elif best.bin:
        advice = Message(
            "Fit {pack}, from bin {bin}.", code="fit_bin", pack=best.part, bin=best.bin
        )
    else:
        advice = Message("Fit {pack}.", code="fit_pack", pack=best.part)
    return WrongShim(
        "That shim does not suit this reading. {advice}",
        code="shim_does_not_suit",
        advice=advice,
        field="part",
    )


def best_known_stack(position: Position) -> Limits | None:
    """After a failed check it follows from the final gap, and is only as exact as the shim."""
    if position.fit and position.check and not position.check.passed:
        shim, gap = thickness_fitted(position.seat, position.fit), position.check.value
        return Limits(*sorted(position.seat.stack(gap, end) for end in (shim.min, shim.max)))
    return Limits(position.reading.value, position.reading.value) if position.reading else None


def check_grinding(position: Position, size: Decimal | None, blank: Part | None) -> Decimal:
    """That a special shim of this size keeps the gap. Returns the stack that it is for."""
    stack, selector = best_known_stack(position), position.groups.selector
    if stack is None or position.reading is None:
        raise Conflict(
            "The position has no reading to grind a shim for.", code="unmeasured", field="remedy"
        )
    sizes = special_sizes(selector, stack)
    if sizes is None:
        raise Conflict(
            "No thickness is sure to keep this gap. Have it shimmed again.",
            code="no_safe_thickness",
            field="size",
        )
    if size is None or size not in sizes:
        raise Refusal(
            "The gap is kept by a size of {sizes}. State one.",
            code="special_size_needed",
            sizes=span(sizes, position.seat.compensator.unit, 6),
            field="size",
        )
    thinnest = special_shim(selector, size).limits.min
    if blank and (blank.shim.family != position.family or blank.shim.limits.min < thinnest):
        raise Refusal(
            "{size:plain} cannot be ground from {blank}.",
            code="blank_too_thin",
            size=size,
            blank=blank,
            field="blank",
        )
    return stack.middle


def pack_to_concede(position: Position, named: list[str]) -> list[str]:
    """The part numbers that are named, or else the nearest pack's if none fits."""
    selector, reading = position.groups.selector, position.reading
    if position.step is not NextStep.FIT or reading is None:
        if named:
            raise Refusal(
                "The position is not waiting for a shim. Name none.",
                code="no_shim_due",
                field="parts",
            )
    elif named:
        if not position.groups.pack_of(named) or len(named) > position.seat.compensator.pieces:
            raise Refusal(
                "That is not a pack of this chain's sizes.", code="no_pack", field="parts"
            )
    elif not selector.pick(reading.value).fits:
        return numbers_of(selector.nearest(reading.value).pack)
    return named


def _check_special(position: Position, thickness: Decimal) -> None:
    if position.special is None:
        raise Refusal(
            "No engineer has ordered a special shim for this reading.",
            code="special_not_ordered",
            field="special",
        )
    shim = special_shim(position.groups.selector, position.special)
    if thickness not in shim.limits:
        raise WrongShim(
            "The shim is {thickness:plain} thick, and must be {limits} {unit}. Measure it again, "
            "or have it ground again.",
            code="special_out_of_limits",
            thickness=thickness,
            limits=shim.limits,
            unit=shim.unit,
            field="special",
        )
