"""What planning adds to the pages of orders."""

from django.db.models import Prefetch, prefetch_related_objects
from django.http import HttpRequest

from chains.calc import Chain
from production.orders.models import Order
from production.orders.selectors import units_of
from production.planning.batch_needs import surplus_batches
from production.planning.freshness import behind_context, gross_need_warnings
from production.planning.gross_need import grid_in, page_of_plan
from production.planning.selectors import live_plan, newest_plan, order_plans
from production.report.plan import level_text
from production.report.trade_offs import why_no_trade_offs
from shimwright.core.faults import Refusal
from shimwright.core.grid import Grid
from shimwright.jobs.heavy import Pending
from shimwright.web.slots import Context

_PARTS_SHOWN = 8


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
        level = live.levels[order.number]
        context |= {
            "level": level_text(level),
            "is_short": level["reached"] < level["asked"] - 1e-9,
        }
    return context | {"live": live}


def gross_need(page: Context) -> Context:
    """Its first parts. The tabs have the rest, so the page's length does not follow the product."""
    order = page["order"]
    context = gross_need_context(page["request"], order)
    context["has_units_left"] = units_of(order).built < order.units
    if shown := context.get("shown"):
        parts = grid_in(shown["parts"])
        if parts.rows[_PARTS_SHOWN:]:
            context["part_count"] = len(parts.rows)
            parts = Grid(parts.fields, parts.rows[:_PARTS_SHOWN])
        context["parts"] = parts
    return context


def gross_need_context(request: HttpRequest, order: Order) -> Context:
    """With `shown` once there are figures. The rest of a page does not wait for them."""
    plan = newest_plan(order)
    context: Context = {"plan": plan}
    if plan is None or not plan.is_ready:
        return context
    try:
        shown = page_of_plan(request, plan)
    except Pending as pending:
        return context | {"restoring": pending.job}
    except Refusal as refusal:
        return context | {"refusal": refusal}
    return context | {"shown": shown, "unplanned": _unplanned(order, shown["unplanned"])}


def _unplanned(order: Order, sentences: dict[str, str]) -> list[tuple[str, str]]:
    """Each with the address of its chain's measurements."""
    versions = order.revision.versions.filter(name__in=sentences) if sentences else ()
    return [(sentences[each.name], each.url_of("process:measurements")) for each in versions]
