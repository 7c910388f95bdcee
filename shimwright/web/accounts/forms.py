"""The forms for logging in, and for users and stations."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest
from django.utils.translation import gettext_lazy, pgettext_lazy

from shimwright.accounts import logins
from shimwright.accounts.models import BADGE_LENGTH, User
from shimwright.accounts.roles import Role
from shimwright.core.faults import TooMany
from shimwright.core.messages import tr


class LoginForm(AuthenticationForm):
    def clean(self) -> dict[str, Any]:
        if self.errors:
            return self.cleaned_data
        assert self.request is not None
        username = self.cleaned_data["username"]
        address = logins.address_of(self.request)
        try:
            logins.begin_login(username, address)
        except TooMany as refusal:
            raise forms.ValidationError(refusal.message, refusal.code) from refusal
        cleaned = super().clean()
        logins.login_succeeded(username, address)
        return cleaned


class StationLoginForm(forms.Form):
    """Not slowed: a token is too long to guess."""

    token = forms.CharField(
        label=gettext_lazy("Token"),
        widget=forms.PasswordInput({"autofocus": True, "autocomplete": "off"}),
        help_text=gettext_lazy(
            "An admin makes it. The device stays logged in for a year, unless it is revoked."
        ),
    )

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(**options)

    def clean_token(self) -> User:
        if station := logins.station_with(self.cleaned_data["token"]):
            return station
        raise forms.ValidationError(tr("No station has this token. It may have been revoked."))

    def get_user(self) -> User:
        station: User = self.cleaned_data["token"]
        return station


class LanguageField(forms.ChoiceField):
    def __init__(self, **options: Any) -> None:
        choices = [("", gettext_lazy("As the browser asks")), *settings.LANGUAGES]
        super().__init__(label=gettext_lazy("Language"), choices=choices, required=False, **options)


class LanguageForm(forms.Form):
    language = LanguageField(
        help_text=gettext_lazy(
            "The translations were made by a language model, and no native speaker has reviewed "
            "them yet."
        )
    )


def _box(label: Any, meaning: Any) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, help_text=meaning)


class _PersonForm(forms.Form):
    full_name = forms.CharField(label=gettext_lazy("Full name"), max_length=150, required=False)
    email = forms.EmailField(
        label=gettext_lazy("Email"),
        max_length=254,
        required=False,
        help_text=gettext_lazy("For notices."),
    )
    badge = forms.CharField(
        label=gettext_lazy("Badge"),
        max_length=BADGE_LENGTH,
        required=False,
        help_text=gettext_lazy(
            "Scan their badge here. Left blank, an assembler gets a new code to print."
        ),
    )
    language = LanguageField()
    is_engineer = _box(gettext_lazy("Engineer"), gettext_lazy("Changes and releases products."))
    is_planner = _box(gettext_lazy("Planner"), gettext_lazy("Places and plans orders."))
    is_assembler = _box(gettext_lazy("Assembler"), gettext_lazy("Works at a station."))
    is_admin = _box(
        pgettext_lazy("role", "Admin"), gettext_lazy("May do everything, and manages users.")
    )
    is_auditor = _box(
        gettext_lazy("Auditor"), gettext_lazy("Reads everything, and changes nothing.")
    )

    def clean(self) -> dict[str, Any]:
        roles = [role for role in Role if self.cleaned_data.pop(f"is_{role}")]
        if not roles:
            raise forms.ValidationError(tr("Tick at least one role."))
        return self.cleaned_data | {"roles": roles}


class NewUserForm(_PersonForm):
    username = forms.CharField(
        label=gettext_lazy("Username"), max_length=150, widget=forms.TextInput({"autofocus": True})
    )
    field_order = ["username"]


class UserForm(_PersonForm):
    is_active = _box(
        gettext_lazy("Switched on"),
        gettext_lazy(
            "Switching off logs the user out everywhere and revokes their API token. "
            "Their password and badge work only while they are on. Their records stay."
        ),
    )


class StationForm(forms.Form):
    name = forms.CharField(
        label=gettext_lazy("Name"),
        max_length=60,
        widget=forms.TextInput({"placeholder": gettext_lazy("Line 2, bench 4")}),
    )
    language = LanguageField()
