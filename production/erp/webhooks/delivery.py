"""Sending a webhook its events, signed as Standard Webhooks specifies."""

import datetime as dt
import json
import os
import time
from http import HTTPStatus

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from production.erp.feed import events_json
from production.erp.models import DeliveryState, Webhook, WebhookDelivery
from production.erp.webhooks import services
from production.erp.webhooks.hosts import check_url
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop
from shimwright.events.selectors import events_after
from shimwright.jobs.registry import Report

# After each failure. They add up to a long weekend.
RETRY_SECONDS = (5, 60, 300, 1_800, 7_200, 18_000, 36_000, 86_400, 86_400)
WAIT_SECONDS = 15
_LONGEST_PAUSE, _JOB_SECONDS = 60, 60
_QUEUED_AT_ONCE, _ATTEMPTS_KEPT = 500, 20
_REDIRECT = tr_noop("{status}, a redirect, which is not followed.")


def has_work(webhook: Webhook) -> bool:
    return _due(webhook).exists() or bool(events_after(webhook.after, webhook.kinds, 1))


def deliver(webhook_id: int, report: Report) -> None:
    """Oldest first, until nothing is due or the receiver does not answer."""
    ends_at = time.monotonic() + _JOB_SECONDS
    _queue_new(webhook_id)
    webhooks = Webhook.objects.filter(pk=webhook_id, is_active=True)
    while time.monotonic() < ends_at:
        webhook = webhooks.filter(paused_until__lte=timezone.now()).first()
        delivery = webhook and _due(webhook).select_related("event__actor").first()
        if not (webhook and delivery):
            return
        report(0)
        _note(webhook, delivery, *_post(webhook, delivery))


def _due(webhook: Webhook) -> QuerySet[WebhookDelivery]:
    waiting = webhook.deliveries.filter(state=DeliveryState.WAITING, due_at__lte=timezone.now())
    return waiting.order_by("due_at", "pk")


@transaction.atomic
def _queue_new(webhook_id: int) -> None:
    webhook = Webhook.objects.filter(pk=webhook_id).select_for_update(no_key=True).first()
    if webhook and (events := events_after(webhook.after, webhook.kinds, _QUEUED_AT_ONCE)):
        now = timezone.now()
        WebhookDelivery.objects.bulk_create(
            WebhookDelivery(webhook=webhook, event=e, due_at=now) for e in events
        )
        Webhook.objects.filter(pk=webhook_id).update(after=events[-1].pk)


def _post(webhook: Webhook, delivery: WebhookDelivery) -> tuple[int | None, str]:
    """The status if there was an answer, and words for the log."""
    # Imported here: they take a while, and most processes never send.
    import requests
    from standardwebhooks.webhooks import Webhook as Signer

    (event,) = events_json([delivery.event])
    body = json.dumps({"type": event["kind"], "timestamp": event["at"], "data": event})
    # With its time, since a database that is restored may give the id out again.
    message, now = f"event_{event['id']}_{delivery.event.at.timestamp():.0f}", timezone.now()
    headers = {
        "content-type": "application/json",
        "webhook-id": message,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Signer(webhook.secret).sign(message, now, body),
    }
    try:
        check_url(webhook.url)  # again, since the list may have changed
        with requests.Session() as session:
            session.trust_env = False  # a proxy would be a host that is not listed
            session.verify = os.environ.get("REQUESTS_CA_BUNDLE") or True
            request = session.prepare_request(
                requests.Request("POST", webhook.url, headers, data=body)
            )
            # The adapter follows no redirect, and with `stream` reads nothing of the answer's body.
            adapter = session.get_adapter(webhook.url)
            with adapter.send(
                request, stream=True, timeout=WAIT_SECONDS, verify=session.verify
            ) as answer:
                status = answer.status_code
    except Refusal as refusal:
        return None, refusal.message
    except requests.Timeout:
        return None, tr_noop("No answer in time.")
    except requests.exceptions.SSLError:
        return None, tr_noop("Its certificate is not trusted, or it does not speak TLS.")
    except requests.RequestException:  # whose text holds the whole address
        return None, tr_noop("No connection.")
    except (OSError, ValueError) as error:  # or the job would fail, and be started again at once
        return None, f"It could not be sent ({type(error).__name__})."  # English
    return status, _REDIRECT.format(status=status) if 300 <= status < 400 else str(status)


def answer_text(answer: str) -> str:
    """One that was logged in English, in the reader's language."""
    return tr(_REDIRECT, status=answer[:3]) if answer.startswith("3") else tr(answer)


@transaction.atomic
def _note(webhook: Webhook, delivery: WebhookDelivery, status: int | None, answer: str) -> None:
    now, failures = timezone.now(), delivery.failures
    state, wait = DeliveryState.DELIVERED, 0
    if status is None or not 200 <= status < 300:
        is_last = failures >= len(RETRY_SECONDS)
        state = DeliveryState.FAILED if is_last else DeliveryState.WAITING
        wait, failures = 0 if is_last else RETRY_SECONDS[failures], failures + 1
    if status is None:  # the others would fare no better
        pause = dt.timedelta(seconds=min(wait, _LONGEST_PAUSE))
        Webhook.objects.filter(pk=webhook.pk).update(paused_until=now + pause)
    elif status == HTTPStatus.GONE:
        reason = "The receiver answered 410, Gone."  # English
        services.switch(webhook, False, by=None, reason=reason)
    attempt = {"at": timezone.localtime(now).isoformat(" ", "seconds"), "answer": answer}
    WebhookDelivery.objects.filter(pk=delivery.pk).update(
        state=state,
        failures=failures,
        due_at=now + dt.timedelta(seconds=wait),
        attempts=[*delivery.attempts, attempt][-_ATTEMPTS_KEPT:],
    )
