from django.conf import settings
from django.db import models
from django.db.models import F, Q

from chains.models import Revision
from production.calc import Calendar
from production.stock.models import Location

NUMBER_LENGTH = 40


class Plant(models.Model):
    """The one row of settings that planning goes by."""

    weekdays = models.CharField(max_length=7, default="1111100", help_text="Monday first.")
    shifts = models.PositiveSmallIntegerField("shifts a day", default=2)
    review_days = models.PositiveSmallIntegerField("working days that a batch covers", default=5)
    daily_capacity = models.PositiveIntegerField(
        "pieces that the shop makes a day", null=True, blank=True
    )
    drift = models.FloatField(default=0.0, help_text="In σ, for chains without readings.")
    holds_whole_order = models.BooleanField(
        default=False, help_text="Otherwise a service level holds from one batch to the next."
    )
    release_weekday = models.PositiveSmallIntegerField(
        null=True, blank=True, help_text="Monday is 0. If empty, batches start on any working day."
    )

    class Meta:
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
        return "The plant"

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
        ordering = ["day"]

    def __str__(self) -> str:
        return self.day.isoformat()


class OrderState(models.TextChoices):
    DRAFT = "draft"
    OPEN = "open"
    CLOSED = "closed"
    CANCELLED = "cancelled"


class Order(models.Model):
    """Units of one product to build. It stays with its revision until a planner moves it."""

    number = models.CharField(max_length=NUMBER_LENGTH, unique=True)
    state = models.CharField(
        max_length=10, choices=OrderState, default=OrderState.OPEN, db_index=True
    )
    revision = models.ForeignKey(Revision, models.PROTECT, related_name="orders")
    units = models.PositiveIntegerField()
    built_elsewhere = models.PositiveIntegerField(
        default=0, help_text="Done, says the ERP, but by no station here. They are not in `units`."
    )
    service_level = models.FloatField()
    drift = models.FloatField(null=True, help_text="In σ. If empty, the plant's.")
    line = models.ForeignKey(Location, models.PROTECT, null=True, related_name="orders")
    start = models.DateField(null=True, help_text="If empty, as soon as it is open.")
    due = models.DateField(null=True, help_text="If empty, all units are needed at the start.")
    created_at = models.DateTimeField(auto_now_add=True)
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(condition=Q(units__gte=1), name="order_has_units"),
            models.CheckConstraint(condition=Q(drift__gte=0), name="drift_is_a_deviation"),
            models.CheckConstraint(
                condition=Q(service_level__gt=0, service_level__lt=1), name="level_is_a_chance"
            ),
            models.CheckConstraint(
                condition=Q(start__lte=F("due")), name="order_starts_before_due"
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def is_open(self) -> bool:
        return self.state == OrderState.OPEN

    @property
    def has_ended(self) -> bool:
        return self.state in (OrderState.CLOSED, OrderState.CANCELLED)
