"""Whether a batch is needed, and when it can be here."""

import datetime as dt
from dataclasses import dataclass

from django.utils import timezone

from production.calc import Calendar
from production.planning.models import Batch, BatchState, Plan
from production.planning.models.batches import BatchQuerySet
from production.plant.models import Plant
from production.stock.models import supply_of


@dataclass(frozen=True)
class BatchNeed:
    is_surplus: bool = False
    cannot_be_on_time: bool = False  # a proposal, even if it were released today
    release_by: dt.date | None = None  # a proposal that is due too late, but need not be


class BatchNeeds:
    """`BatchNeeds()[batch]`, by the live plan. It reads the plan and the calendar once."""

    def __init__(self) -> None:
        self._surplus, self._calendar = set(_surplus_ids()), Plant.get().calendar()

    def __getitem__(self, batch: Batch) -> BatchNeed:
        if batch.is_live and batch.pk in self._surplus:
            return BatchNeed(is_surplus=True)
        if batch.state != BatchState.PROPOSED or batch.is_scheduled:
            return BatchNeed()
        today, calendar = timezone.localdate(), self._calendar
        spare_days = calendar.last_index(today, batch.need_on) - supply_of(batch.part).lead_days
        is_due_late = batch.due_on > batch.need_on
        if spare_days < 0 and (is_due_late or not batch.is_rush):
            return BatchNeed(cannot_be_on_time=True)
        return BatchNeed(release_by=calendar.date(today, spare_days) if is_due_late else None)


def surplus_batches() -> BatchQuerySet:
    """Released, overridden or scheduled, and not needed by any open order."""
    return Batch.objects.firm().filter(pk__in=_surplus_ids())


def _surplus_ids() -> list[int]:
    in_force = Plan.objects.filter(version__isnull=False).order_by("-version")
    return in_force.values_list("surplus", flat=True).first() or []


def due_if_released(batch: Batch, today: dt.date, calendar: Calendar) -> dt.date:
    """A lead time later. A planner's own date stands if it is no sooner, or is a rush."""
    if batch.is_scheduled:
        return batch.due_on
    soonest = calendar.date(today, supply_of(batch.part).lead_days)
    stands = batch.has_own_due and batch.due_on >= (today if batch.is_rush else soonest)
    return batch.due_on if stands else soonest


def soonest_due(batch: Batch, calendar: Calendar) -> dt.date:
    """By the schedule, or else by its lead time. An earlier date is a rush."""
    if batch.is_scheduled:
        return batch.due_on
    start = batch.release_on if batch.is_under_way else timezone.localdate()
    return calendar.date(start, supply_of(batch.part).lead_days)


def is_new_rush(batch: Batch, due_on: dt.date | None, calendar: Calendar) -> bool:
    if due_on is None or due_on == batch.due_on:
        return False
    return timezone.localdate() <= due_on < soonest_due(batch, calendar)
