"""A planner's request for a schedule or a what-if. Each queues a job."""

from django.db import transaction

from chains.models import Revision
from production.orders.services import Terms
from production.planning.services.plans import trial_of
from production.shop.jobs import SCHEDULE
from production.shop.models import Machine, ShopSchedule
from production.shop.selectors import schedules
from production.shop.shifts import period_in_words
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr_noop
from shimwright.db.stored_text import in_english
from shimwright.events.log import as_new, record
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import JobState


def rush_order(revision: Revision, terms: Terms) -> Json:
    case = Message(
        "{units:,} more of {product}",
        code="rush_order",
        units=terms.units,
        product=revision.product,
    )
    return _named(case) | {
        "order": trial_of(revision, terms),
        "product": revision.product_id,
    }


def machine_down(machine: Machine, period: str) -> Json:
    case = Message(
        "{machine} is down {period}",
        code="machine_down",
        machine=machine,
        period=period_in_words(period),
    )
    return _named(case) | {"machine": machine.pk, "down": period}


def _named(case: Message) -> Json:
    return {"title": in_english(case), "case": case.to_json()}


@transaction.atomic
def request_schedule(
    *, trial: Json | None = None, is_afresh: bool = False, by: User | None
) -> ShopSchedule:
    """One that has not started yet will see the same records, so it serves this request too."""
    if not Machine.objects.exists():
        raise Conflict("The shop has no machines yet.", code="no_machines")
    waiting = schedules().filter(
        trial__isnull=True, is_afresh=is_afresh, job__state=JobState.QUEUED
    )
    schedule = None if trial else waiting.first()
    if schedule is None:
        schedule = ShopSchedule.objects.create(trial=trial, is_afresh=is_afresh)
        schedule.job = enqueue(
            SCHEDULE,
            {"schedule": schedule.pk},
            title=schedule.what_if if trial else tr_noop("Schedule the shop"),
            page=schedule.get_absolute_url(),
            owner=by,
        )
        schedule.save(update_fields=["job"])
    record("schedule.requested", schedule, by=by, changes=as_new(afresh=is_afresh or None))
    return schedule
