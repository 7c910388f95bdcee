"""Why a unit is held. These are stored, so every word and number in them is left to the reader."""

from decimal import ROUND_UP, Decimal

from compensators.calc import Assembly, Seat, Selection
from shimwright.core.messages import Message
from shimwright.core.sizes import ZERO, Limits, round_places

_PLACES = 6


def no_fit(assembly: Assembly, selection: Selection) -> Message:
    return Message("No fit. {why}", code="hold_no_fit", why=miss(assembly, selection))


def miss(assembly: Assembly, selection: Selection) -> Message:
    """How far from the limits the nearest sizes leave the gaps."""
    if assembly.chain.is_tied:
        return _tied_miss(assembly, selection)
    seat, excess = assembly.seat, assembly.choice(selection.stacks).excess or ZERO
    if seat.compensator.is_ground and seat.thickness_for(excess) < 0:
        return Message(
            "The blank is too thin: the gap could be {off}.",
            code="hold_blank_thin",
            off=_off(seat, excess),
        )
    return Message(
        "With the nearest size, the gap could be {off}.",
        code="hold_nearest_size",
        off=_off(seat, excess),
    )


def failed_check(gap: Decimal, seat: Seat) -> Message:
    found, unit, limits = round_places(gap, _PLACES), seat.gap.unit, gap_span(seat.required, seat)
    if gap > seat.required.max:
        return Message(
            "The final gap is {gap:plain} {unit}, which is too wide: it must be {limits}.",
            code="hold_too_wide",
            gap=found,
            unit=unit,
            limits=limits,
        )
    return Message(
        "The final gap is {gap:plain} {unit}, which is too narrow: it must be {limits}.",
        code="hold_too_narrow",
        gap=found,
        unit=unit,
        limits=limits,
    )


def gap_span(limits: Limits, seat: Seat) -> Message:
    unit = seat.gap.unit
    low, high = (
        round_places(end, _PLACES) if end.is_finite() else end for end in (limits.min, limits.max)
    )
    if high.is_infinite():
        return Message("at least {low:plain} {unit}", code="gap_at_least", low=low, unit=unit)
    if low.is_infinite():
        return Message("at most {high:plain} {unit}", code="gap_at_most", high=high, unit=unit)
    return Message(
        "{low:plain} to {high:plain} {unit}", code="gap_span", low=low, high=high, unit=unit
    )


def _tied_miss(assembly: Assembly, selection: Selection) -> Message:
    misses = [
        Message(
            "{chain:quoted} could be {off}",
            code="hold_chain_off",
            chain=seat.chain.name,
            off=_off(seat, excess),
        )
        for seat, gap in zip(assembly.seats, selection.gaps, strict=True)
        if (excess := seat.excess(gap))
    ]
    if not misses:
        return Message("The sizes that would suit are not to be had.", code="hold_not_to_be_had")
    return Message("With the nearest sizes, {misses:and}.", code="hold_nearest", misses=misses)


def _off(seat: Seat, excess: Decimal) -> Message:
    by, unit = round_places(abs(excess), _PLACES, ROUND_UP), seat.gap.unit
    if excess > 0:
        return Message("too wide by {by:plain} {unit}", code="hold_wide_by", by=by, unit=unit)
    return Message("too narrow by {by:plain} {unit}", code="hold_narrow_by", by=by, unit=unit)
