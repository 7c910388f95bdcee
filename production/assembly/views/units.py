"""Finding units, and each unit's history."""

import base64
import secrets

import msgspec
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from rest_framework.request import Request

from production.assembly import report
from production.assembly.forms import SearchForm
from production.assembly.jobs import UNITS_EXPORT
from production.assembly.models import Unit
from production.assembly.search import Search
from production.assembly.selectors import open_holds
from production.assembly.serials import named
from production.assembly.status import UnitStatus, status_of, statuses_of
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.jobs.heavy import run_heavy
from shimwright.web.views import page_of, refusals_shown, workbook_response

_EXPORTED_AT_ONCE = 200  # units


@open_to(*EVERYONE)
def unit_list(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    search = form.search() if form.is_valid() else None
    page = page_of(request, search.units() if search else [])
    is_one = search and search.serial and len(page) == 1
    if is_one and Unit.objects.filter(named(form.cleaned_data["serial"]), pk=page[0].pk).exists():
        return redirect(page[0])
    context = {
        "form": form,
        "page": page,
        "statuses": statuses_of(list(page)),
        "holds": open_holds()[:20] if search == Search() else (),
    }
    return render(request, "assembly/units.html", context)


@open_to(*OFFICE)
def unit_list_file(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    if form.is_valid():
        with refusals_shown(request):
            search, key = form.search(), request.GET.get("export", "")[:64]
            if key or _is_small(search):
                return units_response(request, search, key)
            # The line works on, so only a key in the address can lead back to the same job.
            query = request.GET.dict() | {"export": secrets.token_hex(8)}
            return redirect(f"{request.path}?{urlencode(query)}")
    return redirect(f"{request.path.removesuffix('.xlsx')}/?{request.GET.urlencode()}")


@open_to(*EVERYONE)
def unit_detail(request: HttpRequest, pk: int) -> HttpResponse:
    status = status_of(get_object_or_404(Unit, pk=pk))
    return render(request, "assembly/unit.html", unit_context(status))


@open_to(*EVERYONE)
def unit_file(request: HttpRequest, pk: int) -> HttpResponse:
    return unit_response(status_of(get_object_or_404(Unit, pk=pk)))


def unit_context(status: UnitStatus) -> dict[str, object]:
    return {
        "status": status,
        "unit": status.unit,
        "figures": report.unit_facts(status),
        "positions": report.positions_grid(status),
        "history": report.history_grid(status),
    }


def unit_response(status: UnitStatus) -> HttpResponse:
    return workbook_response(report.unit_workbook(status), f"serial {status.unit}")


def units_response(request: HttpRequest | Request, search: Search, key: str) -> HttpResponse:
    arguments = {"search": msgspec.to_builtins(search), "key": key}
    is_small = _is_small(search)
    done = run_heavy(request, UNITS_EXPORT, arguments, is_small=is_small, title="Export of units")
    return workbook_response(base64.b64decode(done.result["workbook"]), "serials")


def _is_small(search: Search) -> bool:
    return len(report.exported_ids(search)) <= _EXPORTED_AT_ONCE
