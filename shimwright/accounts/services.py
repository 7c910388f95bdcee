"""Adding and changing users. A station is a user with the assembler's role and only a token."""

import copy
import secrets
from collections.abc import Collection

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils import timezone
from django.utils.crypto import get_random_string
from django.utils.text import slugify
from rest_framework.authtoken.models import Token

from shimwright.accounts.models import FailedLogin, StationToken, User
from shimwright.accounts.roles import Role
from shimwright.core.faults import Conflict, NotAllowed, Refusal
from shimwright.core.messages import Message
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.log import as_new, record

# Without look-alikes or punctuation: it will be copied from a screen or read aloud.
_READABLE = "abcdefghijkmnpqrstuvwxyz23456789"


def find_user(username: str) -> User | None:
    return find_in_any_case(User.objects.all(), "username", username)


@transaction.atomic
def add_user(
    *,
    username: str,
    roles: Collection[Role],
    full_name: str = "",
    email: str = "",
    badge: str = "",
    language: str = "",
    password_hash: str = "",
    by: User | None = None,
) -> User:
    if not roles:
        raise Refusal("A new user needs a role.", code="role_missing", field="role")
    user = User(username=username, full_name=full_name, email=email, password=password_hash)
    user.language = language
    user.set_roles(roles)
    _give_badge(user, badge)
    _save_new(user)
    record("user.added", user, by=by, changes=as_new(username=user.username, roles=user.roles))
    return user


def lock_user(user: User) -> None:
    """Reads the user afresh. The admins are locked too, so that the last of them stays one."""
    rows = User.objects.filter(Q(pk=user.pk) | Q(is_admin=True)).order_by("pk")
    list(rows.select_for_update(no_key=True).values_list("pk"))
    user.refresh_from_db()


@transaction.atomic
def change_user(
    user: User,
    *,
    roles: Collection[Role],
    full_name: str | None = None,
    email: str | None = None,
    badge: str | None = None,
    language: str | None = None,
    is_active: bool | None = None,
    reason: str = "",
    keeps_an_admin: bool = True,
    by: User | None = None,
) -> None:
    """What is not given stays as it is."""
    _require_person(user)
    lock_user(user)
    before = copy.copy(user)
    user.set_roles(roles)
    if full_name is not None:
        user.full_name = full_name
    if email is not None:
        user.email = email
    if language is not None:
        user.language = language
    if is_active is not None and is_active != user.is_active:
        # Either way, so that no session, shift or token from before works again.
        user.is_active = is_active
        user.switched_at = timezone.now()
        Token.objects.filter(user=user).delete()
    _give_badge(user, user.badge if badge is None else badge)
    _save(user)
    admins = User.objects.filter(is_admin=True, is_active=True)
    if before.acts_as(Role.ADMIN) and keeps_an_admin and not admins.exists():
        raise Conflict(
            "This is the last admin. Make another one first.", code="last_admin", field="role"
        )
    names = ("full_name", "email", "language", "roles", "is_active")
    changes = {name: (getattr(before, name), getattr(user, name)) for name in names}
    if user.badge != before.badge:  # whoever knows its code can sign with it
        changes["badge"] = (None, "new" if user.badge else "none")
    record("user.changed", user, by=by, changes=changes, reason=reason)


@transaction.atomic
def set_language(user: User, language: str, *, by: User | None = None) -> None:
    """Of a person or a station."""
    lock_user(user)
    changes = {"language": (user.language, language)}
    user.language = language
    user.save(update_fields=["language"])
    record("station.changed" if user.is_station else "user.changed", user, by=by, changes=changes)


def random_password() -> tuple[str, str]:
    """A password and its hash, which takes too long to make inside a transaction."""
    password = get_random_string(16, _READABLE)
    return password, make_password(password)


@transaction.atomic
def save_password(user: User, password_hash: str, *, by: User | None = None) -> None:
    _require_person(user)
    FailedLogin.objects.filter(digest=FailedLogin.digest_of(user.username)).delete()
    user.password = password_hash
    user.save(update_fields=["password"])
    record("user.password_changed", user, by=by)


