"""The service levels that rest on a batch. In a large plan, a job works them out."""

import datetime as dt
from typing import Any

from django.db.models import Count, Sum

from production.orders.services import check_date
from production.planning.models import Batch
from production.planning.selectors import effect_of, levels_around, live_plan
from production.planning.services.batches import current, is_new_rush
from production.plant.models import Plant
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report

Levels = dict[str, float]  # by order

_QUICK_PARTS, _QUICK_ORDERS, _QUICK_PIECES = 100, 30, 200_000


def are_quick() -> bool:
    if (plan := live_plan()) is None:
        return True
    size = plan.lines.aggregate(parts=Count("pk"), pieces=Sum("expected", default=0))
    is_narrow = size["parts"] <= _QUICK_PARTS and len(plan.levels) <= _QUICK_ORDERS
    return bool(is_narrow and size["pieces"] <= _QUICK_PIECES)


def of(request: Any, batch: Batch) -> Levels:
    plan = live_plan()
    rests_on = [plan and plan.pk, batch.state, batch.outstanding, str(batch.due_on)]
    return dict(_worked_out(request, batch, {"rests_on": rests_on})["levels"])


def around_override(
    request: Any, batch: Batch, quantity: int, due_on: dt.date | None
) -> tuple[Levels, Levels]:
    """Before and after."""
    check_date(due_on, "due_on")
    change = {"quantity": quantity, "due_on": due_on and str(due_on), "key": request_key(request)}
    result = _worked_out(request, batch, change)
    return result["levels_before"], result["levels"]


def _worked_out(request: Any, batch: Batch, arguments: Json) -> Json:
    return run_heavy(
        request,
        BATCH_LEVELS,
        arguments | {"batch": batch.pk},
        is_small=are_quick(),
        title=f"The service levels around {batch}",
        page=batch.get_absolute_url(),
    ).result


def _run(arguments: Json, report: Report) -> Outcome:
    (batch,) = current([arguments["batch"]])
    report(0.1, "Working out each order's chance")
    if "quantity" not in arguments:
        return Outcome({"levels": levels_around(batch)})
    due_on = arguments["due_on"] and dt.date.fromisoformat(arguments["due_on"])
    is_rush = is_new_rush(batch, due_on, Plant.get().calendar())
    before, after = effect_of(batch, arguments["quantity"], due_on, is_rush)
    return Outcome({"levels_before": before, "levels": after})


BATCH_LEVELS = JobType("batch_levels", Queue.PLANS, _run)
