"""Batches, and what has arrived from them."""

import datetime as dt
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import F, OuterRef, Q, Subquery, Sum
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import pgettext_lazy

from compensators.models import Part
from production.stock.models import Entry, Movement
from shimwright.core.messages import tr
from shimwright.db import erp_number_field
from shimwright.db.append_only import AppendOnly


class BatchState(models.TextChoices):
    PROPOSED = "proposed", pgettext_lazy("batch", "Proposed")
    RELEASED = "released", pgettext_lazy("batch", "Released")
    PARTLY_RECEIVED = "partly_received", pgettext_lazy("batch", "Partly received")
    CLOSED = "closed", pgettext_lazy("batch", "Closed")
    CANCELLED = "cancelled", pgettext_lazy("batch", "Cancelled")


UNDER_WAY = (BatchState.RELEASED, BatchState.PARTLY_RECEIVED)
LOOSE = Q(state=BatchState.PROPOSED, reason="", is_scheduled=False)


def arrived_text(good: int, scrap: int) -> str:
    return tr("{good:,} good and {scrap:,} scrap", good=good, scrap=scrap)


class BatchQuerySet(models.QuerySet["Batch"]):
    def with_receipts(self) -> "BatchQuerySet":
        def total(column: str) -> Coalesce:
            own = BatchReceipt.objects.filter(batch=OuterRef("pk"), reversal=None)
            sums = own.values("batch").annotate(sum=Sum(column))
            return Coalesce(Subquery(sums.values("sum")), 0)

        loaded = self.select_related("part__family", "part__supply")
        totals: dict[str, Any] = {column: total(column) for column in ("good", "scrap")}
        return loaded.annotate(**totals)

    def live(self) -> "BatchQuerySet":
        return self.filter(state__in=[BatchState.PROPOSED, *UNDER_WAY])

    def firm(self) -> "BatchQuerySet":
        """What a new plan counts on, and leaves alone."""
        return self.live().exclude(LOOSE)

    def loose(self) -> "BatchQuerySet":
        """What a new plan replaces."""
        return self.filter(LOOSE)


class Batch(models.Model):
    part = models.ForeignKey(Part, models.PROTECT, related_name="batches")
    state = models.CharField(max_length=16, choices=BatchState, default=BatchState.PROPOSED)
    quantity = models.PositiveBigIntegerField()
    proposed_quantity = models.PositiveBigIntegerField()
    reason = models.CharField(max_length=300, blank=True, help_text="For an override.")
    overridden_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+"
    )
    release_on = models.DateField()
    due_on = models.DateField(help_text="When it can be here.")
    need_on = models.DateField()
    released_at = models.DateTimeField(null=True)
    has_own_due = models.BooleanField(default=False, help_text="A planner set its due date.")
    is_rush = models.BooleanField(default=False, help_text="That date is inside the lead time.")
    is_scheduled = models.BooleanField(
        default=False, help_text="Its dates are those of the shop's schedule."
    )
    asked_for = models.DateField(null=True, help_text="A planner's due date, for the schedule.")
    erp_number = erp_number_field()

    objects = BatchQuerySet.as_manager()
    good: int
    scrap: int

    class Meta:
        ordering = ["release_on", "id"]
        verbose_name_plural = "batches"
        indexes = [models.Index(fields=["state", "release_on"])]
        constraints = [
            models.CheckConstraint(condition=Q(quantity__gte=1), name="batch_has_pieces"),
            models.CheckConstraint(
                condition=Q(quantity=F("proposed_quantity")) | ~Q(reason=""),
                name="override_has_reason",
            ),
        ]

    def __str__(self) -> str:
        return f"B-{self.pk:05}"

    def get_absolute_url(self) -> str:
        return reverse("planning:batch", args=[self.pk])

    @property
    def is_under_way(self) -> bool:
        return self.state in UNDER_WAY

    @property
    def is_live(self) -> bool:
        return self.is_under_way or self.state == BatchState.PROPOSED

    @property
    def arrived(self) -> int:
        return self.good + self.scrap

    @property
    def can_be_reopened(self) -> bool:
        """It was released, and then ended before all of it had arrived."""
        return not self.is_live and self.released_at is not None and self.arrived < self.quantity

    @property
    def outstanding(self) -> int:
        return max(0, self.quantity - self.arrived) if self.is_live else 0

    @property
    def is_late(self) -> bool:
        overdue = self.is_under_way and self.due_on < timezone.localdate()
        return self.is_live and (overdue or self.usable_on > self.need_on)

    @property
    def usable_on(self) -> dt.date:
        """A scheduled batch ends at some hour of its day, so the line has it from the next."""
        return self.due_on + dt.timedelta(days=self.is_scheduled)


class BatchReceipt(AppendOnly):
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="receipts")
    movement = models.OneToOneField(Movement, models.PROTECT, null=True, related_name="+")
    good = models.PositiveBigIntegerField()
    scrap = models.PositiveBigIntegerField()
    at = models.DateTimeField()

    def __str__(self) -> str:
        return f"{self.good:,} good and {self.scrap:,} scrap of {self.batch}"  # English

    @property
    def is_reversed(self) -> bool:
        return hasattr(self, "reversal")


class ReceiptReversal(Entry):
    """The receipt was a mistake, and does not count against its batch."""

    receipt = models.OneToOneField(BatchReceipt, models.PROTECT, related_name="reversal")

    def __str__(self) -> str:
        return f"{self.receipt}, reversed"