@transaction.atomic
def token_of(user: User, *, renew: bool = False) -> str:
    _require_person(user)
    lock_user(user)
    if not user.is_active:
        raise Refusal(
            "The user {username:quoted} is switched off.",
            code="user_switched_off",
            username=user.username,
        )
    if renew:
        Token.objects.filter(user=user).delete()
    token, is_new = Token.objects.get_or_create(user=user)
    if is_new:
        record("user.token_issued", user, by=None)
    return str(token.key)


@transaction.atomic
def revoke_token(user: User, *, by: User | None = None) -> None:
    if Token.objects.filter(user=user).delete()[0]:
        record("user.token_revoked", user, by=by)


@transaction.atomic
def add_station(name: str, *, language: str = "", by: User | None = None) -> tuple[User, str]:
    """The station, and its token."""
    slug = slugify(name, allow_unicode=True)
    if not slug:
        raise Refusal(
            "The name needs a letter or a digit.", code="station_name_invalid", field="name"
        )
    if taken := find_user(f"station-{slug}"):
        raise Conflict(
            "There is a station {name:quoted} already.",
            code="station_name_taken",
            name=taken,
            field="name",
        )
    station = User(username=f"station-{slug}", full_name=name, is_assembler=True, is_station=True)
    station.language = language
    _save_new(station)
    token = _new_station_token(station)
    record("station.added", station, by=by)
    return station, token


@transaction.atomic
def issue_station_token(station: User, *, by: User | None = None) -> str:
    """Any earlier token stops working."""
    _log_out_station(station, is_active=True)
    token = _new_station_token(station)
    record("station.token_issued", station, by=by)
    return token


@transaction.atomic
def revoke_station_token(station: User, *, by: User | None = None) -> None:
    """The station stays on record, with whatever it did."""
    _log_out_station(station, is_active=False)
    record("station.token_revoked", station, by=by)


def wearer_of(badge: str) -> User | None:
    wearer = find_in_any_case(User.objects.all(), "badge", badge) if badge else None
    if wearer and not wearer.acts_as(Role.ASSEMBLER):
        raise NotAllowed(
            "{wearer} may not work at a station. Ask an admin.",
            code="not_an_assembler",
            wearer=wearer,
            field="badge",
        )
    return wearer


def _give_badge(user: User, badge: str) -> None:
    """An assembler with no badge of the plant's own gets one of ours."""
    others = User.objects.exclude(pk=user.pk)
    holder = find_in_any_case(others, "badge", badge) if badge else None
    if holder and badge != user.badge:
        raise Conflict(
            "That is the badge of {holder}.", code="badge_taken", holder=holder, field="badge"
        )
    user.badge = badge
    if user.is_assembler and not badge:
        user.badge = f"B-{get_random_string(8, _READABLE).upper()}"


def _save_new(user: User) -> None:
    user.clean()  # the name as the login page will normalise it
    if find_user(user.username):
        raise Conflict(
            "There is a user {username:quoted} already.",
            code="username_taken",
            username=user.username,
            field="username",
        )
    user.password = user.password or make_password(None)  # which no password matches
    try:
        user.full_clean()
    except ValidationError as error:
        cause = Message.verbatim(" ".join(error.messages), code="username_invalid")
        raise Refusal(cause, field="username") from error
    _save(user)


def _save(user: User) -> None:
    try:
        user.save()
    except IntegrityError as error:
        raise Conflict(
            "Someone else has just been given this name or badge.", code="user_saved_in_same_moment"
        ) from error


def _log_out_station(station: User, *, is_active: bool) -> None:
    lock_user(station)
    station.set_unusable_password()  # a new random one, which ends the station's sessions
    station.is_active = is_active
    station.save(update_fields=["password", "is_active"])
    StationToken.objects.filter(station=station).delete()


def _new_station_token(station: User) -> str:
    token = StationToken.PREFIX + secrets.token_hex(20)
    StationToken.objects.create(station=station, digest=StationToken.digest_of(token))
    return token


def _require_person(user: User) -> None:
    if user.is_station:
        raise Refusal(
            "{username:quoted} is a station. Use the page “Stations”.",
            code="user_is_station",
            username=user.username,
        )
