"""One order's gross need: when it is worked out, and which one counts."""

from django.db import transaction
from django.db.models import Max
from django.urls import reverse

from compensators.in_force import sets_in_force
from production.assembly.selectors import progress_of
from production.orders.models import Order
from production.orders.services import lock_order
from production.planning.gross_need import PLAN_ORDER
from production.planning.models import OrderPlan
from production.planning.models.order_plans import LARGE_COLUMNS
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.db.bulk import Insert
from shimwright.events.models import Event
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.jobs.services import enqueue

_SIZING = {"units", "service_level", "drift", "revision"}
_PLANNED_SINGLY = 200  # orders of one import; more would crowd the queue


def work_out_gross_need(event: Event) -> None:
    """Of a new order, and again if what it rests on has changed."""
    order = Order.objects.get(pk=event.subject_id or 0)
    if event.kind == "order.placed" or (_SIZING & event.changes.keys() and order.plans.exists()):
        _start(order, event.actor)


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


@transaction.atomic
def start_plan(order: Order, *, by: User | None) -> OrderPlan:
    """For the units that remain."""
    order = lock_order(order)
    last = newest_plan(order)
    if last and last.job and last.job.is_active:
        raise Conflict("The order is being planned already.", code="order_being_planned")
    return _start(order, by)


def newest_plan(order: Order) -> OrderPlan | None:
    """An older one never stands in for it."""
    return order.plans.select_related("job").defer(*LARGE_COLUMNS).first()


def finished_plan(order: Order) -> OrderPlan:
    plan = newest_plan(order)
    if plan and plan.is_ready:
        return plan
    if plan and plan.job and plan.job.is_active:
        raise PlanNotReady(
            "The plan is still being computed, by job {job}.",
            code="plan_being_computed",
            job=plan.job.pk,
        )
    raise PlanNotReady(
        "The order has no plan. {error}",
        code="order_has_no_plan",
        error=plan.job.error if plan and plan.job else "",
    )


class PlanNotReady(Conflict):
    code = "plan_not_ready"


def _start(order: Order, by: User | None) -> OrderPlan:
    """The order must be locked."""
    plan = newest_plan(order)
    if plan is None or not plan.is_empty:
        plan = OrderPlan(order=order, version=plan.version + 1 if plan else 1)
    plan.units = max(1, order.units - progress_of([order])[order.pk].built)
    plan.service_level = order.service_level
    plan.save()
    in_force = sets_in_force().filter(chain_version__revision=order.revision_id)
    plan.group_sets.add(*in_force.values_list("pk", flat=True))
    plan.job = enqueue(
        PLAN_ORDER,
        {"plan": plan.pk},
        title=f"Plan order {order.number}",
        page=reverse("orders:order", args=[order.pk]),
        owner=by,
    )
    plan.save(update_fields=["job"])
    return plan


def _start_plans(arguments: Json, report: Report) -> Outcome:
    """A transaction for each, so that stations get their turn. A second attempt adds nothing."""
    by = User.objects.filter(pk=arguments["by"]).first()
    for number, pk in enumerate(arguments["orders"]):
        report(number / len(arguments["orders"]))
        with transaction.atomic():
            order = lock_order(Order(pk=pk))
            last = newest_plan(order)
            if not order.has_ended and (last is None or last.is_empty):
                _start(order, by)
    return Outcome({"orders": len(arguments["orders"])})


START_PLANS = JobType("start_order_plans", Queue.PLANS, _start_plans)
