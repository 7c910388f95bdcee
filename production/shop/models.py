"""Machines, what they can make, what they have started, and the schedules."""

import datetime as dt
from functools import cached_property

import msgspec
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.urls import reverse

from compensators.models import Family, Part
from production.planning.models import Batch
from production.plant.models import NAME_LENGTH
from shimwright.core.messages import Message, tr
from shimwright.jobs.models import Job

MOST_MINUTES = 100_000  # of one piece, or of a set-up


class Machine(models.Model):
    name = models.CharField(max_length=NAME_LENGTH)
    shifts = models.JSONField(default=list, help_text="Such as 06:00-14:00. If none, the plant's.")
    weekdays = models.CharField(
        max_length=7, blank=True, help_text="Monday first: 1111100. If empty, the plant's."
    )
    days_down = models.JSONField(default=list, help_text="Days, or periods as FROM..TO.")
    set_up_for = models.ForeignKey(Part, models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(Lower("name"), name="machine_in_any_case")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("shop:machine", args=[self.pk])


class Routing(models.Model):
    """Where and how fast a family is made. One with a `part` holds for that size instead."""

    family = models.ForeignKey(Family, models.CASCADE, related_name="routings")
    part = models.OneToOneField(Part, models.CASCADE, null=True, related_name="+")
    machines = models.ManyToManyField(Machine, related_name="routings")
    piece_minutes = models.FloatField(null=True)
    setup_minutes = models.FloatField(default=0, help_text="After another family.")
    size_setup_minutes = models.FloatField(default=0, help_text="After another of its sizes.")

    class Meta:
        ordering = ["family__number", "pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["family"], condition=Q(part=None), name="one_routing_a_family"
            )
        ]

    def __str__(self) -> str:
        return str(self.part or self.family)


class StartedBatch(models.Model):
    """A machine has begun it, with any set-up."""

    batch = models.OneToOneField(Batch, models.CASCADE, related_name="+")
    machine = models.ForeignKey(Machine, models.CASCADE, related_name="started")
    at = models.DateTimeField()
    setup_minutes = models.FloatField()
    piece_minutes = models.FloatField()
    arrived = models.PositiveBigIntegerField(help_text="Its pieces that were made before.")

    class Meta:
        ordering = ["at", "id"]
        verbose_name_plural = "started batches"

    def __str__(self) -> str:
        return f"{self.batch} on {self.machine}"  # English


class ScheduledBatch(msgspec.Struct, frozen=True):
    """One operation, as a schedule stores it. `start` is after the set-up."""

    batch: int  # below 0 for one that only a what-if has
    part_id: int
    part: str
    family: str
    quantity: int
    machine_id: int
    machine: str
    setup_start: dt.datetime
    start: dt.datetime
    end: dt.datetime
    setup_minutes: float
    needed_by: dt.datetime
    not_before: dt.datetime | None = None  # of its set-up; or, if it is locked, its start
    is_locked: bool = False
    is_started: bool = False
    is_placed_by_hand: bool = False

    @property
    def number(self) -> str:
        return (
            str(Batch(pk=self.batch)) if self.batch > 0 else tr("New {number}", number=-self.batch)
        )

    @property
    def late_minutes(self) -> float:
        return max(0.0, (self.end.timestamp() - self.needed_by.timestamp()) / 60)


class ShopSchedule(models.Model):
    """The one with the highest version is live. A job keeps its times up to date."""

    version = models.PositiveIntegerField(null=True, unique=True, help_text="None for a what-if.")
    trial = models.JSONField(null=True, help_text="A what-if's extra order, or machine down.")
    is_afresh = models.BooleanField(default=False, help_text="It need not keep the last sequence.")
    job = models.OneToOneField(Job, models.SET_NULL, null=True, related_name="+")
    made_at = models.DateTimeField(null=True)
    stored_operations = models.JSONField(default=list, help_text="By machine, in order.")
    moved = models.JSONField(default=list, help_text="The batches that it has moved.")
    undo_to = models.ForeignKey("self", models.SET_NULL, null=True, related_name="+")

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        if self.trial:
            return self.what_if.text
        return tr("Schedule {number}", number=self.version) if self.version else tr("New schedule")

    def get_absolute_url(self) -> str:
        return reverse("shop:trial", args=[self.pk]) if self.trial else reverse("shop:schedule")

    @property
    def what_if(self) -> Message:
        """An older trial has only its English title."""
        trial = self.trial or {}
        case = Message.from_json(trial["case"]) if "case" in trial else trial["title"]
        return Message("What if: {case}", code="schedule_what_if", case=case)

    @cached_property
    def operations(self) -> list[ScheduledBatch]:
        return msgspec.convert(self.stored_operations, list[ScheduledBatch])

    def set_operations(self, operations: list[ScheduledBatch]) -> None:
        self.operations, self.stored_operations = operations, msgspec.to_builtins(operations)
