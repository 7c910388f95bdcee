"""Designing a set of shims to be stacked: a base, with equal shims or a doubling series on it."""

from dataclasses import replace
from decimal import Decimal

from chains.calc import PackSet
from compensators.calc.cover import Cover
from compensators.calc.seat import Seat
from compensators.calc.series import exact_sizes
from shimwright.core.faults import ImpossibleDesign
from shimwright.core.messages import Message


def pack_set_sizes(seat: Seat, cover: Cover) -> tuple[Decimal, ...]:
    """The sizes, in the shim's unit, of the set whose thickest pack has the fewest pieces.

    With a step t, a base and n − 1 equal shims make n thicknesses, and t, 2t, 4t… make 2ⁿ⁻¹.
    """
    seat = seat.as_one_piece
    shim = seat.compensator
    is_equal = shim.pack_set is PackSet.EQUAL
    for pieces in range(1, shim.pieces + 1):
        # Every pack is allowed the tolerance of the tallest, so that one even series serves.
        upper, lower = max(shim.upper, pieces * shim.upper), min(shim.lower, pieces * shim.lower)
        tall = replace(seat, compensator=replace(shim, upper=upper, lower=lower))
        if pieces > 1 and tall.window_width <= 0:
            raise _too_tall(seat, pieces)
        base, *steps = exact_sizes(tall, cover).sizes
        if len(steps) < (pieces if is_equal else 2 ** (pieces - 1)):
            kinds = min(len(steps), 1) if is_equal else len(steps).bit_length()
            series = [(steps[0] - base) * 2**n for n in range(kinds)]
            if series and series[0] + shim.lower <= 0:
                raise _too_tall(seat, pieces)
            return tuple(sorted({base, *series}))
    count = len(steps) + 1
    advice = Message(
        "Allow at least {needed}.", code="allow_pieces", needed=len(steps).bit_length() + 1
    )
    if is_equal:
        advice = Message(
            "Allow at least {count}, or use a doubling series.", code="allow_or_double", count=count
        )
    raise ImpossibleDesign(
        "The stack needs {count} thicknesses, and {pieces:piece/pieces} cannot make so many. "
        "{advice}",
        code="too_few_pieces",
        count=count,
        pieces=shim.pieces,
        advice=advice,
        where=seat.place,
    )


def _too_tall(seat: Seat, pieces: int) -> ImpossibleDesign:
    return ImpossibleDesign(
        "Fewer than {pieces} pieces cannot cover the stack, and the tolerances of {pieces} add up "
        "to more than the gap can take. Tighten the shims, or use single sizes.",
        code="pack_tolerances_too_wide",
        pieces=pieces,
        where=seat.place,
    )
