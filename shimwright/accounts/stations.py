"""A station is a user that is no person: it has the assembler's role, a token, and no password."""

import datetime as dt
import hashlib
import secrets
from contextlib import suppress

from django.db import DatabaseError, transaction
from django.utils import timezone
from django.utils.text import slugify

from shimwright.accounts.models import StationToken, User
from shimwright.accounts.services import find_user, lock_user, save_new
from shimwright.core.faults import Conflict, Refusal
from shimwright.db.write_lock import impatient_transaction
from shimwright.events.log import record

PREFIX = "st_"
_NOTE_USE_EVERY = dt.timedelta(minutes=5)


@transaction.atomic
def add_station(name: str, *, by: User | None = None) -> tuple[User, str]:
    """The station, and its token."""
    if not (slug := slugify(name, allow_unicode=True)):
        raise Refusal(
            "The name needs a letter or a digit.", code="station_name_invalid", field="name"
        )
    if taken := find_user(f"station-{slug}"):
        raise Conflict(
            "There is a station {taken:quoted} already.",
            code="station_name_taken",
            taken=taken,
            field="name",
        )
    station = User(username=f"station-{slug}", full_name=name, is_assembler=True, is_station=True)
    save_new(station)
    token = _new_token(station)
    record("station.added", station, by=by)
    return station, token


@transaction.atomic
def issue_token(station: User, *, by: User | None = None) -> str:
    """Any earlier token stops working."""
    _start_afresh(station, is_active=True)
    token = _new_token(station)
    record("station.token_issued", station, by=by)
    return token


@transaction.atomic
def revoke_token(station: User, *, by: User | None = None) -> None:
    """The station stays on record, with whatever it did."""
    _start_afresh(station, is_active=False)
    record("station.token_revoked", station, by=by)


def station_with(token: str) -> User | None:
    valid = StationToken.objects.filter(digest=_digest(token), station__is_active=True)
    found = valid.select_related("station").first()
    note_use(found)
    return found.station if found else None


def note_use(token: StationToken | None) -> None:
    """If it cannot be written at once, a later request does it: a look-up needs no write."""
    now = timezone.now()
    if token and (token.used_at is None or now - token.used_at > _NOTE_USE_EVERY):
        with suppress(DatabaseError), impatient_transaction():
            free = StationToken.objects.select_for_update(skip_locked=True).filter(pk=token.pk)
            StationToken.objects.filter(pk__in=free.values("pk")).update(used_at=now)


def _start_afresh(station: User, *, is_active: bool) -> None:
    lock_user(station)
    station.set_unusable_password()  # a new random one, which ends the station's sessions
    station.is_active = is_active
    station.save(update_fields=["password", "is_active"])
    StationToken.objects.filter(station=station).delete()


def _new_token(station: User) -> str:
    token = PREFIX + secrets.token_hex(20)
    StationToken.objects.create(station=station, digest=_digest(token))
    return token


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
