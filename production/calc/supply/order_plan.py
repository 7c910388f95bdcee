"""One order's gross need: the groups of its chains, and how many of each part to make."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from chains.calc import Chain
from compensators.calc import Group, Grouping, Shim
from compensators.calc.parts import distinct_parts
from production.calc.demand.least_stock import DEFAULT_SERVICE_LEVEL, Stock, service_level
from production.calc.demand.process_model import ProcessModel, shares_of
from production.calc.demand.safety import Causes, variances_of
from production.calc.demand.substitution import SubstituteUse
from production.calc.demand.use import Demand
from production.calc.process.estimate import FEWEST_READINGS
from production.calc.progress import Progress, quiet
from production.calc.supply.drift_risk import DriftRisk, stock_for
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message


@dataclass(frozen=True)
class GroupLine:
    """One group's expected use and quantity: in pieces, where one part serves it alone."""

    group: Group
    expected: float  # in positions, where there is no quantity
    quantity: int | None  # None where packs make one part serve many groups
    share: float = 0.0  # of the positions, as forecast


@dataclass(frozen=True)
class ChainPlan:
    """One chain's part of a gross need, for `fits` positions."""

    grouping: Grouping
    fits: int
    lines: tuple[GroupLine, ...]
    pieces: Mapping[str, int]  # this chain's part of each pooled quantity
    process: ProcessModel
    no_fit_share: float  # as forecast
    substitutes: SubstituteUse | None = None  # where the quantities count on them

    @property
    def expected_no_fit(self) -> float:
        return self.fits * self.no_fit_share


@dataclass(frozen=True)
class PartLine:
    """One part's expected use and quantity, in pieces, pooled over its chains."""

    shim: Shim
    expected: float
    quantity: int
    chains: tuple[str, ...]
    safety_by_cause: Causes = field(default_factory=Causes)


@dataclass(frozen=True)
class GrossNeed:
    """The pieces for one order, before stock and scrap. Levels are chances that none runs out."""

    units: int
    target: float
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound
    level_without_safety: float  # what the expected use alone would reach
    chains: tuple[ChainPlan, ...]
    parts: tuple[PartLine, ...]
    drift_risk: DriftRisk | None = None
    unplanned: tuple[Grouping, ...] = ()  # whose use is unknown. The levels leave these out

    @property
    def total(self) -> int:
        return sum(part.quantity for part in self.parts)


def check_units(units: int) -> int:
    """Refuses an order that is empty, or too large to plan."""
    if not 1 <= units <= limits.ORDER_UNITS:
        raise Refusal(
            "An order has 1 to {most:,} units.",
            code="units_out_of_range",
            most=limits.ORDER_UNITS,
            field="units",
        )
    return units


def check_plannable(shimmed: Sequence[Chain]) -> None:
    """Refuses a product that takes no shim."""
    if not shimmed:
        raise Refusal(
            "No chain has a compensator row, so there are no shims to plan.",
            code="no_shims_to_plan",
        )


def what_is_needed(chain: Chain) -> Message:
    """To plan a chain whose use is unknown."""
    if chain.tied:
        return Message(
            "{chains:quoted and} are tied, and need the readings of the same {least} units or "
            "more, or a mean and σ (sigma) in the gap's row of each that has no links.",
            code="tied_shares_unknown",
            chains=[each.name for each in chain.tied],
            least=FEWEST_READINGS,
        )
    return Message(
        "A chain with no links needs {least} readings or more, not all the same, or a mean and σ "
        "(sigma) in its gap's row.",
        code="shares_unknown",
        least=FEWEST_READINGS,
    )


def require_planned(plan: GrossNeed) -> None:
    """Refuses a plan that has had to leave out every shim."""
    faults = Faults()
    for grouping in () if plan.parts else plan.unplanned:
        faults.add(grouping.chain.place, what_is_needed(grouping.chain))
    faults.refuse(Message("The quantities cannot be planned.", code="planning_failed"))


def demand_of(grouping: Grouping, units: int, drift: float = 0.0) -> Demand:
    """Of every position of so many units, with a drift in σ of the stack."""
    fits = units * grouping.seat.gap.positions
    if drift:
        return ProcessModel.of(grouping, drift).demand(fits)
    return Demand(fits, shares_of(grouping))


