"""The pages of pick lists, and of the return of what they leave at a line."""

import re
from collections.abc import Callable, Sequence
from typing import Any

from django.contrib import messages
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.orders.models import Order
from production.picking import doubts
from production.picking import services as picking
from production.picking.forms import DayListForm, LeftoversForm, PickCorrectionForm, PickedForm
from production.picking.jobs import bin_levels_in, is_long, workbook_in
from production.picking.levels import PickScope
from production.picking.models import PickLine, PickList, PickState
from production.picking.report import route_of, stores_of
from production.plant.forms import ReasonForm
from production.plant.locations import main_store
from production.plant.models import Plant
from production.stock.jobs import prepare_return
from production.stock.ledger import Stamp
from production.stock.selectors import at_lines
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import Role
from shimwright.core.messages import tr
from shimwright.jobs.heavy import request_key
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, ask, saving
from shimwright.web.views import form_page, page_of, refusals_shown, search_text, workbook_response

_PICKERS = (Role.PLANNER, Role.ASSEMBLER)


@open_to(Role.PLANNER, Role.AUDITOR)
def list_of_lists(request: HttpRequest) -> HttpResponse:
    search = search_text(request)
    scanned = re.fullmatch(r"(?:\]C[01])?PL-([0-9]{1,9})", search, re.IGNORECASE)
    if scanned and (found := PickList.objects.filter(pk=int(scanned[1])).first()):
        return redirect(found)
    lists = PickList.objects.select_related("line", "order").defer("needs")
    if search:
        covering = PickList.objects.filter(covers__number__icontains=search)
        lists = lists.filter(pk__in=covering.values("pk"))
    page = page_of(request, lists)
    return render(request, "picking/pick_lists.html", {"page": page, "search": search})


@open_to(Role.PLANNER)
def for_a_day(request: HttpRequest) -> HttpResponse:
    def act(form: DayListForm) -> HttpResponse:
        return _make(request, PickScope.of_day(**form.cleaned_data))

    hint = tr(
        "It fills the line's bins to last until the end of that day or shift. For a whole "
        "order, see the order's page."
    )
    form = DayListForm(request.POST or None)
    return form_page(request, form, act, tr("New pick list"), tr("Make the list"), hint=hint)


@open_to(Role.PLANNER)
@require_POST
def for_an_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    with refusals_shown(request):
        return _make(request, PickScope.of_order(order))
    return redirect(order)


@open_to(Role.PLANNER)
@require_POST
def make_again(request: HttpRequest, pk: int) -> HttpResponse:
    old = get_object_or_404(PickList, pk=pk)
    with refusals_shown(request):
        if old.order:
            return _make(request, PickScope.of_order(old.order))
        assert old.day is not None
        return _make(request, PickScope.of_day(old.line, old.day, old.shift))
    return redirect(old)


def _make(request: HttpRequest, scope: PickScope) -> HttpResponse:
    older = PickList.objects.open().filter(**vars(scope)).first()
    wanted = bin_levels_in(request, scope)
    with saving(request):
        made = picking.make_pick_list(scope, wanted, by=user_of(request))
    if older:
        messages.warning(
            request, tr("It supersedes {older}. If that is printed, take it back.", older=older)
        )
    return redirect(made)


@open_to(*_PICKERS, Role.AUDITOR)
def pick_list(request: HttpRequest, pk: int) -> HttpResponse:
    """The form has every quantity, so what is booked is what the page showed."""
    listed = get_object_or_404(PickList, pk=pk)
    lines, is_open = list(listed.lines.in_full()), listed.state == PickState.OPEN

    def act(form: PickedForm) -> HttpResponse:
        ask(request, doubts.of_quantities(lines, form.picked))
        with saving(request):
            picking.confirm(listed, Stamp(user_of(request)), form.picked)
        messages.success(request, tr("The stock is now at {line}.", line=listed.line))
        return redirect(listed)

    form = PickedForm(request.POST or None, lines if is_open else [])
    verb = tr("Confirm, and move the stock to {line}", line=listed.line)
    return _page(request, listed, lines, form, act, tr("Pick list {number}", number=listed), verb)


