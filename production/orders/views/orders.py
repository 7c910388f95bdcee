"""Orders: listing, showing, placing and changing them."""

from django.contrib import messages
from django.db.models import Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.orders import services
from production.orders.doubts import doubts_about, largest_orders
from production.orders.forms import OrderForm, OrderStateForm, TermsForm
from production.orders.models import ENDED, Order, OrderState
from production.orders.selectors import orders_with_progress, units_of
from production.plant.models import Plant
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.language import date_text, localized
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import exact, plain
from shimwright.web.slots import Context
from shimwright.web.submissions import Record, ask, refuse_if_stale, saving
from shimwright.web.views import form_page, page_of, refusals_shown, search_text

_STEPS = {  # each with its button and its question
    OrderState.OPEN: (tr_noop("Open the order"), tr_noop("Open order {order}?")),
    OrderState.CLOSED: (tr_noop("Close the order"), tr_noop("Close order {order}?")),
    OrderState.CANCELLED: (tr_noop("Cancel the order"), tr_noop("Cancel order {order}?")),
}


@open_to(*OFFICE)
def order_list(request: HttpRequest) -> HttpResponse:
    search, is_ended = search_text(request), "ended" in request.GET
    if search:
        wanted = Q(number__icontains=search) | Q(revision__product__code__icontains=search)
    else:
        wanted = Q(state__in=ENDED) if is_ended else ~Q(state__in=ENDED)
    page = page_of(request, orders_with_progress().filter(wanted), per_page=25)
    context = {"page": page, "search": search, "is_ended": is_ended}
    return render(request, "orders/orders.html", context)


@open_to(*OFFICE)
def order_detail(request: HttpRequest, pk: int) -> HttpResponse:
    """Planning and picking fill its slots."""
    return order_page(request, order_or_404(pk), "overview", "orders/order.html", {})


def order_or_404(pk: int) -> Order:
    return get_object_or_404(Order.objects.select_related("revision__product"), pk=pk)


def order_page(
    request: HttpRequest, order: Order, tab: str, template: str, context: Context
) -> HttpResponse:
    """For a template that extends orders/order.html."""
    steps = () if order.has_ended else services.NEXT_STATES[order.state]
    frame = {
        "order": order,
        "tab": tab,
        "steps": [(state, tr(_STEPS[state][0]), _question(order, state)) for state in steps],
        "record": _step_record(order),
    }
    return render(request, template, frame | context)


def _question(order: Order, state: OrderState) -> str:
    question = tr(_STEPS[state][1], order=order)
    if state == OrderState.CLOSED and (left := units_of(order).unfinished):
        question += " " + tr(
            "No station could then finish the {count:begun unit/begun units} that it has.",
            count=left,
        )
    return question


@open_to(Role.PLANNER)
def new_order(request: HttpRequest) -> HttpResponse:
    def act(form: OrderForm) -> HttpResponse:
        fields, terms = form.cleaned_data, form.terms()
        revision = services.revision_to_build(fields["product"])
        ask(request, doubts_about(terms, largest_orders()[revision.product_id]))
        with saving(request):
            order = services.create_order(
                revision=revision,
                terms=terms,
                number=fields["number"],
                is_draft=fields["draft"],
                by=user_of(request),
            )
        return redirect(order)

    form = OrderForm(request.POST or None, initial=request.GET.dict())
    return form_page(
        request, form, act, tr("New order"), tr("Plan the order"), "orders/new_order.html"
    )


@open_to(Role.PLANNER)
def edit_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    record = _terms_record(order)

    def act(form: TermsForm) -> HttpResponse:
        refuse_if_stale(request, record)
        terms = form.terms()
        ask(request, doubts_about(terms, largest_orders()[order.revision.product_id], order))
        with saving(request, record):
            services.change_order(order, **vars(terms), by=user_of(request))
        return redirect(order)

    form = TermsForm(request.POST or None)
    return form_page(
        request, form, act, tr("Change order {order}", order=order), tr("Save"), record=record
    )


@open_to(Role.PLANNER)
@require_POST
def step(request: HttpRequest, pk: int) -> HttpResponse:
    """To another state, or to the newest revision."""
    order, by = get_object_or_404(Order, pk=pk), user_of(request)
    form = OrderStateForm(request.POST)
    with refusals_shown(request):
        if not form.is_valid():
            messages.error(request, form.errors.as_text())
        elif state := form.cleaned_data["state"]:
            reason = form.cleaned_data["reason"]
            with saving(request, _step_record(order)):
                services.change_state(order, OrderState(state), reason=reason, by=by)
        elif "move" in request.POST:
            revision = services.revision_to_build(order.revision.product)
            with saving(request, _step_record(order)):
                services.move_order(order, revision, by=by)
    return redirect(order)


def _step_record(order: Order) -> Record:
    """Closing an order strands its unfinished units, so the page must have warned of them."""

    def read() -> dict[str, object]:
        now = Order.objects.get(pk=order.pk)
        return {
            tr("State"): services.STATE_WORDS[now.state],
            tr("Units"): now.units,
            tr("Start"): now.start and date_text(now.start),
            tr("Due"): now.due and date_text(now.due),
            tr("“Has unfinished units”"): units_of(now).unfinished > 0,
            tr("Its revision"): now.revision,
            tr("The newest revision"): now.revision.product.released,
        }

    return Record(tr("Order {order}", order=order), read, lambda: services.lock_for_change(order))


def _terms_record(order: Order) -> Record:
    def read() -> dict[str, object]:
        terms = services.Terms.of(Order.objects.get(pk=order.pk))
        drift = None if terms.drift is None else localized(plain(exact(terms.drift)))
        level = localized(plain(100 * exact(terms.service_level)))
        return vars(terms) | {"service_level": level, "drift": drift}

    return Record(tr("Order {order}", order=order), read, Plant.locked)
