"""Runs the jobs that wait for other systems: webhooks and mail.

Every worker runs them on threads of their own, so a slow receiver takes no slot from a plan. They
come every few seconds and keep their own logs, so one that has succeeded is not kept.
"""

import logging
import threading

from django.db import connection

from shimwright.jobs.models import Job, JobState, Queue
from shimwright.jobs.runner import DATABASE_AWAY, attempt

logger = logging.getLogger(__name__)

_THREADS = 8
_FREE = threading.BoundedSemaphore(_THREADS)


def start_ready(worker: str) -> None:
    ready = Job.objects.ready().filter(queue=Queue.MESSAGES).values_list("pk", flat=True)
    for job_id in ready[:_THREADS]:
        if _FREE.acquire(blocking=False):
            threading.Thread(target=_run, args=[job_id, worker], daemon=True).start()


def _run(job_id: int, worker: str) -> None:
    try:
        attempt(job_id, worker=worker)
        Job.objects.filter(pk=job_id, state=JobState.SUCCEEDED).delete()
    except DATABASE_AWAY as error:
        logger.warning("Could not send messages: %s", error)
    finally:
        _FREE.release()
        connection.close()
