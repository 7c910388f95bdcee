"""What the live plan knows of each batch: whether it is needed, and whether it can be on time."""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import QuerySet
from django.utils import timezone

from production.calc import Calendar
from production.planning.models import Batch, BatchState, Plan
from production.plant.models import Plant
from production.stock.models import supply_of


@dataclass(frozen=True)
class BatchNeed:
    is_surplus: bool = False
    cannot_be_on_time: bool = False  # a proposal, even if it were released today
    release_by: dt.date | None = None  # a proposal that is due too late, but need not be


def needs_of(batches: Iterable[Batch]) -> dict[int, BatchNeed]:
    """By the batch's id."""
    surplus, calendar = set(_surplus_ids()), Plant.get().calendar()
    return {
        batch.pk: BatchNeed(is_surplus=True)
        if batch.is_live and batch.pk in surplus
        else _timing(batch, calendar)
        for batch in batches
    }


def surplus_batches() -> QuerySet[Batch]:
    """Released or overridden, and not needed by any open order."""
    return Batch.objects.firm().filter(pk__in=_surplus_ids())


def _surplus_ids() -> list[int]:
    in_force = Plan.objects.filter(version__isnull=False).order_by("-version")
    return in_force.values_list("surplus", flat=True).first() or []


def _timing(batch: Batch, calendar: Calendar) -> BatchNeed:
    if batch.state != BatchState.PROPOSED:
        return BatchNeed()
    today = timezone.localdate()
    spare_days = calendar.last_index(today, batch.need_on) - supply_of(batch.part).lead_days
    is_due_late = batch.due_on > batch.need_on
    if spare_days < 0 and (is_due_late or not batch.is_rush):
        return BatchNeed(cannot_be_on_time=True)
    return BatchNeed(release_by=calendar.date(today, spare_days) if is_due_late else None)
