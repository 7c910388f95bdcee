"""One order's page: how far it has come, its gross need and its history."""

from dataclasses import replace

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from production.assembly.selectors import progress_of
from production.orders.models import Order, OrderState
from production.orders.services import next_states
from production.orders.views.orders import move_record, state_record
from production.planning.batch_needs import surplus_batches
from production.planning.freshness import behind_context, gross_need_warnings
from production.planning.gross_need import grid_in, page_of_plan
from production.planning.models import OrderPlan
from production.planning.selectors import live_plan, mix_of
from production.planning.services.order_plans import finished_plan, newest_plan
from production.report.plan import assured
from shimwright.accounts.access import open_to
from shimwright.accounts.roles import OFFICE
from shimwright.core.faults import Refusal
from shimwright.events.models import Event
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context
from shimwright.web.views import page_of, refusals_shown, workbook_response

_VERBS = {OrderState.OPEN: "Open", OrderState.CLOSED: "Close", OrderState.CANCELLED: "Cancel"}
_PARTS_SHOWN, _CHAINS_SHOWN, _EVENTS_SHOWN = 200, 10, 20


@open_to(*OFFICE)
def order_detail(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order.objects.select_related("revision__product"), pk=pk)
    plan = newest_plan(order)
    steps = () if order.has_ended else next_states(order)
    context = _progress(order) | {
        "plan": plan,
        "steps": [(state.value, _VERBS[state]) for state in steps],
        "state_record": state_record(order),
        "move_record": move_record(order),
        "pick_lists": order.covering_lists.select_related("line", "order")[:10],
        "history": _history(order),
    }
    if plan and plan.is_ready:
        context |= _gross_need(request, plan)
    return render(request, "orders/order.html", context)


@open_to(*OFFICE)
def order_progress(request: HttpRequest, pk: int) -> HttpResponse:
    order = get_object_or_404(Order, pk=pk)
    return render(request, "orders/order_progress.html", _progress(order))


@open_to(*OFFICE)
def download(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_shown(request):
        return pick_list_response(get_object_or_404(Order, pk=pk))
    return redirect("orders:order", pk)


def pick_list_response(order: Order) -> HttpResponse:
    plan = finished_plan(order)
    return workbook_response(bytes(plan.workbook or b""), f"pick list {order.number}")


def _progress(order: Order) -> Context:
    progress, live = progress_of([order])[order.pk], live_plan()
    level = live.levels.get(order.number) if live and order.is_open else None
    own = surplus_batches().filter(part__uses__group_set__chain_version__revision=order.revision_id)
    return behind_context() | {
        "order": order,
        "built": progress.built,
        "left": order.units - progress.built,
        "mix": mix_of(order),
        "unfinished": progress.begun - progress.built,
        "level": level and assured(level["reached"]),
        "is_per_review": live and live.is_per_review,
        "surplus": own.distinct().count() if order.has_ended else 0,
    }


def _gross_need(request: HttpRequest, plan: OrderPlan) -> Context:
    """The rest of the page does not wait for it."""
    warnings = {"warnings": [] if plan.order.has_ended else gross_need_warnings(plan)}
    try:
        figures = page_of_plan(request, plan)
    except Pending as pending:
        return warnings | {"restoring": pending.job}
    except Refusal as refusal:
        return warnings | {"notes": [refusal.message]}
    parts, page = grid_in(figures["parts"]), page_of(request, figures["chains"], _CHAINS_SHOWN)
    return warnings | {
        "figures": figures["figures"],
        "parts": replace(parts, rows=parts.rows[:_PARTS_SHOWN]),
        "more_parts": len(parts.rows[_PARTS_SHOWN:]),
        "notes": figures["notes"],
        "page": page,
        "chains": [(chain["name"], grid_in(chain["groups"]), chain["notes"]) for chain in page],
    }


def _history(order: Order) -> list[tuple[Event, str]]:
    """What planners did to it by itself, the newest first."""
    events = Event.objects.filter(subject_type=Order._meta.label_lower, subject_id=order.pk)
    own = events.filter(kind__startswith="order.").select_related("actor").order_by("-pk")
    return [(event, _deed(event)) for event in own[:_EVENTS_SHOWN]]


def _deed(event: Event) -> str:
    if event.kind == "order.placed":
        return "Placed"
    changes = (
        f"{name.replace('_', ' ')} from {change['from'] or 'none'} to {change['to'] or 'none'}"
        for name, change in event.changes.items()
    )
    return f"Changed {', '.join(changes)}"
