"""Pick lists and exports."""

import re

from django import forms
from django.contrib import messages
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.orders.models import Order
from production.planning.exports import KINDS, pick_list_workbook, start_export
from production.planning.forms.picking import DayListForm
from production.planning.models import Export, PickList, PickState
from production.planning.services import picking
from production.planning.tables import pick_grid
from production.stock.forms import PiecesField
from production.stock.ledger import Stamp
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.ui.views import form_page, page_of, refusals_shown, search_text, workbook_response

_PICKERS = (Role.PLANNER, Role.ASSEMBLER)


@open_to(Role.PLANNER)
def list_of_lists(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    scanned = re.fullmatch(r"PL-([0-9]{1,9})", search, re.IGNORECASE)
    if scanned and (found := PickList.objects.filter(pk=int(scanned[1])).first()):
        return redirect(found)
    lists = PickList.objects.select_related("line", "order")
    page = page_of(request, lists.filter(order__number__icontains=search) if search else lists)
    return render(request, "planning/pick_lists.html", {"page": page, "search": search})


@open_to(Role.PLANNER)
def for_a_day(request: HttpRequest) -> HttpResponse:
    def act(form: DayListForm) -> HttpResponse:
        return redirect(picking.make_pick_list(picking.wanted_for_day(**form.cleaned_data)))

    hint = "It tops the line's bins up to last until then. For a whole order, see the order's page."
    return form_page(
        request, DayListForm(request.POST or None), act, "New pick list", "Make the list", hint=hint
    )


@open_to(Role.PLANNER)
@require_POST
def for_an_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    with refusals_shown(request):
        return redirect(picking.make_pick_list(picking.wanted_for_order(order)))
    return redirect("planning:order", pk)


@open_to(*_PICKERS)
def pick_list(request: HttpRequest, pk: int) -> HttpResponse:
    listed = get_object_or_404(PickList, pk=pk)
    lines = list(listed.lines.select_related("part__family", "holding__lot", "holding__location"))
    form = forms.Form(request.POST or None)
    for line in lines:
        if line.holding and listed.state == PickState.OPEN:
            field = PiecesField(min_value=0, initial=line.quantity)
            field.widget.attrs["aria-label"] = f"Picked of {line.part}"
            form.fields[str(line.pk)] = field

    def act(form: forms.Form) -> HttpResponse:
        picked = {int(line): pieces for line, pieces in form.cleaned_data.items()}
        picking.confirm(listed, Stamp(user_of(request)), picked)
        messages.success(request, f"The stock is now at {listed.line}.")
        return redirect(listed)

    grid = pick_grid(lines)
    inputs = [form[str(line.pk)] if str(line.pk) in form.fields else line.picked for line in lines]
    context = {
        "pick_list": listed,
        "fields": grid.fields,
        "rows": zip(grid.shown_rows, inputs, strict=True),
    }
    context["is_short"] = any(line.shortage for line in lines)
    return form_page(
        request,
        form,
        act,
        f"Pick list {listed}",
        "Confirm",
        template="planning/pick_list.html",
        **context,
    )


@open_to(*_PICKERS)
def pick_list_file(request: HttpRequest, pk: int) -> HttpResponse:
    listed = get_object_or_404(PickList, pk=pk)
    return workbook_response(pick_list_workbook(listed), f"pick list {listed}")


@open_to(*OFFICE)
@require_POST
def export(request: HttpRequest) -> HttpResponse:
    if (name := request.POST.get("kind", "")) not in KINDS:
        raise Http404
    if not KINDS[name].is_large:
        return workbook_response(KINDS[name].workbook(), KINDS[name].title)
    with refusals_shown(request):
        return redirect("planning:export", start_export(name, by=user_of(request)).pk)
    return redirect("jobs:list")


@open_to(*OFFICE)
def export_detail(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Export.objects.select_related("job").defer("content"), pk=pk)
    if "download" in request.GET and found.content:
        return workbook_response(bytes(found.content), found.name)
    return render(request, "planning/export.html", {"export": found, "job": found.job})
