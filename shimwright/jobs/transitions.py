"""Every change of a job's or a chunk's state.

Each is one transaction that locks the job's row first, so of two rivals exactly one wins.
"""

from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F, Q
from django.db.models.functions import Greatest, Now

from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import storable
from shimwright.db.stored_text import as_json, in_english
from shimwright.jobs.models import Chunk, Job, JobState, Setback, from_now
from shimwright.jobs.registry import TYPES, Outcome, Split, SplittingJobType

MOST_ATTEMPTS = 3
_SPAN_SECONDS, _LONGEST_SPAN = 1.0, 16

WorkItem = Job | Chunk
Reason = Message | Refusal | str
_ANY = Q()


def job_of(item: WorkItem) -> Job:
    return item.job if isinstance(item, Chunk) else item


def _locked(job: Job) -> Job | None:
    """The job as it stands, or None if it has been cleaned away."""
    return job.row().select_for_update().defer("inputs").first()


@transaction.atomic
def claim(job_id: int, worker: str) -> WorkItem | None:
    """The job's next chunk, or the job itself once no chunk is left undone."""
    job = Job.objects.ready().select_for_update().defer("inputs").filter(pk=job_id).first()
    if job is None:
        return None
    if job.kind in TYPES and job.version < TYPES[job.kind].version:
        if job.chunks_done:
            _note(job, Message("It started over, since Shimwright was updated.", code="restarted"))
        _start_over(job)
    if job.state == JobState.QUEUED:
        job.row().update(started_at=Now())
    item = _next_chunk(job, worker) if job.chunks_waiting else job
    item.attempt += 1
    item.worker = worker
    item.row().update(
        state=JobState.RUNNING,
        attempt=item.attempt,
        worker=worker,
        lease_until=from_now(settings.JOB_LEASE_SECONDS),
        due_at=from_now(settings.ATTEMPT_DEADLINE_SECONDS),
    )
    return item


def _start_over(job: Job) -> None:
    """Whoever holds one of its chunks has then lost it."""
    job_type = TYPES[job.kind]
    job.chunk_set.all().only("pk").delete()
    job.version, job.chunks = job_type.version, job_type.count(job.arguments)
    job.chunks_waiting, job.chunks_done = job.chunks, 0
    job.state, job.inputs, job.progress, job.resumed_from = JobState.QUEUED, None, 0, 0
    counts = ["chunks", "chunks_waiting", "chunks_done", "progress", "resumed_from"]
    job.save(update_fields=["version", "state", "inputs", *counts])


def _next_chunk(job: Job, worker: str) -> Chunk:
    given_back = job.chunk_set.filter(state=JobState.QUEUED).first()
    chunk = given_back or Chunk(job=job, index=job.chunks - job.chunks_waiting, span=_span(job))
    chunk.started_at = Now()
    chunk.save(update_fields=["started_at"] if given_back else None)
    # The job goes to the back of its queue, so that simulations take turns.
    job.row().update(
        state=JobState.RUNNING,
        worker=worker,
        chunks_waiting=job.chunks_waiting - chunk.span,
        published_at=Now(),
    )
    return chunk


