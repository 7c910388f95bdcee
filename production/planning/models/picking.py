from django.db import models
from django.db.models import Q
from django.urls import reverse

from compensators.models import Part
from production.orders.models import Order
from production.stock.models import Holding, Location


class PickState(models.TextChoices):
    OPEN = "open"
    CONFIRMED = "confirmed"
    SUPERSEDED = "superseded"


class PickList(models.Model):
    """What to carry to a line: for one order, or for a day or a shift."""

    line = models.ForeignKey(Location, models.PROTECT, related_name="+")
    order = models.ForeignKey(Order, models.PROTECT, null=True, related_name="pick_lists")
    day = models.DateField(null=True)
    shift = models.PositiveSmallIntegerField(null=True)
    covers = models.ManyToManyField(Order, related_name="covering_lists")
    products = models.CharField(max_length=300, help_text="With their revisions, as they were.")
    basis = models.TextField(blank=True, help_text="What its quantities rest on.")
    state = models.CharField(
        max_length=12, choices=PickState, default=PickState.OPEN, db_index=True
    )
    superseded_by = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    ended_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        constraints = [
            models.CheckConstraint(
                condition=Q(order__isnull=False, day=None, shift=None)
                | Q(order=None, day__isnull=False),
                name="for_an_order_or_a_day",
            )
        ]

    def __str__(self) -> str:
        return f"PL-{self.pk:05}"

    def get_absolute_url(self) -> str:
        return reverse("planning:pick-list", args=[self.pk])

    @property
    def scope(self) -> str:
        if self.order:
            return f"Order {self.order}, {self.line}"
        return f"{self.line}, {self.day}" + (f", shift {self.shift}" if self.shift else "")

    @property
    def warning(self) -> str:
        if self.state == PickState.CONFIRMED:
            return "Already picked. Do not pick it again."
        if self.state == PickState.SUPERSEDED:
            by = f" by {self.superseded_by}" if self.superseded_by else ""
            return f"Superseded{by}. Do not pick it."
        return ""


class PickLine(models.Model):
    pick_list = models.ForeignKey(PickList, models.CASCADE, related_name="lines")
    part = models.ForeignKey(Part, models.PROTECT, related_name="+")
    holding = models.ForeignKey(Holding, models.PROTECT, null=True, related_name="+")
    quantity = models.PositiveBigIntegerField()
    shortage = models.PositiveBigIntegerField(default=0)
    picked = models.PositiveBigIntegerField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.quantity} of {self.part}"
