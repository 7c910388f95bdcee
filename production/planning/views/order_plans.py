"""An order's progress, and its tabs: the gross need, the groups and the mix."""

from dataclasses import replace
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.orders.models import Order
from production.orders.views.orders import order_or_404, order_page
from production.planning import panels
from production.planning.freshness import gross_need_warnings
from production.planning.gross_need import grid_in, workbook_of_plan
from production.planning.report.tables import mix_grid
from production.planning.selectors import finished_plan
from production.planning.services.plans import request_gross_need
from production.report.safety import CAUSES
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.grid import Grid
from shimwright.core.messages import tr
from shimwright.web.slots import Context
from shimwright.web.submissions import saving
from shimwright.web.views import ids_in, page_of, refusals_shown, search_text, workbook_response

_ROWS = 25


@open_to(*OFFICE)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """The part of the order's page that follows the stations."""
    page = {"order": get_object_or_404(Order, pk=pk)}
    return render(request, "planning/order_progress.html", page | panels.progress(page))


@open_to(*OFFICE)
def gross_need(request: HttpRequest, pk: int) -> HttpResponse:
    order = order_or_404(pk)
    context = _gross_need_of(request, order)
    if shown := context.get("shown"):
        context |= _paged_by_part(request, grid_in(shown["parts"]))
        safety, parts = grid_in(shown["safety"]), {row[0] for row in context["page"]}
        context["safety"] = _only(safety, [row for row in safety.rows if row[0] in parts])
        context["causes"] = tr(CAUSES)
    return order_page(request, order, "gross-need", "planning/order_parts.html", context)


@open_to(*OFFICE)
def groups(request: HttpRequest, pk: int) -> HttpResponse:
    """One chain at a time."""
    order = order_or_404(pk)
    context = _gross_need_of(request, order)
    if chains := context.get("shown", {}).get("chains"):
        number = next(iter(ids_in(request.GET.getlist("chain"))), 1)
        number = number if 1 <= number <= len(chains) else 1
        chain = chains[number - 1]
        context |= {"chains": chains, "number": number, "chain": chain}
        context |= _paged(request, grid_in(chain["groups"]))
    return order_page(request, order, "groups", "planning/order_groups.html", context)


@open_to(*OFFICE)
def mix(request: HttpRequest, pk: int) -> HttpResponse:
    order = order_or_404(pk)
    context = _paged_by_part(request, mix_grid(order))
    return order_page(request, order, "mix", "planning/order_mix.html", context)


def _gross_need_of(request: HttpRequest, order: Order) -> Context:
    context = panels.gross_need_context(request, order)
    if "shown" in context and not order.has_ended:
        context["warnings"] = gross_need_warnings(context["plan"])
    return context


def _paged_by_part(request: HttpRequest, grid: Grid) -> Context:
    search = search_text(request)
    found = [row for row in grid.rows if search.casefold() in str(row[0]).casefold()]
    return _paged(request, _only(grid, found)) | {"search": search}


def _paged(request: HttpRequest, grid: Grid) -> Context:
    page = page_of(request, grid.rows, _ROWS)
    return {"page": page, "table": _only(grid, list(page))}


def _only(grid: Grid, rows: list[Any]) -> Grid:
    """A total under some of the rows would be taken for theirs."""
    return grid if len(rows) == len(grid.rows) else replace(grid, rows=rows, total=())


@open_to(Role.PLANNER)
@require_POST
def plan_again(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    with refusals_shown(request), saving(request):
        request_gross_need(order, by=user_of(request))
    return redirect(order)


@open_to(*OFFICE)
def download(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    with refusals_shown(request):
        return gross_need_workbook(request, order)
    return redirect(order)


def gross_need_workbook(request: Any, order: Order) -> HttpResponse:
    content = workbook_of_plan(request, finished_plan(order))
    return workbook_response(content, f"{tr('Gross need')} {order}")
