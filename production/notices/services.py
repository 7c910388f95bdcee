"""Keeping the notices in step with what is found, and a user's choices."""

import datetime as dt
from collections.abc import Collection, Iterable
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import F
from django.utils import timezone

from production.notices.mail import QUIET
from production.notices.models import Mailing, Notice, Recipient, Topic
from production.notices.sources import Finding
from production.plant.models import Plant
from shimwright.accounts.models import User
from shimwright.accounts.services import change_user, lock_user
from shimwright.db.bulk import among
from shimwright.db.stored_text import as_json, in_english
from shimwright.events.log import record

_SAME_AGAIN = dt.timedelta(hours=1)  # a bin at the edge of running low is not news each time


def keep_in_step(topic: Topic, findings: Iterable[Finding]) -> None:
    """What is new gets a notice, and what is no longer found has ended."""
    found = {str(each.key): each for each in findings}
    own, now = Notice.objects.filter(topic=topic), timezone.now()
    rows = own.filter(ended_at=None).values_list("key", "text", "message")
    told = {key: {"text": text, "message": message} for key, text, message in rows}
    worded = {key: _columns(each) for key, each in found.items()}
    if told == worded:
        return
    with transaction.atomic():
        Plant.locked()  # so that notices commit in the order of their ids, which readers go by
        standing = dict(own.filter(ended_at=None).values_list("key", "pk"))
        # One that was over sooner may never have been mailed.
        lasted = own.filter(ended_at__gt=now - _SAME_AGAIN, at__lt=F("ended_at") - 2 * QUIET)
        recent = dict(lasted.values_list("key", "pk"))
        for key in told.keys() & found.keys() & standing.keys():
            if told[key] != worded[key]:
                own.filter(pk=standing[key]).update(**worded[key])
        new = [key for key in found if key not in standing]
        own.filter(pk__in=among(standing[k] for k in standing if k not in found)).update(
            ended_at=now
        )
        own.filter(pk__in=among(recent[key] for key in new if key in recent)).update(ended_at=None)
        Notice.objects.bulk_create(
            Notice(topic=topic, key=key, page=found[key].page, **worded[key])
            for key in new
            if key not in recent
        )
        own.filter(ended_at__lt=now - dt.timedelta(days=settings.KEEP_JOBS_DAYS)).delete()


def _columns(finding: Finding) -> dict[str, Any]:
    return {"text": in_english(finding.text), "message": as_json(finding.text)}


def mark_read(user: User, up_to: int) -> None:
    Recipient.objects.get_or_create(user=user)
    Recipient.objects.filter(user=user, read_up_to__lt=up_to).update(read_up_to=up_to)


@transaction.atomic
def choose(user: User, *, topics: Collection[str], mailing: Mailing, email: str) -> None:
    lock_user(user)
    recipient, _ = Recipient.objects.get_or_create(user=user)
    changes = {"topics": (recipient.topics, list(topics)), "mailing": (recipient.mailing, mailing)}
    # Left as they were, the topics go on following the user's roles.
    recipient.chosen = None if set(topics) == set(recipient.default_topics) else list(topics)
    recipient.mailing = mailing
    recipient.save(update_fields=["chosen", "mailing"])
    if email != user.email:
        change_user(user, roles=user.roles, email=email, by=user)
    record("user.notices_chosen", user, by=user, changes=changes)
