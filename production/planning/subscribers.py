"""What planning does about an event. config/subscriptions.py says which."""

from django.db.models import Max

from production.orders.models import Order
from production.planning.jobs.order_plans import START_PLANS, queue_gross_need
from production.planning.jobs.supply_plan import catch_up
from production.planning.models import OrderPlan, UnplannedEvent
from shimwright.db.bulk import Insert
from shimwright.events.models import Event
from shimwright.jobs.dispatch import enqueue

_SIZING = {"units", "service_level", "drift", "revision"}
_PLANNED_SINGLY = 200  # orders of one import; more would crowd the queue


def plan_again(event: Event) -> None:
    """Takes no lock, and a job with no owner is never refused, so the write cannot fail here."""
    UnplannedEvent.objects.create(event=event)
    catch_up()


def work_out_gross_need(event: Event) -> None:
    """Of a new order, and again if what it rests on has changed."""
    order = Order.objects.get(pk=event.subject_id or 0)
    if event.kind == "order.placed" or (_SIZING & event.changes.keys() and order.plans.exists()):
        queue_gross_need(order, event.actor)


def work_out_imported(event: Event) -> None:
    """Each gets an empty plan at once, so that its old one does not stand in. A job starts them."""
    placed = event.changes.get("placed", {}).get("to", [])
    changed = event.changes.get("changed", {}).get("to", {})
    resized = [int(pk) for pk, values in changed.items() if _SIZING & values.keys()]
    earlier = OrderPlan.objects.filter(order__in=resized).order_by().values_list("order")
    versions = dict(earlier.annotate(Max("version")))
    insert = Insert(OrderPlan)
    empty = (
        OrderPlan(order_id=order, version=version + 1, units=0, service_level=0)
        for order, version in versions.items()
    )
    insert.run(insert.prepare(empty))
    orders = [pk for ids in (placed, versions) if len(ids) <= _PLANNED_SINGLY for pk in ids]
    if orders:
        arguments = {"orders": orders, "by": event.actor_id}
        enqueue(START_PLANS, arguments, title="Queue the imported orders' gross needs", owner=None)
