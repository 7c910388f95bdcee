"""How thick a blank must be, for a shim that is ground to size."""

from decimal import ROUND_CEILING, Decimal

from chains.calc.analysis import analyse
from chains.calc.changes import as_read
from chains.calc.model import Chain, Compensator
from chains.calc.temperature import cold_limits
from shimwright.core import units
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, exact, round_places

_TAIL = 0.00135  # beyond 3σ, on one side


def blank_for(row: Compensator, thickest: Decimal) -> Decimal:
    """The least size from which `thickest` can be ground, with both at their worst limits."""
    return thickest + row.tolerance + row.allowance


def thinnest_blank(chain: Chain) -> Decimal:
    """Below this size, in the shim's unit, over 0.135 % of the units would find it too thin."""
    row, stack = chain.compensator, analyse(as_read(chain))
    assert row is not None
    likely = Limits(*(exact(stack.distribution.quantile(p)) for p in (_TAIL, 1 - _TAIL)))
    if not chain.unbounded:
        worst = stack.worst_case
        likely = Limits(max(likely.min, worst.min), min(likely.max, worst.max))
    required = cold_limits(chain)
    effect = required.min - likely.min if row.ratio > 0 else required.max - likely.max
    return blank_for(row, units.express(effect, chain.unit, row.unit) / row.ratio)


def too_thin_a_blank(row: Compensator, size: Decimal, least: Decimal) -> Message:
    """The cause, for a blank below `thinnest_blank`."""
    return Message(
        "A blank of {size:plain} is too thin: with its allowance, it must be at least "
        "{least:plain} {unit}. Give none to have it sized.",
        code="blank_below_need",
        size=size,
        least=round_places(least, units.places(row.unit), ROUND_CEILING),
        unit=row.unit,
    )
