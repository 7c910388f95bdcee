"""Cancelling a job, and retrying it."""

from django.db import transaction

from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, NotAllowed
from shimwright.core.messages import Message
from shimwright.events.log import record
from shimwright.jobs import transitions
from shimwright.jobs.dispatch import check_room, wake_soon
from shimwright.jobs.models import Job, JobState


def may_control(user: User, job: Job) -> bool:
    return user.is_admin or job.owner_id == user.pk


@transaction.atomic
def cancel(job: Job, *, by: User) -> None:
    _check_control(by, job)
    reason = Message("It was cancelled by {who}.", code="job_cancelled", who=str(by))
    if not transitions.stop(job, JobState.CANCELLED, reason):
        raise Conflict("The job has ended already.", code="job_ended")
    record("job.cancelled", job, by=by)


@transaction.atomic
def retry(job: Job, *, by: User) -> None:
    """The same job runs again, so whatever points at it gets its result."""
    _check_control(by, job)
    check_room(job.owner, job.queue)
    if not transitions.restart(job):
        raise Conflict(
            "Only a job that failed or was cancelled can be retried.", code="job_not_retryable"
        )
    transaction.on_commit(lambda: wake_soon(job.queue))
    record("job.retried", job, by=by)


def _check_control(user: User, job: Job) -> None:
    if not may_control(user, job):
        raise NotAllowed(
            "Only its owner or an admin may cancel or retry a job.", code="job_of_another_user"
        )
