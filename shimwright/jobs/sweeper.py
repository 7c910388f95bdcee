"""Takes back the work of dead workers, holds jobs to their deadlines, and runs recurring work."""

import logging

from django.conf import settings
from django.db import transaction
from django.db.models import Q
from django.db.models.functions import Now

from shimwright.core.messages import Message
from shimwright.core.text import duration
from shimwright.jobs import transitions
from shimwright.jobs.models import Chunk, Job, JobState, Recurrence, Worker, from_now
from shimwright.jobs.registry import RECURRING, Recurring

logger = logging.getLogger(__name__)

DAY = 86_400
_JOBS_CLEANED_AT_ONCE = 200


def sweep() -> None:
    expired = Q(lease_until__lt=Now())
    overdue = Q(due_at__lt=Now())
    for item in held_work(expired):
        reason = Message("Its worker stopped before it was done.", code="worker_stopped")
        transitions.fail_attempt(item, reason, only_if=expired)
    for item in held_work(overdue):
        allowed = duration(settings.ATTEMPT_DEADLINE_SECONDS)
        reason = Message(
            "One attempt ran past its deadline of {time}.", code="attempt_overdue", time=allowed
        )
        transitions.fail_attempt(item, reason, final=True, only_if=overdue & ~expired)
    longest = settings.JOB_DEADLINE_SECONDS
    for job in Job.objects.filter(state=JobState.RUNNING, started_at__lt=from_now(-longest)):
        reason = Message(
            "It ran past its deadline of {time}.", code="job_overdue", time=duration(longest)
        )
        transitions.stop(job, JobState.FAILED, reason)


def held_work(condition: Q) -> list[transitions.WorkItem]:
    held = Q(condition, state=JobState.RUNNING, lease_until__isnull=False)
    return [*Job.objects.filter(held), *Chunk.objects.filter(held).select_related("job")]


def run_recurring() -> None:
    not_due = set(Recurrence.objects.filter(due_at__gt=Now()).values_list("name", flat=True))
    for name in sorted(RECURRING.keys() - not_due):
        if RECURRING[name].only_if():
            Recurrence.objects.get_or_create(name=name)
            _run_if_due(RECURRING[name])


@transaction.atomic
def _run_if_due(work: Recurring) -> None:
    """The turn is taken in the work's own transaction, so a worker that dies leaves it due."""
    record = Recurrence.objects.filter(name=work.name)
    due = record.filter(due_at__lte=Now())
    if not due.update(due_at=Now() + work.every, ran_at=Now(), error=""):
        return
    try:
        with transaction.atomic():
            work.run()
    except Exception as error:
        logger.exception("Recurring work crashed: %s.", work.name)
        record.update(error=repr(error))


def clean_up() -> None:
    """A batch at a time, since SQLite's other writers wait meanwhile."""
    old = Job.objects.filter(finished_at__lt=from_now(-settings.KEEP_JOBS_DAYS * DAY))
    batch = old.select_for_update().values_list("pk", flat=True)[:_JOBS_CLEANED_AT_ONCE]
    Job.objects.filter(pk__in=list(batch)).delete()
    Worker.objects.filter(seen_at__lt=from_now(-DAY)).delete()
