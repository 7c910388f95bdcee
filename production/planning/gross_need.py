"""One order's gross need: the job that works it out, and the figures that its page shows."""

import base64
from dataclasses import asdict
from typing import Any

from django.conf import settings
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import get_language

from production import calc
from production.calc.encoding import encode_process
from production.calc.progress import part_of
from production.planning.models import OrderPlan
from production.planning.processes import processes_for
from production.report import plan as shown
from production.report.basis import unplanned_sentence
from production.report.columns import keys_first
from production.report.workbook import plan_workbook
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report

_SMALL_PIECES, _SMALL_CHAINS = 20_000, 3
_WORDING = 2  # raise it when a stored page would no longer read as a new one does


def page_of_plan(request: HttpRequest, plan: OrderPlan) -> Json:
    """The stored page is English. Any other is restored from the figures."""
    if _is_in_english() and plan.page and plan.page.get("wording") == _WORDING:
        return dict(plan.page)
    title = Message(
        "Show the gross need of order {order}", code="title_show_need", order=plan.order
    )
    return _restored(request, RESTORE, plan, title)


def workbook_of_plan(request: Any, plan: OrderPlan) -> bytes:
    if _is_in_english():
        return bytes(plan.workbook or b"")
    title = Message("Workbook of order {order}", code="title_order_workbook", order=plan.order)
    return base64.b64decode(_restored(request, WRITE_WORKBOOK, plan, title)["xlsx"])


def _is_in_english() -> bool:
    return get_language() == settings.LANGUAGE_CODE


def _restored(request: Any, job_type: JobType, plan: OrderPlan, title: Message) -> Json:
    is_small = (plan.pieces or 0) <= _SMALL_PIECES and plan.group_sets.count() <= _SMALL_CHAINS
    arguments = {"plan": plan.pk, "language": get_language(), "wording": _WORDING}
    return run_heavy(request, job_type, arguments, is_small=is_small, title=title).result


def grid_in(table: Json) -> Grid:
    return Grid([GridColumn(**field) for field in table["fields"]], table["rows"], table["total"])


def _plan_order(arguments: Json, report: Report) -> Outcome:
    record = OrderPlan.objects.select_related("order__revision__product").get(pk=arguments["plan"])
    report(0.05, tr_noop("Working out the shares"))
    now = timezone.localtime()
    sets = record.sets()
    groupings = [each.grouping_as_drawn for each in sets]
    processes = processes_for(record.order, sets, now.date())
    report(0.3, tr_noop("Finding the least stock"))
    level, progress = record.service_level, part_of(report, 0.3, 0.8)
    plan = calc.plan_order(groupings, record.units, level, processes=processes, progress=progress)
    report(0.8, tr_noop("Writing the workbook"))
    record.planned_at, record.pieces = now, plan.total
    record.unplanned = [each.chain.name for each in plan.unplanned]
    record.streams = [encode_process(process) for process in processes]
    record.figures, record.page = shown.plan_json(plan), _page(plan)
    record.workbook = _workbook(record, plan)
    result = {"order": record.order_id, "pieces": plan.total}
    result |= {key: record.figures[key] for key in ("service_level", "unplanned")}
    written = ["planned_at", "streams", "pieces", "unplanned", "figures", "page", "workbook"]
    return Outcome(result, lambda: record.save(update_fields=written))


def _restore(arguments: Json, report: Report) -> Outcome:
    return Outcome(_page(OrderPlan.objects.get(pk=arguments["plan"]).restored()))


def _write_workbook(arguments: Json, report: Report) -> Outcome:
    report(0.1, tr_noop("Writing the workbook"))
    record = OrderPlan.objects.get(pk=arguments["plan"])
    return Outcome({"xlsx": base64.b64encode(_workbook(record, record.restored())).decode()})


def _workbook(record: OrderPlan, plan: calc.GrossNeed) -> bytes:
    order = record.order
    name = tr("Order {order}, plan {version}", order=order, version=record.version)
    at = timezone.localtime(record.planned_at)
    return plan_workbook(plan, subject=f"{order.revision} · {name}", at=at)


def _page(plan: calc.GrossNeed) -> Json:
    return {
        "wording": _WORDING,
        "figures": list(shown.plan_facts(plan)),
        "parts": _as_shown(keys_first(shown.parts_grid(plan)) if plan.parts else Grid([], [])),
        "safety": _as_shown(shown.safety_grid(plan)),
        "notes": shown.plan_notes(plan) if plan.parts else [],
        "unplanned": {each.chain.name: unplanned_sentence(each.chain) for each in plan.unplanned},
        "chains": [
            {
                "name": chain.grouping.chain.name,
                "groups": _as_shown(shown.chain_grid(chain)),
                "notes": shown.chain_notes(chain),
            }
            for chain in plan.chains
        ],
    }


def _as_shown(grid: Grid) -> Json:
    return {
        "fields": [asdict(field) for field in grid.fields],
        "rows": [[text for _, text in row] for row in grid.shown_rows],
        "total": [text for _, text in grid.shown_total],
    }


PLAN_ORDER = JobType("plan_order", Queue.PLANS, _plan_order)
RESTORE = JobType("restore_order_plan", Queue.PLANS, _restore)
WRITE_WORKBOOK = JobType("order_plan_workbook", Queue.PLANS, _write_workbook)