def plan_order(
    groupings: Sequence[Grouping],
    units: int,
    level: float = DEFAULT_SERVICE_LEVEL,
    drift: float = 0.0,
    *,
    processes: Sequence[ProcessModel] = (),
    progress: Progress = quiet,
) -> GrossNeed:
    """The least pieces with which no size runs out during the order, at the service level.

    `drift` is in σ of each stack. `processes`, one for each grouping, take its place. A chain whose
    use is unknown is left out, and is refused only if that leaves nothing of the drawings to plan.
    """
    check_units(units)
    check_plannable([grouping.chain for grouping in groupings])
    known = processes or [ProcessModel.of(grouping, drift) for grouping in groupings]
    counts = (units * grouping.seat.gap.positions for grouping in groupings)
    fits = [(each.for_one_order(n), n) for each, n in zip(known, counts, strict=True)]
    stock, drift_risk = stock_for(fits, level, progress)
    plan = plan_with(groupings, units, level, stock, [process for process, _ in fits])
    if not processes:
        require_planned(plan)
    return replace(plan, drift_risk=drift_risk)


def plan_with(
    groupings: Sequence[Grouping],
    units: int,
    level: float,
    stock: Stock,
    processes: Sequence[ProcessModel] = (),
) -> GrossNeed:
    """Lay out quantities that are already known, by chain and by part."""
    shims = distinct_parts(shim for grouping in groupings for shim in grouping.shims)
    processes = processes or [ProcessModel.of(grouping) for grouping in groupings]
    pairs = list(zip(groupings, processes, strict=True))
    unplanned = tuple(grouping for grouping, process in pairs if process.is_unknown)
    uses = [stock.uses.get(n) for n, process in enumerate(processes) if not process.is_unknown]
    pairs = [(grouping, process) for grouping, process in pairs if not process.is_unknown]
    groupings, processes = [each for each, _ in pairs], [each for _, each in pairs]
    demands = [process.demand(units * grouping.seat.gap.positions) for grouping, process in pairs]
    pieces: list[dict[str, int]] = [{} for _ in groupings]
    used = [set(demand.parts) for demand in demands]
    variances = [variances_of(each, d.fits) for each, d in zip(processes, demands, strict=True)]
    parts = []
    for number in filter(stock.quantities.__contains__, shims):
        users = [n for n, own in enumerate(used) if number in own]
        expected = [_expected(number, demands[n], uses[n]) for n in users]
        for n, count in zip(users, _apportion(stock.quantities[number], expected), strict=True):
            pieces[n][number] = count
        names = tuple(groupings[n].chain.name for n in users)
        quantity, use = stock.quantities[number], sum(expected)
        causes = Causes.of_safety(quantity - use, (variances[n][number] for n in users))
        parts.append(PartLine(shims[number], use, quantity, names, causes))
    without_safety = {part.shim.number: math.ceil(part.expected - 1e-9) for part in parts}
    return GrossNeed(
        units=units,
        target=level,
        service_level=stock.service_level,
        is_exact=stock.is_exact,
        level_without_safety=service_level(demands, without_safety),
        chains=tuple(map(_chain_plan, groupings, processes, demands, pieces, uses)),
        parts=tuple(sorted(parts, key=lambda part: (part.shim.family, part.shim.size))),
        unplanned=unplanned,
    )


def _expected(part: str, demand: Demand, use: SubstituteUse | None) -> float:
    return use.pieces[part] if use else demand.expected(part)


def _chain_plan(
    grouping: Grouping,
    process: ProcessModel,
    demand: Demand,
    pieces: Mapping[str, int],
    use: SubstituteUse | None,
) -> ChainPlan:
    # A part can stand for a group only if it serves that group alone.
    one_to_one = sum(len(set(pack)) for pack, _ in demand.shares) == len(pieces)
    one_to_one &= len(grouping.groups) == len(pieces)
    lines = []
    for group, (pack, share) in zip(grouping.groups, demand.shares, strict=True):
        share = group.textbook_share or share
        if one_to_one:
            expected = use.pieces[pack[0]] if use else demand.fits * share * len(pack)
            lines.append(GroupLine(group, expected, pieces[pack[0]], share))
        else:
            lines.append(GroupLine(group, demand.fits * share, None, share))
    no_fit = (grouping.no_fit_share or 0.0) if lines else 0.0
    if lines and not process.is_as_drawn:
        no_fit = max(0.0, 1 - math.fsum(share for _, share in demand.shares))
    return ChainPlan(grouping, demand.fits, tuple(lines), pieces, process, no_fit, use)


def _apportion(quantity: int, weights: Sequence[float]) -> list[int]:
    """Whole shares in proportion to the weights, by the largest remainders."""
    total = sum(weights)
    exact = [quantity * (weight / total if total else 1 / len(weights)) for weight in weights]
    shares = [math.floor(share) for share in exact]
    by_remainder = sorted(range(len(exact)), key=lambda n: shares[n] - exact[n])
    for n in by_remainder[: quantity - sum(shares)]:
        shares[n] += 1
    return shares
