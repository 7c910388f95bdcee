"""Shares the gap's tolerance out among the links, and places their fields."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from chains.calc.analysis import Analysis, analyse
from chains.calc.budget import Allocator, Budget, Family, Grading
from chains.calc.fields import moved, with_links, with_tolerance
from chains.calc.model import Chain, Cost, Link
from chains.calc.shared import as_part_of
from chains.calc.temperature import state_warnings
from shimwright.core import units
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import ONE, Limits, exact, round_places
from shimwright.core.text import listed, quoted


@dataclass(frozen=True)
class Allocation:
    drawn: Chain
    chain: Chain
    method: Allocator
    statistical: bool
    adjusting: int  # the index of the link that took up the difference
    grading: Grading | None
    notes: tuple[str, ...]

    @property
    def check(self) -> Analysis:
        return analyse(self.chain)

    @property
    def gap(self) -> Limits:
        return self.check.rss if self.statistical else self.check.worst_case

    @property
    def cost(self) -> float | None:
        priced = [link for link in self.chain.links if link.cost and link.tolerance]
        return sum(k.cost.at(float(k.tolerance)) for k in priced if k.cost) if priced else None


def allocate(
    chain: Chain,
    method: Allocator | str,
    *,
    statistical: bool = False,
    step: Decimal | None = None,
    for_drawing: bool = False,
) -> Allocation:
    """New tolerances for every link that is not fixed, rounded down to `step` if one is given.

    `for_drawing` also rounds the deviations inward: to `step`, or else as a drawing writes them.
    """
    if step is not None and step <= 0:
        raise Refusal(
            "The step to round to must be above zero.", code="step_not_positive", field="round"
        )
    method = Allocator(method)
    budget = Budget(chain, method, statistical, step)
    grading = None
    if method is Allocator.GRADE:
        tolerances, grading = budget.by_grade()
    else:
        tolerances = budget.fill(_FAMILIES[method](budget))
    allocated = budget.within_limits(tolerances, for_drawing=for_drawing)
    check = analyse(allocated)
    warm = state_warnings(allocated, check.rss if statistical else check.worst_case)
    notes = (*budget.notes, *check.warnings, *warm, *_shared_notes(chain, allocated))
    return Allocation(chain, allocated, method, statistical, budget.adjusting, grading, notes)


def reconciled(
    allocations: Sequence[Allocation], step: Decimal | None = None
) -> Sequence[Allocation]:
    """A shared link is one part. It gets its narrowest field, and other chains work round it."""
    links = (link for each in allocations for link in each.chain.links if link.shared)
    narrowest = {k.shared: k for k in sorted(links, key=lambda link: link.tolerance)[::-1]}
    results, faults = [], Faults()
    for allocation in allocations:
        with faults.at(allocation.chain.place):
            results.append(_around(narrowest, allocation, step))
    faults.refuse(Message("The shared links cannot suit every chain.", code="shared_links_clash"))
    return results


def _around(parts: Mapping[str, Link], first: Allocation, step: Decimal | None) -> Allocation:
    if all(as_part_of(k, parts[k.shared]) == k for k in first.chain.links if k.shared):
        return first
    held = with_links(
        first.drawn,
        (
            replace(as_part_of(k, parts[k.shared]), fixed=True) if k.shared else k
            for k in first.drawn.links
        ),
    )
    again = allocate(held, first.method, statistical=first.statistical, step=step)
    pairs = zip(again.chain.links, first.drawn.links, strict=True)
    chain = with_links(again.chain, (replace(new, fixed=old.fixed) for new, old in pairs))
    notes = (*again.notes, "Its shared links are as tight as another chain needs them.")
    return replace(again, drawn=first.drawn, chain=chain, notes=notes)


def _shared_notes(drawn: Chain, allocated: Chain) -> list[str]:
    pairs = zip(drawn.links, allocated.links, strict=True)
    changed = [quoted(old.name) for old, new in pairs if old.shared and old != new]
    return [f"This changes {listed(changed)} in the other chains too."] if changed else []


def widened(chain: Chain) -> Chain | None:
    """Each tolerance T widened to T/r, so that RSS gives what the worst case gave before."""
    factor = analyse(chain).linearised.reduction_factor
    if factor is None or chain.supports:
        return None

    def wider(link: Link) -> Link:
        extra = round_places(link.tolerance * exact(1 / factor - 1) / 2, 9)
        new = with_tolerance(link, link.tolerance + 2 * extra)
        return moved(new, link.limits.middle - new.limits.middle)

    return with_links(chain, (link if link.fixed else wider(link) for link in chain.links))


def _equal(budget: Budget) -> Family:
    ones = np.array([float(units.convert(ONE, units.base(k.unit), k.unit)) for k in budget.links])
    return lambda width: width * ones


def _proportional(budget: Budget) -> Family:
    return lambda scale: scale * budget.drawn


def _least_cost(budget: Budget) -> Family:
    """Lagrange: at the least cost, more scatter buys the same saving on every link."""
    pairs = zip(budget.links, budget.free, strict=True)
    if unpriced := [quoted(link.name) for link, free in pairs if free and not link.cost]:
        budget.notes.append(f"No cost is given for {listed(unpriced)}, so 1/T was assumed.")
    costs = [link.cost or Cost(ONE) for link in budget.links]
    factors = np.array([float(cost.factor) for cost in costs])
    exponents = np.array([float(cost.exponent) for cost in costs])
    power = 2 if budget.statistical else 1
    weights = np.where(budget.free, budget.weights, 1.0) ** power
    return lambda price: (price * exponents * factors / weights) ** (1 / (exponents + power))


_FAMILIES = {
    Allocator.EQUAL: _equal,
    Allocator.PROPORTIONAL: _proportional,
    Allocator.COST: _least_cost,
}
