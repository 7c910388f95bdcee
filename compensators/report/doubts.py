"""Groups and parts that are more likely a slip than a choice."""

from collections.abc import Sequence
from statistics import median_low

from compensators.calc import Grouping, Shim
from shimwright.core.text import percent, quoted

MOST_UNFIT = 0.05  # of the units, before anyone is asked
_ODD_FACTOR = 5  # a slipped decimal point gives 10
_FEWEST_TO_COMPARE = 3


def grouping_doubts(grouping: Grouping) -> list[str]:
    doubts = []
    if (no_fit := grouping.no_fit_share or 0.0) > MOST_UNFIT:
        doubts.append(f"With these sizes, {percent(no_fit)} of the units would have no fit.")
    row = grouping.seat.compensator
    # Packs are made of sizes far apart, and a family's were questioned when they were entered.
    if row.pieces == 1 and not (row.from_family or grouping.chain.is_tied):
        doubts += odd_parts(grouping.shims).values()
    return doubts


def odd_parts(family: Sequence[Shim]) -> dict[str, str]:
    """By number, what sets a part far apart from the others of its family."""
    if len(family) < _FEWEST_TO_COMPARE:
        return {}
    shims = sorted(family, key=lambda shim: shim.size)
    usual = median_low(shim.limits.width for shim in shims)
    odd = {}
    for shim in shims if usual else ():
        if shim.limits.width >= _ODD_FACTOR * usual:
            odd[shim] = "has a far wider tolerance than the others"
        elif shim.limits.width * _ODD_FACTOR <= usual:
            odd[shim] = "has a far tighter tolerance than the others"
    if shims[0].size * _ODD_FACTOR < shims[1].size:
        odd[shims[0]] = f"is far thinner than the next size, {shims[1].size_text}"
    if shims[-1].size > _ODD_FACTOR * shims[-2].size:
        odd[shims[-1]] = f"is far thicker than the next size, {shims[-2].size_text}"
    return {s.number: f"{quoted(s.number)}, {s.drawing}, {odd[s]}." for s in shims if s in odd}


def first_of(sentences: Sequence[str], most: int = 40) -> list[str]:
    """As many as anyone would read."""
    more = [f"And {len(sentences) - most:,} more."] if len(sentences) > most else []
    return [*sentences[:most], *more]
