"""The job table, which is the truth about all background work."""

import datetime as dt
from typing import Any, Self

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import gettext_lazy, pgettext_lazy

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr
from shimwright.db.stored_text import constant, restored


class Queue(models.TextChoices):
    """Plans and exports have a queue of their own, so they never wait behind a simulation."""

    PLANS = "plans", gettext_lazy("Plans")
    SIMULATIONS = "simulations", gettext_lazy("Simulations")
    MESSAGES = "messages", gettext_lazy("Messages")  # see `messenger`


CELERY_QUEUES = [Queue.PLANS.value, Queue.SIMULATIONS.value]


class JobState(models.TextChoices):
    QUEUED = "queued", pgettext_lazy("job", "Queued")
    RUNNING = "running", pgettext_lazy("job", "Running")
    SUCCEEDED = "succeeded", pgettext_lazy("job", "Succeeded")
    FAILED = "failed", pgettext_lazy("job", "Failed")
    CANCELLED = "cancelled", pgettext_lazy("job", "Cancelled")


ACTIVE = (JobState.QUEUED, JobState.RUNNING)


def from_now(seconds: float) -> Any:
    """By the database's clock, the only one that all workers share."""
    return Now() + dt.timedelta(seconds=seconds)


class Work(models.Model):
    """What a worker holds under a lease: a job, or one chunk of one. See `transitions`."""

    state = models.CharField(max_length=10, choices=JobState, default=JobState.QUEUED)
    inputs = models.JSONField(null=True, help_text="Of a job that split itself, until it ends.")
    result = models.JSONField(null=True)
    attempt = models.PositiveSmallIntegerField(default=0)  # never reset: it tells rivals apart
    failures = models.PositiveSmallIntegerField(default=0, help_text="Since the last retry.")
    worker = models.CharField(max_length=200, blank=True)
    lease_until = models.DateTimeField(null=True)
    due_at = models.DateTimeField(null=True, help_text="The deadline of the last attempt.")
    started_at = models.DateTimeField(null=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        abstract = True

    @property
    def duration(self) -> dt.timedelta | None:
        return self.finished_at - self.started_at if self.finished_at and self.started_at else None

    def row(self) -> models.QuerySet[Self]:
        return type(self)._default_manager.filter(pk=self.pk)

    def held(self) -> models.QuerySet[Self]:
        """Its row, for as long as the attempt that this copy was read at holds it."""
        return self.row().filter(attempt=self.attempt, lease_until__isnull=False)

    def renew(self, **report: Any) -> bool:
        """False if this attempt no longer holds it."""
        return bool(self.held().update(lease_until=from_now(settings.JOB_LEASE_SECONDS), **report))


class JobQuerySet(models.QuerySet["Job"]):
    def active(self) -> Self:
        return self.filter(state__in=ACTIVE)

    def ready(self) -> Self:
        """Those with something for a free worker to do, the one whose turn it is first."""
        to_run_or_merge = Q(chunks_done=F("chunks"), lease_until__isnull=True)
        ready = self.active().filter(Q(chunks_waiting__gt=0) | to_run_or_merge)
        return ready.order_by("published_at", "pk")


class Job(Work):
    """A job that splits is itself held only at the end, to merge its chunks."""

    kind = models.CharField(max_length=60)
    title = models.CharField(max_length=300)
    title_message = models.JSONField(null=True)
    page = models.CharField(max_length=200, blank=True, help_text="Where its result is shown.")
    queue = models.CharField(max_length=20, choices=Queue)
    arguments = models.JSONField(default=dict)
    digest = models.CharField(
        max_length=64, blank=True, db_index=True, help_text="By which a request finds it again."
    )
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    progress = models.FloatField(default=0)
    resumed_from = models.FloatField(default=0, help_text="Its progress at the last retry.")
    step = models.CharField(max_length=200, blank=True)
    error = models.TextField(blank=True)
    error_message = models.JSONField(null=True)
    refusal = models.JSONField(null=True, help_text="The error's parts, if the user can mend it.")

    version = models.PositiveSmallIntegerField(db_default=0, help_text="Of its kind's chunks.")
    chunks = models.PositiveIntegerField(default=0, help_text="0 if it does not split.")
    chunks_waiting = models.PositiveIntegerField(default=0)
    chunks_done = models.PositiveIntegerField(default=0)

    created_at = models.DateTimeField(db_default=Now())
    published_at = models.DateTimeField(null=True, help_text="When it last joined its queue.")

    objects = JobQuerySet.as_manager()

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["state", "queue"]), models.Index(fields=["finished_at"])]
        constraints = [
            models.CheckConstraint(
                condition=Q(state__in=JobState.values), name="job_state_is_known"
            ),
            models.CheckConstraint(condition=Q(progress__range=(0, 1)), name="job_progress_0_to_1"),
            models.CheckConstraint(
                condition=Q(state=JobState.RUNNING, lease_until__isnull=False)
                | Q(lease_until__isnull=True) & (~Q(state=JobState.RUNNING) | Q(chunks__gt=0)),
                name="only_a_running_job_is_leased",
            ),
            models.CheckConstraint(
                condition=Q(chunks__gte=F("chunks_waiting") + F("chunks_done")),
                name="no_chunk_counts_twice",
            ),
        ]

    def __str__(self) -> str:
        return str(self.name)

    def get_absolute_url(self) -> str:
        return reverse("jobs:detail", args=[self.pk])

    @property
    def name(self) -> Message:
        """Its title, in the reader's language."""
        return Message.from_json(self.title_message) if self.title_message else constant(self.title)

    @property
    def step_text(self) -> str:
        return tr(self.step) if self.step else self.get_state_display()

    @property
    def why(self) -> Message | str:
        """Its error, in the reader's language."""
        if self.refusal:
            return str(Refusal.from_json(self.refusal))
        return restored(self.error_message, self.error)

    @property
    def is_active(self) -> bool:
        return self.state in ACTIVE

    @property
    def can_be_retried(self) -> bool:
        return self.state in (JobState.FAILED, JobState.CANCELLED)

    @property
    def time_left(self) -> dt.timedelta | None:
        """At its pace so far."""
        gained = self.progress - self.resumed_from
        if self.state != JobState.RUNNING or self.started_at is None or gained <= 0:
            return None
        elapsed = (timezone.now() - self.started_at).total_seconds()
        left = max(0, elapsed) * (1 - self.progress) / gained
        return dt.timedelta(seconds=left) if left < 1e9 else None


