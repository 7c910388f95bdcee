"""What drift would do to a plan that takes a process to be centred, and what a shift will do."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from production.calc.demand.forecast import ProcessForecast
from production.calc.demand.least_stock import Stock
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.process_stock import least_stock_for, stock_with
from production.calc.demand.runs import SharedBins
from production.calc.demand.stock_search import least_supply, runs_for
from production.calc.process.estimate import USUAL_DRIFT
from production.calc.progress import Progress, part_of, quiet
from production.calc.supply.requirements import (
    InventoryPosition,
    OrderDemand,
    needs_of,
    requirements_of,
)
from production.calc.supply.substitutes import split_off
from production.calc.supply.supply_plan import SupplyPlan


@dataclass(frozen=True)
class DriftRisk:
    """What a drift, in σ, would do to quantities that are all there at the start."""

    drift: float
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound
    more_pieces: int  # that would keep the level asked for


@dataclass(frozen=True)
class SupplyDriftRisk:
    """What a drift, in σ, would do to a supply plan."""

    drift: float
    part: str  # the one most at risk
    risk: float  # that all its stock and batches together fall short
    more_pieces: int


@dataclass(frozen=True)
class Shortfall:
    """A size that a shift will empty, at the expected use, unless another batch is released."""

    part: str
    process: str
    day: int


def drift_risk_of(
    fits: Sequence[tuple[ProcessModel, int]], stock: Stock, level: float, progress: Progress = quiet
) -> DriftRisk | None:
    """Of a stock for so many fits of each process. None if every one allows for drift."""
    if not any(process.ignores_drift for process, _ in fits):
        return None
    drifting = [(process.if_drifting(), count) for process, count in fits]
    tried = stock_with(drifting, stock.quantities)
    more = max(0, least_stock_for(drifting, level, progress).total - stock.total)
    return DriftRisk(USUAL_DRIFT, tried.service_level, tried.is_exact, more)


def stock_for(
    fits: Sequence[tuple[ProcessModel, int]], level: float, progress: Progress = quiet
) -> tuple[Stock, DriftRisk | None]:
    """The least stock for so many fits of each process, and what drift would do to it."""
    middle = 0.3 if any(process.ignores_drift for process, _ in fits) else 1
    stock = least_stock_for(fits, level, part_of(progress, 0, middle))
    return stock, drift_risk_of(fits, stock, level, part_of(progress, middle, 1))


def supply_drift_risk(
    demands: Sequence[OrderDemand],
    processes: Mapping[str, ProcessModel],
    plan: SupplyPlan,
    progress: Progress = quiet,
) -> SupplyDriftRisk | None:
    """None if every process that the plan serves allows for drift."""
    forecast = ProcessForecast({name: process.if_drifting() for name, process in processes.items()})
    centred = (name for name, process in processes.items() if process.ignores_drift)
    parts = sorted({part for name in centred for part in forecast.parts_of(name)} & set(plan.parts))
    if not parts:
        return None
    shared, others = split_off(demands, forecast)
    by_part = requirements_of(others, forecast)
    needs, _ = needs_of(others, by_part, forecast, per_review=False, progress=progress)
    supply = {part: each.supply for part, each in plan.parts.items()}
    risks = {p: by_part[p].total.shortage(supply[p]) for p in parts if p in by_part}
    for bins, own in shared:
        if not set(parts).isdisjoint(bins.parts):
            part, risks[part], found = _risk_with_substitutes(bins, own, supply)
            needs |= found
    worst = max(risks, key=risks.__getitem__)
    more = sum(max(0, needs[part] - supply[part]) for part in parts)
    return SupplyDriftRisk(USUAL_DRIFT, worst, risks[worst], more)


def _risk_with_substitutes(
    bins: SharedBins, demands: Sequence[OrderDemand], supply: Mapping[str, int]
) -> tuple[str, float, dict[str, int]]:
    """The part most likely to be lacking when a position waits, that chance, and what would do."""
    fits = sum((Counter(demand.fits) for demand in demands), Counter[str]())
    risk = min(1 - demand.level for demand in demands)
    runs, held = runs_for(bins, [fits], risk, is_rough=True), bins.in_sets(supply)
    played = runs.trial(0, held)
    needs = bins.in_pieces(least_supply(runs, 0, risk, held))
    return bins.parts[int(played.helps.argmax())], min(1.0, float(played.helps.max())), needs


def shortfalls(
    demands: Sequence[OrderDemand],
    positions: Mapping[str, InventoryPosition],
    forecast: ProcessForecast,
    review_days: int,
) -> list[Shortfall]:
    """Sizes that would have lasted by the drawing, or now need a batch early. Soonest first.

    A size that runs out anyway is left out until its batch is due for release, so that a process
    which is known to sit off centre does not raise an exception for ever.
    """
    now, drawn = requirements_of(demands, forecast), requirements_of(demands, forecast.drawing)
    found: dict[str, Shortfall] = {}
    for name, process in forecast.processes.items():
        # Where sizes stand in, one that runs out stops nothing.
        if process.substitution or not (process.estimate and process.estimate.is_shifted):
            continue
        for part in filter(now.__contains__, forecast.parts_of(name)):
            if forecast.per_fit(part, name) <= forecast.drawing.per_fit(part, name):
                continue
            at = positions.get(part, InventoryPosition())
            _, day = now[part].project(at)
            if day is None:
                continue
            _, as_drawn = drawn[part].project(at)
            if as_drawn is None or day < min(as_drawn, at.sourcing.lead_days + review_days):
                found.setdefault(part, Shortfall(part, name, day))
    return sorted(found.values(), key=lambda each: (each.day, each.part))
