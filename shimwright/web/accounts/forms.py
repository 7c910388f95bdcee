"""The forms for logging in, and for users and stations."""

from typing import Any

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.http import HttpRequest

from shimwright.accounts import logins
from shimwright.accounts.models import BADGE_LENGTH, User
from shimwright.accounts.roles import Role
from shimwright.core.faults import TooMany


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
        widget=forms.PasswordInput({"autofocus": True, "autocomplete": "off"}),
        help_text="An admin makes it. The device stays logged in for a year, unless it is revoked.",
    )

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(**options)

    def clean_token(self) -> User:
        if station := logins.station_with(self.cleaned_data["token"]):
            return station
        raise forms.ValidationError("No station has this token. It may have been revoked.")

    def get_user(self) -> User:
        station: User = self.cleaned_data["token"]
        return station


def _role_box(label: str, meaning: str) -> forms.BooleanField:
    return forms.BooleanField(label=label, required=False, help_text=meaning)


class _PersonForm(forms.Form):
    full_name = forms.CharField(max_length=150, required=False)
    email = forms.EmailField(max_length=254, required=False, help_text="For notices.")
    badge = forms.CharField(
        max_length=BADGE_LENGTH,
        required=False,
        help_text="Scan their badge here. Left blank, an assembler gets a new code to print.",
    )
    is_engineer = _role_box("Engineer", "Changes and releases products.")
    is_planner = _role_box("Planner", "Places and plans orders.")
    is_assembler = _role_box("Assembler", "Works at a station.")
    is_admin = _role_box("Admin", "May do everything, and manages users.")
    is_auditor = _role_box("Auditor", "Reads everything, and changes nothing.")

    def clean(self) -> dict[str, Any]:
        roles = [role for role in Role if self.cleaned_data.pop(f"is_{role}")]
        if not roles:
            raise forms.ValidationError("Tick at least one role.")
        return self.cleaned_data | {"roles": roles}


class NewUserForm(_PersonForm):
    username = forms.CharField(max_length=150, widget=forms.TextInput({"autofocus": True}))
    field_order = ["username"]


class UserForm(_PersonForm):
    is_active = forms.BooleanField(
        label="Switched on",
        required=False,
        help_text="Switching off logs the user out everywhere and revokes their API token. "
        "Their password and badge work only while they are on. Their records stay.",
    )


class StationForm(forms.Form):
    name = forms.CharField(
        max_length=60, widget=forms.TextInput({"placeholder": "Line 2, bench 4"})
    )
