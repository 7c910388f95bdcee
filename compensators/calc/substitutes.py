"""What to fit when the rule's own choice is not to be had: another size, or a special shim."""

from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from compensators.calc.parts import Pack, Shim, is_covered
from compensators.calc.selection import Selector, selector_if_any
from shimwright.core import units
from shimwright.core.sizes import ONE, ZERO, Limits, round_to


def first_in_stock(selector: Selector, reading: Decimal, stock: Mapping[str, int]) -> Pack | None:
    """The rule's best pack from `stock`, the pieces by part number. It keeps the guarantee."""

    def first(packs: Iterable[Pack]) -> Pack | None:
        return next((pack for pack in packs if is_covered([pack], stock)), None)

    found = first(selector.ranked(reading))
    at_hand = tuple(shim for shim in selector.shims if stock.get(shim.number, 0) > 0)
    if found or not at_hand or selector.seat.compensator.pieces == 1:
        return found
    # A selector keeps one way to make each thickness, and the pieces at hand may make another.
    narrowed = selector_if_any(selector.seat, at_hand)
    return first(narrowed.ranked(reading)) if narrowed else None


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
