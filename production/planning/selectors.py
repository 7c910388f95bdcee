"""Finding plans and batches, and what has changed since a plan was made."""

from collections.abc import Sequence

from django.db.models import F, QuerySet
from django.utils import timezone

from production.orders.models import Order
from production.planning.models import (
    Batch,
    BatchReceipt,
    OrderPlan,
    Plan,
    PlanLine,
    UnplannedEvent,
)
from production.planning.models.order_plans import LARGE_COLUMNS
from production.planning.processes import measurements_mark
from production.planning.stocktake import last_movement
from production.stock.models import Movement
from shimwright.core.faults import Conflict
from shimwright.core.messages import tr, tr_noop
from shimwright.jobs.models import ACTIVE

# By the noun of an event's kind.
_SUBJECTS = {
    "order": tr_noop("orders"),
    "orders": tr_noop("orders"),
    "batch": tr_noop("batches"),
    "batches": tr_noop("batches"),
    "lot": tr_noop("stock"),
    "stock": tr_noop("stock"),
    "plant": tr_noop("settings"),
    "supply": tr_noop("settings"),
    "unit": tr_noop("units"),
    "distribution": tr_noop("distributions"),
    "measurements": tr_noop("measurements"),
    "groups": tr_noop("groups"),
}


def plans() -> QuerySet[Plan]:
    return Plan.objects.defer("inputs", "bases").select_related("job")


def live_plan() -> Plan | None:
    return plans().filter(version__isnull=False).order_by("-version").first()


def pending_plan() -> Plan | None:
    unfinished = plans().filter(trial__isnull=True, planned_at=None)
    return unfinished.filter(job__state__in=ACTIVE).first()


def unplanned_changes() -> list[str]:
    """What the office has changed since the live plan, such as "orders". A new plan is due."""
    kinds = UnplannedEvent.objects.values_list("event__kind", flat=True).distinct()
    nouns = (kind.partition(".")[0] for kind in kinds)
    return sorted({tr(_SUBJECTS.get(noun, noun)) for noun in nouns})


def line_changes(plan: Plan) -> list[str]:
    """What moves on with no one in the office, and is planned each hour."""
    has_changed = {
        tr("stock"): plan.last_movement != last_movement(),
        tr("readings"): plan.measurements_mark != measurements_mark(),
        tr("the date"): timezone.localdate(plan.planned_at) != timezone.localdate(),
    }
    return [name for name, is_so in has_changed.items() if is_so]


def is_out_of_date(live: Plan) -> bool:
    return bool(unplanned_changes() or line_changes(live))


def lines_of(plan: Plan) -> QuerySet[PlanLine]:
    """The most urgent first."""
    urgency = (F(column).asc(nulls_last=True) for column in ("runs_out", "first_need"))
    return plan.lines.select_related("part__supply").order_by(*urgency, "part__number")


def order_plans() -> QuerySet[OrderPlan]:
    return OrderPlan.objects.select_related("job").defer(*LARGE_COLUMNS)


def newest_plan(order: Order) -> OrderPlan | None:
    """Its gross need. An older one never stands in for it."""
    return order_plans().filter(order=order).first()


class PlanNotReady(Conflict):
    code = "plan_not_ready"


def finished_plan(order: Order) -> OrderPlan:
    plan = newest_plan(order)
    if plan and plan.is_ready:
        return plan
    if plan is None or plan.job is None:
        raise PlanNotReady("The order has no plan.", code="order_has_no_plan")
    if plan.job.is_active:
        raise PlanNotReady(
            "The plan is still being computed, by job {job}.", code="plan_pending", job=plan.job.pk
        )
    raise PlanNotReady("The order has no plan. {error}", code="plan_failed", error=plan.job.why)


def batches_now(ids: Sequence[int]) -> list[Batch]:
    """Read afresh, with their receipts."""
    found = Batch.objects.with_receipts().in_bulk(ids)
    if gone := [pk for pk in ids if pk not in found]:
        raise Conflict(
            "There is no batch {ids:abridged}. A newer plan may have replaced it.",
            code="unknown_batches",
            ids=gone,
            field="batch",
        )
    return [found[pk] for pk in dict.fromkeys(ids)]


def batch_now(pk: int) -> Batch:
    return batches_now([pk])[0]


def receipt_of(movement: Movement) -> BatchReceipt | None:
    return BatchReceipt.objects.filter(movement=movement).first()
