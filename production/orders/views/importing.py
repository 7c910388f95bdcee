"""Importing the ERP's orders, with a preview."""

from collections import Counter

from django.contrib import messages
from django.core import signing
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from production.orders.forms import OrderTableForm
from production.orders.importing import Booking, OrderImport, OrderTable, read_order_table
from production.orders.template import ORDERS_TEMPLATE
from production.plant.models import Plant
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.faults import Refusal
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.text import listed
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
        signed = signing.loads(request.POST["table"], salt=__name__)
        return {name: signed[name] for name in OrderTableForm.base_fields}
    except (signing.BadSignature, KeyError):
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


def _effect(row: Booking) -> str:
    after = row.after
    terms = [after["state"], f"{after['units']:,} of {row.product}", row.line]
    terms += [f"{name} {after[name]}" for name in ("start", "due") if after[name]]
    return f"{row.action}: {', '.join(terms)}. {row.remark}".strip()


def _preview(table: OrderTable) -> Context:
    rows = sorted(table.rows, key=lambda row: row.action not in ("new", "changed"))
    fields = [
        GridColumn("Result", is_key=True),
        GridColumn("Order"),
        GridColumn("Product"),
        GridColumn("Units", 0),
    ]
    grid = Grid(
        [*fields, *map(GridColumn, ("State", "Line", "Start", "Due", "Remark"))],
        [
            [
                row.action,
                row.number,
                row.product,
                row.after["units"],
                row.after["state"],
                row.line,
                row.after["start"],
                row.after["due"],
                row.remark,
            ]
            for row in rows[:_ROWS_SHOWN]
        ],
    )
    return {
        "preview": grid.without_empty_fields(),
        "more_rows": len(rows[_ROWS_SHOWN:]),
        "tally": _tally(table),
        "notes": [*table.how_read, *table.notes],
        "record": _record_of(table),
    }


def _tally(table: OrderTable) -> str:
    counts = Counter(row.action for row in table.rows)
    return listed([f"{count:,} {action}" for action, count in counts.items()] or ["no orders"])
