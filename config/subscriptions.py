"""Who reacts to which kinds of event.

A subscriber runs in the writer's transaction, after its locks. It only marks work or queues a job.
Fits and readings are not here: they come every few seconds, and the plan follows them each hour.
"""

from production.picking import subscribers as picking
from production.planning import subscribers as planning
from production.shop import subscribers as shop
from shimwright.events.log import Subscriptions

_ORDER_CHANGES = {"order.changed", "order.state_changed", "order.moved", "orders.imported"}

SUBSCRIPTIONS: Subscriptions = {
    planning.work_out_gross_need: {"order.placed", "order.changed", "order.moved"},
    planning.work_out_imported: {"orders.imported"},
    planning.follow_readings: {"measurements.imported", "measurements.withdrawn"},
    picking.follow_orders: _ORDER_CHANGES,
    picking.follow_groups: {"groups.released"},
    picking.follow_lot: {"lot.decided"},
    picking.follow_stock: {
        "stock.opened",
        "stock.received",
        "stock.receipt_reversed",
        "stock.moved",
        "stock.leftovers_returned",
        "stock.scrapped",
        "stock.scrap_reversed",
        "stock.counted",
        "pick_list.confirmed",
        "pick_list.corrected",
    },
    shop.time_again: {
        "plant.changed",
        "machine.changed",
        "machine.removed",
        "routing.changed",
        "routing.removed",
        "supply.changed",
        "batch.started",
        "batch.stopped",
        "batch.overridden",
        "batch.ended",
        "batch.reopened",
        "stock.received",
        "stock.receipt_reversed",
    },
    planning.plan_again: {
        "order.placed",
        *_ORDER_CHANGES,
        "plant.changed",
        "supply.changed",
        "batch.released",
        "batch.overridden",
        "batch.ended",
        "batch.reopened",
        "batches.rescheduled",
        "stock.opened",
        "stock.received",
        "stock.receipt_reversed",
        "stock.scrapped",
        "stock.scrap_reversed",
        "stock.counted",
        "lot.decided",
        "unit.scrapped",
        "unit.corrected",
        "groups.released",
        "measurements.imported",
        "measurements.withdrawn",
        "distribution.adopted",
        "distribution.dropped",
    },
}
