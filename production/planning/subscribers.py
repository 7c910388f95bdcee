"""What planning does about an event. config/subscriptions.py says which."""

from django.db.models import Max

from chains.calc.tied_chains import chains_with
from chains.models import ChainVersion
from production.orders.models import Order, OrderState
from production.planning.jobs.order_plans import START_PLANS, queue_gross_need
from production.planning.jobs.supply_plan import catch_up
from production.planning.models import OrderPlan, UnplannedEvent
from production.process.models import Import
from shimwright.core.messages import tr_noop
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
        enqueue(
            START_PLANS,
            arguments,
            title=tr_noop("Queue the imported orders' gross needs"),
            owner=None,
        )


def follow_readings(event: Event) -> None:
    """With no drawing, a gross need has only the readings to rest on, so it follows an import."""
    chain = Import.objects.get(pk=event.subject_id or 0).chain_id
    live = Order.objects.filter(state__in=[OrderState.DRAFT, OrderState.OPEN], plans__isnull=False)
    versions = ChainVersion.objects.filter(chain=chain, revision__in=live.values("revision"))
    undrawn = [v.revision_id for v in versions if not all(c.links for c in chains_with(v.drawn))]
    orders = live.filter(revision__in=undrawn).values_list("pk", flat=True).distinct()
    if some := list(orders[:_PLANNED_SINGLY]):
        last = OrderPlan.objects.aggregate(last=Max("pk"))["last"]
        arguments = {"orders": some, "by": event.actor_id, "outdated_up_to": last}
        enqueue(
            START_PLANS,
            arguments,
            title=tr_noop("Queue the gross needs of new readings"),
            owner=None,
        )
