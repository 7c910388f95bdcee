"""Orders: listing, placing, and each order's page."""

from django.db.models import Prefetch, Q
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from production.assembly.selectors import progress_of
from production.orders.models import Order, OrderState
from production.orders.services import next_states
from production.planning.forms.orders import OrderForm, TermsForm
from production.planning.models import OrderPlan
from production.planning.selectors import live_plan, mix_of
from production.planning.services import orders as services
from production.planning.services.order_plans import finished_plan, start_plan
from production.report import plan as shown
from shimwright.accounts.access import open_to, user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.sizes import approx
from shimwright.ui.slots import Context
from shimwright.ui.views import form_page, page_of, refusals_shown, search_text, workbook_response

_VERBS = {OrderState.OPEN: "Open", OrderState.CLOSED: "Close", OrderState.CANCELLED: "Cancel"}


@open_to(*OFFICE)
def order_list(request: HttpRequest) -> HttpResponse:
    search, is_ended = search_text(request), "ended" in request.GET
    plans = OrderPlan.objects.select_related("job").defer("streams", "figures", "workbook")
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
        "planning/orders.html",
        {"page": page, "rows": rows, "search": search, "is_ended": is_ended},
    )


@open_to(Role.PLANNER)
def new_order(request: HttpRequest) -> HttpResponse:
    def act(form: OrderForm) -> HttpResponse:
        fields = {name: form.cleaned_data[name] for name in ("product", "number", "draft")}
        plan = services.place_order(**fields, terms=form.terms(), by=user_of(request))
        return redirect("planning:order", plan.order_id)

    form = OrderForm(request.POST or None, initial=request.GET.dict())
    return form_page(
        request, form, act, "New order", "Plan the order", template="planning/new_order.html"
    )


@open_to(Role.PLANNER)
def edit_order(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)

    def act(form: TermsForm) -> HttpResponse:
        services.change_order(order, **vars(form.terms()), by=user_of(request))
        return redirect("planning:order", pk)

    shown_as = {"line": order.line_id, "service_level": approx(100 * order.service_level)}
    form = TermsForm(request.POST or None, initial=vars(order) | shown_as)
    return form_page(request, form, act, f"Change order {order}", "Save")


@open_to(*OFFICE)
def order_detail(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("revision__product"), pk=pk)
    record = order.plans.select_related("job").defer("workbook").first()
    context = _progress(order) | {
        "plan": record,
        "steps": [(state.value, _VERBS[state]) for state in next_states(order)],
        "pick_lists": order.covering_lists.select_related("line", "order")[:10],
    }
    if record and record.is_ready:
        plan = record.restored()
        context |= {
            "figures": shown.plan_facts(plan),
            "parts": shown.parts_grid(plan),
            "notes": shown.plan_notes(plan),
            "chains": [
                (chain.grouping.chain.name, shown.chain_grid(chain), shown.chain_notes(chain))
                for chain in plan.chains
            ],
        }
    return render(request, "planning/order.html", context)


@open_to(*OFFICE)
def order_progress(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return render(request, "planning/order_progress.html", _progress(order))


def _progress(order: Order) -> Context:
    progress, live = progress_of([order])[order.pk], live_plan()
    built = progress.built
    level = live.levels.get(order.number) if live and order.is_open else None
    return {
        **{"order": order, "built": built, "left": order.units - built, "mix": mix_of(order)},
        "unfinished": progress.begun - built,
        "level": level and shown.assured(level["reached"]),
        "is_per_review": live and live.is_per_review,
    }


@open_to(Role.PLANNER)
@require_POST
def step(request: HttpRequest, pk: int) -> HttpResponse:
    order, by, state = get_object_or_404(Order, pk=pk), user_of(request), request.POST.get("state")
    with refusals_shown(request):
        if state in OrderState.values:
            services.change_state(order, OrderState(state), by=by)
        elif "move" in request.POST:
            services.move_to_newest(order, by=by)
    return redirect("planning:order", pk)


@open_to(Role.PLANNER)
@require_POST
def plan_again(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        start_plan(get_object_or_404(Order, pk=pk), by=user_of(request))
    return redirect("planning:order", pk)


@open_to(*OFFICE)
def download(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        return pick_list_response(get_object_or_404(Order, pk=pk))
    return redirect("planning:order", pk)


def pick_list_response(order: Order) -> HttpResponse:
    plan = finished_plan(order)
    return workbook_response(bytes(plan.workbook or b""), f"pick list {order.number}")
