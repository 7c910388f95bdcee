"""The supply plan: what to make of each part and when, over all open orders."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from production.calc.demand.forecast import Forecast
from production.calc.progress import Progress, part_of, quiet
from production.calc.supply.requirements import (
    Arrival,
    InventoryPosition,
    OrderDemand,
    Requirements,
    needs_of,
    requirements_of,
)


@dataclass(frozen=True)
class Proposal:
    """A planned order: pieces to start, the good ones to count on, and its working days."""

    quantity: int
    good: int
    need_day: int
    release_day: int
    arrival_day: int  # later than it is needed, if the lead time no longer fits


@dataclass(frozen=True)
class PartPlan:
    """One part's MRP record, in pieces and in working days from today."""

    expected: float
    need: int  # the expected use and the safety
    position: InventoryPosition
    proposals: tuple[Proposal, ...]
    wanted_sooner: Mapping[str, int]  # open batches, with the day that each is needed
    runs_out: int | None  # the day, at the expected use, even with every batch
    projection: tuple[tuple[int, float], ...]  # the expected stock at the start of some days

    @property
    def on_order(self) -> int:
        return sum(arrival.good for arrival in self.position.arrivals)

    @property
    def supply(self) -> int:
        """With every batch, open or proposed."""
        return self.position.on_hand + self.on_order + sum(each.good for each in self.proposals)

    @property
    def to_make(self) -> int:
        return sum(proposal.quantity for proposal in self.proposals)


@dataclass(frozen=True)
class SupplyPlan:
    """Every part's record, and the service level that each order reaches."""

    parts: Mapping[str, PartPlan]
    levels: Mapping[str, float]  # by order: at least this chance of no empty bin, lateness included


@dataclass(frozen=True)
class _Review:
    days: int
    release_days: Sequence[int]
    has_own_level: bool

    def release_by(self, day: int) -> int:
        """The last day up to this one on which a batch can be released, or else the first after."""
        days = self.release_days
        if not days or day > days[-1]:
            return max(day, 0)
        return days[max(0, bisect_right(days, day) - 1)]

    def days_covered(self, release_day: int) -> int:
        """A batch must last at least until the next one could follow it."""
        later = bisect_right(self.release_days, release_day)
        waits = (day - release_day for day in self.release_days[later : later + 1])
        return max([self.days, *waits])


def plan_supply(
    demands: Sequence[OrderDemand],
    positions: Mapping[str, InventoryPosition],
    forecast: Forecast,
    review_days: int = 5,
    progress: Progress = quiet,
    per_review: bool = False,
    release_days: Sequence[int] = (),
) -> SupplyPlan:
    """Batches that hold each order to its level, by periodic review with an order-up-to level.

    A batch is needed on the first day that a quantile of the cumulative use exceeds the supply. It
    covers `review_days` of use, and is released a lead time before, on one of any `release_days`
    (in rising order). The level holds for the whole order even if it is never planned again, or
    else `per_review`: from one batch to the next, as a cycle service level.
    """
    review = _Review(review_days, release_days, per_review)
    by_part = requirements_of(demands, forecast)
    needs, timing_risks = needs_of(
        demands, by_part, forecast, per_review, part_of(progress, 0, 0.2)
    )
    risks = {demand.order: float(bool(demand.unplanned)) for demand in demands}
    parts = {}
    for number, part in enumerate(sorted(by_part)):
        progress(0.2 + 0.8 * number / len(needs))
        requirements = by_part.pop(part)  # which frees its distributions
        position = positions.get(part, InventoryPosition())
        parts[part] = _plan_part(requirements, position, needs[part], timing_risks[part], review)
        supplied = _with_proposals(position, parts[part].proposals)
        for order, demand in requirements.orders.items():
            risks[order] += requirements.risk(demand, supplied, per_review)
    return SupplyPlan(parts, {order: max(0.0, 1 - risk) for order, risk in risks.items()})


def levels_with(
    demands: Sequence[OrderDemand],
    positions: Mapping[str, InventoryPosition],
    forecast: Forecast,
    part: str,
    *,
    per_review: bool = False,
) -> dict[str, float]:
    """The level of each order that uses the part, if nothing comes but what `positions` lists."""
    by_part = requirements_of(demands, forecast)
    users = by_part[part].orders if part in by_part else {}
    risks = {order: float(bool(demand.unplanned)) for order, demand in users.items()}
    for each in sorted(by_part):
        requirements = by_part.pop(each)  # which frees its distributions
        position = positions.get(each, InventoryPosition())
        for order, demand in requirements.orders.items():
            if order in risks:
                risks[order] += requirements.risk(demand, position, per_review)
    return {order: max(0.0, 1 - risk) for order, risk in risks.items()}


def shop_load(batches: Iterable[tuple[int, int, int]]) -> dict[int, float]:
    """Pieces a day, from batches as (first day, day of arrival, pieces) made at an even pace."""
    load: defaultdict[int, float] = defaultdict(float)
    for first, arrival, pieces in batches:
        days = range(max(first, 0), max(arrival, first + 1, 1))
        for day in days:
            load[day] += pieces / len(days)
    return dict(sorted(load.items()))


def _plan_part(
    requirements: Requirements,
    position: InventoryPosition,
    need: int,
    timing_risk: float,
    review: _Review,
) -> PartPlan:
    days, sourcing = requirements.days, position.sourcing
    cycles = math.ceil(len(days) / review.days) + len(position.arrivals)
    level = 1 - timing_risk / (1 if review.has_own_level else cycles)

    def required(day: int) -> int:
        if day >= days[-1]:
            return need
        return min(need, requirements.pieces(day).least(level))

    def first_short(supply: int, near: int) -> int:
        """A galloping search, since the day is seldom far and each look is costly."""
        low = high = min(max(near, days[0]), days[-1])
        stride = 1
        while required(high) <= supply:
            low, high, stride = high + 1, high + stride, 2 * stride
        while low > days[0] and required(low - 1) > supply:
            low, high, stride = max(days[0], low - stride), low - 1, 2 * stride
        return low + bisect_left(range(low, high), supply + 1, key=required)

    # Open batches count whatever their dates: hurrying one is better than making a second.
    supply = position.on_hand
    sooner = {}
    for arrival in sorted(position.arrivals, key=lambda arrival: arrival.day):
        if arrival.day > days[0] and required(arrival.day - 1) > supply:
            sooner[arrival.name] = first_short(supply, arrival.day - 1)
        supply += arrival.good

    proposals: list[Proposal] = []
    day = sourcing.lead_days
    while supply < need:
        day = first_short(supply, day)
        release_day = review.release_by(day - sourcing.lead_days)
        arrival_day = release_day + sourcing.lead_days
        last_day = max(day, arrival_day + review.days_covered(release_day) - 1)
        quantity = sourcing.batch_for(max(1, required(last_day) - supply))
        good = sourcing.sure_good(quantity)
        proposals.append(Proposal(quantity, good, day, release_day, arrival_day))
        supply += good
        day = last_day + 1

    projection, runs_out = requirements.project(_with_proposals(position, proposals))
    expected = requirements.expected(days[-1])
    return PartPlan(expected, need, position, tuple(proposals), sooner, runs_out, projection)


def _with_proposals(
    position: InventoryPosition, proposals: Sequence[Proposal]
) -> InventoryPosition:
    proposed = (Arrival("", proposal.arrival_day, proposal.good) for proposal in proposals)
    return replace(position, arrivals=(*position.arrivals, *proposed))
