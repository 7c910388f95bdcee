"""Finding jobs, and how the plant's services are doing, for pages, routes and probes."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import Error, connection
from django.db.models import Case, Count, Q, QuerySet, When
from django.db.models.functions import TruncHour
from django.utils import timezone
from django.utils.translation import gettext_lazy
from django_filters import rest_framework as filters

from shimwright.core.messages import tr
from shimwright.db.outages import try_writing
from shimwright.jobs import dispatch
from shimwright.jobs.models import CELERY_QUEUES, Job, JobState, Queue, Recurrence, Worker
from shimwright.jobs.registry import RECURRING
from shimwright.jobs.sweeper import held_work
from shimwright.jobs.transitions import job_of

HOUR = dt.timedelta(hours=1)
# The result that a request waited for may be a whole workbook, and is only that request's.
_SHOWN_RESULT = Case(When(digest="", then="result"))
JOBS = (
    Job.objects.select_related("owner")
    .defer("inputs", "result")
    .annotate(shown_result=_SHOWN_RESULT)
)


class JobFilter(filters.FilterSet):  # type: ignore[misc]
    q = filters.CharFilter("title", "icontains", label=gettext_lazy("Title"))
    state = filters.ChoiceFilter(
        choices=JobState.choices, empty_label=gettext_lazy("Any"), label=gettext_lazy("State")
    )
    queue = filters.ChoiceFilter(
        choices=Queue.choices, empty_label=gettext_lazy("Any"), label=gettext_lazy("Queue")
    )
    kind = filters.CharFilter(label=gettext_lazy("Kind"))
    owner = filters.CharFilter("owner__username", "iexact", label=gettext_lazy("Owner"))

    def filter_queryset(self, jobs: QuerySet[Job]) -> Any:
        """Messages come and go within a second, so unless they fail they must be asked for."""
        if not self.form.cleaned_data.get("queue"):
            jobs = jobs.filter(~Q(queue=Queue.MESSAGES) | Q(state=JobState.FAILED))
        return super().filter_queryset(jobs)


@dataclass(frozen=True)
class ServiceCheck:
    name: str
    ok: bool
    message: str

    @property
    def label(self) -> str:
        return {"database": tr("Database"), "broker": tr("Broker"), "workers": tr("Workers")}[
            self.name
        ]


@dataclass(frozen=True)
class QueueStatus:
    name: str
    waiting: int
    running: int
    work_waiting: int
    oldest: Job | None
    oldest_wait: dt.timedelta | None

    @property
    def label(self) -> str:
        return str(Queue(self.name).label)


@dataclass(frozen=True)
class WorkerStatus:
    worker: Worker
    state: str  # alive, silent or stopped
    silence: dt.timedelta
    busy: int
    jobs: list[Job]

    @property
    def label(self) -> str:
        return {
            "alive": tr("Alive", context="worker"),
            "silent": tr("Silent", context="worker"),
            "stopped": tr("Stopped", context="worker"),
        }[self.state]


@dataclass(frozen=True)
class Hour:
    start: dt.datetime
    succeeded: int
    failed: int


def overview() -> dict[str, Any]:
    return {
        "checks": checks(),
        "queues": [queue_status(queue) for queue in CELERY_QUEUES],
        "workers": worker_statuses(),
        "throughput": throughput(),
        "recurring": Recurrence.objects.filter(name__in=RECURRING),
    }


def checks() -> list[ServiceCheck]:
    """The database comes first."""
    try:
        workers = _workers()
        database = _database()
    except Error:
        return checks_without_database()
    return [database, _broker(), workers]


def checks_without_database() -> list[ServiceCheck]:
    return [
        ServiceCheck("database", False, tr("It does not answer, or is not set up.")),
        _broker(),
        ServiceCheck("workers", False, tr("Not known without the database.")),
    ]


def _database() -> ServiceCheck:
    if outage := try_writing():
        message = tr("{outage}. Look-ups work, but nothing is saved.", outage=outage)
        return ServiceCheck("database", False, message)
    return ServiceCheck("database", True, connection.display_name)


def _broker() -> ServiceCheck:
    if not settings.REDIS_URL:
        return ServiceCheck("broker", True, tr("Embedded"))
    if error := dispatch.broker_error():
        message = tr(
            "Redis does not answer ({error}). Jobs wait, and run when it is back.", error=error
        )
        return ServiceCheck("broker", False, message)
    return ServiceCheck("broker", True, "Redis")  # English


def _workers() -> ServiceCheck:
    alive = Worker.objects.alive()
    idle = [queue for queue in CELERY_QUEUES if not any(queue in w.queues for w in alive)]
    if idle:
        message = tr("No worker takes {queues:or}. They wait for one.", queues=idle)
        return ServiceCheck("workers", False, message)
    return ServiceCheck("workers", True, tr("{count:worker/workers} alive", count=len(alive)))


def queue_status(queue: str) -> QueueStatus:
    jobs = Job.objects.filter(queue=queue)
    waiting = jobs.filter(state=JobState.QUEUED)
    oldest = waiting.order_by("published_at", "pk").first()
    return QueueStatus(
        queue,
        waiting.count(),
        jobs.filter(state=JobState.RUNNING).count(),
        dispatch.work_waiting(queue),
        oldest,
        _since(oldest.published_at or oldest.created_at) if oldest else None,
    )


def worker_statuses() -> list[WorkerStatus]:
    """Those heard from in the last day, the living first."""
    alive = set(Worker.objects.alive())
    items = [each for each in held_work(Q()) if job_of(each).queue in CELERY_QUEUES]
    statuses = []
    for worker in Worker.objects.all():
        state = "stopped" if worker.stopped_at else "silent"
        if worker in alive:
            state = "alive"
        held = Counter(job_of(item) for item in items if item.worker == worker.name)
        statuses.append(WorkerStatus(worker, state, _since(worker.seen_at), held.total(), [*held]))
    return sorted(statuses, key=lambda status: status.state)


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
    return [Hour(at, counts[at, JobState.SUCCEEDED], counts[at, JobState.FAILED]) for at in starts]


def _since(moment: dt.datetime) -> dt.timedelta:
    # The database's clock may be a little ahead of ours.
    return max(timezone.now() - moment, dt.timedelta())
