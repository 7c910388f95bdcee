"""Importing the ERP's orders, with a preview."""

from collections import Counter

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from production.orders.forms import OrderTableForm
from production.orders.jobs import read_order_table
from production.orders.services import OrderImport
from production.orders.table.rows import OrderRow, OrderTable
from production.orders.table.template import ORDERS_TEMPLATE
from production.plant.models import Plant
from production.report.columns import Columns, grid_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.grid import GridColumn
from shimwright.core.text import listed
from shimwright.sheets.table.report import sentences
from shimwright.web.imports import template_download
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, saving
from shimwright.web.uploads import keep

_ROWS_SHOWN = 300

template = template_download(ORDERS_TEMPLATE, Role.PLANNER)


@open_to(Role.PLANNER)
def import_orders(request: HttpRequest) -> HttpResponse:
    """The file is read again when its preview is confirmed, and must then do what was shown."""
    is_confirmed = "table" in request.POST
    is_sent = request.method == "POST" and not is_confirmed
    form = OrderTableForm(request.POST, request.FILES) if is_sent else OrderTableForm()
    context: Context = {"form": form, "expected": ORDERS_TEMPLATE}
    try:
        if is_confirmed or form.is_valid():
            options = _options_in(request) if is_confirmed else _options_of(form)
            table = read_order_table(request, **options)
            context |= _preview(table) | {"table": signing.dumps(options, salt=__name__)}
            if is_confirmed:
                return _import(request, table)
    except Refusal as refusal:
        context["refusal"] = refusal
    return render(request, "orders/import_orders.html", context)


def _options_of(form: OrderTableForm) -> Context:
    return form.cleaned_data | {"file": keep(form.cleaned_data["file"])}


def _options_in(request: HttpRequest) -> Context:
    try:
        return dict(signing.loads(request.POST["table"], salt=__name__))
    except signing.BadSignature:
        raise Refusal(
            "The preview is no longer valid. Choose the file again.", code="preview_expired"
        ) from None


def _import(request: HttpRequest, table: OrderTable) -> HttpResponse:
    booking = OrderImport(table, by=user_of(request))
    with saving(request, _record_of(table)):
        booking.save()
    messages.success(request, f"Imported: {_tally(table)}.")
    return redirect("orders:orders")


def _record_of(table: OrderTable) -> Record:
    effects = {f"the row of order {row.number}": _effect(row) for row in table.rows}
    return Record("What this table would do", lambda: effects, Plant.locked)


def _effect(row: OrderRow) -> str:
    after = row.after
    dates = f"start {after.start or 'none'}, due {after.due or 'none'}"
    terms = f"{after.state}, {after.units:,} of {row.product}, {row.line}, {dates}"
    return f"{row.action}: {terms}. {row.remark}".strip()


def _preview(table: OrderTable) -> Context:
    rows = sorted(table.rows, key=lambda row: row.action not in ("new", "changed"))
    columns: Columns[OrderRow] = {
        GridColumn("Result", is_key=True): lambda row: row.action,
        GridColumn("Order"): lambda row: row.number,
        GridColumn("Product"): lambda row: row.product,
        GridColumn("Units", 0): lambda row: row.after.units,
        GridColumn("State"): lambda row: row.after.state,
        GridColumn("Line"): lambda row: row.line,
        GridColumn("Start"): lambda row: row.after.start,
        GridColumn("Due"): lambda row: row.after.due,
        GridColumn("Remark"): lambda row: row.remark,
    }
    return {
        "preview": grid_of(rows[:_ROWS_SHOWN], columns).without_empty_fields(),
        "more_rows": len(rows[_ROWS_SHOWN:]),
        "tally": _tally(table),
        "notes": [*sentences(table.columns), *table.notes],
        "record": _record_of(table),
    }


def _tally(table: OrderTable) -> str:
    counts = Counter(row.action for row in table.rows)
    return listed([f"{count:,} {action}" for action, count in counts.items()] or ["no orders"])
