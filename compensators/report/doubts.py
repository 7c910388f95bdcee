"""Groups and parts that are more likely a slip than a choice."""

from collections.abc import Sequence
from statistics import median_low

from compensators.calc import Grouping, Shim
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.core.text import quoted

MOST_UNFIT = 0.05  # of the units, before anyone is asked
_ODD_FACTOR = 5  # a slipped decimal point gives 10
_FEWEST_TO_COMPARE = 3


def grouping_doubts(grouping: Grouping) -> list[str]:
    doubts = []
    if (no_fit := grouping.no_fit_share or 0.0) > MOST_UNFIT:
        doubts.append(
            tr("With these sizes, {share:percent} of the units would have no fit.", share=no_fit)
        )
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

    def named(shim: Shim) -> str:
        return f"{quoted(shim.number)}, {localized(shim.drawing)}"

    for shim in shims if usual else ():
        if shim.limits.width >= _ODD_FACTOR * usual:
            odd[shim] = tr("{part}, has a far wider tolerance than the others.", part=named(shim))
        elif shim.limits.width * _ODD_FACTOR <= usual:
            odd[shim] = tr("{part}, has a far tighter tolerance than the others.", part=named(shim))
    if shims[0].size * _ODD_FACTOR < shims[1].size:
        odd[shims[0]] = tr(
            "{part}, is far thinner than the next size, {size}.",
            part=named(shims[0]),
            size=shims[1].size_shown,
        )
    if shims[-1].size > _ODD_FACTOR * shims[-2].size:
        odd[shims[-1]] = tr(
            "{part}, is far thicker than the next size, {size}.",
            part=named(shims[-1]),
            size=shims[-2].size_shown,
        )
    return {shim.number: odd[shim] for shim in shims if shim in odd}


def first_of(sentences: Sequence[str], most: int = 40) -> list[str]:
    """As many as anyone would read."""
    more = [tr("And {count:,} more.", count=len(sentences) - most)] if len(sentences) > most else []
    return [*sentences[:most], *more]
