"""One order's gross need."""

from django.db import transaction
from django.urls import reverse

from compensators.selectors import released_group_sets
from production.assembly.selectors import progress_of
from production.calc.plan import check_plannable
from production.orders.models import Order
from production.orders.services import lock_order
from production.planning.jobs import PLAN_ORDER
from production.planning.models import OrderPlan
from shimwright.accounts.models import User
from shimwright.errors import Conflict
from shimwright.jobs.services import enqueue


@transaction.atomic
def start_plan(order: Order, *, by: User | None, even_if_running: bool = False) -> OrderPlan:
    """For the units that remain."""
    order = lock_order(order)
    last = order.plans.defer("streams", "figures", "workbook").first()
    if last and last.job and last.job.is_active and not even_if_running:
        raise Conflict("The order is being planned already.")
    group_sets = released_group_sets(order.revision)
    check_plannable([group_set.chain_version.drawn for group_set in group_sets])
    plan = order.plans.create(
        version=last.version + 1 if last else 1,
        units=max(1, order.units - progress_of([order])[order.pk].built),
        service_level=order.service_level,
    )
    plan.group_sets.set(group_sets)
    plan.job = enqueue(
        PLAN_ORDER,
        {"plan": plan.pk},
        title=f"Plan order {order.number}",
        page=reverse("planning:order", args=[order.pk]),
        owner=by,
    )
    plan.save(update_fields=["job"])
    return plan


def finished_plan(order: Order) -> OrderPlan:
    """The newest plan. An older one never stands in for it."""
    plan = order.plans.select_related("job").first()
    if plan and plan.is_ready:
        return plan
    if plan and plan.job and plan.job.is_active:
        raise PlanNotReady(f"The plan is still being computed, by job {plan.job.pk}.")
    raise PlanNotReady(
        f"The order has no plan. {plan.job.error if plan and plan.job else ''}".strip()
    )


class PlanNotReady(Conflict):
    code = "plan_not_ready"
