"""One order's gross need: the groups of its chains, and how many of each part to make."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from chains.calc import Chain
from compensators.calc import Group, Grouping, Shim
from compensators.calc.parts import distinct_parts
from production.calc.demand.least_stock import DEFAULT_SERVICE_LEVEL, Stock, service_level
from production.calc.demand.pieces import Demand
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.process_model import shares_of as shares_of
from production.calc.progress import Progress, quiet
from production.calc.supply.exposure import Exposure, stock_for
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message


@dataclass(frozen=True)
class GroupLine:
    group: Group
    expected: float
    quantity: int | None  # None where packs make one part serve many groups


@dataclass(frozen=True)
class ChainPlan:
    grouping: Grouping
    fits: int
    lines: tuple[GroupLine, ...]
    pieces: Mapping[str, int]  # this chain's part of each pooled quantity
    process: ProcessModel
    no_fit_share: float  # as forecast

    @property
    def expected_no_fit(self) -> float:
        return self.fits * self.no_fit_share


@dataclass(frozen=True)
class PartLine:
    shim: Shim
    expected: float
    quantity: int
    chains: tuple[str, ...]


@dataclass(frozen=True)
class OrderPlan:
    units: int
    target: float
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound
    level_without_safety: float  # what the expected use alone would reach
    chains: tuple[ChainPlan, ...]
    parts: tuple[PartLine, ...]
    exposure: Exposure | None = None

    @property
    def total(self) -> int:
        return sum(part.quantity for part in self.parts)


def check_units(units: int) -> int:
    if not 1 <= units <= limits.ORDER_UNITS:
        raise Refusal(
            "An order has 1 to {most:,} units.",
            code="units_out_of_range",
            most=limits.ORDER_UNITS,
            field="units",
        )
    return units


def check_plannable(shimmed: Sequence[Chain]) -> None:
    if not shimmed:
        raise Refusal(
            "No chain has a compensator row, so there are no shims to plan.",
            code="no_shims_to_plan",
        )
    faults = Faults()
    for chain in shimmed:
        if not chain.links:
            faults.add(
                chain.place,
                Message(
                    "It has a catalogue but no links, so the share of each size is unknown. Add "
                    "the links, or one link that describes the readings.",
                    code="shares_unknown",
                ),
            )
    faults.refuse(Message("The quantities cannot be planned.", code="planning_failed"))


def demand_of(grouping: Grouping, units: int, drift: float = 0.0) -> Demand:
    fits = units * grouping.seat.gap.positions
    return (
        ProcessModel.of(grouping, drift).demand(fits)
        if drift
        else Demand(fits, shares_of(grouping))
    )


def plan_order(
    groupings: Sequence[Grouping],
    units: int,
    level: float = DEFAULT_SERVICE_LEVEL,
    drift: float = 0.0,
    *,
    processes: Sequence[ProcessModel] = (),
    progress: Progress = quiet,
) -> OrderPlan:
    """The least pieces with which no size runs out during the order, at the service level.

    `streams`, one for each grouping, bring readings, and take the place of `drift`.
    """
    check_units(units)
    check_plannable([grouping.chain for grouping in groupings])
    processes = processes or [ProcessModel.of(grouping, drift) for grouping in groupings]
    counts = (units * grouping.seat.gap.positions for grouping in groupings)
    fits = [(s.for_one_order(n), n) for s, n in zip(processes, counts, strict=True)]
    stock, exposure = stock_for(fits, level, progress)
    plan = plan_with(groupings, units, level, stock, [process for process, _ in fits])
    return replace(plan, exposure=exposure)


def plan_with(
    groupings: Sequence[Grouping],
    units: int,
    level: float,
    stock: Stock,
    processes: Sequence[ProcessModel] = (),
) -> OrderPlan:
    """Lay out quantities that are already known, by chain and by part."""
    shims = distinct_parts(shim for grouping in groupings for shim in grouping.shims)
    processes = processes or [ProcessModel.of(grouping) for grouping in groupings]
    demands = _demands(groupings, processes, units)
    pieces: list[dict[str, int]] = [{} for _ in groupings]
    parts, used = [], [set(demand.parts) for demand in demands]
    for number in filter(stock.quantities.__contains__, shims):
        users = [n for n, own in enumerate(used) if number in own]
        expected = [demands[n].expected(number) for n in users]
        for n, count in zip(users, _apportion(stock.quantities[number], expected), strict=True):
            pieces[n][number] = count
        names = tuple(groupings[n].chain.name for n in users)
        parts.append(PartLine(shims[number], sum(expected), stock.quantities[number], names))
    return OrderPlan(
        units=units,
        target=level,
        service_level=stock.service_level,
        is_exact=stock.is_exact,
        level_without_safety=service_level(
            demands, {part.shim.number: math.ceil(part.expected - 1e-9) for part in parts}
        ),
        chains=tuple(map(_chain_plan, groupings, processes, demands, pieces)),
        parts=tuple(sorted(parts, key=_family_then_size)),
    )


def _demands(
    groupings: Sequence[Grouping], processes: Sequence[ProcessModel], units: int
) -> list[Demand]:
    pairs = zip(groupings, processes, strict=True)
    return [process.demand(units * grouping.seat.gap.positions) for grouping, process in pairs]


def _chain_plan(
    grouping: Grouping, process: ProcessModel, demand: Demand, pieces: Mapping[str, int]
) -> ChainPlan:
    # A part can stand for a group only if it serves that group alone.
    one_to_one = sum(len(group.pack.pieces) for group in grouping.groups) == len(pieces)
    one_to_one &= len(grouping.groups) == len(pieces)
    lines = tuple(
        GroupLine(
            group,
            demand.fits * (group.textbook_share or share),
            pieces[group.pack.part] if one_to_one else None,
        )
        for group, (_, share) in zip(grouping.groups, demand.shares, strict=True)
    )
    fitting = math.fsum(share for _, share in demand.shares)
    no_fit = grouping.no_fit_share or 0.0 if process.is_as_drawn else max(0.0, 1 - fitting)
    return ChainPlan(grouping, demand.fits, lines, pieces, process, no_fit)


def _apportion(quantity: int, weights: Sequence[float]) -> list[int]:
    """Whole shares in proportion to the weights, by the largest remainders."""
    total = sum(weights)
    exact = [quantity * (weight / total if total else 1 / len(weights)) for weight in weights]
    shares = [math.floor(share) for share in exact]
    by_remainder = sorted(range(len(exact)), key=lambda n: shares[n] - exact[n])
    for n in by_remainder[: quantity - sum(shares)]:
        shares[n] += 1
    return shares


def _family_then_size(part: PartLine) -> tuple[str, Decimal]:
    return part.shim.family, part.shim.size
