import secrets
from collections.abc import Collection

from django.core.exceptions import ValidationError
from django.db import transaction
from rest_framework.authtoken.models import Token

from shimwright.accounts.models import FailedLogin, User
from shimwright.accounts.roles import Role
from shimwright.errors import Conflict, NotAllowed, Refusal
from shimwright.letter_case import find_in_any_case
from shimwright.text import quoted


@transaction.atomic
def create_first_admin() -> str | None:
    """On an empty site, make the user `admin` and return its random password."""
    if User.objects.exists():
        return None
    return reset_password(add_user(username="admin", roles=[Role.ADMIN]))


def find_user(username: str) -> User | None:
    return find_in_any_case(User.objects.all(), "username", username)


@transaction.atomic
def add_user(
    *, username: str, roles: Collection[Role], full_name: str = "", badge: str = ""
) -> User:
    """The user cannot log in until a password is set."""
    if not roles:
        raise Refusal("A new user needs a role.", where="role")
    if find_user(username):
        raise Conflict(f"There is a user {quoted(username)} already.", where="username")
    user = User(username=username, full_name=full_name)
    user.set_roles(roles)
    user.set_unusable_password()
    _give_badge(user, badge)
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(" ".join(error.messages), where="username") from error
    user.save()
    return user


@transaction.atomic
def change_access(user: User, *, roles: Collection[Role], is_active: bool) -> None:
    _require_person(user)
    admins = list(User.objects.select_for_update().filter(is_admin=True, is_active=True))
    if admins == [user] and not (is_active and Role.ADMIN in roles):
        raise Conflict("This is the last admin. Make another one first.", where="role")
    user.set_roles(roles)
    user.is_active = is_active
    _give_badge(user, user.badge)
    user.save(update_fields=["is_active", "badge", *(f"is_{role}" for role in Role)])


@transaction.atomic
def change_user(
    user: User, *, full_name: str, roles: Collection[Role], is_active: bool, badge: str = ""
) -> None:
    user.badge = badge
    change_access(user, roles=roles, is_active=is_active)
    user.full_name = full_name
    user.save(update_fields=["full_name"])


@transaction.atomic
def reset_password(user: User) -> str:
    _require_person(user)
    FailedLogin.objects.filter(digest=FailedLogin.digest_of(user.username)).delete()
    password = _random_text(16)
    user.set_password(password)
    user.save(update_fields=["password"])
    return password


def token_of(user: User) -> str:
    _require_person(user)
    if not user.is_active:
        raise Refusal(f"The user {quoted(user.username)} is switched off.")
    return str(Token.objects.get_or_create(user=user)[0].key)


def revoke_token(user: User) -> None:
    Token.objects.filter(user=user).delete()


def wearer_of(badge: str) -> User | None:
    wearer = find_in_any_case(User.objects.all(), "badge", badge) if badge else None
    if wearer and not wearer.acts_as(Role.ASSEMBLER):
        raise NotAllowed(f"{wearer} may not work at a station. Ask an admin.", where="badge")
    return wearer


def _give_badge(user: User, badge: str) -> None:
    """An assembler with no badge of the plant's own gets one of ours."""
    if badge and (holder := User.objects.filter(badge__iexact=badge).exclude(pk=user.pk).first()):
        raise Conflict(f"That is the badge of {holder}.", where="badge")
    user.badge = badge or (f"B-{_random_text(8).upper()}" if user.is_assembler else "")


def _random_text(length: int) -> str:
    # Without look-alikes or punctuation: it will be copied from a screen or read aloud.
    return "".join(secrets.choice("abcdefghijkmnpqrstuvwxyz23456789") for _ in range(length))


def _require_person(user: User) -> None:
    if user.is_station:
        raise Refusal(f"{quoted(user.username)} is a station. Use the page “Station tokens”.")
