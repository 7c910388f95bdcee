"""Receipts and their reversal. They are planning's because they may be of a batch."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme

from compensators.models import Part
from production.planning import doubts
from production.planning.forms import BatchReceiptForm, ReceiptForm
from production.planning.models import Batch, BatchReceipt
from production.planning.selectors import receipt_of
from production.planning.services import batches as services
from production.planning.views.batches import batch_or_404, record_of
from production.plant.forms import ReasonForm
from production.stock.ledger import Stamp
from production.stock.models import Movement, supply_of
from production.stock.services.movements import require_reversible
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.text import counted
from shimwright.web.submissions import ask, saving
from shimwright.web.views import form_page


@open_to(Role.PLANNER)
def receive_batch(request: HttpRequest, pk: int) -> HttpResponse:
    batch = batch_or_404(pk)
    initial = {"quantity": batch.outstanding, "lot": str(batch)}
    form = BatchReceiptForm(request.POST or None, initial=initial)
    advice = f"{batch.outstanding:,} of {batch.quantity:,} are still to come."
    return _receipt_page(request, form, batch.part, batch, advice)


@open_to(Role.PLANNER)
def receive_part(request: HttpRequest, pk: int) -> HttpResponse:
    part, form = get_object_or_404(Part, pk=pk), ReceiptForm(request.POST or None)
    return _receipt_page(request, form, part, None, "Pieces from a batch are received on its page.")


def _receipt_page(
    request: HttpRequest, form: ReceiptForm, part: Part, batch: Batch | None, advice: str
) -> HttpResponse:
    form.fields["inspect"].initial = supply_of(part).needs_inspection
    record = record_of(batch) if batch else None

    def act(form: ReceiptForm) -> HttpResponse:
        fields = form.cleaned_data | {"part": part, "batch": batch.pk if batch else None}
        stamp = Stamp.of(user_of(request), fields)
        ask(request, doubts.of_receipt(**fields, stamp=stamp))
        with saving(request, record):
            services.receive(**fields, stamp=stamp)
        messages.success(request, f"{counted(fields['quantity'], 'piece')} of {part} received.")
        if url_has_allowed_host_and_scheme(next_page := request.GET.get("next", ""), None):
            return HttpResponseRedirect(next_page)  # such as the shop's page for scanning
        return redirect(batch) if batch else redirect("stock:part", part.pk)

    hint = f"{part}, {part.shim.drawing}. {advice}"
    title = f"Receive {batch or 'stock'}"
    return form_page(request, form, act, title, "Receive", record=record, hint=hint)


@open_to(Role.PLANNER)
def reverse_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    receipt = get_object_or_404(BatchReceipt, pk=pk)

    def act(form: ReasonForm) -> HttpResponse:
        ask(request, doubts.of_reversal(receipt.movement, receipt))
        with saving(request):
            services.reverse_receipt(receipt, Stamp(user_of(request), **form.cleaned_data))
        messages.success(request, "The receipt is reversed.")
        return redirect(receipt.batch)

    hint = f"{receipt}. The good pieces leave the stock, and the batch waits for them all again."
    form = ReasonForm(request.POST or None)
    return form_page(request, form, act, "Reverse the receipt", "Reverse it", hint=hint)


@open_to(Role.PLANNER)
def reverse_movement(request: HttpRequest, pk: int) -> HttpResponse:
    movement = get_object_or_404(Movement, pk=pk)
    if receipt := receipt_of(movement):
        return reverse_receipt(request, receipt.pk)
    require_reversible(movement)

    def act(form: ReasonForm) -> HttpResponse:
        ask(request, doubts.of_reversal(movement, None))
        with saving(request):
            services.reverse(movement, Stamp(user_of(request), **form.cleaned_data))
        messages.success(request, f"The {movement.kind} is reversed.")
        return redirect("stock:part", movement.part_id)

    pieces, at = counted(abs(movement.quantity), "piece"), timezone.localtime(movement.at)
    hint = f"{pieces} of {movement.holding}, on {at:%Y-%m-%d %H:%M}."
    form = ReasonForm(request.POST or None)
    return form_page(request, form, act, f"Reverse the {movement.kind}", "Reverse it", hint=hint)
