"""What is unlikely about a release, an override or a receipt. A page asks, and a route notes."""

import datetime as dt
from collections.abc import Sequence

from django.utils import timezone

from compensators.models import Part
from production.planning.batch_needs import BatchNeeds, due_if_released, is_new_rush, soonest_due
from production.planning.models import UNDER_WAY, Batch, BatchReceipt, BatchState
from production.planning.models.batches import arrived_text
from production.planning.selectors import batch_now
from production.plant.models import Location, Plant
from production.stock import doubts as stock_doubts
from production.stock.ledger import Stamp
from production.stock.models import Movement, supply_of
from shimwright.core.messages import tr


def of_release(ids: Sequence[int]) -> list[str]:
    proposals = Batch.objects.filter(pk__in=ids, state=BatchState.PROPOSED).with_receipts()
    needs, calendar, doubts = BatchNeeds(), Plant.get().calendar(), []
    if surplus := [str(batch) for batch in proposals if needs[batch].is_surplus]:
        doubts.append(tr("No open order needs {batches:abridged}.", batches=surplus))
    for batch in proposals:
        due_on = due_if_released(batch, timezone.localdate(), calendar)
        if batch.has_own_due and due_on != batch.due_on:
            doubts.append(
                tr(
                    "{batch} was to be due on {was}. Released today, it is due on {due}.",
                    batch=batch,
                    was=batch.due_on,
                    due=due_on,
                )
            )
    return doubts


def of_override(batch: Batch, quantity: int, due_on: dt.date | None) -> list[str]:
    doubts, calendar = [], Plant.get().calendar()
    if quantity >= max(10 * max(batch.quantity, batch.proposed_quantity), 1_000):
        doubts.append(
            tr("This is {new:,} pieces in place of {old:,}.", new=quantity, old=batch.quantity)
        )
    if is_new_rush(batch, due_on, calendar) and batch.is_scheduled:
        doubts.append(
            tr(
                "{batch} is scheduled to end on {end}. {due} makes it a rush, which the next "
                "schedule tries to meet.",
                batch=batch,
                end=batch.due_on,
                due=due_on,
            )
        )
    elif is_new_rush(batch, due_on, calendar):
        doubts.append(
            tr(
                "By its lead time of {days:working day/working days}, {batch} cannot be here "
                "before {soonest}. {due} makes it a rush, and the plan counts on it.",
                days=supply_of(batch.part).lead_days,
                batch=batch,
                soonest=soonest_due(batch, calendar),
                due=due_on,
            )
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
                tr(
                    "{part} is on order in {batches:abridged}. If these pieces come from there, "
                    "receive them on the batch, or the plan counts them twice.",
                    part=part,
                    batches=awaited,
                )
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
            tr(
                "{batch} was ended short. This opens it again, and the plan counts on "
                "{missing:piece/pieces} from it until it is ended again.",
                batch=batch,
                missing=missing,
            )
        )
    return doubts


def _of_arrival(batch: Batch, good: int, scrap: int) -> list[str]:
    if (excess := good + scrap - batch.outstanding) <= 0:
        return []
    pieces = arrived_text(good, scrap) if scrap else tr("{good:,} good pieces", good=good)
    return [
        tr(
            "{pieces} are {excess:,} more than the {awaited:,} that {batch} still waits for. "
            "This closes the batch.",
            pieces=pieces,
            excess=excess,
            awaited=batch.outstanding,
            batch=batch,
        )
    ]
