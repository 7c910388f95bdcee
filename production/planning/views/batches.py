"""Batches: their lists, their release, overriding and ending them."""

from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.translation import pgettext_lazy
from django.views.decorators.http import require_POST

from production.planning import doubts
from production.planning.batch_needs import BatchNeeds, surplus_batches
from production.planning.forms import OverrideForm
from production.planning.freshness import behind_context
from production.planning.jobs import batch_levels
from production.planning.models import UNDER_WAY, Batch, BatchState
from production.planning.models.batches import arrived_text
from production.planning.report.workbooks import add_manufacturing_order
from production.planning.selectors import batch_now
from production.planning.services import batches as services
from production.plant.forms import ReasonForm
from production.plant.models import Plant
from production.report.plan import assured
from production.stock.models import supply_of
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.language import date_text
from shimwright.core.messages import tr, tr_plural
from shimwright.core.text import abridged
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import (
    form_page,
    ids_in,
    page_of,
    printed_now,
    refusals_shown,
    search_text,
    workbook_response,
)

_TABS = {
    "proposed": pgettext_lazy("batches", "Proposed"),
    "under-way": pgettext_lazy("batches", "Under way"),
    "surplus": pgettext_lazy("batches", "Surplus"),
    "ended": pgettext_lazy("batches", "Ended"),
}
_ORDERS_SHOWN = 10


def record_of(batch: Batch) -> Record:
    """For the forms that change one batch."""

    def read() -> dict[str, Any]:
        now = batch_now(batch.pk)
        return {
            tr("The batch's quantity"): now.quantity,
            tr("Its due date"): date_text(now.due_on),
            tr("Its state"): now.get_state_display().lower(),
            tr("What has arrived"): arrived_text(now.good, now.scrap),
        }

    return Record(tr("Batch {batch}", batch=batch), read, Plant.locked)


def _record_of_ticked(ids: Sequence[int]) -> Record:
    """For a list, of which only the ticked ones must be as they were shown."""

    def read() -> dict[str, str]:
        needs = BatchNeeds()
        shown = {str(Batch(pk=pk)): tr("replaced by a newer plan") for pk in ids}
        for batch in Batch.objects.filter(pk__in=ids).select_related("part__supply"):
            shown[str(batch)] = tr(
                "{count:,} of {part}, due {due}, {state}",
                count=batch.quantity,
                part=batch.part,
                due=batch.due_on,
                state=batch.get_state_display().lower(),
            )
            if needs[batch].is_surplus:
                shown[str(batch)] += f", {tr('Surplus').lower()}"
        return shown

    return Record(tr("A batch"), read, Plant.locked, is_partial=True)


def _batches_in(tab: str) -> QuerySet[Batch]:
    batches = Batch.objects.with_receipts()
    match tab:
        case "under-way":
            return batches.filter(state__in=UNDER_WAY)
        case "surplus":
            return batches.filter(pk__in=surplus_batches().values("pk"))
        case "ended":
            ended = [BatchState.CLOSED, BatchState.CANCELLED]
            return batches.filter(state__in=ended).order_by("-id")
    return batches.filter(state=BatchState.PROPOSED)


def _tab(name: str) -> HttpResponse:
    return redirect(f"{reverse('planning:batches')}?state={name}")


@open_to(*OFFICE)
def batch_list(request: HttpRequest) -> HttpResponse:
    view, search = request.GET.get("state", ""), search_text(request)
    view = view if view in _TABS else "proposed"
    page = page_of(request, _batches_in(view).filter(part__number__icontains=search), per_page=50)
    needs, today = BatchNeeds(), timezone.localdate()

    def is_ticked(batch: Batch) -> bool:
        if view == "surplus":
            return not batch.is_under_way
        return batch.release_on <= today and not needs[batch].is_surplus

    context = {
        "page": page,
        "rows": [(batch, needs[batch], is_ticked(batch)) for batch in page],
        "view": view,
        "tabs": _TABS,
        "search": search,
        "surplus": surplus_batches().count(),
        "can_tick": view in ("proposed", "surplus") and user_of(request).acts_as(Role.PLANNER),
        "action": "planning:end-batches" if view == "surplus" else "planning:release",
        "record": _record_of_ticked([batch.pk for batch in page]),
    }
    return render(request, "planning/batches.html", context | behind_context())


@open_to(*OFFICE)
def batch_detail(request: HttpRequest, pk: int) -> HttpResponse:
    batch = Batch.objects.with_receipts().filter(pk=pk).first()
    if batch is None:
        messages.warning(request, tr("That batch is not there. A newer plan may have replaced it."))
        return redirect("planning:batches")
    is_put_off = batch.is_live and "levels" not in request.GET and not batch_levels.are_quick()
    reached = batch_levels.of(request, batch) if batch.is_live and not is_put_off else {}
    worst = sorted(reached, key=reached.__getitem__)[:_ORDERS_SHOWN]
    columns = [GridColumn(tr("Order")), GridColumn(tr("Chance that no size runs out"), is_key=True)]
    levels = Grid(columns, [[order, assured(reached[order])] for order in worst])
    receipts = batch.receipts.select_related("movement__holding__lot", "reversal__by")
    context = {
        "batch": batch,
        "need": BatchNeeds()[batch],
        "supply": supply_of(batch.part),
        "levels": levels,
        "more_orders": len(reached) - len(worst),
        "levels_are_put_off": is_put_off,
        "receipts": receipts.order_by("pk"),
        "record": _record_of_ticked([pk]),
    }
    behind = behind_context() if batch.is_live else {}
    return render(request, "planning/batch.html", context | behind)