class Chunk(Work):
    """Its row is made when a worker first takes it, so the largest job is as quick to accept."""

    job = models.ForeignKey(Job, models.CASCADE, db_index=False)
    index = models.PositiveIntegerField()
    span = models.PositiveSmallIntegerField(
        default=1, help_text="Quick chunks are taken several in a row. Each keeps its own result."
    )

    class Meta:
        ordering = ["job_id", "index"]
        indexes = [models.Index(fields=["state", "job"])]
        constraints = [
            models.UniqueConstraint(fields=["job", "index"], name="each_chunk_once"),
            models.CheckConstraint(
                condition=Q(state=JobState.RUNNING, lease_until__isnull=False)
                | Q(state__in=[JobState.QUEUED, JobState.SUCCEEDED], lease_until__isnull=True),
                name="only_a_running_chunk_is_leased",
            ),
        ]

    def __str__(self) -> str:
        return f"Chunk {self.index + 1} of job {self.job_id}"  # English, for the log


class Setback(models.Model):
    """An attempt that came to nothing, or a cancellation. It outlives a retry."""

    job = models.ForeignKey(Job, models.CASCADE, related_name="setbacks")
    chunk = models.PositiveIntegerField(null=True, help_text="Counted from 1.")
    worker = models.CharField(max_length=200, blank=True)
    reason = models.TextField()
    message = models.JSONField(null=True)
    at = models.DateTimeField(db_default=Now())

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(restored(self.message, self.reason))


class WorkerQuerySet(models.QuerySet["Worker"]):
    def alive(self) -> Self:
        return self.filter(stopped_at=None, seen_at__gt=from_now(-settings.JOB_LEASE_SECONDS))


class Worker(models.Model):
    name = models.CharField(max_length=200, unique=True)
    host = models.CharField(max_length=255)
    queues = models.JSONField(default=list)
    slots = models.PositiveIntegerField()
    started_at = models.DateTimeField(db_default=Now())
    seen_at = models.DateTimeField(db_default=Now())
    stopped_at = models.DateTimeField(null=True)

    objects = WorkerQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Recurrence(models.Model):
    """When an item of recurring work is next due, for all workers together."""

    name = models.CharField(max_length=100, unique=True)
    due_at = models.DateTimeField(db_default=Now())
    ran_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name
