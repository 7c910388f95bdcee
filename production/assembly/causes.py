"""Why a final check failed. It is stored, so every word and number in it is left to the reader."""

from decimal import Decimal

from compensators.calc import Seat
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, round_places

_PLACES = 6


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
