"""Quantities and batches: from the groups' shares to what to make. Free of Django."""

from production.calc.demand.forecast import DrawingForecast, Forecast, ProcessForecast
from production.calc.demand.least_stock import (
    DEFAULT_SERVICE_LEVEL,
    Stock,
    least_stock,
    service_level,
)
from production.calc.demand.pieces import Demand
from production.calc.demand.process_model import ProcessModel
from production.calc.old_names import __getattr__ as __getattr__
from production.calc.old_names import plan_order, plan_with, supply_exposure
from production.calc.process.capability import Capability, capability
from production.calc.process.control import ControlChart, control_chart
from production.calc.process.estimate import Estimate, Prior, estimate
from production.calc.process.fitting import fitted
from production.calc.simulation.line import Delivery, LineTally, Schedule, Trial, simulate_line
from production.calc.supply.batching import Sourcing
from production.calc.supply.exposure import (
    Exposure,
    Shortfall,
    SupplyExposure,
    exposure_of,
    shortfalls,
)
from production.calc.supply.order_plan import (
    ChainPlan,
    GroupLine,
    OrderPlan,
    PartLine,
    demand_of,
)
from production.calc.supply.outlook import Arrival, InventoryPosition, OrderDemand
from production.calc.supply.supply_plan import (
    PartPlan,
    Proposal,
    SupplyPlan,
    levels_with,
    plan_supply,
    shop_load,
)
from production.calc.supply.workdays import Calendar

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
    "InventoryPosition",
    "LineTally",
    "Load",
    "OrderDemand",
    "OrderPlan",
    "PartLine",
    "PartPlan",
    "Position",
    "Prior",
    "ProcessForecast",
    "ProcessModel",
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
