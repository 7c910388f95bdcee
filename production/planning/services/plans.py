"""A planner's requests for a plan, a what-if, a gross need or a workbook. Each queues a job."""

from django.db import transaction
from django.urls import reverse
from django.utils.translation import get_language

from chains.models import Revision
from production.orders.models import Order
from production.orders.services import Terms, lock_order
from production.planning.jobs.exports import EXPORT
from production.planning.jobs.order_plans import queue_gross_need
from production.planning.jobs.supply_plan import queue_live_plan, queue_plan
from production.planning.models import Export, OrderPlan, Plan
from production.planning.report.workbooks import EXPORTS
from production.planning.selectors import newest_plan
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.db.stored_text import constant, in_english
from shimwright.events.log import as_new, record
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import JobState


@transaction.atomic
def request_plan(*, by: User | None) -> Plan:
    plan = queue_live_plan(by)
    record("plan.requested", plan, by=by)
    return plan


def trial_of(revision: Revision, terms: Terms) -> Json:
    """An extra order, as a what-if stores it."""
    return {
        "revision": revision.pk,
        "product": in_english(revision),
        "units": terms.units,
        "start": terms.start and terms.start.isoformat(),
        "due": terms.due and terms.due.isoformat(),
        "service_level": terms.service_level,
        "drift": terms.drift,
    }


@transaction.atomic
def request_what_if(*, revision: Revision, terms: Terms, by: User | None) -> Plan:
    trial = trial_of(revision, terms)
    title = Message(
        "What if: {units:,} of {product}",
        code="title_what_if",
        units=terms.units,
        product=revision.product,
    )
    plan = queue_plan(Plan.objects.create(trial=trial), title, by)
    record("what_if.requested", plan, by=by, changes=as_new(**trial))
    return plan


@transaction.atomic
def request_gross_need(order: Order, *, by: User | None) -> OrderPlan:
    """For the units that remain."""
    order = lock_order(order)
    last = newest_plan(order)
    if last and last.job and last.job.is_active:
        raise Conflict("The order is being planned already.", code="order_being_planned")
    plan = queue_gross_need(order, by)
    record("gross_need.requested", plan, by=by, changes=as_new(units=plan.units))
    return plan


@transaction.atomic
def request_export(kind: str, *, by: User | None) -> Export:
    """One that has not started yet will see the same records, so it serves this request too."""
    name, language = EXPORTS[kind].title, get_language()
    queued = Export.objects.filter(name=name, job__state=JobState.QUEUED, job__owner=by)
    if waiting := queued.filter(job__arguments__language=language).first():
        return waiting
    export = Export.objects.create(name=name)
    arguments = {"export": export.pk, "kind": kind, "language": language}
    page = reverse("planning:export", args=[export.pk])
    title = Message("Export: {name}", code="title_export_of", name=constant(name))
    export.job = enqueue(EXPORT, arguments, title=title, page=page, owner=by)
    export.save(update_fields=["job"])
    record("export.requested", export, by=by)
    return export
