"""Checking a station's token, and slowing the guessing of passwords.

Failures are counted by address, so nobody can lock another out.
"""

import datetime as dt
import math
from contextlib import suppress

from django.conf import settings
from django.contrib.sessions.backends.db import SessionStore
from django.db import DatabaseError, transaction
from django.db.models import Count, Max, QuerySet
from django.http import HttpRequest
from django.utils import timezone

from shimwright.accounts.models import FailedLogin, StationToken, User
from shimwright.core.faults import TooMany
from shimwright.core.text import duration
from shimwright.db.compiled import records_compiled_once
from shimwright.db.write_lock import transaction_within

FREE_FOR_A_NAME, FREE_FOR_AN_ADDRESS = 5, 30
_FIRST_WAIT, _LONGEST_WAIT = 15, 15 * 60  # seconds
_MEMORY = dt.timedelta(hours=2)
_NOTE_USE_EVERY = dt.timedelta(minutes=5)


def station_with(token: str) -> User | None:
    found = next(iter(_valid_token(StationToken.digest_of(token))), None)
    note_use(found)
    return found.station if found else None


@records_compiled_once
def _valid_token(digest: str) -> QuerySet[StationToken]:
    tokens = StationToken.objects.filter(digest=digest, station__is_active=True)
    return tokens.select_related("station")


def note_use(token: StationToken | None) -> None:
    """If it cannot be written at once, a later request does it: a look-up needs no write."""
    now = timezone.now()
    if token and (token.used_at is None or now - token.used_at > _NOTE_USE_EVERY):
        with suppress(DatabaseError), transaction_within(seconds=0):
            free = StationToken.objects.select_for_update(skip_locked=True).filter(pk=token.pk)
            StationToken.objects.filter(pk__in=free.values("pk")).update(used_at=now)


def address_of(request: HttpRequest) -> str:
    forwarded = request.headers.get("X-Forwarded-For", "") if settings.BEHIND_TLS_PROXY else ""
    # The proxy adds the last entry. Any before it are the client's own word.
    return str(forwarded.split(",")[-1].strip() or request.META.get("REMOTE_ADDR", ""))[:64]


@transaction.atomic
def begin_login(username: str, address: str) -> None:
    """Counts as failed until it succeeds, so that guesses made side by side count too."""
    digest = FailedLogin.digest_of(username)
    recent = FailedLogin.objects.filter(address=address, at__gt=timezone.now() - _MEMORY)
    wait = max(
        _wait(recent.filter(digest=digest), FREE_FOR_A_NAME), _wait(recent, FREE_FOR_AN_ADDRESS)
    )
    if wait > 0:
        raise TooMany(
            "Too many failed logins. Try again in {duration}.",
            code="too_many_logins",
            duration=duration(math.ceil(wait)),
        )
    FailedLogin.objects.create(digest=digest, address=address)


def login_succeeded(username: str, address: str) -> None:
    FailedLogin.objects.filter(digest=FailedLogin.digest_of(username), address=address).delete()


def forget_old_logins() -> None:
    FailedLogin.objects.filter(at__lt=timezone.now() - _MEMORY).delete()
    SessionStore.clear_expired()


def _wait(failures: QuerySet[FailedLogin], free: int) -> float:
    """Each failure past the free ones doubles it."""
    found = failures.aggregate(count=Count("pk"), last=Max("at"))
    if found["count"] < free:
        return 0
    pause = min(_FIRST_WAIT * 2 ** (found["count"] - free), _LONGEST_WAIT)
    return float(pause - (timezone.now() - found["last"]).total_seconds())
