"""What is unlikely about a release, an override or a receipt. A page asks, and a route notes."""

import datetime as dt
from collections.abc import Sequence

from django.utils import timezone

from compensators.models import Part
from production.planning.batch_needs import BatchNeeds, due_if_released, is_new_rush, soonest_due
from production.planning.models import UNDER_WAY, Batch, BatchReceipt, BatchState
from production.planning.selectors import batch_now
from production.plant.models import Location, Plant
from production.stock import doubts as stock_doubts
from production.stock.ledger import Stamp
from production.stock.models import Movement, supply_of
from shimwright.core.text import abridged, counted


def of_release(ids: Sequence[int]) -> list[str]:
    proposals = Batch.objects.filter(pk__in=ids, state=BatchState.PROPOSED).with_receipts()
    needs, calendar, doubts = BatchNeeds(), Plant.get().calendar(), []
    if surplus := [str(batch) for batch in proposals if needs[batch].is_surplus]:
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
    if is_new_rush(batch, due_on, calendar) and batch.is_scheduled:
        doubts.append(
            f"{batch} is scheduled to end on {batch.due_on}. {due_on} makes it a rush, which the "
            "next schedule tries to meet."
        )
    elif is_new_rush(batch, due_on, calendar):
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
        if awaited := [str(each) for each in part.batches.filter(state__in=UNDER_WAY)]:
            doubts.append(
                f"{part} is on order in {abridged(awaited)}. If these pieces come from there, "
                "receive them on the batch, or the plan counts them twice."
            )
    else:
        source = batch_now(batch)
        if not source.is_under_way:
            return []  # it is refused
        doubts = _of_arrival(source, quantity, scrap)
    if quantity:
        waits = supply_of(part).needs_inspection if inspect is None else inspect
        doubts += stock_doubts.of_receipt(
            part=part, lot=lot, location=location, inspect=waits, stamp=stamp
        )
    return doubts


def of_reversal(movement: Movement | None, receipt: BatchReceipt | None) -> list[str]:
    doubts = stock_doubts.of_reversal(movement) if movement else []
    if receipt and (batch := batch_now(receipt.batch_id)).can_be_reopened:
        missing = batch.quantity - batch.arrived + receipt.good + receipt.scrap
        doubts.append(
            f"{batch} was ended short. This opens it again, and the plan counts on {missing:,} "
            "pieces from it until it is ended again."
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
