"""The pages for logging in and out, and for one's own password."""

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
from shimwright.core.faults import TooMany
from shimwright.web import navigation
from shimwright.web.accounts import tablets
from shimwright.web.accounts.forms import LoginForm, StationLoginForm
from shimwright.web.submissions import saving
from shimwright.web.views import form_page


@open_to(*EVERYONE)
def home(request: HttpRequest) -> HttpResponse:
    _, first_address, _ = next(navigation.menu(request))
    return redirect(first_address)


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
        messages.success(request, "Your password is changed.")
        return redirect("home")

    form = PasswordChangeForm(user, request.POST or None)
    hint = "A station has no password. It logs in with its token." if user.is_station else ""
    if hasattr(user, "identity") and not user.has_usable_password():
        hint = "You use single sign-on, and have no password here."
    title, verb = "Change your password", "Change password"
    return form_page(request, form, change, title, verb, hint=hint, is_personal=True)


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
        return super().get_context_data(former=tablets.former_station(self.request), **context)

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
