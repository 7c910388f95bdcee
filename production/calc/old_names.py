"""Names that a release offered in `production.calc`, kept for the programs that use them."""

from production.calc.demand.forecast import DrawingForecast, Forecast, ProcessForecast
from production.calc.demand.process_model import ProcessModel
from production.calc.encoding import decode_process
from production.calc.process.control import ControlChart
from production.calc.process.estimate import ProcessEstimate
from production.calc.process.kalman_filter import FilterState
from production.calc.simulation.line import Schedule
from production.calc.supply import drift_risk, order_plan, supply_plan
from production.calc.supply.requirements import OrderDemand
from shimwright.core.renaming import (
    keep_arguments,
    keep_attributes,
    keep_fields,
    moved,
    with_old_arguments,
)

MOVED = {
    "Estimate": "production.calc:ProcessEstimate",
    "Exposure": "production.calc:DriftRisk",
    "Load": "production.calc:OrderDemand",
    "OrderPlan": "production.calc:GrossNeed",
    "Position": "production.calc:InventoryPosition",
    "Stream": "production.calc:ProcessModel",
    "StreamForecast": "production.calc:ProcessForecast",
    "SupplyExposure": "production.calc:SupplyDriftRisk",
    "exposure_of": "production.calc:drift_risk_of",
    "read_measurements": "production.formats.reading:read_measurements",
    "supply_exposure": "production.calc.old_names:supply_exposure",
}
__getattr__ = moved("production.calc", MOVED)

plan_order = with_old_arguments(order_plan.plan_order, streams="processes")
plan_with = with_old_arguments(order_plan.plan_with, streams="processes")
plan_supply = with_old_arguments(supply_plan.plan_supply, loads="demands")
levels_with = with_old_arguments(supply_plan.levels_with, loads="demands")
shortfalls = with_old_arguments(drift_risk.shortfalls, loads="demands")
supply_exposure = with_old_arguments(
    drift_risk.supply_drift_risk, loads="demands", streams="processes"
)

for forecast in (Forecast, DrawingForecast, ProcessForecast):
    keep_arguments(forecast, "expected", "parts_of", "per_fit", stream="process")
keep_arguments(OrderDemand, "fits_by", stream="process")
keep_attributes(ProcessModel, is_exposed="ignores_drift")
keep_attributes(FilterState, memory="time_constant")
keep_fields(ControlChart, tracks="statistics")
keep_fields(ProcessEstimate, beliefs="filter_states", strays="outliers")
keep_fields(ProcessForecast, streams="processes")
keep_fields(Schedule, loads="demands", streams="processes")
keep_fields(drift_risk.Shortfall, stream="process")
keep_fields(order_plan.ChainPlan, stream="process")
keep_fields(order_plan.GrossNeed, exposure="drift_risk")
ControlChart.is_standing = ControlChart.is_active  # type: ignore[attr-defined]
ProcessModel.restored = staticmethod(decode_process)  # type: ignore[attr-defined]
