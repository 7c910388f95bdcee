"""Who reacts to which kinds of event.

A subscriber runs in the writer's transaction, after its locks. It only marks work or queues a job.
Fits and readings are not here: they come every few seconds, and the plan follows them each hour.
"""

from production.planning.services import order_plans, picking, plans
from shimwright.events.log import Subscriptions

_ORDER_CHANGES = {"order.changed", "order.state_changed", "order.moved", "orders.imported"}

SUBSCRIPTIONS: Subscriptions = {
    order_plans.work_out_gross_need: {"order.placed", "order.changed", "order.moved"},
    order_plans.work_out_imported: {"orders.imported"},
    picking.supersede_lists_of_orders: _ORDER_CHANGES,
    plans.plan_again: {
        "order.placed",
        *_ORDER_CHANGES,
        "plant.changed",
        "supply.changed",
        "batch.released",
        "batch.overridden",
        "batch.ended",
        "batch.reopened",
        "stock.opened",
        "stock.received",
        "stock.receipt_reversed",
        "stock.scrapped",
        "stock.scrap_reversed",
        "stock.counted",
        "lot.decided",
        "unit.scrapped",
        "groups.released",
        "measurements.imported",
        "measurements.withdrawn",
        "distribution.adopted",
        "distribution.dropped",
    },
}
