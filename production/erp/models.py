"""Webhooks, and what became of each delivery."""

from urllib.parse import urlsplit

from django.db import models
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import pgettext_lazy

from shimwright.core.messages import Message
from shimwright.events.models import Event

URL_LENGTH = 500


class Webhook(models.Model):
    """A reader of the feed that is sent each event. Writers do nothing for it."""

    url = models.CharField(max_length=URL_LENGTH)
    kinds = models.JSONField(default=list, help_text="If none, all.")
    secret = models.CharField(max_length=100, help_text="Kept as it is, to sign with.")
    is_active = models.BooleanField(default=True)
    after = models.BigIntegerField(help_text="Events up to this id have their deliveries.")
    paused_until = models.DateTimeField(default=timezone.now, help_text="After no answer.")
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return str(self.name)

    def get_absolute_url(self) -> str:
        return reverse("erp:webhook", args=[self.pk])

    @property
    def name(self) -> Message:
        """Without the path and the query, which may hold a token."""
        host = urlsplit(self.url).netloc
        return Message("Webhook {number} to {host}", code="webhook", number=self.pk, host=host)


class DeliveryState(models.TextChoices):
    WAITING = "waiting", pgettext_lazy("delivery", "Waiting")
    DELIVERED = "delivered", pgettext_lazy("delivery", "Delivered")
    FAILED = "failed", pgettext_lazy("delivery", "Failed")


class WebhookDelivery(models.Model):
    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    event = models.ForeignKey(Event, models.PROTECT, related_name="+", db_index=False)
    state = models.CharField(max_length=10, choices=DeliveryState, default=DeliveryState.WAITING)
    due_at = models.DateTimeField(default=timezone.now, help_text="Of its next, or last, attempt.")
    failures = models.PositiveSmallIntegerField(default=0, help_text="Since it was last queued.")
    attempts = models.JSONField(default=list, help_text="The last ones, each `at` and `answer`.")

    class Meta:
        ordering = ["-id"]
        verbose_name_plural = "deliveries"
        indexes = [models.Index(fields=["webhook", "state", "due_at"])]
        constraints = [models.UniqueConstraint(fields=["webhook", "event"], name="delivered_once")]

    def __str__(self) -> str:
        return f"Event {self.event_id} for webhook {self.webhook_id}"  # English