@open_to(Role.PLANNER)
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    listed = get_object_or_404(PickList, pk=pk)
    if listed.state != PickState.CONFIRMED:
        messages.error(
            request,
            tr(
                "{pick_list} has not been confirmed, so there is nothing to correct.",
                pick_list=listed,
            ),
        )
        return redirect(listed)
    lines = list(listed.lines.in_full())
    booked = listed.lines.filter(holding__isnull=False).values_list("pk", "picked")
    record = Record(str(listed), lambda: {str(k): n for k, n in booked.all()}, Plant.locked)

    def act(form: PickCorrectionForm) -> HttpResponse:
        changed = [line for line in lines if form.picked.get(line.pk) != line.picked]
        ask(request, doubts.of_quantities(changed, form.picked))
        stamp = Stamp(user_of(request), reason=form.cleaned_data["reason"])
        with saving(request, record):
            picking.correct(listed, stamp, form.picked)
        messages.success(request, tr("The differences are booked."))
        return redirect(listed)

    form = PickCorrectionForm(request.POST or None, lines)
    title = tr("Correct pick list {number}", number=listed)
    return _page(request, listed, lines, form, act, title, tr("Book the differences"), record)


def _page(
    request: HttpRequest,
    listed: PickList,
    lines: Sequence[PickLine],
    form: PickedForm,
    act: Callable[[Any], HttpResponse],
    title: str,
    verb: str,
    record: Record | None = None,
) -> HttpResponse:
    def rows() -> list[tuple[PickLine, BoundField | None]]:
        return [(k, form[str(k.pk)] if str(k.pk) in form.fields else None) for k in lines]

    context: Context = {
        "pick_list": listed,
        "route": route_of(listed, lines),
        "rows": rows,  # called late, since a conflict changes the form
        "has_stores": len(stores_of(lines)) > 1,
        "is_short": any(line.shortage for line in lines),
        "has_lots": any(line.holding for line in lines),
        "gone": sum(line.quantity - line.to_pick for line in lines),
    }
    return form_page(request, form, act, title, verb, "picking/pick_list.html", record, **context)


@open_to(Role.PLANNER)
def void(request: HttpRequest, pk: int) -> HttpResponse:
    listed = get_object_or_404(PickList, pk=pk)

    def act(form: ReasonForm) -> HttpResponse:
        with saving(request):
            picking.void(listed, Stamp(user_of(request), **form.cleaned_data))
        return redirect(listed)

    hint = f"{listed.scope}. " + tr("No stock moves, and its pieces are free for other lists.")
    form = ReasonForm(request.POST or None)
    return form_page(
        request,
        form,
        act,
        tr("Void pick list {number}", number=listed),
        tr("Void the list"),
        hint=hint,
    )


@open_to(*_PICKERS, Role.AUDITOR)
def pick_list_file(request: HttpRequest, pk: int) -> HttpResponse:
    listed, key = get_object_or_404(PickList, pk=pk), request.GET.get("print", "")
    if is_long(listed) and not re.fullmatch("[0-9a-f]{32}", key):
        # The progress page loads its address again, and must find the same job there.
        return redirect(f"{request.path}?print={request_key(request)}")
    return workbook_response(
        workbook_in(request, listed, key), tr("Pick list {number}", number=listed)
    )


@open_to(Role.PLANNER)
def leftovers(request: HttpRequest) -> HttpResponse:
    store = main_store()

    def act(form: LeftoversForm) -> HttpResponse:
        line = form.cleaned_data["line"]
        ask(request, doubts.of_return(line))
        outcome = prepare_return(request, line)
        with saving(request):
            outcome.save()
        pieces = outcome.result["pieces"]
        done = tr("{pieces:piece/pieces} went back to {store}.", pieces=pieces, store=store)
        messages.success(request, done)
        return redirect("stock:list")

    hint = tr(
        "All stock booked at the line goes back to {store}. For one size, use its page.",
        store=store,
    )
    form = LeftoversForm(request.POST or None, initial=request.GET.dict())
    title, verb, page = tr("Return leftovers"), tr("Return them"), page_of(request, at_lines())
    return form_page(
        request, form, act, title, verb, "picking/leftovers.html", hint=hint, page=page
    )
