"""Orders: listing, placing and changing them."""

from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.assembly.selectors import progress_of, unfinished_units
from production.orders import services
from production.orders.doubts import doubts_about, largest_orders
from production.orders.forms import OrderForm, StepForm, TermsForm
from production.orders.models import Order, OrderState
from production.planning.models import OrderPlan
from production.planning.models.order_plans import LARGE_COLUMNS
from production.planning.services.order_plans import start_plan
from production.plant.models import Plant
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.core.faults import Refusal
from shimwright.core.sizes import exact, plain
from shimwright.web.submissions import Record, ask, refuse_if_stale, saving
from shimwright.web.views import form_page, page_of, refusals_shown, search_text


@open_to(*OFFICE)
def order_list(request: HttpRequest) -> HttpResponse:
    search, is_ended = search_text(request), "ended" in request.GET
    plans = OrderPlan.objects.select_related("job").defer(*LARGE_COLUMNS)
    orders = Order.objects.filter(
        Q(number__icontains=search) | Q(revision__product__code__icontains=search)
    )
    ended = Q(state__in=[OrderState.CLOSED, OrderState.CANCELLED])
    orders = orders if search else orders.filter(ended if is_ended else ~ended)
    page = page_of(
        request,
        orders.select_related("revision__product", "line").prefetch_related(
            Prefetch("plans", plans)
        ),
    )
    progress = progress_of(list(page))
    rows = [(order, progress[order.pk].built) for order in page]
    return render(
        request,
        "orders/orders.html",
        {"page": page, "rows": rows, "search": search, "is_ended": is_ended},
    )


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
        return redirect("orders:order", order.pk)

    form = OrderForm(request.POST or None, initial=request.GET.dict())
    return form_page(
        request, form, act, "New order", "Plan the order", template="orders/new_order.html"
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
        return redirect("orders:order", pk)

    form = TermsForm(request.POST or None)
    return form_page(request, form, act, f"Change order {order}", "Save", record=record)


@open_to(Role.PLANNER)
@require_POST
def step(request: HttpRequest, pk: int) -> HttpResponse:
    order, by, form = get_object_or_404(Order, pk=pk), user_of(request), StepForm(request.POST)
    with refusals_shown(request):
        if not form.is_valid():
            raise Refusal(str(next(iter(form.errors.values()))[0]))
        if state := form.cleaned_data["state"]:
            reason = form.cleaned_data["reason"]
            with saving(request, state_record(order)):
                services.change_state(order, OrderState(state), reason=reason, by=by)
        elif "move" in request.POST:
            revision = services.revision_to_build(order.revision.product)
            with saving(request, move_record(order)):
                services.move_order(order, revision, by=by)
    return redirect("orders:order", pk)


@open_to(Role.PLANNER)
@require_POST
def plan_again(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    with refusals_shown(request), saving(request):
        start_plan(order, by=user_of(request))
    return redirect("orders:order", pk)


def state_record(order: Order) -> Record:
    """Closing an order strands its unfinished units, so the page must have warned of them."""

    def read() -> dict[str, object]:
        now = Order.objects.values("state", "units", "start", "due").get(pk=order.pk)
        return {**now, "“units in hand”": unfinished_units().filter(order=order).exists()}

    return Record(f"Order {order}", read, lambda: services.lock_for_change(order))


def move_record(order: Order) -> Record:
    def read() -> dict[str, object]:
        revision = Order.objects.get(pk=order.pk).revision
        return {"its revision": revision, "the newest revision": revision.product.released}

    return Record(f"Order {order}", read, Plant.locked)


def _terms_record(order: Order) -> Record:
    def read() -> dict[str, object]:
        terms = services.Terms.of(Order.objects.get(pk=order.pk))
        drift = None if terms.drift is None else plain(exact(terms.drift))
        level = plain(100 * exact(terms.service_level))
        return vars(terms) | {"service_level": level, "drift": drift}

    return Record(f"Order {order}", read, Plant.locked)
