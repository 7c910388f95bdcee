from django.db import transaction
from django.db.models.functions import Now

from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, NotAllowed, TooMany
from shimwright.core.json_form import Json
from shimwright.jobs import transitions
from shimwright.jobs.dispatch import wake_soon
from shimwright.jobs.models import Job, Queue, State
from shimwright.jobs.registry import AnyJobType

# For each user. A planner places a week's orders at once; simulations are started one by one.
MOST_WAITING = {Queue.PLANS.value: 1000, Queue.SIMULATIONS.value: 50}


def enqueue(
    job_type: AnyJobType,
    arguments: Json,
    *,
    title: str,
    page: str = "",
    owner: User | None,
    digest: str = "",
) -> Job:
    """The job exists if the caller's transaction commits, whether or not a broker is up."""
    _check_room(owner, job_type.queue)
    chunks = job_type.count(arguments)
    job = Job.objects.create(
        kind=job_type.kind,
        queue=job_type.queue,
        arguments=arguments,
        digest=digest,
        title=title[:300],
        page=page,
        owner=owner,
        chunks=chunks,
        chunks_waiting=chunks,
        published_at=Now(),
    )
    job.refresh_from_db(fields=["published_at"])
    transaction.on_commit(lambda: wake_soon(job.queue))
    return job


def may_steer(user: User, job: Job) -> bool:
    return user.is_admin or job.owner_id == user.pk


def cancel(job: Job, *, by: User) -> None:
    _check_steers(by, job)
    if not transitions.stop(job, State.CANCELLED, f"It was cancelled by {by}."):
        raise Conflict("The job has ended already.", code="job_ended")


@transaction.atomic
def retry(job: Job, *, by: User) -> None:
    """The same job runs again, so whatever points at it gets its result."""
    _check_steers(by, job)
    _check_room(job.owner, job.queue)
    if not transitions.restart(job):
        raise Conflict(
            "Only a job that failed or was cancelled can be retried.", code="job_not_retryable"
        )
    transaction.on_commit(lambda: wake_soon(job.queue))


def _check_steers(user: User, job: Job) -> None:
    if not may_steer(user, job):
        raise NotAllowed(
            "Only its owner or an admin may cancel or retry a job.", code="job_of_another_user"
        )


def _check_room(owner: User | None, queue: str) -> None:
    most = MOST_WAITING[queue]
    if owner and Job.objects.active().filter(owner=owner, queue=queue).count() >= most:
        raise TooMany(
            "{owner} has {most:,} {queue} waiting or running, which is the most for one user. "
            "Wait for some to end, or cancel some.",
            code="too_many_jobs",
            owner=owner,
            most=most,
            queue=queue,
        )
