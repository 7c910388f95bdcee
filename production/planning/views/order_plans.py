"""An order's progress and gross need."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.orders.models import Order
from production.planning import panels
from production.planning.selectors import finished_plan
from production.planning.services.plans import request_gross_need
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.web.submissions import saving
from shimwright.web.views import refusals_shown, workbook_response


@open_to(*OFFICE)
def progress(request: HttpRequest, pk: int) -> HttpResponse:
    """The part of the order's page that follows the stations."""
    page = {"order": get_object_or_404(Order, pk=pk)}
    return render(request, "planning/order_progress.html", page | panels.progress(page))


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
        return gross_need_workbook(order)
    return redirect(order)


def gross_need_workbook(order: Order) -> HttpResponse:
    return workbook_response(bytes(finished_plan(order).workbook or b""), f"pick list {order}")
