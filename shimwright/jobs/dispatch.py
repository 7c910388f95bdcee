"""Wakes workers. A message names only a queue: the worker that gets it asks the job table.

So a message too many finds nothing to do, and one that is lost is made up for by `top_up`.
"""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from celery import current_app
from django.conf import settings
from django.db.models import Sum
from django.db.models.functions import Greatest

from shimwright.jobs.models import Job, Worker

logger = logging.getLogger(__name__)

TASK = "shimwright.work"
_SENDERS = threading.BoundedSemaphore(4)


def publish(queue: str, messages: int = 1) -> None:
    for _ in range(messages):
        current_app.send_task(TASK, [queue], queue=queue, ignore_result=True)


def wake_soon(queue: str) -> None:
    """From a thread, so that no request waits for Redis. If none is free, the sweeper does it."""

    def send() -> None:
        with _broker_may_fail():
            publish(queue)
        _SENDERS.release()

    if settings.REDIS_URL and _SENDERS.acquire(blocking=False):
        threading.Thread(target=send, daemon=True).start()


def top_up(queue: str) -> None:
    """Keep a message in Redis for each waiting piece, up to one for each slot of a worker."""
    if not settings.REDIS_URL or not (waiting := pieces_waiting(queue)):
        return
    slots = Worker.objects.alive().aggregate(slots=Sum("slots", default=1))["slots"]
    with _broker_may_fail():
        with current_app.producer_or_acquire() as producer:
            present = producer.channel.queue_declare(queue).message_count
        publish(queue, min(waiting, slots) - present)


def pieces_waiting(queue: str) -> int:
    ready = Job.objects.ready().filter(queue=queue)
    return int(ready.aggregate(pieces=Sum(Greatest("chunks_waiting", 1), default=0))["pieces"])


def broker_trouble() -> str:
    """Why Redis cannot be used, if it cannot. It is reached just as a message would reach it."""
    impatient = {"socket_timeout": 1, "socket_connect_timeout": 1}
    try:
        with current_app.connection_for_write(transport_options=impatient) as broker:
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
