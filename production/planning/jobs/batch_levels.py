"""The service levels that rest on a batch. In a large plan, a job works them out."""

import datetime as dt
from collections import defaultdict
from dataclasses import replace
from typing import Any

from django.db.models import Count, Sum

from compensators.models import Part
from production.calc import levels_with
from production.planning.batch_needs import is_new_rush
from production.planning.inputs import Inputs
from production.planning.models import Batch
from production.planning.selectors import batch_now, live_plan
from production.planning.stocktake import arrival_of
from production.plant.dates import check_date
from production.plant.models import Plant
from production.stock.selectors import levels_of
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr_noop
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
    """Before and after. Ask before it is saved, as the next plan makes up for it."""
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
        title=Message("The service levels around {batch}", code="title_batch_levels", batch=batch),
        page=batch.get_absolute_url(),
    ).result


def _run(arguments: Json, report: Report) -> Outcome:
    batch = batch_now(arguments["batch"])
    report(0.1, tr_noop("Working out each order's chance"))
    before = _levels_with(batch)
    if "quantity" not in arguments:
        return Outcome({"levels": before})
    batch.quantity = arguments["quantity"]
    if arguments["due_on"] not in (None, str(batch.due_on)) and not batch.is_scheduled:
        due_on = dt.date.fromisoformat(arguments["due_on"])
        batch.is_rush = is_new_rush(batch, due_on, Plant.get().calendar())
        batch.due_on = due_on
    return Outcome({"levels_before": before, "levels": _levels_with(batch)})


def _levels_with(batch: Batch) -> Levels:
    """Of the orders that use the batch's part, with the batch as given and the rest as now."""
    plan = live_plan()
    if plan is None or plan.inputs is None:
        return {}
    inputs, number = Inputs.from_json(plan.inputs), batch.part.number
    numbers: set[str] = set()
    for demand in inputs.demands:
        used = {part for process in demand.fits for part in inputs.forecast.parts_of(process)}
        if number in used:
            numbers |= used
    parts = list(Part.objects.filter(number__in=numbers & inputs.positions.keys()))
    others = Batch.objects.live().filter(part__in=parts).exclude(pk=batch.pk).with_receipts()
    arrivals = defaultdict(list)
    for each in (batch, *others):
        arrivals[each.part_id].append(arrival_of(each, inputs.calendar, inputs.today))
    stock, positions = levels_of(parts), {}
    for part in parts:
        on_hand = max(0, stock[part.pk].usable) + stock[part.pk].in_inspection
        positions[part.number] = replace(
            inputs.positions[part.number], on_hand=on_hand, arrivals=tuple(arrivals[part.pk])
        )
    return levels_with(
        inputs.demands, positions, inputs.forecast, number, per_review=inputs.per_review
    )


BATCH_LEVELS = JobType("batch_levels", Queue.PLANS, _run)
