"""Notices by mail. All that a user has not yet been sent goes in one message."""

import datetime as dt
import logging
from collections import defaultdict
from collections.abc import Sequence

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.db.models import Q
from django.urls import reverse
from django.utils import timezone, translation

from production.notices.models import Mailing, Notice, Recipient, Topic
from shimwright.accounts.models import User
from shimwright.core.language import number_text
from shimwright.core.messages import tr
from shimwright.core.text import shortened

logger = logging.getLogger(__name__)

QUIET = dt.timedelta(minutes=10)  # after each message, and after each failure
DIGEST_AT = dt.time(6)
_NAMED = 20  # of each topic


def send_due() -> None:
    if settings.SMTP is None:
        return
    for user in User.objects.filter(is_active=True).exclude(email="").select_related("recipient"):
        recipient = Recipient.of(user)
        if _is_due(recipient) and (notices := _unsent(recipient)):
            with translation.override(user.language or settings.LANGUAGE_CODE):
                _send(recipient, notices)


def _is_due(recipient: Recipient) -> bool:
    last = recipient.mailed_at
    if recipient.mailing == Mailing.NEVER or (last and timezone.now() < last + QUIET):
        return False
    is_daily = recipient.mailing == Mailing.DAILY
    return not (is_daily and last and last >= _last_digest_time() and not recipient.mail_error)


def _last_digest_time() -> dt.datetime:
    now = timezone.localtime()
    day = now.date() - dt.timedelta(days=now.time() < DIGEST_AT)
    return timezone.make_aware(dt.datetime.combine(day, DIGEST_AT))


def _unsent(recipient: Recipient) -> list[Notice]:
    """A digest also tells what came and went that day. Otherwise only what still stands is sent."""
    new = recipient.notices().filter(pk__gt=recipient.mailed_up_to).order_by("pk")
    if recipient.mailing != Mailing.DAILY:
        return list(new.filter(ended_at=None))
    until = _last_digest_time()
    of_the_day = Q(ended_at=None) | Q(ended_at__gt=until - dt.timedelta(days=1))
    return list(new.filter(of_the_day, at__lte=until))


def _send(recipient: Recipient, notices: Sequence[Notice]) -> None:
    subject = (
        str(notices[0]) if len(notices) == 1 else tr("{count:notice/notices}", count=len(notices))
    )
    message = EmailMessage(
        f"Shimwright: {shortened(' '.join(subject.split()), 100)}",
        _body(notices),
        to=[recipient.user.email],
        headers={"Auto-Submitted": "auto-generated"},
        connection=EmailBackend(**settings.SMTP or {}),
    )
    outcome: dict[str, object] = {"mailed_up_to": notices[-1].pk, "mail_error": ""}
    try:
        message.send()
    except (OSError, ValueError) as error:  # SMTP's own errors are OSErrors
        logger.warning("Could not mail %s: %s", recipient.user.username, error)
        outcome = {"mail_error": shortened(str(error) or type(error).__name__, 300)}
    outcome["mailed_at"] = timezone.now()
    Recipient.objects.update_or_create(user=recipient.user, defaults=outcome)


def _body(notices: Sequence[Notice]) -> str:
    by_topic = defaultdict[str, list[Notice]](list)
    for notice in notices:
        by_topic[notice.topic].append(notice)
    lines = []
    for topic, own in by_topic.items():
        lines.append(f"{Topic(topic).label} ({number_text(len(own))})")
        for notice in own[:_NAMED]:
            over = " " + tr("This is resolved.") if notice.ended_at else ""
            lines += [f"- {notice}{over}", f"  {settings.SITE_URL}{notice.page}"]
        lines += (
            [tr("and {count:,} more", count=len(own) - _NAMED), ""] if len(own) > _NAMED else [""]
        )
    page = settings.SITE_URL + reverse("notices:list")
    return "\n".join([*lines, tr("See them all, or choose what you are sent: {page}", page=page)])
