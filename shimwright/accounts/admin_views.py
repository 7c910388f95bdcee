"""The admin's pages for users and station tokens."""

from django.contrib import messages
from django.db import transaction
from django.db.models import Q
from django.forms.models import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.cache import add_never_cache_headers
from django.views.decorators.http import require_POST

from shimwright.accounts import services, stations
from shimwright.accounts.access import open_to
from shimwright.accounts.forms import NewUserForm, StationForm, UserForm
from shimwright.accounts.models import User
from shimwright.accounts.roles import Role
from shimwright.errors import Refusal
from shimwright.grid import Barcode, Field, Grid
from shimwright.sheets.barcodes import is_scannable
from shimwright.ui.forms import show_refusal
from shimwright.ui.views import page_of, printed_now, search_text, workbook_response

_PEOPLE = User.objects.filter(is_station=False).select_related("auth_token")
_STATIONS = User.objects.filter(is_station=True).select_related("station_token")


@open_to(Role.ADMIN)
def user_list(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    people = _PEOPLE.filter(Q(username__icontains=search) | Q(full_name__icontains=search))
    context = {"page": page_of(request, people), "search": search}
    return render(request, "accounts/users.html", context)


@open_to(Role.ADMIN)
def new_user(request: HttpRequest) -> HttpResponse:
    form = NewUserForm(request.POST or None)
    if form.is_valid():
        try:
            with transaction.atomic():
                person = services.add_user(**form.cleaned_data)
                return _show_once(request, person, services.reset_password(person))
        except Refusal as refusal:
            show_refusal(form, refusal)
    status = 400 if form.is_bound else 200
    return render(request, "accounts/user.html", {"form": form}, status=status)


@open_to(Role.ADMIN)
def edit_user(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    form = UserForm(request.POST or None, initial=model_to_dict(person, exclude=["password"]))
    if form.is_valid():
        try:
            services.change_user(person, **form.cleaned_data)
            messages.success(request, f"{person} is saved.")
            return redirect("home" if person == request.user else "accounts:users")
        except Refusal as refusal:
            form.add_error(None, refusal.message)
    status = 400 if form.is_bound else 200
    return render(request, "accounts/user.html", {"form": form, "person": person}, status=status)


@open_to(Role.ADMIN)
@require_POST
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    return _show_once(request, person, services.reset_password(person))


@open_to(Role.ADMIN)
@require_POST
def revoke_user_token(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    services.revoke_token(person)
    messages.success(request, f"The API token of {person} is revoked.")
    return redirect("accounts:user", pk)


@open_to(Role.ADMIN)
def badges(request: HttpRequest) -> HttpResponse:
    workbook = printed_now("Badges")
    sheet = workbook.sheet("Badges")
    sheet.note("Cut along the lines.")
    wearers = _PEOPLE.filter(is_active=True).exclude(badge="")
    rows = [[str(p), Barcode(p.badge)] for p in wearers if is_scannable(p.badge)]
    sheet.grid(Grid([Field("Name", is_key=True), Field("Badge")], rows), large=True)
    return workbook_response(workbook.to_bytes(), "badges")


@open_to(Role.ADMIN)
def station_list(request: HttpRequest) -> HttpResponse:
    form = StationForm(request.POST or None)
    if form.is_valid():
        try:
            return _show_once(request, *stations.add_station(form.cleaned_data["name"]))
        except Refusal as refusal:
            show_refusal(form, refusal)
    context = {"form": form, "page": page_of(request, _STATIONS.order_by("-is_active", "username"))}
    return render(request, "accounts/stations.html", context, status=400 if form.is_bound else 200)


@open_to(Role.ADMIN)
@require_POST
def renew_station(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(_STATIONS, pk=pk)
    return _show_once(request, station, stations.issue_token(station))


@open_to(Role.ADMIN)
@require_POST
def revoke_station(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(_STATIONS, pk=pk)
    stations.revoke_token(station)
    messages.success(request, f"The token of {station} is revoked.")
    return redirect("accounts:stations")


def _show_once(request: HttpRequest, holder: User, secret: str) -> HttpResponse:
    """In the answer itself: after a redirect, it would have passed through a cookie."""
    response = render(request, "accounts/secret.html", {"holder": holder, "secret": secret})
    add_never_cache_headers(response)
    return response
