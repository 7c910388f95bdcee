import copy
import secrets
from collections.abc import Collection, Iterator
from contextlib import contextmanager

from django.contrib.auth.hashers import make_password
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.utils import timezone
from rest_framework.authtoken.models import Token

from shimwright.accounts.models import FailedLogin, User
from shimwright.accounts.roles import Role
from shimwright.core.faults import Conflict, NotAllowed, Refusal
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.log import as_new, record


def create_first_admin() -> str | None:
    """On an empty site, make the user `admin` and return its random password."""
    if User.objects.exists():
        return None
    password, password_hash = random_password()
    with transaction.atomic():
        save_password(add_user(username="admin", roles=[Role.ADMIN]), password_hash)
    return password


def find_user(username: str) -> User | None:
    return find_in_any_case(User.objects.all(), "username", username)


@transaction.atomic
def add_user(
    *,
    username: str,
    roles: Collection[Role],
    full_name: str = "",
    badge: str = "",
    by: User | None = None,
) -> User:
    """The user cannot log in until a password is set."""
    if not roles:
        raise Refusal("A new user needs a role.", code="role_missing", field="role")
    user = User(username=username, full_name=full_name)
    user.set_roles(roles)
    _give_badge(user, badge)
    save_new(user)
    record("user.added", user, by=by, changes=as_new(username=user.username, roles=user.roles))
    return user


def save_new(user: User) -> None:
    user.clean()  # the name as the login page will normalise it
    if find_user(user.username):
        raise Conflict(
            "There is a user {username:quoted} already.",
            code="username_taken",
            username=user.username,
            field="username",
        )
    user.set_unusable_password()
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages), field="username") from error
    with _no_twin():
        user.save()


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
    badge: str | None = None,
    is_active: bool | None = None,
    by: User | None = None,
) -> None:
    """What is not given stays as it is."""
    _require_person(user)
    lock_user(user)
    before = copy.copy(user)
    user.set_roles(roles)
    if full_name is not None:
        user.full_name = full_name
    if is_active not in (None, user.is_active):
        # Either way, so that no session, shift or token from before works again.
        user.is_active, user.switched_at = bool(is_active), timezone.now()
        Token.objects.filter(user=user).delete()
    _give_badge(user, user.badge if badge is None else badge)
    with _no_twin():
        user.save()
    admins = User.objects.filter(is_admin=True, is_active=True)
    if before.acts_as(Role.ADMIN) and not admins.exists():
        raise Conflict(
            "This is the last admin. Make another one first.", code="last_admin", field="role"
        )
    names = ("full_name", "roles", "is_active")
    changes = {name: (getattr(before, name), getattr(user, name)) for name in names}
    if user.badge != before.badge:  # whoever knows its code can sign with it
        changes["badge"] = (None, "new" if user.badge else "none")
    record("user.changed", user, by=by, changes=changes)


def random_password() -> tuple[str, str]:
    """A password and its hash, which takes too long to make inside a transaction."""
    password = _random_text(16)
    return password, make_password(password)


@transaction.atomic
def save_password(user: User, password_hash: str, *, by: User | None = None) -> None:
    _require_person(user)
    FailedLogin.objects.filter(digest=FailedLogin.digest_of(user.username)).delete()
    user.password = password_hash
    user.save(update_fields=["password"])
    record("user.password_changed", user, by=by)


def reset_password(user: User) -> str:
    password, password_hash = random_password()
    save_password(user, password_hash)
    return password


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
    if badge not in ("", user.badge) and (holder := find_in_any_case(others, "badge", badge)):
        raise Conflict(
            "That is the badge of {holder}.", code="badge_taken", holder=holder, field="badge"
        )
    user.badge = badge or (f"B-{_random_text(8).upper()}" if user.is_assembler else "")


@contextmanager
def _no_twin() -> Iterator[None]:
    try:
        yield
    except IntegrityError as error:
        raise Conflict(
            "Someone else has just been given this name or badge.", code="user_saved_in_same_moment"
        ) from error


def _random_text(length: int) -> str:
    # Without look-alikes or punctuation: it will be copied from a screen or read aloud.
    return "".join(secrets.choice("abcdefghijkmnpqrstuvwxyz23456789") for _ in range(length))


def _require_person(user: User) -> None:
    if user.is_station:
        raise Refusal(
            "{username:quoted} is a station. Use the page “Station tokens”.",
            code="user_is_station",
            username=user.username,
        )
