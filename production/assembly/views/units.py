"""Finding units, and each unit's history."""

import datetime as dt

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone

from production.assembly import report
from production.assembly.forms import SearchForm
from production.assembly.models import Unit
from production.assembly.search import Search
from production.assembly.selectors import open_holds
from production.assembly.standing import Standing, standing_of, standings_of
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.ui.views import page_of, refusals_shown, workbook_response


@open_to(*EVERYONE)
def unit_list(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    search = form.search() if form.is_valid() else None
    page = page_of(request, search.units() if search else [])
    if search and search.serial and [unit.serial for unit in page] == [search.serial]:
        return redirect(page[0])
    context = {
        "form": form,
        "page": page,
        "standings": standings_of(list(page)),
        "holds": open_holds()[:20] if search == Search() else (),
    }
    return render(request, "assembly/units.html", context)


@open_to(*OFFICE)
def unit_list_file(request: HttpRequest) -> HttpResponse:
    if (form := SearchForm(request.GET)).is_valid():
        with refusals_shown(request):
            return units_response(form.search())
    return redirect(f"{request.path.removesuffix('.xlsx')}/?{request.GET.urlencode()}")


@open_to(*EVERYONE)
def unit_detail(request: HttpRequest, pk: int) -> HttpResponse:
    standing = standing_of(get_object_or_404(Unit, pk=pk))
    return render(request, "assembly/unit.html", unit_context(standing))


@open_to(*EVERYONE)
def unit_file(request: HttpRequest, pk: int) -> HttpResponse:
    return unit_response(standing_of(get_object_or_404(Unit, pk=pk)))


def unit_context(standing: Standing) -> dict[str, object]:
    return {
        "standing": standing,
        "unit": standing.unit,
        "figures": report.unit_facts(standing),
        "places": report.places_grid(standing),
        "history": report.history_grid(standing),
    }


def unit_response(standing: Standing) -> HttpResponse:
    return workbook_response(report.unit_workbook(standing), f"serial {standing.unit}")


def units_response(search: Search) -> HttpResponse:
    asked = [(name.capitalize(), _shown(value)) for name, value in vars(search).items() if value]
    return workbook_response(report.units_workbook(search.units(), asked), "serials")


def _shown(value: str | dt.datetime) -> str:
    return value if isinstance(value, str) else f"{timezone.localtime(value):%Y-%m-%d %H:%M}"
