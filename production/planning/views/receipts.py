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
from production.planning.models.batches import arrived_text
from production.planning.selectors import receipt_of
from production.planning.services import batches as services
from production.planning.views.batches import batch_or_404, record_of
from production.plant.forms import ReasonForm
from production.stock.ledger import Stamp
from production.stock.models import Movement, MovementKind, supply_of
from production.stock.services.movements import require_reversible
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.web.submissions import ask, saving
from shimwright.web.views import form_page


@open_to(Role.PLANNER)
def receive_batch(request: HttpRequest, pk: int) -> HttpResponse:
    batch = batch_or_404(pk)
    initial = {"quantity": batch.outstanding, "lot": str(batch)}
    form = BatchReceiptForm(request.POST or None, initial=initial)
    advice = tr(
        "{left:,} of {count:,} are still to come.", left=batch.outstanding, count=batch.quantity
    )
    return _receipt_page(request, form, batch.part, batch, advice)


@open_to(Role.PLANNER)
def receive_part(request: HttpRequest, pk: int) -> HttpResponse:
    part, form = get_object_or_404(Part, pk=pk), ReceiptForm(request.POST or None)
    advice = tr("Pieces from a batch are received on its page.")
    return _receipt_page(request, form, part, None, advice)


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
        done = tr("{count:piece/pieces} of {part} received.", count=fields["quantity"], part=part)
        messages.success(request, done)
        if url_has_allowed_host_and_scheme(next_page := request.GET.get("next", ""), None):
            return HttpResponseRedirect(next_page)  # such as the shop's page for scanning
        return redirect(batch) if batch else redirect("stock:part", part.pk)

    hint = f"{part}, {localized(part.shim.drawing)}. {advice}"
    title = tr("Receive {batch}", batch=batch) if batch else tr("Receive stock")
    return form_page(request, form, act, title, tr("Receive"), record=record, hint=hint)


@open_to(Role.PLANNER)
def reverse_receipt(request: HttpRequest, pk: int) -> HttpResponse:
    receipt = get_object_or_404(BatchReceipt, pk=pk)

    def act(form: ReasonForm) -> HttpResponse:
        ask(request, doubts.of_reversal(receipt.movement, receipt))
        with saving(request):
            services.reverse_receipt(receipt, Stamp(user_of(request), **form.cleaned_data))
        messages.success(request, tr("The receipt is reversed."))
        return redirect(receipt.batch)

    hint = tr(
        "{pieces} of {batch}. The good pieces leave the stock, and the batch waits for them "
        "all again.",
        pieces=arrived_text(receipt.good, receipt.scrap),
        batch=receipt.batch,
    )
    form = ReasonForm(request.POST or None)
    return form_page(request, form, act, tr("Reverse the receipt"), tr("Reverse it"), hint=hint)


@open_to(Role.PLANNER)
def reverse_movement(request: HttpRequest, pk: int) -> HttpResponse:
    movement = get_object_or_404(Movement, pk=pk)
    if receipt := receipt_of(movement):
        return reverse_receipt(request, receipt.pk)
    require_reversible(movement)
    if movement.kind == MovementKind.SCRAP:
        title, done = tr("Reverse the scrap"), tr("The scrap is reversed.")
    else:
        title, done = tr("Reverse the receipt"), tr("The receipt is reversed.")

    def act(form: ReasonForm) -> HttpResponse:
        ask(request, doubts.of_reversal(movement, None))
        with saving(request):
            services.reverse(movement, Stamp(user_of(request), **form.cleaned_data))
        messages.success(request, done)
        return redirect("stock:part", movement.part_id)

    hint = tr(
        "{count:piece/pieces} of lot {lot} of {part} in {location}, on {at}.",
        count=abs(movement.quantity),
        lot=movement.holding.lot,
        part=movement.part,
        location=movement.holding.location,
        at=timezone.localtime(movement.at),
    )
    form = ReasonForm(request.POST or None)
    return form_page(request, form, act, title, tr("Reverse it"), hint=hint)
