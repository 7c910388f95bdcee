"""From readings and the groups' shares to what to make, and when. Free of Django.

Imports point one way: simulation > supply > demand > process.
"""

from production.calc.demand.forecast import DrawingForecast, Forecast, ProcessForecast
from production.calc.demand.least_stock import (
    DEFAULT_SERVICE_LEVEL,
    Stock,
    least_stock,
    service_level,
)
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.use import Demand
from production.calc.old_names import (
    MOVED,
    levels_with,
    plan_order,
    plan_supply,
    plan_with,
    shortfalls,
)
from production.calc.old_names import __getattr__ as __getattr__
from production.calc.process.capability import Capability, capability
from production.calc.process.control import ControlChart, control_chart
from production.calc.process.estimate import Prior, ProcessEstimate, estimate
from production.calc.process.fitting import fitted
from production.calc.simulation.line import Delivery, LineTally, Schedule, Trial, simulate_line
from production.calc.supply.batching import Sourcing
from production.calc.supply.drift_risk import (
    DriftRisk,
    Shortfall,
    SupplyDriftRisk,
    drift_risk_of,
    supply_drift_risk,
)
from production.calc.supply.order_plan import ChainPlan, GrossNeed, GroupLine, PartLine, demand_of
from production.calc.supply.requirements import Arrival, InventoryPosition, OrderDemand
from production.calc.supply.supply_plan import PartPlan, Proposal, SupplyPlan, shop_load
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
    "DriftRisk",
    "Forecast",
    "GrossNeed",
    "GroupLine",
    "InventoryPosition",
    "LineTally",
    "OrderDemand",
    "PartLine",
    "PartPlan",
    "Prior",
    "ProcessEstimate",
    "ProcessForecast",
    "ProcessModel",
    "Proposal",
    "Schedule",
    "Shortfall",
    "Sourcing",
    "Stock",
    "SupplyDriftRisk",
    "SupplyPlan",
    "Trial",
    "capability",
    "control_chart",
    "demand_of",
    "drift_risk_of",
    "estimate",
    "fitted",
    "least_stock",
    "levels_with",
    "plan_order",
    "plan_supply",
    "plan_with",
    "service_level",
    "shop_load",
    "shortfalls",
    "simulate_line",
    "supply_drift_risk",
]
__all__ += list(MOVED)
