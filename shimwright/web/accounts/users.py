"""The admin's pages for users and station tokens."""

from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.utils.cache import add_never_cache_headers
from django.views.decorators.http import require_POST

from shimwright.accounts import services
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.models import StationToken, User
from shimwright.accounts.roles import Role
from shimwright.core.grid import Barcode, Grid, GridColumn
from shimwright.core.messages import tr
from shimwright.sheets.write.barcodes import is_scannable
from shimwright.web.accounts.forms import LanguageForm, NewUserForm, StationForm, UserForm
from shimwright.web.forms import shown_on
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page, page_of, printed_now, search_text, workbook_response

_PAGE = "accounts/user.html"
_PEOPLE = User.objects.filter(is_station=False).select_related("auth_token", "identity")
_STATIONS = User.objects.filter(is_station=True).select_related("station_token")


@open_to(Role.ADMIN, Role.AUDITOR)
def user_list(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    people = _PEOPLE.filter(Q(username__icontains=search) | Q(full_name__icontains=search))
    context = {"page": page_of(request, people), "search": search}
    return render(request, "accounts/users.html", context)


@open_to(Role.ADMIN)
def new_user(request: HttpRequest) -> HttpResponse:
    def add(form: NewUserForm) -> HttpResponse:
        password, password_hash = services.random_password()
        with saving(request):
            person = services.add_user(
                **form.cleaned_data, password_hash=password_hash, by=user_of(request)
            )
        return _show_once(request, person, password)

    form = NewUserForm(request.POST or None)
    return form_page(request, form, add, tr("Add a user"), tr("Add the user"), _PAGE)


@open_to(Role.ADMIN)
def edit_user(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    record = _user_record(person)
    is_self = person == request.user

    def change(form: UserForm) -> HttpResponse:
        with saving(request, record):
            services.change_user(person, **form.cleaned_data, by=user_of(request))
            if is_self and not person.acts_as(Role.ADMIN):
                ask(request, [tr("This is you. Only another admin can give you your access back.")])
        messages.success(request, tr("{name} is saved.", name=person))
        return redirect("home" if is_self else "accounts:users")

    form = UserForm(request.POST or None)
    return form_page(
        request, form, change, person.username, tr("Save"), _PAGE, record, person=person
    )


@open_to(Role.ADMIN)
@require_POST
def reset_password(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    password, password_hash = services.random_password()
    with saving(request):
        services.save_password(person, password_hash, by=user_of(request))
    return _show_once(request, person, password)


@open_to(Role.ADMIN)
@require_POST
def revoke_user_token(request: HttpRequest, pk: int) -> HttpResponse:
    person = get_object_or_404(_PEOPLE, pk=pk)
    with saving(request):
        services.revoke_token(person, by=user_of(request))
    messages.success(request, tr("The API token of {name} is revoked.", name=person))
    return redirect("accounts:user", pk)


@open_to(Role.ADMIN)
def badges(request: HttpRequest) -> HttpResponse:
    workbook = printed_now(tr("Badges"))
    sheet = workbook.sheet(tr("Badges"))
    sheet.note(tr("Cut along the lines."))
    wearers = _PEOPLE.filter(is_active=True).exclude(badge="")
    unfit = [str(person) for person in wearers if not is_scannable(person.badge)]
    if unfit:
        sheet.note(
            tr("Left out, since no barcode can hold their badge: {names:abridged}.", names=unfit)
        )
    rows = [[str(p), Barcode(p.badge)] for p in wearers if is_scannable(p.badge)]
    sheet.grid(
        Grid([GridColumn(tr("Name"), is_key=True), GridColumn(tr("Badge"))], rows), large=True
    )
    return workbook_response(workbook.to_bytes(), "badges")


@open_to(Role.ADMIN, Role.AUDITOR)
def station_list(request: HttpRequest) -> HttpResponse:
    form = StationForm(request.POST or None)
    if form.is_valid():
        with shown_on(form):
            with saving(request):
                added = services.add_station(**form.cleaned_data, by=user_of(request))
            return _show_once(request, *added)
    page = page_of(request, _STATIONS.order_by("-is_active", "username"))
    rows = [(station, _token_record(station)) for station in page]
    context = {"form": form, "page": page, "rows": rows}
    return render(request, "accounts/stations.html", context, status=400 if form.errors else 200)


@open_to(Role.ADMIN)
@require_POST
def renew_station(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(_STATIONS, pk=pk)
    with saving(request, _token_record(station)):
        token = services.issue_station_token(station, by=user_of(request))
    return _show_once(request, station, token)


@open_to(Role.ADMIN)
@require_POST
def revoke_station(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(_STATIONS, pk=pk)
    with saving(request, _token_record(station)):
        services.revoke_station_token(station, by=user_of(request))
    messages.success(request, tr("The token of {name} is revoked.", name=station))
    return redirect("accounts:stations")


@open_to(Role.ADMIN)
def station_language(request: HttpRequest, pk: int) -> HttpResponse:
    station = get_object_or_404(_STATIONS, pk=pk)

    def change(form: LanguageForm) -> HttpResponse:
        with saving(request):
            services.set_language(station, form.cleaned_data["language"], by=user_of(request))
        return redirect("accounts:stations")

    form = LanguageForm(request.POST or None, initial={"language": station.language})
    hint = tr("An assembler who has a language of their own gets that one after their badge.")
    return form_page(request, form, change, str(station), tr("Save"), hint=hint)


def _user_record(person: User) -> Record:
    names = [
        "full_name",
        "email",
        "badge",
        "language",
        "is_active",
        *(f"is_{role}" for role in Role),
    ]
    row = User.objects.filter(pk=person.pk).values(*names)
    return Record(
        tr("The user {name}", name=person.username), row.get, lambda: services.lock_user(person)
    )


def _token_record(station: User) -> Record:
    def read() -> dict[str, Any]:
        token = StationToken.objects.filter(station=station).first()
        if token is None:
            return {tr("Token"): tr("Revoked")}
        issued_at = timezone.localtime(token.issued_at)
        return {tr("Token"): tr("no. {number}, issued {at}", number=token.pk, at=issued_at)}

    return Record(tr("The station {name}", name=station), read, lambda: services.lock_user(station))


def _show_once(request: HttpRequest, holder: User, secret: str) -> HttpResponse:
    """In the answer itself: after a redirect, it would have passed through a cookie."""
    response = render(request, "accounts/secret.html", {"holder": holder, "secret": secret})
    add_never_cache_headers(response)
    return response
