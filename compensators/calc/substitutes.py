"""What to fit in place of the rule's own choice: another size in stock, or a special shim."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from itertools import combinations_with_replacement, islice, pairwise

from chains.calc import Substitutes
from compensators.calc.parts import Pack, Shim, is_covered
from compensators.calc.selection import Selector, inside, selector_if_any
from shimwright.core import units
from shimwright.core.sizes import ONE, ZERO, Limits, round_to

RIVALS = 12  # packs that suit one reading, whose order among themselves is followed exactly


def first_in_stock(selector: Selector, reading: Decimal, stock: Mapping[str, int]) -> Pack | None:
    """The rule's best pack from `stock`, the pieces by part number. It keeps the guarantee.

    Under `balance` it is the size with the most pieces, and of equal ones the rule's best.
    """
    if selector.seat.chain.substitutes is Substitutes.BALANCE:
        covered = (pack for pack in selector.ranked(reading) if is_covered([pack], stock))
        return max(covered, key=lambda pack: stock[pack.pieces[0].number], default=None)

    def first(packs: Iterable[Pack]) -> Pack | None:
        return next((pack for pack in packs if is_covered([pack], stock)), None)

    found = first(selector.ranked(reading))
    at_hand = tuple(shim for shim in selector.shims if stock.get(shim.number, 0) > 0)
    if found or not at_hand or selector.seat.compensator.pieces == 1:
        return found
    # A selector keeps one way to make each thickness, and the pieces at hand may make another.
    narrowed = selector_if_any(selector.seat, at_hand)
    return first(narrowed.ranked(reading)) if narrowed else None


def ranking_cells(selector: Selector) -> tuple[list[Decimal], list[Decimal]]:
    """The sensed values at which the rule's ranking can change, and a reading in each cell.

    The first cell lies below the first edge, and the last above the last.
    """
    seat, ends = selector.seat, selector.window_ends
    turns = {*ends, *(band.low for band in selector.bands)}
    for low, high in pairwise(ends):
        packs = islice(selector.ranked(inside(low, high)), RIVALS)
        ideals = {seat.ideal_reading(pack.limits) for pack in packs}
        halfway = ((one + other) / 2 for one, other in combinations_with_replacement(ideals, 2))
        turns.update(turn for turn in halfway if low < turn < high)
    turns = {turn for turn in turns if turn.is_finite()}
    if step := seat.gauge.resolution:
        turns = {round_to(turn, step) + side * step / 2 for turn in turns for side in (-1, 1)}
    edges = sorted(turns)
    around = [edges[0] - 1, *edges, edges[-1] + 1] if edges else [ZERO, ZERO]
    return edges, [seat.gauge.displayed((low + high) / 2) for low, high in pairwise(around)]


def special_shim(selector: Selector, size: Decimal) -> Shim:
    """Ground to one unit's size, and to the tolerance of the chain's coarsest shim."""
    model = max(map(selector.seat.allowed_for, selector.shims), key=lambda shim: shim.limits.width)
    return Shim("special", size, model.upper, model.lower, model.unit)


def special_sizes(selector: Selector, readings: Limits) -> Limits | None:
    """The sizes, in the shim's unit and a drawing's places, that suit all these readings."""
    seat, tolerance = selector.seat, special_shim(selector, ZERO).limits
    step = ONE.scaleb(-units.places(seat.compensator.unit))
    window = seat.window(tolerance, seat.sizing_limits)
    room = Limits(window.min - readings.min, window.max - readings.max)  # for ξₖk
    ends = sorted((seat.thickness_for(room.min), seat.thickness_for(room.max)))
    low = round_to(max(ends[0], step - tolerance.min), step, ROUND_CEILING)
    high = round_to(ends[1], step, ROUND_FLOOR)
    return Limits(low, high) if room.width >= 0 and low <= high else None
