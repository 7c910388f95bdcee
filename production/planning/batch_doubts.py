"""What is unlikely about a release, an override or a receipt. A page asks, and a route notes."""

import datetime as dt
from collections.abc import Sequence

from django.utils import timezone

from compensators.models import Part
from production.planning.batch_needs import needs_of
from production.planning.models import Batch, BatchState
from production.planning.services.batches import current, due_if_released, is_new_rush, soonest_due
from production.plant.models import Location, Plant
from production.stock import doubts as stock_doubts
from production.stock.ledger import Stamp
from production.stock.models import supply_of
from shimwright.core.text import abridged, counted


def of_release(ids: Sequence[int]) -> list[str]:
    proposals = Batch.objects.filter(pk__in=ids, state=BatchState.PROPOSED).with_receipts()
    needs, calendar, doubts = needs_of(proposals), Plant.get().calendar(), []
    if surplus := [str(batch) for batch in proposals if needs[batch.pk].is_surplus]:
        doubts.append(f"No open order needs {abridged(surplus)}.")
    for batch in proposals:
        due_on = due_if_released(batch, timezone.localdate(), calendar)
        if batch.has_own_due and due_on != batch.due_on:
            doubts.append(
                f"{batch} was to be due on {batch.due_on}. Released today, it is due on {due_on}."
            )
    return doubts


def of_override(batch: Batch, quantity: int, due_on: dt.date | None) -> list[str]:
    doubts, calendar = [], Plant.get().calendar()
    if quantity >= max(10 * max(batch.quantity, batch.proposed_quantity), 1_000):
        doubts.append(f"This is {quantity:,} pieces in place of {batch.quantity:,}.")
    if is_new_rush(batch, due_on, calendar):
        lead_time = counted(supply_of(batch.part).lead_days, "working day")
        doubts.append(
            f"By its lead time of {lead_time}, {batch} cannot be here before "
            f"{soonest_due(batch, calendar)}. {due_on} makes it a rush, and the plan counts on it."
        )
    return doubts


def of_receipt(
    *,
    part: Part,
    quantity: int,
    lot: str,
    batch: int | None = None,
    scrap: int = 0,
    location: Location | None = None,
    inspect: bool | None = None,
    stamp: Stamp,
) -> list[str]:
    if batch is None:
        doubts = stock_doubts.of_delivery(part, quantity)
    else:
        (source,) = current([batch])
        if not source.is_under_way:
            return []  # it is refused
        doubts = _of_arrival(source, quantity, scrap)
    if quantity:
        waits = supply_of(part).needs_inspection if inspect is None else inspect
        doubts += stock_doubts.of_receipt(
            part=part, lot=lot, location=location, inspect=waits, stamp=stamp
        )
    return doubts


def _of_arrival(batch: Batch, good: int, scrap: int) -> list[str]:
    if (excess := good + scrap - batch.outstanding) <= 0:
        return []
    pieces = f"{good:,} good and {scrap:,} scrap are" if scrap else f"{good:,} good pieces are"
    return [
        f"{pieces} {excess:,} more than the {batch.outstanding:,} that {batch} still waits for. "
        "This closes the batch."
    ]
