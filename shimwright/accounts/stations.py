"""A station is a user that is no person: it has the assembler's role, a token, and no password."""

import datetime as dt
import hashlib
import secrets

from django.db import transaction
from django.utils import timezone
from django.utils.text import slugify

from shimwright.accounts.models import StationToken, User
from shimwright.accounts.roles import Role
from shimwright.accounts.services import add_user, find_user
from shimwright.errors import Conflict, Refusal
from shimwright.text import quoted

PREFIX = "st_"
_NOTE_USE_EVERY = dt.timedelta(minutes=5)  # or each look-up would be a write


@transaction.atomic
def add_station(name: str) -> tuple[User, str]:
    """The station, and its token."""
    if not (slug := slugify(name, allow_unicode=True)):
        raise Refusal("The name needs a letter or a digit.", where="name")
    if taken := find_user(f"station-{slug}"):
        raise Conflict(f"There is a station {quoted(str(taken))} already.", where="name")
    station = add_user(username=f"station-{slug}", roles=[Role.ASSEMBLER], full_name=name)
    station.is_station, station.badge = True, ""
    station.save(update_fields=["is_station", "badge"])
    return station, issue_token(station)


@transaction.atomic
def issue_token(station: User) -> str:
    """Any earlier token stops working."""
    _start_afresh(station, is_active=True)
    token = PREFIX + secrets.token_hex(20)
    StationToken.objects.create(station=station, digest=_digest(token))
    return token


@transaction.atomic
def revoke_token(station: User) -> None:
    """The station stays on record, with whatever it did."""
    _start_afresh(station, is_active=False)


def station_with(token: str) -> User | None:
    valid = StationToken.objects.filter(digest=_digest(token), station__is_active=True)
    record, now = valid.select_related("station").first(), timezone.now()
    if record and (record.used_at is None or now - record.used_at > _NOTE_USE_EVERY):
        StationToken.objects.filter(pk=record.pk).update(used_at=now)
    return record.station if record else None


def _start_afresh(station: User, *, is_active: bool) -> None:
    station.set_unusable_password()  # a new random one, which ends the station's sessions
    station.is_active = is_active
    station.save(update_fields=["password", "is_active"])
    StationToken.objects.filter(station=station).delete()


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()
