"""Planning's jobs."""

from production.planning import gross_need
from production.planning.jobs import batch_levels, exports, order_plans, supply_plan, trade_offs
from production.planning.simulation.job import LINE
from shimwright.jobs.registry import register, register_recurring

register(supply_plan.PLAN_SUPPLY)
register(gross_need.PLAN_ORDER)
register(gross_need.RESTORE)
register(gross_need.WRITE_WORKBOOK)
register(order_plans.START_PLANS)
register(batch_levels.BATCH_LEVELS)
register(trade_offs.TRADE_OFFS)
register(exports.EXPORT)
register(LINE)
register_recurring(supply_plan.REFRESH)
