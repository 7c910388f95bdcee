"""The supply plan: what to make of each part and when, over all open orders."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

from production.calc.demand.forecast import Forecast
from production.calc.demand.runs import SharedBins
from production.calc.demand.safety import Causes
from production.calc.progress import Progress, part_of, quiet
from production.calc.supply.order_up_to import OrderUpTo, StepsUpTo
from production.calc.supply.requirements import (
    Arrival,
    InventoryPosition,
    OrderDemand,
    Requirements,
    SimulatedRequirements,
    needs_of,
    requirements_of,
)
from production.calc.supply.substitutes import Cycles, split_off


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
    safety_by_cause: Causes = field(default_factory=Causes)
    need_days: Mapping[str, int] = field(default_factory=dict)  # of the open batches that can move

    @property
    def on_order(self) -> int:
        return sum(arrival.good for arrival in self.position.arrivals)

    @property
    def supply(self) -> int:
        """With every batch, open or proposed."""
        return self.position.supply + sum(each.good for each in self.proposals)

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

    def arrival_days(self, lead_days: int, last_day: int) -> Iterator[int]:
        """Of batches that follow each other from now on, and of those that could have before."""
        day = self.release_by(0)
        yield from range(day + lead_days, 0, -self.days)
        while day + lead_days < last_day:
            day += self.days_covered(day)
            yield day + lead_days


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
    risks = {demand.order: float(bool(demand.unplanned)) for demand in demands}
    shared, demands = split_off(demands, forecast)
    parts: dict[str, PartPlan] = {}
    steps = len(shared) + bool(demands)
    for n, (bins, own) in enumerate(shared):
        report = part_of(progress, n / steps, (n + 1) / steps)
        found = _plan_together(bins, own, positions, forecast, review, report)
        parts |= found.parts
        for order, level in found.levels.items():
            risks[order] += 1 - level
    progress = part_of(progress, len(shared) / max(steps, 1), 1)
    by_part = requirements_of(demands, forecast)
    needs, timing = needs_of(demands, by_part, forecast, per_review, part_of(progress, 0, 0.2))
    for number, part in enumerate(sorted(by_part)):
        progress(0.2 + 0.8 * number / len(needs))
        requirements = by_part.pop(part)  # which frees its distributions
        position = positions.get(part, InventoryPosition())
        cycles = math.ceil(len(requirements.days) / review.days) + len(position.arrivals)
        up_to = OrderUpTo(
            requirements, needs[part], 1 - timing[part] / (1 if per_review else cycles)
        )
        batches = _batches(position, up_to, review)
        parts[part] = _record(requirements, position, needs[part], batches)
        supplied = _with_proposals(position, batches.proposals)
        for order, demand in requirements.orders.items():
            risks[order] += requirements.risk(demand, supplied, per_review)
    parts = dict(sorted(parts.items()))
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
    shared, demands = split_off(demands, forecast)
    for bins, own in shared:
        if any(demand.order in risks for demand in own):
            cycles = Cycles(bins, own, _arrival_days(bins, positions))
            for order, risk in cycles.outcome(positions, per_review)[0].items():
                if order in risks:
                    risks[order] += risk
    by_part = requirements_of(demands, forecast)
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


class _Batches(NamedTuple):
    proposals: tuple[Proposal, ...]
    wanted_sooner: dict[str, int]
    need_days: dict[str, int]


def _plan_together(
    bins: SharedBins,
    demands: Sequence[OrderDemand],
    positions: Mapping[str, InventoryPosition],
    forecast: Forecast,
    review: _Review,
    progress: Progress,
) -> SupplyPlan:
    """Parts whose sizes stand in for each other."""
    positions = {part: positions.get(part, InventoryPosition()) for part in bins.parts}
    leads = {position.sourcing.lead_days for position in positions.values()}
    regular = review.arrival_days(min(leads), max(demand.last_day for demand in demands))
    soonest = (review.release_by(0) + lead for lead in leads)
    cycles = Cycles(bins, demands, [*regular, *soonest, *_arrival_days(bins, positions)])
    required = cycles.required(positions, review.has_own_level, progress)
    steps, days = list(map(bins.in_pieces, required)), range(cycles.starts[0], cycles.ends[-1] + 1)

    def pieces_by(part: str, day: int) -> int:
        return int(steps[cycles.cycle_of(day)][part]) if day >= days[0] else 0

    batches = {
        part: _batches(position, StepsUpTo(days, partial(pieces_by, part)), review)
        for part, position in positions.items()
    }
    supplied = {part: _with_proposals(positions[part], batches[part].proposals) for part in batches}
    risks, used = cycles.outcome(supplied, review.has_own_level)
    needs, parts = bins.in_pieces(cycles.needs(positions, required[-1])), {}
    for part, first_choices in requirements_of(demands, forecast).items():
        by_day = {day: pieces[part] for day, pieces in zip(cycles.ends, used, strict=True)}
        requirements = SimulatedRequirements(first_choices, {days[0] - 1: 0.0} | by_day)
        parts[part] = _record(requirements, positions[part], needs[part], batches[part])
    return SupplyPlan(parts, {order: 1 - risk for order, risk in risks.items()})


def _arrival_days(bins: SharedBins, positions: Mapping[str, InventoryPosition]) -> list[int]:
    return [a.day for part in bins.parts if part in positions for a in positions[part].arrivals]


def _batches(position: InventoryPosition, up_to: OrderUpTo, review: _Review) -> _Batches:
    days, need, sourcing = up_to.days, up_to.need, position.sourcing

    def covered_until(day: int) -> int:
        """The last day of the batch that is needed on this one."""
        release_day = review.release_by(day - sourcing.lead_days)
        return max(day, release_day + sourcing.lead_days + review.days_covered(release_day) - 1)

    proposals: list[Proposal] = []

    def propose(supply: int, wanted: int) -> int:
        """Returns the supply with the new batches."""
        day, follows_one = sourcing.lead_days, False
        while supply < wanted:
            if not (follows_one and up_to.is_first_short(supply, day, covered_until(day))):
                day = up_to.first_short(supply, day)
            release_day, last_day = review.release_by(day - sourcing.lead_days), covered_until(day)
            quantity = sourcing.batch_for(max(1, min(wanted, up_to.required(last_day)) - supply))
            good = sourcing.sure_good(quantity)
            proposals.append(
                Proposal(quantity, good, day, release_day, release_day + sourcing.lead_days)
            )
            supply, day, follows_one = supply + good, last_day + 1, True
        return supply

    # Open batches count whatever their dates: hurrying one is better than making a second.
    supply, sooner, need_days = position.on_hand, {}, {}
    to_hurry = sum(arrival.good for arrival in position.arrivals if not arrival.keeps_its_day)
    for arrival in sorted(position.arrivals, key=lambda arrival: arrival.day):
        before = up_to.required(arrival.day - 1) if arrival.day > days[0] else 0
        if arrival.keeps_its_day:
            supply = propose(supply, before - to_hurry)
        else:
            to_hurry -= arrival.good
        if before > supply:
            sooner[arrival.name] = up_to.first_short(supply, arrival.day - 1)
        if arrival.can_move and supply < need:
            need_days[arrival.name] = up_to.first_short(supply, arrival.day)
        supply += arrival.good
    propose(supply, need)
    return _Batches(tuple(proposals), sooner, need_days)


def _record(
    requirements: Requirements, position: InventoryPosition, need: int, batches: _Batches
) -> PartPlan:
    projection, runs_out = requirements.project(_with_proposals(position, batches.proposals))
    expected = requirements.expected(requirements.days[-1])
    causes = requirements.causes(need - expected)
    proposals, sooner, need_days = batches
    return PartPlan(
        expected, need, position, proposals, sooner, runs_out, projection, causes, need_days
    )


def _with_proposals(
    position: InventoryPosition, proposals: Sequence[Proposal]
) -> InventoryPosition:
    proposed = (Arrival("", proposal.arrival_day, proposal.good) for proposal in proposals)
    return replace(position, arrivals=(*position.arrivals, *proposed))
