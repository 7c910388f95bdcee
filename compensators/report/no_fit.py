"""Why no size fits. A hold stores these, so every word and number is left to the reader."""

from decimal import ROUND_UP, Decimal

from compensators.calc import Assembly, Choice, Seat, Selection
from shimwright.core.messages import Message
from shimwright.core.sizes import ZERO, round_places


def no_fit(why: Message) -> Message:
    return Message("No fit. {why}", code="hold_no_fit", why=why)


def selection_miss(assembly: Assembly, selection: Selection) -> Message:
    """How far from the limits the nearest sizes leave the gaps."""
    if assembly.chain.is_tied:
        return _tied_miss(assembly, selection)
    return choice_miss(assembly.seat, assembly.choice(selection.stacks))


def choice_miss(seat: Seat, choice: Choice) -> Message:
    excess = choice.excess or ZERO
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
    by, unit = round_places(abs(excess), 6, ROUND_UP), seat.gap.unit
    if excess > 0:
        return Message("too wide by {by:plain} {unit}", code="hold_wide_by", by=by, unit=unit)
    return Message("too narrow by {by:plain} {unit}", code="hold_narrow_by", by=by, unit=unit)
