"""Queues jobs, and wakes workers.

A message names only a queue: the worker that gets it asks the job table. So a message too many
finds nothing to do, and one that is lost is made up for by `top_up`.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery import current_app
from django.conf import settings
from django.db import transaction
from django.db.models import Sum
from django.db.models.functions import Greatest, Now

from shimwright.accounts.models import User
from shimwright.core.faults import TooMany
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.db.stored_text import as_json, in_english
from shimwright.jobs.models import CELERY_QUEUES, Job, Queue, Worker
from shimwright.jobs.registry import AnyJobType

logger = logging.getLogger(__name__)

TASK = "shimwright.work"
# For each user. A planner places a week's orders at once; simulations are started one by one.
MOST_WAITING = {Queue.PLANS.value: 1000, Queue.SIMULATIONS.value: 50}
_SENDERS = threading.BoundedSemaphore(4)


def enqueue(
    job_type: AnyJobType,
    arguments: Json,
    *,
    title: Message | str,
    page: str = "",
    owner: User | None,
    digest: str = "",
) -> Job:
    """The job exists if the caller's transaction commits, whether or not a broker is up."""
    check_room(owner, job_type.queue)
    chunks = job_type.count(arguments)
    job = Job.objects.create(
        kind=job_type.kind,
        queue=job_type.queue,
        arguments=arguments,
        digest=digest,
        title=in_english(title)[:300],
        title_message=as_json(title),
        page=page,
        owner=owner,
        version=job_type.version,
        chunks=chunks,
        chunks_waiting=chunks,
        published_at=Now(),
    )
    job.refresh_from_db(fields=["published_at"])
    transaction.on_commit(lambda: wake_soon(job.queue))
    return job


def enqueue_once(
    job_type: AnyJobType, arguments: Json, *, title: Message | str, page: str = ""
) -> None:
    """For recurring work: not while the same job waits or runs."""
    twins = Job.objects.active().filter(kind=job_type.kind)
    if arguments not in twins.values_list("arguments", flat=True):
        enqueue(job_type, arguments, title=title, page=page, owner=None)


def check_room(owner: User | None, queue: str) -> None:
    if owner is None:
        return
    most = MOST_WAITING[queue]
    if Job.objects.active().filter(owner=owner, queue=queue).count() >= most:
        raise TooMany(
            "{owner} has {most:,} jobs of this kind waiting or running, which is the most for one "
            "user. Wait for some to end, or cancel some.",
            code="too_many_jobs",
            owner=str(owner),
            most=most,
        )


def publish(queue: str, messages: int = 1) -> None:
    for _ in range(messages):
        current_app.send_task(TASK, [queue], queue=queue, ignore_result=True)


def wake_soon(queue: str) -> None:
    """From a thread, so that no request waits for Redis. If none is free, the sweeper does it."""

    def send() -> None:
        with _broker_may_fail():
            publish(queue)
        _SENDERS.release()

    if settings.REDIS_URL and queue in CELERY_QUEUES and _SENDERS.acquire(blocking=False):
        threading.Thread(target=send, daemon=True).start()


def top_up(queue: str) -> None:
    """Keep a message in Redis for each waiting item, up to one for each slot of a worker."""
    waiting = work_waiting(queue) if settings.REDIS_URL else 0
    if not waiting:
        return
    slots = Worker.objects.alive().aggregate(slots=Sum("slots", default=1))["slots"]
    with _broker_may_fail():
        with current_app.producer_or_acquire() as producer:
            present = producer.channel.queue_declare(queue).message_count
        publish(queue, min(waiting, slots) - present)


def work_waiting(queue: str) -> int:
    ready = Job.objects.ready().filter(queue=queue)
    return int(ready.aggregate(items=Sum(Greatest("chunks_waiting", 1), default=0))["items"])


def broker_error() -> str:
    """Why Redis cannot be used, if it cannot. It is reached just as a message would reach it."""
    timeouts = {"socket_timeout": 1, "socket_connect_timeout": 1}
    try:
        with current_app.connection_for_write(transport_options=timeouts) as broker:
            broker.default_channel.client.ping()
    except Exception as error:  # the broker's errors have no common base
        return str(error).rstrip(".") or type(error).__name__
    return ""


@contextmanager
def _broker_may_fail() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # the broker's errors have no common base
        logger.warning("Jobs wait for the broker: %s", error)
