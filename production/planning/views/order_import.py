"""Importing the ERP's orders, with a preview."""

from collections import Counter

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from production.orders.table import OrderRow, parse_orders
from production.orders.template import ORDERS_TEMPLATE
from production.planning.forms.orders import OrderTableForm
from production.planning.services import orders as services
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.errors import Refusal
from shimwright.grid import Field, Grid
from shimwright.sheets.reader import read_sheets
from shimwright.sheets.report import ColumnsRead, sentences
from shimwright.sheets.values import DateOrder
from shimwright.text import counted, listed
from shimwright.ui.imports import carried, content_of, packed, template_download, unpacked
from shimwright.ui.slots import Context

template = template_download(ORDERS_TEMPLATE, Role.PLANNER)


@open_to(Role.PLANNER)
def import_orders(request: HttpRequest) -> HttpResponse:
    """The preview carries the file itself, so nothing is stored until it is confirmed."""
    is_confirmed = "table" in request.POST
    is_sent = request.method == "POST" and not is_confirmed
    form = OrderTableForm(*((request.POST, request.FILES) if is_sent else ()))
    context: Context = {"form": form, "expected": ORDERS_TEMPLATE}
    try:
        if is_confirmed:
            return _import(request, unpacked(request.POST["table"], __name__))
        if form.is_valid():
            upload, options = form.cleaned_data.pop("file"), form.cleaned_data
            context |= _preview(carried(upload, **options))
    except Refusal as refusal:
        context["refusal"] = refusal
    return render(request, "planning/import_orders.html", context)


def _parsed(table: Context) -> tuple[list[OrderRow], list[str], list[ColumnsRead]]:
    sheets = read_sheets(content_of(table), table["name"])
    return parse_orders(sheets, DateOrder(table["dates"]) if table["dates"] else None)


def _preview(table: Context) -> Context:
    rows, notes, columns = _parsed(table)
    if undated := sum(row.action == "new" and row.terms.due is None for row in rows):
        notes.append(
            f"No due date is given for {counted(undated, 'new order')}, so the plan will need all "
            "the units at once."
        )
    fields = [Field("Result", is_key=True), Field("Order"), Field("Product"), Field("Units", 0)]
    grid = Grid(
        [*fields, *map(Field, ("Line", "Start", "Due", "Remark"))],
        [
            [
                r.action,
                r.number,
                str(r.revision),
                r.terms.units,
                str(r.terms.line or ""),
                r.terms.start,
                r.terms.due,
                r.remark,
            ]
            for r in sorted(rows, key=lambda row: row.action not in ("new", "changed"))
        ],
    )
    return {
        "preview": grid.without_empty_fields(),
        "tally": _tally(rows),
        "notes": [*sentences(columns), *notes],
        "table": packed(table, __name__),
    }


def _import(request: HttpRequest, table: Context) -> HttpResponse:
    rows, *_ = _parsed(table)
    services.import_orders(rows, draft=table["draft"], by=user_of(request))
    messages.success(request, f"Imported: {_tally(rows)}.")
    return redirect("planning:orders")


def _tally(rows: list[OrderRow]) -> str:
    return listed(
        f"{count:,} {action}" for action, count in Counter(row.action for row in rows).items()
    )
