"""The settings, calendar and locations. Each model keeps its table, and so its app label."""

from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower

from production.calc import Calendar

NAME_LENGTH = 60
REASON_LENGTH = 300
MOST_PIECES = 100_000_000
DAYS_AHEAD = 14


class Plant(models.Model):
    """The one row of settings that planning goes by."""

    weekdays = models.CharField(max_length=7, default="1111100", help_text="Monday first.")
    shifts = models.PositiveSmallIntegerField("shifts a day", default=2)
    review_days = models.PositiveSmallIntegerField("working days that a batch covers", default=5)
    daily_capacity = models.PositiveIntegerField(
        "pieces that the shop makes a day", null=True, blank=True
    )
    days_ahead = models.PositiveSmallIntegerField(
        default=DAYS_AHEAD, help_text="By which the shop may start a batch before it must."
    )
    drift = models.FloatField(default=0.0, help_text="In σ, for chains without readings.")
    has_chosen_drift = models.BooleanField(
        default=False, help_text="Until then, the pages propose the usual one."
    )
    holds_whole_order = models.BooleanField(
        default=False, help_text="Otherwise a service level holds from one batch to the next."
    )
    release_weekday = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Monday is 0. If empty, batches start on any working day."
    )

    class Meta:
        app_label = "orders"
        constraints = [
            models.CheckConstraint(condition=Q(id=1), name="one_plant"),
            models.CheckConstraint(
                condition=Q(shifts__gte=1, review_days__gte=1, weekdays__contains="1"),
                name="plant_works",
            ),
            models.CheckConstraint(
                condition=Q(drift__gte=0, release_weekday__lte=6), name="plant_can_be_planned"
            ),
        ]

    def __str__(self) -> str:
        return "The plant"  # English

    @classmethod
    def get(cls) -> "Plant":
        """Until it is first written, the defaults: a look-up needs no write."""
        return cls.objects.first() or cls(id=1)

    @classmethod
    def locked(cls) -> "Plant":
        return cls.objects.select_for_update().get_or_create(id=1)[0]

    def calendar(self) -> Calendar:
        return Calendar(self.weekdays, tuple(Holiday.objects.values_list("day", flat=True)))


class Holiday(models.Model):
    day = models.DateField(unique=True)

    class Meta:
        app_label = "orders"
        ordering = ["day"]

    def __str__(self) -> str:
        return self.day.isoformat()


class Location(models.Model):
    """A store, or an assembly line with its bins."""

    name = models.CharField(max_length=NAME_LENGTH)
    is_line = models.BooleanField(default=False)
    is_default = models.BooleanField(
        default=False, help_text="The store, or the line, that is meant where none is named."
    )

    class Meta:
        app_label = "stock"
        ordering = ["is_line", "name"]
        constraints = [
            models.UniqueConstraint(Lower("name"), name="location_in_any_case"),
            models.UniqueConstraint(
                fields=["is_line"], condition=Q(is_default=True), name="one_default_of_a_kind"
            ),
        ]

    def __str__(self) -> str:
        return self.name
