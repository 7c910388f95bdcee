"""The users of single sign-on. The provider says who they are, and which groups they are in."""

import re
from collections.abc import Mapping
from itertools import count
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import validate_email
from django.db import transaction

from shimwright.accounts import services
from shimwright.accounts.models import Identity, User
from shimwright.accounts.provider import Provider
from shimwright.accounts.roles import Role
from shimwright.core.faults import NotAllowed
from shimwright.core.text import storable
from shimwright.events.log import as_new, record

Claims = Mapping[str, Any]


def user_signed_on(provider: Provider, claims: Claims) -> User:
    """A user is found by the provider's subject alone, never by a name or an address."""
    roles = provider.roles_of(claims)
    user = _in_step(provider, claims, roles)
    if user is None or not roles:
        raise NotAllowed(
            "None of your groups has a role in Shimwright. Ask an admin.", code="no_group_has_role"
        )
    if not user.is_active:
        raise NotAllowed("Your account is switched off. Ask an admin.", code="account_switched_off")
    return user


@transaction.atomic
def _in_step(provider: Provider, claims: Claims, roles: set[Role]) -> User | None:
    """Roles that were lost are taken away even if the sign-on is then refused."""
    who = {"issuer": provider.issuer, "subject": str(claims["sub"])}
    name, email = storable(str(claims.get("name") or ""))[:150], _email_in(claims)
    if identity := Identity.objects.filter(**who).select_related("user").first():
        user = identity.user
        name, email = name or user.full_name, user.email or email
        if (set(user.roles), user.full_name, user.email) != (roles, name, email):
            reason = "As the provider of single sign-on has it."  # English
            services.change_user(
                user, roles=roles, full_name=name, email=email, reason=reason, keeps_an_admin=False
            )
        return user
    if not roles:
        return None
    user = services.add_user(username=_free_name(claims), roles=roles, full_name=name, email=email)
    Identity.objects.create(user=user, **who)
    record("user.identified", user, by=None, changes=as_new(issuer=provider.issuer))
    return user


def _email_in(claims: Claims) -> str:
    email = str(claims.get("email") or "")[:254]
    try:
        validate_email(email)
    except ValidationError:
        return ""
    return email


def _free_name(claims: Claims) -> str:
    given = claims.get("preferred_username") or claims.get("email") or claims["sub"]
    name = re.sub(r"[^\w.@+-]+", "-", User.normalize_username(str(given)))[:140]
    names = (f"{name}-{n}" if n > 1 else name for n in count(1))
    return next(each for each in names if not services.find_user(each))
