"""The job that sends a webhook its events, and the recurring work that starts it."""

import datetime as dt

from django.conf import settings
from django.utils import timezone

from production.erp.models import DeliveryState, Webhook, WebhookDelivery
from production.erp.webhooks import delivery
from shimwright.core.json_form import Json
from shimwright.core.messages import tr_noop
from shimwright.jobs.dispatch import enqueue_once
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import (
    JobType,
    Outcome,
    Recurring,
    Report,
    register,
    register_recurring,
)

_FORGOTTEN_AT_ONCE = 5_000


def _deliver(arguments: Json, report: Report) -> Outcome:
    delivery.deliver(arguments["webhook"], report)
    return Outcome({})


DELIVER = register(JobType("webhook", Queue.MESSAGES, _deliver))


def _with_work() -> list[Webhook]:
    awake = Webhook.objects.filter(is_active=True, paused_until__lte=timezone.now())
    return [webhook for webhook in awake if delivery.has_work(webhook)]


def start_deliveries() -> None:
    for each in _with_work():
        enqueue_once(DELIVER, {"webhook": each.pk}, title=each.name, page=each.get_absolute_url())


def forget_old_deliveries() -> None:
    """Those that failed stay, to be sent again."""
    expiry = timezone.now() - dt.timedelta(days=settings.KEEP_JOBS_DAYS)
    for webhook in Webhook.objects.all():
        old = webhook.deliveries.filter(state=DeliveryState.DELIVERED, due_at__lt=expiry)
        some = old.order_by("due_at").values("pk")[:_FORGOTTEN_AT_ONCE]
        WebhookDelivery.objects.filter(pk__in=some).delete()


register_recurring(
    Recurring(
        tr_noop("Send webhooks"),
        dt.timedelta(seconds=2),
        start_deliveries,
        lambda: bool(_with_work()),
    )
)
register_recurring(
    Recurring(
        tr_noop("Forget old deliveries"),
        dt.timedelta(minutes=5),
        forget_old_deliveries,
        Webhook.objects.exists,
    )
)
