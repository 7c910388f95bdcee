"""Queueing the jobs that work out orders' gross needs."""

from django.db import transaction

from compensators.in_force import sets_in_force
from production.orders.models import Order
from production.orders.selectors import units_of
from production.orders.services import lock_order
from production.planning.gross_need import PLAN_ORDER
from production.planning.models import OrderPlan
from production.planning.selectors import newest_plan
from shimwright.accounts.models import User
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report


def queue_gross_need(order: Order, by: User | None) -> OrderPlan:
    """For the units that remain. The order must be locked."""
    plan = newest_plan(order)
    if plan is None or not plan.is_empty:
        plan = OrderPlan(order=order, version=plan.version + 1 if plan else 1)
    plan.units = max(1, order.units - units_of(order).built)
    plan.service_level = order.service_level
    plan.save()
    in_force = sets_in_force().filter(chain_version__revision=order.revision_id)
    plan.group_sets.add(*in_force.values_list("pk", flat=True))
    title = Message("Gross need of order {order}", code="title_gross_need", order=order)
    page = order.get_absolute_url()
    plan.job = enqueue(PLAN_ORDER, {"plan": plan.pk}, title=title, page=page, owner=by)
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
            is_wanted = last is None or last.is_empty
            if last and last.pk <= arguments.get("outdated_up_to", 0):
                is_wanted = True
            if is_wanted and not order.has_ended:
                queue_gross_need(order, by)
    return Outcome({"orders": len(arguments["orders"])})


START_PLANS = JobType("start_order_plans", Queue.PLANS, _start_plans)
