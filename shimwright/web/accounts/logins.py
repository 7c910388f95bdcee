"""The pages for logging in and out, and for one's own password and language."""

from typing import Any

from django.conf import settings
from django.contrib import auth, messages
from django.contrib.auth import views as auth_views
from django.contrib.auth.forms import AuthenticationForm, PasswordChangeForm
from django.contrib.auth.hashers import make_password
from django.core.exceptions import NON_FIELD_ERRORS
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from shimwright.accounts import services
from shimwright.accounts.access import open_to, personal, public, user_of
from shimwright.accounts.roles import EVERYONE
from shimwright.core.faults import NotAllowed, TooMany
from shimwright.core.messages import tr
from shimwright.web.accounts import tablets
from shimwright.web.accounts.forms import LanguageForm, LoginForm, StationLoginForm
from shimwright.web.languages import speak
from shimwright.web.submissions import saving
from shimwright.web.views import form_page


@personal
@open_to(*EVERYONE)
@sensitive_post_parameters()
def change_password(request: HttpRequest) -> HttpResponse:
    user = user_of(request)

    def change(form: PasswordChangeForm) -> HttpResponse:
        password_hash = make_password(form.cleaned_data["new_password1"])
        with saving(request):
            services.save_password(user, password_hash, by=user)
            auth.update_session_auth_hash(request, user)
        messages.success(request, tr("Your password is changed."))
        return redirect("home")

    form = PasswordChangeForm(user, request.POST or None)
    hint = tr("A station has no password. It logs in with its token.") if user.is_station else ""
    if hasattr(user, "identity") and not user.has_usable_password():
        hint = tr("You use single sign-on, and have no password here.")
    title, verb = tr("Change your password"), tr("Change password")
    return form_page(request, form, change, title, verb, hint=hint, is_personal=True)


@personal
@open_to(*EVERYONE)
def change_language(request: HttpRequest) -> HttpResponse:
    user = user_of(request)

    def change(form: LanguageForm) -> HttpResponse:
        if user.is_station:
            raise NotAllowed("An admin sets a station's language.", code="language_of_station")
        with saving(request):
            services.set_language(user, form.cleaned_data["language"], by=user)
        return redirect("home")

    form = LanguageForm(request.POST or None, initial={"language": user.language})
    return form_page(request, form, change, tr("Language"), tr("Save"), is_personal=True)


@public
@require_POST
def logout(request: HttpRequest) -> HttpResponse:
    """On a tablet it is the assembler who leaves. Only its token could bring the station back."""
    if tablets.logged_in_station(request):
        for key in list(request.session.keys()):
            if not key.startswith("_"):  # Django's keys, which are the station's own login
                del request.session[key]
        request.session.save()  # here, so that a failure is told
        return redirect("home")
    auth.logout(request)
    return redirect("accounts:login")


class Login(auth_views.LoginView):
    template_name = "accounts/login.html"
    form_class = LoginForm

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        context["has_sign_on"] = settings.SIGN_ON is not None
        if former := tablets.former_station(self.request):
            speak(self.request, former.language)
        return super().get_context_data(former=former, **context)

    def form_invalid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_invalid(form)
        if form.has_error(NON_FIELD_ERRORS, TooMany.code):
            response.status_code = 429
        return response


class StationLogin(Login):
    form_class = StationLoginForm  # type: ignore[assignment]
    extra_context = {"is_for_station": True}

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        response = super().form_valid(form)
        self.request.session.set_expiry(tablets.LOGIN_LASTS)
        return response
