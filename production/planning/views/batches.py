"""Batches, receipts and lots."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_POST

from compensators.models import Part
from production.assembly.selectors import units_with
from production.planning.forms.batches import BatchReceiptForm, LotForm, OverrideForm, ReceiptForm
from production.planning.models import UNDER_WAY, Batch, BatchState
from production.planning.selectors import effect_of, levels_around
from production.planning.services import batches as services
from production.stock.ledger import Stamp
from production.stock.models import Lot, supply_of
from production.stock.selectors import stocked
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.grid import Field, Grid
from shimwright.text import counted, percent
from shimwright.ui.views import form_page, ids_in, page_of, refusals_shown, search_text

_VIEWS = {
    "proposed": [BatchState.PROPOSED],
    "under-way": list(UNDER_WAY),
    "ended": [BatchState.CLOSED, BatchState.CANCELLED],
}


@open_to(*OFFICE)
def batch_list(request: HttpRequest) -> HttpResponse:
    view, search = request.GET.get("state", ""), search_text(request)
    view = view if view in _VIEWS else "proposed"
    batches = Batch.objects.filter(
        state__in=_VIEWS[view], part__number__icontains=search
    ).with_receipts()
    page = page_of(request, batches.order_by("-id") if view == "ended" else batches, per_page=100)
    context = {
        "page": page,
        "view": view,
        "views": list(_VIEWS),
        "search": search,
        "today": timezone.localdate(),
    }
    return render(request, "planning/batches.html", context)


@open_to(*OFFICE)
def batch_detail(request: HttpRequest, pk: int) -> HttpResponse:
    batch = Batch.objects.with_receipts().filter(pk=pk).first()
    if batch is None:
        messages.warning(request, "That batch is not there. A newer plan may have replaced it.")
        return redirect("planning:batches")
    levels = Grid(
        [
            Field("Order"),
            Field("Chance that no size runs out, at least", 2, is_share=True, is_key=True),
        ],
        [[order, level] for order, level in levels_around(batch).items()] if batch.is_live else [],
    )
    receipts = batch.receipts.select_related("movement__holding__lot")
    context = {
        "batch": batch,
        "supply": supply_of(batch.part),
        "levels": levels,
        "receipts": receipts,
    }
    return render(request, "planning/batch.html", context)


@open_to(Role.PLANNER)
@require_POST
def release(request: HttpRequest) -> HttpResponse:
    ids = ids_in(request.POST.getlist("batch"))
    if not ids:
        messages.warning(request, "Tick the batches to release.")
        return redirect("planning:batches")
    with refusals_shown(request, "Nothing was released."):
        released = services.release(ids, by=user_of(request))
        messages.success(request, f"{counted(len(released), 'batch', 'batches')} released.")
        return redirect(f"{reverse('planning:batches')}?state=under-way")
    return redirect("planning:batches")


@open_to(Role.PLANNER)
@require_POST
def end(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        batch = services.end(pk, by=user_of(request))
        messages.success(request, f"{batch} is {batch.state}.")
    return redirect("planning:batch", pk)


@open_to(Role.PLANNER)
def override(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.with_receipts(), pk=pk)

    def act(form: OverrideForm) -> HttpResponse:
        fields = form.cleaned_data
        before, after = effect_of(batch, fields["quantity"], fields["due_on"])
        services.override(pk, **fields, by=user_of(request))
        effects = [
            f"Order {n}: from {percent(before[n])} to {percent(after[n])}."
            for n in before
            if n in after
        ]
        lead = f"{batch} is changed." + (" The service level goes:" if effects else "")
        messages.info(request, "\n".join([lead, *effects[:10]]))
        return redirect(batch)

    form = OverrideForm(request.POST or None, initial=vars(batch))
    hint = f"The plan proposed {batch.proposed_quantity:,} of {batch.part}."
    return form_page(request, form, act, f"Override {batch}", "Save", hint=hint)


@open_to(Role.PLANNER)
def receive_batch(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch.objects.with_receipts(), pk=pk)
    initial = {
        "quantity": batch.outstanding,
        "lot": str(batch),
        "inspect": supply_of(batch.part).needs_inspection,
    }
    return _receipt_page(
        request, BatchReceiptForm(request.POST or None, initial=initial), batch.part, batch
    )


@open_to(Role.PLANNER)
def receive_part(request: HttpRequest, pk: int) -> HttpResponse:
    part = get_object_or_404(Part, pk=pk)
    form = ReceiptForm(request.POST or None, initial={"inspect": supply_of(part).needs_inspection})
    return _receipt_page(request, form, part, None)


def _receipt_page(
    request: HttpRequest, form: ReceiptForm, part: Part, batch: Batch | None
) -> HttpResponse:
    def act(form: ReceiptForm) -> HttpResponse:
        fields = dict(form.cleaned_data)
        stamp = Stamp.of(user_of(request), fields)
        services.receive(part=part, batch=batch.pk if batch else None, stamp=stamp, **fields)
        messages.success(request, f"{counted(fields['quantity'], 'piece')} of {part} received.")
        return redirect(batch) if batch else redirect("stock:part", part.pk)

    hint = f"{part}, {part.shim.drawing}." + (
        "" if batch else " For pieces from a batch, receive on the batch's page."
    )
    return form_page(request, form, act, f"Receive {batch or 'stock'}", "Receive", hint=hint)


@open_to(*OFFICE)
def lot_detail(request: HttpRequest, pk: int) -> HttpResponse:
    lot = get_object_or_404(Lot.objects.select_related("part"), pk=pk)

    def act(form: LotForm) -> HttpResponse:
        stamp = Stamp(user_of(request), reason=form.cleaned_data["reason"])
        services.decide_lot(lot, form.cleaned_data["status"], stamp)
        return redirect("planning:lot", pk)

    form = LotForm(
        request.POST or None, initial={"status": "quarantine" if lot.is_usable else "usable"}
    )
    context = {
        **{
            "lot": lot,
            "holdings": stocked().filter(lot=lot),
            "page": page_of(request, units_with(lot)),
        },
        "decisions": lot.decisions.select_related("by"),
    }
    return form_page(
        request, form, act, f"Lot {lot}", "Change it", template="planning/lot.html", **context
    )
