"""Finds plans, and compares them with the records."""

import datetime as dt
from collections import defaultdict
from copy import copy
from dataclasses import replace

from django.db.models import Count, F, QuerySet
from django.utils import timezone

from compensators.in_force import grouping_in_force
from compensators.models import GroupSet
from production.assembly.selectors import fits_in_place, pieces_fitted
from production.calc import demand_of, levels_with
from production.orders.models import Order
from production.orders.services import check_date
from production.planning.inputs import Inputs, arrival_of, last_movement
from production.planning.models import Batch, Plan, PlanLine, UnplannedEvent
from production.planning.processes import measurements_mark
from production.stock.selectors import levels_of
from shimwright.core.grid import Grid, GridColumn
from shimwright.jobs.models import ACTIVE

# By the noun of an event's kind.
_SUBJECTS = {
    "order": "orders",
    "orders": "orders",
    "batch": "batches",
    "lot": "stock",
    "plant": "settings",
    "supply": "settings",
    "unit": "units",
    "revision": "groups",
    "distribution": "distributions",
}


def plans() -> QuerySet[Plan]:
    return Plan.objects.defer("inputs", "bases").select_related("job")


def live_plan() -> Plan | None:
    return plans().filter(version__isnull=False).order_by("-version").first()


def pending_plan() -> Plan | None:
    unfinished = plans().filter(trial__isnull=True, planned_at=None)
    return unfinished.filter(job__state__in=ACTIVE).first()


def unplanned_changes() -> list[str]:
    """What the office has changed since the live plan, such as "orders". A new plan is due."""
    kinds = UnplannedEvent.objects.values_list("event__kind", flat=True).distinct()
    nouns = (kind.partition(".")[0] for kind in kinds)
    return sorted({_SUBJECTS.get(noun, noun) for noun in nouns})


def line_changes(plan: Plan) -> list[str]:
    """What moves on with no one in the office, and is planned each hour."""
    has_changed = {
        "stock": plan.last_movement != last_movement(),
        "readings": plan.measurements_mark != measurements_mark(),
        "the date": timezone.localdate(plan.planned_at) != timezone.localdate(),
    }
    return [name for name, is_so in has_changed.items() if is_so]


def is_out_of_date(live: Plan) -> bool:
    return bool(unplanned_changes() or line_changes(live))


def lines_of(plan: Plan) -> QuerySet[PlanLine]:
    """The most urgent first."""
    urgency = (F(column).asc(nulls_last=True) for column in ("runs_out", "first_need"))
    return plan.lines.select_related("part").order_by(*urgency, "part__number")


def levels_around(batch: Batch) -> dict[str, float]:
    """Of the orders that use the batch's part, with the batch as given and the rest as now."""
    plan = live_plan()
    if plan is None or plan.inputs is None:
        return {}
    inputs, part = Inputs.from_json(plan.inputs), batch.part.number
    forecast = inputs.forecast
    own = [[p for s in load.fits for p in forecast.parts_of(s)] for load in inputs.loads]
    numbers = {number for parts in own if part in parts for number in parts}
    lines = list(plan.lines.filter(part__number__in=numbers).select_related("part"))
    parts = [line.part for line in lines]
    stock, positions = levels_of(parts), {}
    live = Batch.objects.live().filter(part__in=parts)
    batches = [batch, *live.exclude(pk=batch.pk).with_receipts()]
    coming = [(b.part_id, arrival_of(b, inputs.calendar, inputs.today)) for b in batches]
    for each in parts:
        arrivals = tuple(arrival for part_id, arrival in coming if part_id == each.pk)
        on_hand = max(0, stock[each.pk].usable) + stock[each.pk].in_inspection
        positions[each.number] = replace(
            inputs.positions[each.number], on_hand=on_hand, arrivals=arrivals
        )
    return levels_with(inputs.loads, positions, forecast, part, per_review=inputs.per_review)


def effect_of(
    batch: Batch, quantity: int, due_on: dt.date | None, is_rush: bool = False
) -> tuple[dict[str, float], dict[str, float]]:
    """The levels before and after an override. Ask before it, as the next plan makes up for it."""
    check_date(due_on, "due_on")
    changed = copy(batch)
    changed.quantity, changed.due_on = quantity, due_on or batch.due_on
    changed.is_rush = is_rush or (batch.is_rush and changed.due_on == batch.due_on)
    return levels_around(batch), levels_around(changed)


def mix_of(order: Order) -> Grid:
    """The pieces to expect for the positions filled, by the distributions in force, and fitted."""
    planned: defaultdict[str, float] = defaultdict(float)
    in_place = fits_in_place().filter(unit__order=order)
    filled = dict(in_place.values_list("reading__group_set").annotate(Count("pk")))
    sets = GroupSet.objects.select_related("chain_version").prefetch_related("chain_version__links")
    for group_set in sets.filter(pk__in=filled):
        grouping, fits = grouping_in_force(group_set), filled[group_set.pk]
        # A position that was filled had a fit, so the no-fit share is left out.
        demand, fitting = demand_of(grouping, 1), 1 - (grouping.no_fit_share or 0)
        for part in demand.parts:
            planned[part] += fits * demand.expected(part) / demand.fits / (fitting or 1)
    used = pieces_fitted(order)
    fields = [
        GridColumn("Planned", 1),
        GridColumn("Fitted", 0, is_key=True),
        GridColumn("Difference", 1, is_signed=True),
    ]
    parts = [part for part in sorted({*planned, *used}) if used[part] or planned[part] >= 0.05]
    return Grid(
        [GridColumn("Part"), *fields],
        [[p, planned[p], used[p], used[p] - planned[p]] for p in parts],
    )
