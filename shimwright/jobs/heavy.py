"""Work that a request needs done, and that a worker does unless it is small.

Computing in the web process would slow every station's look-up.
"""

import hashlib
import json
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from django.db import transaction
from rest_framework.request import Request

from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.idempotency import HEADER
from shimwright.core.faults import Conflict, Refusal, TooMany
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs import runner, sweeper
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Job, JobState, Worker, from_now
from shimwright.jobs.registry import JobType, Outcome
from shimwright.web.submissions import KEY, Interruption

_RESULT_SECONDS = 86_400  # for which a finished job answers the same question
_LOOK_SECONDS = 0.1
_WORKER_TIMEOUT_SECONDS = 30
_WAITING = threading.BoundedSemaphore(12)  # of a process's threads; stations need the others


class Pending(Interruption):
    """The page shows this job's progress, and asks again when it has ended."""

    template = "jobs/pending.html"
    status = 202

    def __init__(self, job: Job) -> None:
        super().__init__(job.title)
        self.job = job


def run_heavy(
    request: Any,
    job_type: JobType,
    arguments: Json,
    *,
    is_small: bool,
    title: Message | str,
    page: str = "",
) -> Outcome:
    """The work's outcome. Call its `save` in your transaction; a job has saved already.

    A job is found again by its arguments, so they must fix its result: add a fingerprint of the
    records that it reads, or the `request_key` if it writes. A route waits for its job. A page
    gets `Pending`, and its view runs again from the top. A refusal is raised in either case.
    """
    if is_small:
        with runner.in_language_of(arguments):
            return job_type.run(arguments, lambda progress, step="": None)
    is_route = isinstance(request, Request)
    with _waiting_thread() if is_route else nullcontext():
        job = _job_for(job_type, arguments, user_of(request), title, page)
        if is_route:
            _wait_for(job)
    job = job.row().get()
    if job.is_active:
        raise Pending(job)
    if job.state != JobState.SUCCEEDED:
        job.row().update(digest="")  # it is told once; asking again starts afresh
        if job.refusal:
            raise Refusal.from_json(job.refusal)
        raise Conflict(Message.verbatim(job.why, code="job_failed"), where=title)
    assert job.result is not None
    return Outcome(job.result)


def request_key(request: Any) -> str:
    """The same for each repeat of one request, and different for any other."""
    if isinstance(request, Request):
        return request.headers.get(HEADER, "").strip() or secrets.token_hex(16)
    if KEY not in request.POST:  # the progress page sends it back
        request.POST = request.POST.copy()
        request.POST[KEY] = secrets.token_hex(16)
    return str(request.POST[KEY])


def _job_for(
    job_type: JobType, arguments: Json, owner: User, title: Message | str, page: str
) -> Job:
    question = json.dumps([job_type.kind, owner.pk, arguments], sort_keys=True)
    digest = hashlib.sha256(question.encode()).hexdigest()
    known = Job.objects.filter(digest=digest).exclude(finished_at__lt=from_now(-_RESULT_SECONDS))
    if job := known.only("pk").first():
        return job
    with transaction.atomic():
        # A twin in flight waits here, and then finds this job. Two jobs would each write.
        User.objects.select_for_update(no_key=True).get(pk=owner.pk)
        job = known.only("pk").first()
        return job or enqueue(
            job_type, arguments, title=title, page=page, owner=owner, digest=digest
        )


@contextmanager
def _waiting_thread() -> Iterator[None]:
    if not _WAITING.acquire(blocking=False):
        raise TooMany(
            "The server is busy with other large requests. Send this one again later.",
            code="server_busy",
        )
    try:
        yield
    finally:
        _WAITING.release()


def _wait_for(job: Job) -> None:
    """If no worker takes it, the request does the work itself: a route needs only the database."""
    deadline = time.monotonic() + _WORKER_TIMEOUT_SECONDS
    row = Job.objects.filter(pk=job.pk)
    while row.active().exists():
        if not Worker.objects.alive().exists() or time.monotonic() > deadline:
            sweeper.sweep()
            if row.ready().exists():
                runner.attempt(job.pk, worker="web server")
                continue
        time.sleep(_LOOK_SECONDS)
