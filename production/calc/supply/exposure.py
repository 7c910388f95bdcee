"""What drift would do to a plan that takes a process to be centred, and what a shift will do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from production.calc.demand.forecast import ProcessForecast
from production.calc.demand.least_stock import Stock, least_stock, stock_of
from production.calc.demand.process_model import ProcessModel
from production.calc.process.estimate import USUAL_DRIFT
from production.calc.progress import Progress, part_of, quiet
from production.calc.supply.outlook import InventoryPosition, OrderDemand, needs_of, outlooks_of
from production.calc.supply.supply_plan import SupplyPlan


@dataclass(frozen=True)
class Exposure:
    """Of quantities that are all there at the start."""

    drift: float
    service_level: float
    is_exact: bool  # otherwise the service level is a lower bound
    more_pieces: int  # that would keep the level asked for


@dataclass(frozen=True)
class SupplyExposure:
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


def exposure_of(
    fits: Sequence[tuple[ProcessModel, int]], stock: Stock, level: float, progress: Progress = quiet
) -> Exposure | None:
    if not any(process.is_exposed for process, _ in fits):
        return None
    demands = [process.if_drifting().demand(count) for process, count in fits]
    tried, cover = stock_of(demands, stock.quantities), least_stock(demands, level, progress)
    more = max(0, cover.total - stock.total)
    return Exposure(USUAL_DRIFT, tried.service_level, tried.is_exact, more)


def stock_for(
    fits: Sequence[tuple[ProcessModel, int]], level: float, progress: Progress = quiet
) -> tuple[Stock, Exposure | None]:
    """The least stock for so many fits of each stream, and what drift would do to it."""
    middle = 0.3 if any(process.is_exposed for process, _ in fits) else 1
    demands = [process.demand(count) for process, count in fits]
    stock = least_stock(demands, level, part_of(progress, 0, middle))
    return stock, exposure_of(fits, stock, level, part_of(progress, middle, 1))


def supply_exposure(
    loads: Sequence[OrderDemand],
    processes: Mapping[str, ProcessModel],
    plan: SupplyPlan,
    progress: Progress = quiet,
) -> SupplyExposure | None:
    forecast = ProcessForecast({name: process.if_drifting() for name, process in processes.items()})
    exposed = {p for name, s in processes.items() if s.is_exposed for p in forecast.parts_of(name)}
    if not (parts := sorted(exposed & plan.parts.keys())):
        return None
    outlooks = outlooks_of(loads, forecast)
    needs, _ = needs_of(loads, outlooks, forecast, per_review=False, progress=progress)
    risks = {part: outlooks[part].total.shortage(plan.parts[part].supply) for part in parts}
    worst = max(risks, key=risks.__getitem__)
    more = sum(max(0, needs[part] - plan.parts[part].supply) for part in parts)
    return SupplyExposure(USUAL_DRIFT, worst, risks[worst], more)


def shortfalls(
    loads: Sequence[OrderDemand],
    positions: Mapping[str, InventoryPosition],
    forecast: ProcessForecast,
    review_days: int,
) -> list[Shortfall]:
    """Sizes that would have lasted by the drawing, or now need a batch early. Soonest first.

    A size that runs out anyway is left out until its batch is due for release, so that a process
    which is known to sit off centre does not raise an exception for ever.
    """
    now, drawn = outlooks_of(loads, forecast), outlooks_of(loads, forecast.drawing)
    found: dict[str, Shortfall] = {}
    for name, process in forecast.processes.items():
        if not (process.estimate and process.estimate.is_shifted):
            continue
        for part in filter(now.__contains__, forecast.parts_of(name)):
            if forecast.per_fit(part, name) <= forecast.drawing.per_fit(part, name):
                continue
            at = positions.get(part, InventoryPosition())
            (_, day), (_, was) = now[part].project(at), drawn[part].project(at)
            soon = at.sourcing.lead_days + review_days
            if day is not None and (was is None or day < min(was, soon)):
                found.setdefault(part, Shortfall(part, name, day))
    return sorted(found.values(), key=lambda each: (each.day, each.part))
