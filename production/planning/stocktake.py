"""Stock and batches at one moment, so that no receipt is both on order and on hand."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import msgspec
from django.db import connections, transaction
from django.db.models import Count, Sum
from django.utils import timezone

from production.calc import Arrival, Calendar
from production.planning.models import Batch, UnplannedEvent
from production.planning.models.batches import LOOSE
from production.plant.models import Plant
from production.stock.models import Movement, supply_of
from production.stock.selectors import Level, levels_of


class FirmBatch(msgspec.Struct, frozen=True):
    """One that is under way, overridden or scheduled, and that a plan therefore counts on."""

    pk: int
    part_id: int
    part: str
    is_made: bool
    is_under_way: bool
    outstanding: int
    release_on: dt.date
    due_on: dt.date
    need_on: dt.date
    arrival: Arrival

    @classmethod
    def of(cls, batch: Batch, calendar: Calendar, today: dt.date) -> Self:
        return cls(
            pk=batch.pk,
            part_id=batch.part_id,
            part=batch.part.number,
            is_made=not supply_of(batch.part).is_bought,
            is_under_way=batch.is_under_way,
            outstanding=batch.outstanding,
            release_on=batch.release_on,
            due_on=batch.due_on,
            need_on=batch.need_on,
            arrival=arrival_of(batch, calendar, today),
        )


class Stocktake(msgspec.Struct, frozen=True):
    """Its dictionaries are by the part's id."""

    at: dt.datetime
    unplanned_events: list[int]
    last_movement: int
    levels: dict[int, Level]
    firm: list[FirmBatch]
    decided: dict[int, tuple[int, int]]

    def level_of(self, part: int) -> Level:
        return self.levels.get(part) or Level()


def take_stock() -> Stocktake:
    """The marks are read first: whatever they stand for is then seen by all later reads."""
    with _at_one_moment():
        at, events = timezone.now(), list(UnplannedEvent.objects.values_list("pk", flat=True))
        movement, levels = last_movement(), dict(levels_of())
        batches, decided = list(Batch.objects.firm().with_receipts()), decided_batches()
    calendar, today = Plant.get().calendar(), timezone.localdate(at)
    firm = [FirmBatch.of(batch, calendar, today) for batch in batches]
    return Stocktake(at, events, movement, levels, firm, decided)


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
    """By part: the batches that are released, overridden, scheduled or ended, and their pieces."""
    decided = Batch.objects.exclude(LOOSE).order_by()
    totals = decided.values_list("part").annotate(Count("pk"), Sum("quantity"))
    return {part: (batches, pieces) for part, batches, pieces in totals}


def arrival_of(batch: Batch, calendar: Calendar, today: dt.date) -> Arrival:
    sourcing = supply_of(batch.part).sourcing
    # One that is not released yet cannot be here before its lead time, unless it is rushed.
    has_its_date = batch.is_under_way or batch.is_rush or batch.is_scheduled
    day = max(0 if has_its_date else sourcing.lead_days, calendar.index(today, batch.usable_on))
    # A new need, such as a rush order's, must not wait for a whole campaign to be brought forward.
    keeps_its_day = batch.is_scheduled and not (batch.is_under_way or batch.reason or batch.is_late)
    good = sourcing.sure_good(batch.outstanding)
    return Arrival(str(batch.pk), day, good, batch.is_scheduled, keeps_its_day)
