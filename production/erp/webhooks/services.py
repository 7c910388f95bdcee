"""Adding, changing and removing webhooks, and sending again."""

import base64
import re
import secrets
from collections.abc import Collection, Iterable

from django.db import transaction
from django.utils import timezone

from production.erp.models import DeliveryState, Webhook
from production.erp.webhooks.hosts import check_url
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import tr
from shimwright.events.commit_order import last_settled_id
from shimwright.events.log import as_new, record
from shimwright.events.selectors import kinds_on_record

MOST_KINDS = 100


def checked_kinds(kinds: Iterable[str], field: str) -> list[str]:
    named = list(dict.fromkeys(kind.strip().lower() for kind in kinds if kind.strip()))
    if len(named) > MOST_KINDS or not all(
        re.fullmatch(r"[a-z_]{1,29}\.[a-z_]{1,30}", k) for k in named
    ):
        raise Refusal(
            "Name up to {most} kinds, each like order.changed.",
            code="event_kinds_invalid",
            most=MOST_KINDS,
            field=field,
        )
    return named


def doubts_about(kinds: Collection[str]) -> list[str]:
    unseen = sorted(set(kinds) - set(kinds_on_record()))
    return [
        tr("No event of the kind {kind:quoted} is on record yet.", kind=kind) for kind in unseen
    ]


@transaction.atomic
def add_webhook(url: str, kinds: Collection[str], *, by: User) -> Webhook:
    """It gets what happens from now on."""
    check_url(url)
    secret = "whsec_" + base64.b64encode(secrets.token_bytes(32)).decode()
    webhook = Webhook.objects.create(url=url, kinds=list(kinds), secret=secret, after=0)
    event = record("webhook.added", webhook, by=by, changes=as_new(kinds=webhook.kinds or "all"))
    # Not the event's own id alone: a lower one may be about to commit.
    webhook.after = min(event.pk, last_settled_id())
    webhook.save(update_fields=["after"])
    return webhook


@transaction.atomic
def switch(webhook: Webhook, is_active: bool, *, by: User | None, reason: str = "") -> None:
    """Once it is on again, it gets what it has missed."""
    row = Webhook.objects.filter(pk=webhook.pk, is_active=not is_active)
    if row.update(is_active=is_active, paused_until=timezone.now()):
        changes = {"is_active": (not is_active, is_active)}
        record("webhook.changed", webhook, by=by, changes=changes, reason=reason)
    webhook.is_active = is_active


@transaction.atomic
def remove(webhook: Webhook, *, by: User) -> None:
    if list(Webhook.objects.filter(pk=webhook.pk).select_for_update()):
        record("webhook.removed", webhook, by=by)
        Webhook.objects.filter(pk=webhook.pk).delete()


@transaction.atomic
def send_again(webhook: Webhook, delivery: int | None, *, by: User) -> int:
    """One delivery, or all that have failed or wait for a retry. Returns how many."""
    now = timezone.now()
    if not Webhook.objects.filter(pk=webhook.pk, is_active=True).update(paused_until=now):
        raise Conflict("The webhook is switched off.", code="webhook_switched_off")
    unsent = webhook.deliveries.exclude(state=DeliveryState.DELIVERED)
    chosen = unsent if delivery is None else webhook.deliveries.filter(pk=delivery)
    count = chosen.update(state=DeliveryState.WAITING, due_at=now, failures=0)
    record("webhook.sent_again", webhook, by=by, changes=as_new(deliveries=count))
    return count
