"""What a supply plan is made from: read from the records, and kept with the plan as JSON."""

import datetime as dt
import hashlib
import json
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import msgspec
from django.db import connections, transaction
from django.db.models import Count, Sum
from django.utils import timezone

from compensators.in_force import sets_by_revision
from compensators.models import GroupSet, Part
from production.assembly.selectors import fits_left, positions_of
from production.calc import (
    Arrival,
    Calendar,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
)
from production.calc.encoding import decode_process, encode_process
from production.orders.models import Order, OrderState
from production.planning.models import Batch, BatchState, UnplannedEvent
from production.planning.processes import by_process, processes_of
from production.plant.models import Plant
from production.stock.models import Movement, supply_of
from production.stock.selectors import Level, levels_of
from shimwright.core.json_form import Json

TRIAL = "What-if order"
INSPECTION = "inspection"


@dataclass(frozen=True)
class Stocktake:
    """Stock and batches at one moment, so that no receipt is both on order and on hand."""

    at: dt.datetime
    unplanned_events: list[int]
    last_movement: int
    levels: defaultdict[int, Level]
    firm: list[Batch]
    decided: dict[int, tuple[int, int]]


def take_stock() -> Stocktake:
    """The marks are read first: whatever they stand for is then seen by all later reads."""
    with _at_one_moment():
        return Stocktake(
            at=timezone.now(),
            unplanned_events=list(UnplannedEvent.objects.values_list("pk", flat=True)),
            last_movement=last_movement(),
            levels=levels_of(),
            firm=list(Batch.objects.firm().with_receipts()),
            decided=decided_batches(),
        )


@contextmanager
def _at_one_moment() -> Iterator[None]:
    """The plant's lock keeps receipts out. SQLite has snapshots, and its lock stops stations."""
    database: Any = connections["default"]
    if database.vendor != "sqlite":
        with transaction.atomic():
            Plant.locked()
            yield
        return
    database.ensure_connection()
    usual, database.transaction_mode = database.transaction_mode, "DEFERRED"
    try:
        with transaction.atomic():
            yield
    finally:
        database.transaction_mode = usual


def last_movement() -> int:
    return Movement.objects.values_list("pk", flat=True).first() or 0


def decided_batches() -> dict[int, tuple[int, int]]:
    """By part: the batches that a planner has released, overridden or ended, and their pieces."""
    decided = Batch.objects.exclude(state=BatchState.PROPOSED, reason="").order_by()
    totals = decided.values_list("part").annotate(Count("pk"), Sum("quantity"))
    return {part: (batches, pieces) for part, batches, pieces in totals}


class Inputs(msgspec.Struct, frozen=True, dict=True):
    """Days are working days from `today`. A field's `name` is its stored key."""

    today: dt.date
    calendar: Calendar
    review_days: int
    capacity: int | None
    demands: list[OrderDemand] = msgspec.field(name="loads")
    processes: dict[str, ProcessModel] = msgspec.field(name="streams")  # by the group set's id
    positions: dict[str, InventoryPosition]
    in_the_shop: list[tuple[int, int, int]]  # firm batches, as `shop_load` takes them
    per_review: bool
    release_days: list[int]

    @cached_property
    def forecast(self) -> ProcessForecast:
        return ProcessForecast(self.processes)

    def date(self, day: int) -> dt.date:
        return self.calendar.date(self.today, day)

    def to_json(self) -> Json:
        processes = {name: encode_process(each) for name, each in self.processes.items()}
        return dict(msgspec.to_builtins(msgspec.structs.replace(self, processes=processes)))

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        processes = {name: decode_process(each) for name, each in stored["streams"].items()}
        return msgspec.convert(stored | {"streams": processes}, cls)


def hash_of(stored: Json) -> str:
    return hashlib.sha256(json.dumps(stored, sort_keys=True).encode()).hexdigest()


def gather(today: dt.date, stock: Stocktake, trial: Json | None = None) -> Inputs:
    plant = Plant.get()
    calendar = plant.calendar()
    left = fits_left(Order.objects.filter(state=OrderState.OPEN).order_by("pk"))
    if trial:
        left |= _trial_order(trial)
    left = by_process(left)
    known = processes_of(left, today)
    processes = {str(each.pk): own for each, own in known.items() if own.shares or own.is_unknown}
    used = {part for process in processes.values() for pack, _ in process.shares for part in pack}
    demands = []
    for order, fits in left.items():
        planned = Counter({each: count for each, count in fits.items() if known[each].shares})
        unplanned = tuple(each.chain_version.name for each in fits if known[each].is_unknown)
        if planned or unplanned:
            demand = order_demand(order, planned, calendar, today)
            demands.append(replace(demand, unplanned=unplanned))
    last_day = max((demand.last_day for demand in demands), default=0)
    weekday = plant.release_weekday
    return Inputs(
        today,
        calendar,
        plant.review_days,
        plant.daily_capacity,
        demands=demands,
        processes=dict(sorted(processes.items())),
        positions=_positions(used, stock, calendar, today),
        in_the_shop=[
            (calendar.index(today, b.release_on), calendar.index(today, b.due_on), b.outstanding)
            for b in stock.firm
            if not supply_of(b.part).is_bought
        ],
        per_review=not plant.holds_whole_order,
        release_days=[] if weekday is None else calendar.weekly(today, weekday, last_day),
    )


def order_demand(
    order: Order, fits: Counter[GroupSet], calendar: Calendar, today: dt.date
) -> OrderDemand:
    """What is left is spread over the working days that are left. If none are, it is due today."""
    first = max(0, calendar.index(today, order.start or today))
    last = max(first, calendar.last_index(today, order.due)) if order.due else first
    by_group_set = {str(group_set.pk): count for group_set, count in fits.items()}
    return OrderDemand(order.number, first, last, order.service_level, by_group_set)


def arrival_of(batch: Batch, calendar: Calendar, today: dt.date) -> Arrival:
    sourcing = supply_of(batch.part).sourcing
    # One that is not released yet cannot be here before its lead time, unless it is rushed.
    soonest = 0 if batch.is_under_way or batch.is_rush else sourcing.lead_days
    day = max(soonest, calendar.index(today, batch.due_on))
    return Arrival(str(batch.pk), day, sourcing.sure_good(batch.outstanding))


def _positions(
    used: set[str], stock: Stocktake, calendar: Calendar, today: dt.date
) -> dict[str, InventoryPosition]:
    arrivals = defaultdict(list)
    for batch in stock.firm:
        arrivals[batch.part_id].append(arrival_of(batch, calendar, today))
    positions = {}
    for part in Part.objects.select_related("supply").order_by("number"):
        if part.number in used:
            level = stock.levels[part.pk]
            waiting = [Arrival(INSPECTION, 1, level.in_inspection)] if level.in_inspection else []
            coming, sourcing = (*waiting, *arrivals[part.pk]), supply_of(part).sourcing
            positions[part.number] = InventoryPosition(max(0, level.usable), coming, sourcing)
    return positions


def _trial_order(trial: Json) -> dict[Order, Counter[GroupSet]]:
    dates = {name: trial[name] and dt.date.fromisoformat(trial[name]) for name in ("start", "due")}
    order = Order(
        pk=0, number=TRIAL, service_level=trial["service_level"], drift=trial["drift"], **dates
    )
    in_force = sets_by_revision([trial["revision"]])[trial["revision"]]
    return {order: Counter({each: trial["units"] * positions_of(each) for each in in_force})}
