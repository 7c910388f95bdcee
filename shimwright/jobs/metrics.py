"""Prometheus metrics. All are read from the database, so every web process gives the same."""

from collections import Counter
from collections.abc import Iterator, Mapping

from django.db.models import Count
from prometheus_client import generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from shimwright.jobs import health
from shimwright.jobs.models import Job, Queue, Setback, State, from_now


def exposition() -> bytes:
    return generate_latest(_Plant())


def services_only() -> bytes:
    """All that is known while the database is away."""
    return generate_latest(_Outage())


class _Outage(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield _services(health.checks_without_database())


class _Plant(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield _services(health.checks())
        yield from _queues()
        yield from _workers()
        yield _jobs()
        recent = Setback.objects.filter(at__gt=from_now(-3600)).exclude(worker="")
        lost = {queue: recent.filter(job__queue=queue).count() for queue in Queue.values}
        yield _gauge("failed_attempts_last_hour", "Attempts that came to nothing.", "queue", lost)


def _services(checks: list[health.Check]) -> GaugeMetricFamily:
    up = {check.name: check.ok for check in checks}
    return _gauge("up", "Whether a service is in order.", "service", up)


def _queues() -> Iterator[GaugeMetricFamily]:
    loads = health.queue_loads()
    depths = {load.name: load.pieces_waiting for load in loads}
    yield _gauge("queue_depth", "Jobs and chunks that wait for a worker.", "queue", depths)
    waits = {
        load.name: load.oldest_wait.total_seconds() if load.oldest_wait else 0 for load in loads
    }
    yield _gauge("oldest_wait_seconds", "How long the oldest job has waited.", "queue", waits)


def _workers() -> Iterator[GaugeMetricFamily]:
    loads = health.worker_loads()
    states = Counter(load.state for load in loads)
    counts = {state: states[state] for state in ("alive", "silent", "stopped")}
    yield _gauge("workers", "Workers heard from in the last day.", "state", counts)
    alive = [load for load in loads if load.state == "alive"]
    busy = sum(load.busy for load in alive)
    slots = {"busy": busy, "free": sum(load.worker.slots for load in alive) - busy}
    yield _gauge("slots", "The slots of living workers.", "state", slots)


def _jobs() -> GaugeMetricFamily:
    rows = Job.objects.values_list("queue", "state").annotate(jobs=Count("pk"))
    counts = {(queue, state): jobs for queue, state, jobs in rows}
    gauge = GaugeMetricFamily("shimwright_jobs", "Jobs on record.", labels=["queue", "state"])
    for queue in Queue.values:
        for state in State.values:
            gauge.add_metric([queue, state], counts.get((queue, state), 0))
    return gauge


def _gauge(name: str, meaning: str, label: str, values: Mapping[str, float]) -> GaugeMetricFamily:
    gauge = GaugeMetricFamily(f"shimwright_{name}", meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key], value)
    return gauge