@open_to(Role.PLANNER)
@require_POST
def release(request: HttpRequest) -> HttpResponse:
    ids = ids_in(request.POST.getlist("batch"))
    if not ids:
        messages.warning(request, tr("Tick the batches to release."))
        return redirect("planning:batches")
    ask(request, doubts.of_release(ids))
    with refusals_shown(request, tr("Nothing was released.")):
        with saving(request, _record_of_ticked(ids)):
            released = services.release(ids, by=user_of(request))
        messages.success(
            request,
            tr_plural("{count:,} batch released.", "{count:,} batches released.", len(released)),
        )
        return _tab("under-way")
    return redirect("planning:batches")


@open_to(Role.PLANNER)
@require_POST
def end(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """One batch from its page, or the ticked ones of the surplus."""
    ids = ids_in(request.POST.getlist("batch")) if pk is None else [pk]
    if not ids:
        messages.warning(request, tr("Tick the batches to cancel."))
        return _tab("surplus")
    with refusals_shown(request, tr("Nothing was cancelled.")):
        with saving(request, _record_of_ticked(ids)):
            ended = services.end(ids, by=user_of(request))
        done = f"{abridged([_ended_text(batch) for batch in ended])}."
        if any(batch.released_at for batch in ended):
            done += " " + tr("Tell the shop or the supplier of what was under way.")
        messages.success(request, done)
    return _tab("surplus") if pk is None else redirect("planning:batch", pk)


def _ended_text(batch: Batch) -> str:
    if batch.state == BatchState.CLOSED:
        return tr("{batch} is closed", batch=batch)
    return tr("{batch} is cancelled", batch=batch)


@open_to(*OFFICE)
def manufacturing_order(request: HttpRequest, pk: int) -> HttpResponse:
    """Only of a released batch: paper would start work on a proposal that may yet go."""
    batch = batch_or_404(pk)
    if not batch.is_under_way or supply_of(batch.part).is_bought:
        messages.warning(request, tr("Only a released batch that is made here can be printed."))
        return redirect(batch)
    workbook = printed_now(tr("Manufacturing order"))
    add_manufacturing_order(workbook, batch)
    return workbook_response(workbook.to_bytes(), tr("Manufacturing order {batch}", batch=batch))


@open_to(Role.PLANNER)
def reopen(request: HttpRequest, pk: int) -> HttpResponse:
    batch = batch_or_404(pk)
    record = record_of(batch)

    def act(form: ReasonForm) -> HttpResponse:
        with saving(request, record):
            opened = services.reopen(pk, reason=form.cleaned_data["reason"], by=user_of(request))
        messages.success(request, tr("{batch} is under way again.", batch=opened))
        return redirect(opened)

    hint = tr(
        "{count:,} of {part}. The plan will count on what has not arrived.",
        count=batch.quantity,
        part=batch.part,
    )
    form, title = ReasonForm(request.POST or None), tr("Open {batch} again", batch=batch)
    return form_page(request, form, act, title, tr("Open it again"), record=record, hint=hint)


@open_to(Role.PLANNER)
def override(request: HttpRequest, pk: int) -> HttpResponse:
    # A form that comes back is told that a newer plan has replaced its proposal.
    batch = batch_now(pk) if request.method == "POST" else batch_or_404(pk)

    def read() -> dict[str, Any]:
        now = batch_now(pk)
        terms = {"quantity": now.quantity, "due_on": now.due_on, "reason": now.reason}
        return terms | {tr("Its state"): now.get_state_display().lower()}

    record = Record(tr("Batch {batch}", batch=batch), read, Plant.locked)

    def act(form: OverrideForm) -> HttpResponse:
        quantity, due_on = form.cleaned_data["quantity"], form.cleaned_data["due_on"]
        ask(request, doubts.of_override(batch, quantity, due_on))
        before, after = batch_levels.around_override(request, batch, quantity, due_on)
        with saving(request, record):
            services.override(pk, **form.cleaned_data, by=user_of(request))
        both = [number for number in before if number in after]
        effects = [
            tr(
                "Order {order}: from {before:percent} to {after:percent}.",
                order=n,
                before=before[n],
                after=after[n],
            )
            for n in both
        ]
        lead = tr("{batch} is changed.", batch=batch)
        if effects:
            lead += " " + tr("The service level goes:")
        messages.info(request, "\n".join([lead, *effects[:_ORDERS_SHOWN]]))
        return redirect(batch)

    form, title = OverrideForm(request.POST or None), tr("Override {batch}", batch=batch)
    hint = tr(
        "The plan proposed {count:,} of {part}. Later plans keep what you enter here, and propose "
        "another batch for what is then missing.",
        count=batch.proposed_quantity,
        part=batch.part,
    )
    return form_page(request, form, act, title, tr("Save"), record=record, hint=hint)


def batch_or_404(pk: int) -> Batch:
    return get_object_or_404(Batch.objects.with_receipts(), pk=pk)
