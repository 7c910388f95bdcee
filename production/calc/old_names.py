"""Names that a release offered in `production.calc`, kept for the programs that use them."""

from production.calc.demand.forecast import DrawingForecast, Forecast, ProcessForecast
from production.calc.simulation.line import Schedule
from production.calc.supply import exposure, order_plan
from production.calc.supply.outlook import OrderDemand
from shimwright.core.renaming import keep_arguments, keep_fields, moved, with_old_arguments

__getattr__ = moved(
    "production.calc",
    {
        "Load": "production.calc:OrderDemand",
        "Position": "production.calc:InventoryPosition",
        "Stream": "production.calc:ProcessModel",
        "StreamForecast": "production.calc:ProcessForecast",
        "read_measurements": "production.formats.reading:read_measurements",
    },
)

plan_order = with_old_arguments(order_plan.plan_order, streams="processes")
plan_with = with_old_arguments(order_plan.plan_with, streams="processes")
supply_exposure = with_old_arguments(exposure.supply_exposure, streams="processes")

for forecast in (Forecast, DrawingForecast, ProcessForecast):
    keep_arguments(forecast, "expected", "parts_of", "per_fit", stream="process")
keep_arguments(OrderDemand, "fits_by", stream="process")
keep_fields(ProcessForecast, streams="processes")
keep_fields(Schedule, streams="processes")
keep_fields(exposure.Shortfall, stream="process")
keep_fields(order_plan.ChainPlan, stream="process")
