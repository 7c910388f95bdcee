"""One attempt at a job or a chunk: claim it, keep the lease, and end it only if still ours."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from celery import Task, shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError, close_old_connections, connection
from django.utils import translation

from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs import dispatch, transitions
from shimwright.jobs.models import Chunk, Job
from shimwright.jobs.registry import (
    TYPES,
    AnyJobType,
    ChunkedJobType,
    JobType,
    Report,
    SplittingJobType,
)
from shimwright.jobs.transitions import WorkItem

logger = logging.getLogger(__name__)

Finish = Callable[[], WorkItem | None]  # saves the result, and may give more of the job to do

DATABASE_AWAY = (InterfaceError, OperationalError)
_REPORT_SECONDS = 0.5
_MERGE_BATCH = 32


class _Lost(Exception):
    """The job was cancelled, or given to another worker."""


def attempt(job_id: int, *, worker: str) -> None:
    """Run the job, or its next chunk if it splits."""
    _work_on(transitions.claim(job_id, worker))


@shared_task(name=dispatch.TASK, bind=True)  # type: ignore[untyped-decorator]
def attempt_next(task: Task, queue: str) -> None:
    """The one Celery task: attempt the job whose turn it is, if there is one."""
    ready = Job.objects.ready().filter(queue=queue).values_list("pk", flat=True)
    while job_id := ready.first():
        if item := transitions.claim(job_id, task.request.hostname):
            # Topping up at the start spreads a job's chunks over every free worker at once.
            _work_on(item, on_claim=lambda: dispatch.top_up(queue))
            return


def in_language_of(arguments: Json) -> translation.override:
    """What a job stores is English. One whose result is only shown may name its reader's."""
    return translation.override(arguments.get("language", settings.LANGUAGE_CODE))


def _work_on(item: WorkItem | None, on_claim: Callable[[], object] = lambda: None) -> None:
    if item is not None:
        with in_language_of(transitions.job_of(item).arguments):
            following = _finished(item, on_claim)
        _work_on(following, on_claim)


def _finished(item: WorkItem, on_claim: Callable[[], object]) -> WorkItem | None:
    """Returns what else of the job there is to do."""
    try:
        with _lease_kept(item):
            on_claim()
            finish = _run_chunk(item) if isinstance(item, Chunk) else _run_job(item)
        return finish()
    except _Lost:
        logger.info("%s is no longer this worker's.", item)
    except Refusal as refusal:
        transitions.fail_attempt(item, refusal, final=True)
    except Exception as error:
        logger.exception("Job %s crashed.", transitions.job_of(item).pk)
        _reconnect_after(error)
        transitions.fail_attempt(item, _reason_for(error))
    return None


def _run_job(job: Job) -> Finish:
    job_type = _type_of(job)
    if isinstance(job_type, JobType):
        outcome = job_type.run(job.arguments, _reporter(job))
    elif isinstance(job_type, ChunkedJobType):
        outcome = job_type.merge(job.arguments, _results_of(job))
    elif job.chunks:
        outcome = job_type.merge(job.inputs or {}, _results_of(job), _reporter(job))
    else:
        return _split(job, job_type)
    return lambda: transitions.succeed(job, outcome)


def _split(job: Job, job_type: SplittingJobType) -> Finish:
    """One chunk is not worth handing out."""
    report = _reporter(job)
    found = job_type.split(job.arguments, report)
    if len(found.chunks) > 1:
        return lambda: transitions.split(job, found)
    results = [job_type.run_chunk(inputs, report) for inputs in found.chunks]
    outcome = job_type.merge(found.for_merge, results, report)
    return lambda: transitions.succeed(job, outcome)


def _results_of(job: Job) -> Iterator[Any]:
    """In batches. A cursor that a failed merge left open would keep SQLite from writing."""
    for first in range(0, job.chunks, _MERGE_BATCH):
        batch = job.chunk_set.filter(index__gte=first, index__lt=first + _MERGE_BATCH)
        for results in batch.order_by("index").values_list("result", flat=True):
            yield from results or ()  # none if a rival has merged them, and so holds the job


def _run_chunk(chunk: Chunk) -> Finish:
    job_type = _type_of(chunk.job)
    report = _reporter(chunk)
    results: list[Json] = []
    if isinstance(job_type, SplittingJobType):
        results.append(job_type.run_chunk(chunk.inputs or {}, report))
        return lambda: transitions.finish_chunk(chunk, results)
    assert isinstance(job_type, ChunkedJobType)

    def report_span(progress: float, step: str = "") -> None:
        report((len(results) + progress) / chunk.span, step)

    for index in range(chunk.index, chunk.index + chunk.span):
        results.append(job_type.run_chunk(chunk.job.arguments, index, report_span))
    return lambda: transitions.finish_chunk(chunk, results)


def _type_of(job: Job) -> AnyJobType:
    if job.kind not in TYPES:
        raise Refusal(
            "This worker does not know jobs of the kind {kind}. Update it.",
            code="unknown_job_kind",
            kind=job.kind,
        )
    job_type = TYPES[job.kind]
    is_counted = not isinstance(job_type, SplittingJobType)
    if job.version != job_type.version or (
        is_counted and job.chunks != job_type.count(job.arguments)
    ):
        raise Refusal(
            "Another version of Shimwright split this job differently. Start a new one.",
            code="job_split_differently",
        )
    return job_type


def _reason_for(error: Exception) -> Message:
    text = str(error)[:3000]
    if isinstance(error, DATABASE_AWAY):
        return Message("The database could not be used ({error}).", code="job_database", error=text)
    if isinstance(error, MemoryError):
        return Message("Its worker ran out of memory.", code="job_memory")
    text = f"{type(error).__name__}: {text}"
    return Message("It stopped on an internal error ({error}).", code="job_crashed", error=text)


def _reconnect_after(error: Exception) -> None:
    if isinstance(error, DATABASE_AWAY) and not connection.in_atomic_block:
        close_old_connections()


def _reporter(item: WorkItem) -> Report:
    reported_at, reported_step = time.monotonic(), ""

    def report(progress: float, step: str = "") -> None:
        nonlocal reported_at, reported_step
        if step == reported_step and time.monotonic() - reported_at < _REPORT_SECONDS:
            return
        try:
            if not transitions.report(item, min(max(progress, 0.0), 1.0), step[:200]):
                raise _Lost
        except DATABASE_AWAY as error:
            _reconnect_after(error)  # and work on: it may be back before the result is due
        reported_at, reported_step = time.monotonic(), step

    return report


@contextmanager
def _lease_kept(item: WorkItem) -> Iterator[None]:
    """Renew from a thread, since one step of the work may outlast the lease."""
    done = threading.Event()

    def keep() -> None:
        while not done.wait(settings.JOB_LEASE_SECONDS / 3):
            try:
                item.renew()
            except DATABASE_AWAY:
                logger.warning("Could not renew the lease of %s.", item)
            finally:
                connection.close()

    keeper = threading.Thread(target=keep, daemon=True)
    keeper.start()
    try:
        yield
    finally:
        done.set()
        keeper.join()