def _span(job: Job) -> int:
    """Enough chunks to be worth a claim, and fewer near the end, so that workers end together."""
    last = job.chunk_set.filter(state=JobState.SUCCEEDED).defer("result").last()
    if last is None or last.duration is None:
        return 1
    each = max(last.duration.total_seconds() / last.span, _SPAN_SECONDS / _LONGEST_SPAN)
    return max(1, min(int(_SPAN_SECONDS / each), job.chunks_waiting // 4))


def report(item: WorkItem, progress: float, step: str) -> bool:
    """False if this attempt no longer holds the item."""
    if isinstance(item, Job):
        return item.renew(step=step) if item.chunks else item.renew(progress=progress, step=step)
    if not item.renew():
        return False
    unfinished = item.job.row().filter(state=JobState.RUNNING, chunks_done__lt=F("chunks"))
    whole = (F("chunks_done") + progress * item.span) / F("chunks")
    unfinished.update(progress=Greatest("progress", whole), step=step)
    return True


@transaction.atomic
def split(job: Job, found: Split) -> WorkItem | None:
    """Queues its chunks, and gives the first to the same worker."""
    count = len(found.chunks)
    waiting = {"chunks": count, "chunks_waiting": count, "lease_until": None, "progress": 0}
    if not (_locked(job) and job.held().update(inputs=found.for_merge, **waiting)):
        return None
    Chunk.objects.bulk_create(
        Chunk(job=job, index=index, inputs=inputs) for index, inputs in enumerate(found.chunks)
    )
    return claim(job.pk, job.worker)


@transaction.atomic
def finish_chunk(chunk: Chunk, results: list[Json]) -> WorkItem | None:
    """The last to finish gets the job itself, to merge."""
    job = _locked(chunk.job)
    ended = {"state": JobState.SUCCEEDED, "lease_until": None, "finished_at": Now()}
    if job is None or not chunk.held().update(result=results, **ended):
        return None
    done = job.chunks_done + chunk.span
    job.row().update(chunks_done=done, progress=max(job.progress, done / job.chunks))
    return claim(job.pk, chunk.worker) if done == job.chunks else None


@transaction.atomic
def succeed(job: Job, outcome: Outcome) -> None:
    if _locked(job) and job.held().exists():
        outcome.save()
        _end(job, JobState.SUCCEEDED, result=outcome.result, inputs=None, progress=1, error="")
        job.chunk_set.update(inputs=None, result=None)  # merged, and no longer needed


@transaction.atomic
def fail_attempt(
    item: WorkItem,
    reason: Reason,
    *,
    final: bool = False,
    only_if: Q = _ANY,
) -> None:
    """Queue the item for another attempt, or fail its job if this was the last."""
    job = _locked(job_of(item))
    if job is None or not item.held().filter(only_if).update(failures=item.failures + 1):
        return
    number = item.index + 1 if isinstance(item, Chunk) else None
    _note(job, reason, chunk=number, worker=item.worker)
    if not final and item.failures + 1 < MOST_ATTEMPTS:
        _requeue(item)
        return
    if not final:
        reason = Message(
            "{reason} It was tried {times} times.", code="tried", reason=reason, times=MOST_ATTEMPTS
        )
    attempt = max(job.attempt, item.attempt)
    _end(job, JobState.FAILED, **_error(reason), attempt=attempt)


@transaction.atomic
def hand_back(item: WorkItem) -> None:
    """Its worker was asked to stop, which is no failure of the job's."""
    if _locked(job_of(item)) and item.held().exists():
        _requeue(item)


@transaction.atomic
def stop(job: Job, state: JobState, reason: Reason) -> bool:
    """End it from outside. Its workers notice at their next report. False if it had ended."""
    present = _locked(job)
    if present is None or not present.is_active:
        return False
    _note(job, reason)
    _end(job, state, **_error(reason))
    return True


@transaction.atomic
def restart(job: Job) -> bool:
    """False unless it had failed or was cancelled.

    Chunks that were done stay done, unless they came from records that may have changed since.
    """
    present = _locked(job)
    if present is None or not present.can_be_retried:
        return False
    if isinstance(TYPES.get(job.kind), SplittingJobType):
        _start_over(present)
    progress = present.chunks_done / max(present.chunks, 1)
    job.chunk_set.filter(state=JobState.QUEUED).update(failures=0)
    job.row().update(
        state=JobState.QUEUED,
        failures=0,
        error="",
        error_message=None,
        refusal=None,
        progress=progress,
        resumed_from=progress,
        published_at=Now(),
        started_at=None,
        finished_at=None,
    )
    return True


def _error(reason: Reason) -> dict[str, Any]:
    if isinstance(reason, Refusal):
        return {"error": _text(reason), "refusal": reason.to_json()}
    return {"error": _text(reason), "error_message": as_json(reason)}


def _note(job: Job, reason: Reason, **attempt: Any) -> None:
    message = reason.cause if isinstance(reason, Refusal) else reason
    Setback.objects.create(job=job, reason=_text(reason), message=as_json(message), **attempt)


def _text(reason: Reason) -> str:
    return storable(in_english(reason))[:4000]


def _requeue(item: WorkItem) -> None:
    if isinstance(item, Chunk):
        item.row().update(state=JobState.QUEUED, lease_until=None)
        item.job.row().update(chunks_waiting=F("chunks_waiting") + item.span)
    elif item.chunks:
        item.row().update(lease_until=None, step="")
    else:
        item.row().update(state=JobState.QUEUED, lease_until=None, progress=0, step="")


def _end(job: Job, state: JobState, **outcome: Any) -> None:
    job.chunk_set.filter(state=JobState.RUNNING).update(state=JobState.QUEUED, lease_until=None)
    job.row().update(
        state=state,
        lease_until=None,
        finished_at=Now(),
        step="",
        chunks_waiting=F("chunks") - F("chunks_done"),
        **outcome,
    )
