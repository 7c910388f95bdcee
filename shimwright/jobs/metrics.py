"""Prometheus metrics. All are read from the database, so every web process gives the same."""

from collections import Counter
from collections.abc import Mapping
from itertools import product
from typing import Any

from prometheus_client import CollectorRegistry, Gauge

from shimwright.jobs import selectors
from shimwright.jobs.models import CELERY_QUEUES, Job, JobState, Setback, from_now


class Gauges(CollectorRegistry):
    """Starts with the services' state, which is all that is known while the database is away."""

    def __init__(self, checks: list[selectors.ServiceCheck]) -> None:
        super().__init__()
        up = {check.name: check.ok for check in checks}
        self.add("up", "Whether a service is in order.", "service", up)

    def add(self, name: str, meaning: str, label: str, values: Mapping[str, Any]) -> None:
        gauge = Gauge(f"shimwright_{name}", meaning, [label], registry=self)
        for key, value in values.items():
            gauge.labels(key).set(value)


def plant_gauges() -> Gauges:
    gauges = Gauges(selectors.checks())
    queues = [selectors.queue_status(queue) for queue in CELERY_QUEUES]
    depths = {queue.name: queue.work_waiting for queue in queues}
    gauges.add("queue_depth", "Jobs and chunks that wait for a worker.", "queue", depths)
    waits = {q.name: q.oldest_wait.total_seconds() if q.oldest_wait else 0 for q in queues}
    gauges.add("oldest_wait_seconds", "How long the oldest job has waited.", "queue", waits)

    workers = selectors.worker_statuses()
    states = Counter(alive=0, silent=0, stopped=0)
    states.update(status.state for status in workers)
    gauges.add("workers", "Workers heard from in the last day.", "state", states)
    alive = [status for status in workers if status.state == "alive"]
    busy = sum(status.busy for status in alive)
    slots = {"busy": busy, "free": sum(status.worker.slots for status in alive) - busy}
    gauges.add("slots", "The slots of living workers.", "state", slots)

    jobs = Gauge("shimwright_jobs", "Jobs on record.", ["queue", "state"], registry=gauges)
    for queue, state in product(CELERY_QUEUES, JobState.values):
        jobs.labels(queue, state).set(Job.objects.filter(queue=queue, state=state).count())
    recent = Setback.objects.filter(at__gt=from_now(-3600)).exclude(worker="")
    lost = {queue: recent.filter(job__queue=queue).count() for queue in CELERY_QUEUES}
    gauges.add("failed_attempts_last_hour", "Attempts that came to nothing.", "queue", lost)
    return gauges
