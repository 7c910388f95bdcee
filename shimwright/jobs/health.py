"""How the plant's services are doing, for the dashboard, the API and the probes."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.models import Count, Q
from django.db.models.functions import TruncHour
from django.utils import timezone

from shimwright.core.text import counted, listed
from shimwright.jobs import dispatch
from shimwright.jobs.models import Job, Queue, Recurrence, State, Worker
from shimwright.jobs.registry import RECURRING
from shimwright.jobs.sweeper import pieces_held
from shimwright.jobs.transitions import job_of
from shimwright.web import storage

HOUR = dt.timedelta(hours=1)


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool
    message: str


@dataclass(frozen=True)
class QueueLoad:
    name: str
    waiting: int
    running: int
    pieces_waiting: int
    oldest: Job | None
    oldest_wait: dt.timedelta | None


@dataclass(frozen=True)
class WorkerLoad:
    worker: Worker
    state: str  # alive, silent or stopped
    silence: dt.timedelta
    busy: int
    jobs: list[Job]


@dataclass(frozen=True)
class Hour:
    start: dt.datetime
    succeeded: int
    failed: int


def overview() -> dict[str, Any]:
    return {
        "checks": checks(),
        "queues": queue_loads(),
        "workers": worker_loads(),
        "throughput": throughput(),
        "recurring": Recurrence.objects.filter(name__in=RECURRING),
    }


def checks() -> list[Check]:
    """The database comes first."""
    try:
        served = {queue for worker in Worker.objects.alive() for queue in worker.queues}
        database, workers = _database(), _workers(served)
    except Error:
        return checks_without_database()
    return [database, _broker(), workers]


def checks_without_database() -> list[Check]:
    return [
        Check("database", False, "It does not answer, or is not set up."),
        _broker(),
        Check("workers", False, "Not known without the database."),
    ]


def _database() -> Check:
    if trouble := storage.try_writing():
        return Check("database", False, f"{trouble.cause}. Look-ups work, but nothing is saved.")
    return Check("database", True, connection.display_name)


def _broker() -> Check:
    if not settings.REDIS_URL:
        return Check("broker", True, "Embedded")
    if trouble := dispatch.broker_trouble():
        message = f"Redis does not answer ({trouble}). Jobs wait, and run when it is back."
        return Check("broker", False, message)
    return Check("broker", True, "Redis")


def _workers(served: set[str]) -> Check:
    if idle := [queue for queue in Queue.values if queue not in served]:
        return Check("workers", False, f"No worker takes {listed(idle, 'or')}. They wait for one.")
    return Check("workers", True, f"{counted(Worker.objects.alive().count(), 'worker')} alive")


def queue_loads() -> list[QueueLoad]:
    return [_queue_load(queue) for queue in Queue.values]


def _queue_load(queue: str) -> QueueLoad:
    jobs = Job.objects.filter(queue=queue)
    waiting = jobs.filter(state=State.QUEUED)
    oldest = waiting.order_by("published_at", "pk").first()
    return QueueLoad(
        queue,
        waiting.count(),
        jobs.filter(state=State.RUNNING).count(),
        dispatch.pieces_waiting(queue),
        oldest,
        _since(oldest.published_at or oldest.created_at) if oldest else None,
    )


def worker_loads() -> list[WorkerLoad]:
    """Those heard from in the last day, the living first."""
    alive, pieces, loads = set(Worker.objects.alive()), pieces_held(Q()), []
    for worker in Worker.objects.all():
        state = "alive" if worker in alive else "stopped" if worker.stopped_at else "silent"
        held = Counter(job_of(piece) for piece in pieces if piece.worker == worker.name)
        loads.append(WorkerLoad(worker, state, _since(worker.seen_at), held.total(), [*held]))
    return sorted(loads, key=lambda load: load.state)


def throughput(hours: int = 24) -> list[Hour]:
    """Jobs by the hour in which they ended, up to the present one."""
    last = timezone.now().replace(minute=0, second=0, microsecond=0)
    starts = [last - back * HOUR for back in reversed(range(hours))]
    ended = (
        Job.objects.filter(finished_at__gte=starts[0])
        .annotate(hour=TruncHour("finished_at", tzinfo=dt.UTC))
        .values_list("hour", "state")
        .annotate(jobs=Count("pk"))
    )
    counts = Counter({(hour, state): jobs for hour, state, jobs in ended})
    return [Hour(at, counts[at, State.SUCCEEDED], counts[at, State.FAILED]) for at in starts]


def _since(moment: dt.datetime) -> dt.timedelta:
    # The database's clock may be a little ahead of ours.
    return max(timezone.now() - moment, dt.timedelta())
