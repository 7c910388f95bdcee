"""Finding units, and each unit's history."""

import base64
import secrets
from collections.abc import Sequence

import msgspec
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.http import urlencode
from django.utils.translation import get_language
from rest_framework.request import Request

from production.assembly import report
from production.assembly.forms import SearchForm
from production.assembly.history import history_of
from production.assembly.jobs import UNITS_EXPORT
from production.assembly.models import Hold, Unit
from production.assembly.search import Search
from production.assembly.selectors import open_holds
from production.assembly.serials import named
from production.assembly.status import Position, UnitState, UnitStatus, status_of, statuses_of
from production.assembly.views.positions import by_chain
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.core.messages import tr, tr_noop
from shimwright.jobs.heavy import run_heavy
from shimwright.web.views import page_of, refusals_shown, workbook_response

_EXPORTED_AT_ONCE = 200  # units
_A_PAGE, _OLDEST_HOLDS = 25, 5


@open_to(*EVERYONE)
def unit_list(request: HttpRequest) -> HttpResponse:
    form = SearchForm(request.GET)
    search = form.search() if form.is_valid() else None
    page = page_of(request, search.units() if search else [], _A_PAGE)
    is_one = search and search.serial and len(page) == 1
    if is_one and Unit.objects.filter(named(form.cleaned_data["serial"]), pk=page[0].pk).exists():
        return redirect(page[0])
    context: dict[str, object] = {"form": form, "page": page, "is_search": search != Search()}
    if search == Search(state=UnitState.HELD):
        page = page_of(request, open_holds(), _A_PAGE)
        context |= {"page": page, "holds": _with_positions(list(page))}
    else:
        context["statuses"] = statuses_of(list(page))
    if search == Search() and page.number == 1:
        oldest = list(open_holds()[: _OLDEST_HOLDS + 1])
        context["holds"] = _with_positions(oldest[:_OLDEST_HOLDS])
        context["has_more_holds"] = len(oldest) > _OLDEST_HOLDS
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
    return render(request, "assembly/unit.html", unit_context(status, status.positions))


@open_to(*EVERYONE)
def unit_file(request: HttpRequest, pk: int) -> HttpResponse:
    return unit_response(status_of(get_object_or_404(Unit, pk=pk)))


def unit_context(status: UnitStatus, positions: Sequence[Position]) -> dict[str, object]:
    return {
        "status": status,
        "unit": status.unit,
        "holds": [(hold, status.position_of(hold)) for hold in status.holds],
        "chains": list(by_chain(status, positions)),
        "steps": history_of(status),
    }


def unit_response(status: UnitStatus) -> HttpResponse:
    return workbook_response(
        report.unit_workbook(status), tr("Serial {serial}", serial=status.unit.serial)
    )


def units_response(request: HttpRequest | Request, search: Search, key: str) -> HttpResponse:
    arguments = {"search": msgspec.to_builtins(search), "key": key, "language": get_language()}
    is_small = _is_small(search)
    done = run_heavy(
        request, UNITS_EXPORT, arguments, is_small=is_small, title=tr_noop("Export of units")
    )
    return workbook_response(base64.b64decode(done.result["workbook"]), tr("Serials"))


def _with_positions(holds: list[Hold]) -> list[tuple[Hold, Position]]:
    statuses = {each.unit: each for each in statuses_of([hold.unit for hold in holds])}
    return [(hold, statuses[hold.unit].position_of(hold)) for hold in holds]


def _is_small(search: Search) -> bool:
    return len(report.exported_ids(search)) <= _EXPORTED_AT_ONCE
