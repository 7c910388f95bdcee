"""Users, stations' tokens and failed logins."""

import hashlib
from collections.abc import Iterable
from typing import ClassVar

from django.contrib.auth.base_user import AbstractBaseUser, BaseUserManager
from django.contrib.auth.validators import UnicodeUsernameValidator
from django.db import models
from django.db.models import Q
from django.db.models.functions import Lower
from django.utils.crypto import salted_hmac

from shimwright.accounts.roles import Role
from shimwright.core.messages import tr
from shimwright.db.letter_case import find_in_any_case

BADGE_LENGTH = 60


class UserManager(BaseUserManager["User"]):
    def get_by_natural_key(self, username: str | None) -> "User":
        if user := find_in_any_case(self.all(), "username", username or ""):
            return user
        raise self.model.DoesNotExist


class User(AbstractBaseUser):
    """In a small plant one person holds several roles. An admin may do whatever any role may."""

    username = models.CharField(
        max_length=150, unique=True, validators=[UnicodeUsernameValidator()]
    )
    full_name = models.CharField(max_length=150, blank=True)
    email = models.EmailField(blank=True, default="", db_default="", help_text="For notices.")
    is_active = models.BooleanField(default=True)
    is_engineer = models.BooleanField(default=False)
    is_planner = models.BooleanField(default=False)
    is_assembler = models.BooleanField(default=False)
    is_admin = models.BooleanField(default=False)
    is_auditor = models.BooleanField(default=False, db_default=False)
    is_station = models.BooleanField(default=False, help_text="A bench, not a person.")
    badge = models.CharField(max_length=BADGE_LENGTH, blank=True)
    language = models.CharField(
        max_length=10, blank=True, default="", db_default="", help_text="Blank: the browser's."
    )
    created_at = models.DateTimeField(auto_now_add=True)
    switched_at = models.DateTimeField(null=True, blank=True, help_text="Last off, or on again.")

    objects: ClassVar[UserManager] = UserManager()

    USERNAME_FIELD = "username"

    class Meta:
        ordering = ["username"]
        constraints = [
            models.UniqueConstraint(Lower("username"), name="username_in_any_case"),
            models.UniqueConstraint(Lower("badge"), condition=~Q(badge=""), name="badge_once"),
            models.CheckConstraint(
                condition=Q(is_station=False)
                | Q(is_assembler=True, is_engineer=False, is_planner=False, is_admin=False),
                name="a_station_only_assembles",
            ),
        ]

    def __str__(self) -> str:
        return self.full_name or self.username

    @property
    def roles(self) -> list[Role]:
        return [role for role in Role if getattr(self, f"is_{role}")]

    @property
    def only_reads(self) -> bool:
        return self.roles == [Role.AUDITOR]

    def set_roles(self, roles: Iterable[Role]) -> None:
        held = set(roles)
        for role in Role:
            setattr(self, f"is_{role}", role in held)

    def acts_as(self, *roles: Role) -> bool:
        return self.is_active and any(self.is_admin or role in self.roles for role in roles)

    def may_work_since(self, signed_on: float) -> bool:
        """Whether a shift goes on that began with a badge, at this Unix time."""
        has_ended = self.switched_at is not None and self.switched_at.timestamp() > signed_on
        return self.acts_as(Role.ASSEMBLER) and not has_ended

    def get_session_auth_hash(self) -> str:
        """Django ends a session when this changes: with the password, and when switched off."""
        of_password = super().get_session_auth_hash()
        if self.switched_at is None:
            return of_password
        return f"{of_password} {self.switched_at.timestamp()}"


class Identity(models.Model):
    """Who a user is at the provider of single sign-on. Names and addresses there may change."""

    user = models.OneToOneField(User, models.CASCADE, related_name="identity")
    issuer = models.CharField(max_length=255)
    subject = models.CharField(max_length=255)

    class Meta:
        verbose_name_plural = "identities"
        constraints = [models.UniqueConstraint(fields=["issuer", "subject"], name="identity_once")]

    def __str__(self) -> str:
        return f"{self.user} ({self.issuer})"


class StationToken(models.Model):
    """Only its digest is kept, so it can be shown only once."""

    PREFIX = "st_"

    station = models.OneToOneField(User, models.CASCADE, related_name="station_token")
    digest = models.CharField(max_length=64, unique=True)
    issued_at = models.DateTimeField(auto_now_add=True)
    used_at = models.DateTimeField(null=True)

    def __str__(self) -> str:
        return tr("Token of {station}", station=self.station)

    @staticmethod
    def digest_of(token: str) -> str:
        return hashlib.sha256(token.encode()).hexdigest()


class FailedLogin(models.Model):
    """The name is kept as a digest: what was typed there is often the password."""

    digest = models.CharField(max_length=64)
    address = models.CharField(max_length=64, db_index=True)
    at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.address

    @staticmethod
    def digest_of(username: str) -> str:
        return salted_hmac("failed login", username.casefold(), algorithm="sha256").hexdigest()
