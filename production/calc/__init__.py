"""Quantities and batches: from the groups' shares to what to make. Free of Django."""

from production.calc.batching import Sourcing
from production.calc.capability import Capability, capability
from production.calc.control import ControlChart, control_chart
from production.calc.demand import Demand
from production.calc.estimate import Estimate, Prior, estimate
from production.calc.exposure import (
    Exposure,
    Shortfall,
    SupplyExposure,
    exposure_of,
    shortfalls,
    supply_exposure,
)
from production.calc.fitting import fitted
from production.calc.forecast import DrawingForecast, Forecast, StreamForecast
from production.calc.line import Delivery, LineTally, Schedule, Trial, simulate_line
from production.calc.measurements.reading import read_measurements
from production.calc.outlook import Arrival, Load, Position
from production.calc.plan import (
    ChainPlan,
    GroupLine,
    OrderPlan,
    PartLine,
    demand_of,
    plan_order,
    plan_with,
)
from production.calc.stock import DEFAULT_SERVICE_LEVEL, Stock, least_stock, service_level
from production.calc.stream import Stream
from production.calc.supply import (
    PartPlan,
    Proposal,
    SupplyPlan,
    levels_with,
    plan_supply,
    shop_load,
)
from production.calc.workdays import Calendar

__all__ = [
    "DEFAULT_SERVICE_LEVEL",
    "Arrival",
    "Calendar",
    "Capability",
    "ChainPlan",
    "ControlChart",
    "Delivery",
    "Demand",
    "DrawingForecast",
    "Estimate",
    "Exposure",
    "Forecast",
    "GroupLine",
    "LineTally",
    "Load",
    "OrderPlan",
    "PartLine",
    "PartPlan",
    "Position",
    "Prior",
    "Proposal",
    "Schedule",
    "Shortfall",
    "Sourcing",
    "Stock",
    "Stream",
    "StreamForecast",
    "SupplyExposure",
    "SupplyPlan",
    "Trial",
    "capability",
    "control_chart",
    "demand_of",
    "estimate",
    "exposure_of",
    "fitted",
    "least_stock",
    "levels_with",
    "plan_order",
    "plan_supply",
    "plan_with",
    "read_measurements",
    "service_level",
    "shop_load",
    "shortfalls",
    "simulate_line",
    "supply_exposure",
]
