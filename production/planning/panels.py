"""What planning adds to the pages of orders."""

from dataclasses import replace

from django.db.models import Prefetch, prefetch_related_objects

from chains.calc import Chain
from production.orders.models import Order
from production.orders.selectors import units_of
from production.planning.batch_needs import surplus_batches
from production.planning.freshness import behind_context, gross_need_warnings
from production.planning.gross_need import grid_in, page_of_plan
from production.planning.report.tables import mix_grid
from production.planning.selectors import live_plan, newest_plan, order_plans
from production.report.plan import level_text
from production.report.trade_offs import why_no_trade_offs
from shimwright.core.faults import Refusal
from shimwright.core.grid import Grid
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context
from shimwright.web.views import page_of

_PARTS_SHOWN, _CHAINS_SHOWN = 200, 10


def has_trade_offs(chain: Chain) -> bool:
    return bool(chain.compensator) and not why_no_trade_offs(chain)


def plan_in_list(page: Context) -> Context:
    """The first row fetches the plans of all rows."""
    prefetch_related_objects(list(page["page"]), Prefetch("plans", order_plans()))
    return {"plan": next(iter(page["order"].plans.all()), None)}


def plan_of_order(page: Context) -> Context:
    return {"plan": newest_plan(page["order"])}


def progress(page: Context) -> Context:
    order, live = page["order"], live_plan()
    built, plan = units_of(order).built, newest_plan(order)
    context = behind_context() | {"built": built, "left": order.units - built}
    if order.has_ended:
        own = surplus_batches().filter(
            part__uses__group_set__chain_version__revision=order.revision
        )
        context["surplus"] = own.distinct().count()
    elif plan and plan.is_ready:
        context["warnings"] = gross_need_warnings(plan)
    if live and order.is_open and order.number in live.levels:
        context["level"] = level_text(live.levels[order.number])
    return context | {"live": live, "mix": mix_grid(order)}


def gross_need(page: Context) -> Context:
    """The rest of the page does not wait for it."""
    order, request = page["order"], page["request"]
    plan = newest_plan(order)
    context: Context = {"plan": plan, "has_units_left": units_of(order).built < order.units}
    if plan is None or not plan.is_ready:
        return context
    try:
        figures = page_of_plan(request, plan)
    except Pending as pending:
        return context | {"restoring": pending.job}
    except Refusal as refusal:
        return context | {"notes": [refusal.message]}
    parts, chains = grid_in(figures["parts"]), page_of(request, figures["chains"], _CHAINS_SHOWN)
    return context | {
        "figures": figures["figures"],
        "parts": _first_rows(parts),
        "more_parts": len(parts.rows[_PARTS_SHOWN:]),
        "safety": "safety" in figures and _first_rows(grid_in(figures["safety"])),
        "notes": figures["notes"],
        "unplanned": _unplanned(order, figures.get("unplanned", {})),
        "page": chains,
        "chains": [(chain["name"], grid_in(chain["groups"]), chain["notes"]) for chain in chains],
    }


def _first_rows(grid: Grid) -> Grid:
    return replace(grid, rows=grid.rows[:_PARTS_SHOWN])


def _unplanned(order: Order, sentences: dict[str, str]) -> list[tuple[str, str]]:
    """Each with the address of its chain's measurements."""
    versions = order.revision.versions.filter(name__in=sentences) if sentences else ()
    return [(sentences[each.name], each.url_of("process:measurements")) for each in versions]
