"""The log of what was done."""

from django.conf import settings
from django.db import models
from django.utils import timezone

from shimwright.db.append_only import AppendOnly

BOOKED = "stock.booked"  # the ledger's own event, which stands beside that of the act


class Event(AppendOnly):
    """One act: who did what to which record, and why."""

    at = models.DateTimeField(default=timezone.now)
    kind = models.CharField(max_length=60, help_text="Such as order.changed.")
    actor = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    # No foreign key, since an event outlives a draft or a proposal.
    subject_type = models.CharField(max_length=60, blank=True, help_text="Such as orders.order.")
    subject_id = models.BigIntegerField(null=True)
    subject = models.CharField(max_length=300, help_text="Its name at the time.")
    changes = models.JSONField(default=dict, help_text="{field: {from, to}}")
    reason = models.TextField(blank=True)

    class Meta:
        ordering = ["id"]
        indexes = [
            models.Index(fields=["subject_type", "subject_id"]),
            models.Index(fields=["kind", "id"]),
        ]

    def __str__(self) -> str:
        return f"{self.kind}: {self.subject}"
