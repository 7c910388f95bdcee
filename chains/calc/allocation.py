"""Tolerance allocation: shares the gap's tolerance out among the links, and places their zones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from chains.calc.analysis import Analysis, analyse
from chains.calc.budget import Allocator, Curve, Grading, ToleranceBudget
from chains.calc.changes import check_step, moved, with_links, with_shared, with_tolerance
from chains.calc.model import Chain, Cost, Link
from chains.calc.temperature import state_warnings
from shimwright.core import units
from shimwright.core.faults import Faults
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import ONE, Limits, exact, round_places


@dataclass(frozen=True)
class Allocation:
    """A chain as it was `drawn`, and with its allocated tolerances."""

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
    """New tolerances T for the free links, so that Σ |ξ|·T, or 6σ if statistical, fills the gap's.

    They are rounded down to `step`, in the chain's unit. `for_drawing` also rounds the deviations
    inward: to `step`, or else as a drawing writes them.
    """
    check_step(step)
    method = Allocator(method)
    budget = ToleranceBudget(chain, method, statistical, step)
    grading = None
    if method is Allocator.GRADE:
        tolerances, grading = budget.by_grade()
    else:
        tolerances = budget.fill(_CURVES[method](budget))
    allocated = budget.within_limits(tolerances, for_drawing=for_drawing)
    check = analyse(allocated)
    thermal = state_warnings(allocated, check.rss if statistical else check.worst_case)
    notes = (*budget.notes, *check.warnings, *thermal, *_shared_notes(chain, allocated))
    return Allocation(chain, allocated, method, statistical, budget.adjusting, grading, notes)


def reconciled(
    allocations: Sequence[Allocation], step: Decimal | None = None
) -> Sequence[Allocation]:
    """A shared link is one part. It gets its narrowest zone, and other chains work round it."""
    links = (link for each in allocations for link in each.chain.links if link.shared)
    narrowest = {k.shared: k for k in sorted(links, key=lambda link: link.tolerance)[::-1]}
    results, faults = [], Faults()
    for allocation in allocations:
        with faults.at(allocation.chain.place):
            results.append(_around(narrowest, allocation, step))
    faults.refuse(Message("The shared links cannot suit every chain.", code="shared_links_clash"))
    return results


def _around(parts: Mapping[str, Link], first: Allocation, step: Decimal | None) -> Allocation:
    if with_shared(first.chain, parts) == first.chain:
        return first
    links = with_shared(first.drawn, parts).links
    held = with_links(first.drawn, (replace(k, fixed=True) if k.shared else k for k in links))
    again = allocate(held, first.method, statistical=first.statistical, step=step)
    pairs = zip(again.chain.links, first.drawn.links, strict=True)
    chain = with_links(again.chain, (replace(new, fixed=old.fixed) for new, old in pairs))
    notes = (*again.notes, tr("Its shared links are as tight as another chain needs them."))
    return replace(again, drawn=first.drawn, chain=chain, notes=notes)


def _shared_notes(drawn: Chain, allocated: Chain) -> list[str]:
    pairs = zip(drawn.links, allocated.links, strict=True)
    if changed := [old.name for old, new in pairs if old.shared and old != new]:
        return [tr("This changes {links:quoted and} in the other chains too.", links=changed)]
    return []


def widened(chain: Chain) -> Chain | None:
    """Each tolerance T widened to T/r, so that RSS gives what the worst case gave before."""
    factor = analyse(chain).linearised.reduction_factor
    if factor is None or chain.supports:
        return None

    def wider(link: Link) -> Link:
        extra = round_places(link.tolerance * exact(1 / factor - 1) / 2, 9)
        new = with_tolerance(link, link.tolerance + 2 * extra)
        return moved(new, link.limits.middle - new.limits.middle)

    return with_links(
        chain, (link if link.keeps_its_tolerance else wider(link) for link in chain.links)
    )


def _equal(budget: ToleranceBudget) -> Curve:
    ones = np.array([float(units.convert(ONE, units.base(k.unit), k.unit)) for k in budget.links])
    return lambda width: width * ones


def _proportional(budget: ToleranceBudget) -> Curve:
    return lambda scale: scale * budget.drawn


def _least_cost(budget: ToleranceBudget) -> Curve:
    """Lagrange's least Σ b/Tᵏ for a given Σ (w·T)ᵖ: T = (price·k·b / wᵖ)^(1/(k + p))."""
    pairs = zip(budget.links, budget.free, strict=True)
    if unpriced := [link.name for link, free in pairs if free and not link.cost]:
        budget.notes.append(
            tr("No cost is given for {links:quoted and}, so 1/T was assumed.", links=unpriced)
        )
    costs = [link.cost or Cost(ONE) for link in budget.links]
    factors = np.array([float(cost.factor) for cost in costs])
    exponents = np.array([float(cost.exponent) for cost in costs])
    power = 2 if budget.statistical else 1
    weights = np.where(budget.free, budget.weights, 1.0) ** power
    return lambda price: (price * exponents * factors / weights) ** (1 / (exponents + power))


_CURVES = {
    Allocator.EQUAL: _equal,
    Allocator.PROPORTIONAL: _proportional,
    Allocator.COST: _least_cost,
}
