"""An order, and its states."""

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils.translation import pgettext_lazy

from chains.models import Revision
from production.plant.models import Location
from shimwright.db import erp_number_field

NUMBER_LENGTH = 40


class OrderState(models.TextChoices):
    DRAFT = "draft", pgettext_lazy("order", "Draft")
    OPEN = "open", pgettext_lazy("order", "Open")
    CLOSED = "closed", pgettext_lazy("order", "Closed")
    CANCELLED = "cancelled", pgettext_lazy("order", "Cancelled")


ENDED = (OrderState.CLOSED, OrderState.CANCELLED)


class Order(models.Model):
    """Units of one product to build. It stays with its revision until a planner moves it."""

    number = models.CharField(max_length=NUMBER_LENGTH, unique=True)
    erp_number = erp_number_field()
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

    def get_absolute_url(self) -> str:
        return reverse("orders:order", args=[self.pk])

    @property
    def is_open(self) -> bool:
        return self.state == OrderState.OPEN

    @property
    def has_ended(self) -> bool:
        return self.state in ENDED
