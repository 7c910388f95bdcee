"""Batches, and what arrives from them. The plant's lock guards them all."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from compensators.models import Part
from production.calc import Calendar
from production.planning.batch_needs import due_if_released, is_new_rush
from production.planning.models import Batch, BatchReceipt, BatchState, ReceiptReversal
from production.planning.selectors import batch_now, batches_now, receipt_of
from production.plant.dates import check_date
from production.plant.models import Location, Plant
from production.stock.ledger import Stamp
from production.stock.models import Movement, MovementKind, supply_of
from production.stock.services import movements as stock
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.events.log import Events, as_new, record

_STATES: dict[str, Message] = {
    BatchState.PROPOSED: Message("proposed", code="batch_proposed"),
    BatchState.RELEASED: Message("released", code="batch_released"),
    BatchState.PARTLY_RECEIVED: Message("partly received", code="batch_partly_received"),
    BatchState.CLOSED: Message("closed", code="batch_closed"),
    BatchState.CANCELLED: Message("cancelled", code="batch_cancelled"),
}


@transaction.atomic
def release(ids: Sequence[int], *, by: User | None, at: dt.datetime | None = None) -> list[Batch]:
    at, calendar = at or timezone.now(), Plant.locked().calendar()
    today, batches = timezone.localdate(at), batches_now(ids)
    release_on, by_date = calendar.date(today, 0), defaultdict(list)
    for batch in batches:
        if batch.state != BatchState.PROPOSED:
            raise wrong_state(batch, Message("It cannot be released.", code="not_releasable"))
        due_on = due_if_released(batch, today, calendar)
        by_date[due_on, batch.is_rush and due_on == batch.due_on].append(batch.pk)
    released = {"state": BatchState.RELEASED, "released_at": at, "release_on": release_on}
    for (due_on, is_rush), alike in by_date.items():
        Batch.objects.filter(pk__in=alike).update(**released, due_on=due_on, is_rush=is_rush)
    return _record_states("batch.released", batches, by)


@transaction.atomic
def override(
    pk: int, *, quantity: int, reason: str, due_on: dt.date | None = None, by: User | None
) -> Batch:
    """From now on, plans take this batch as given."""
    calendar = Plant.locked().calendar()
    batch = batch_now(pk)
    if not batch.is_live:
        raise wrong_state(batch, Message("It cannot be changed.", code="not_changeable"))
    check_date(due_on, "due_on")
    if quantity <= batch.arrived:
        raise Conflict(
            "{pieces:,} have arrived. Close the batch instead.",
            code="batch_has_receipts",
            pieces=batch.arrived,
            field="quantity",
        )
    changes = {
        "quantity": (batch.quantity, quantity),
        "asked_for" if batch.is_scheduled else "due_on": (batch.due_on, due_on or batch.due_on),
    }
    batch.quantity, batch.reason, batch.overridden_by = quantity, reason, by
    if due_on and due_on != batch.due_on:
        _set_due(batch, due_on, calendar)
    batch.save()
    record("batch.overridden", batch, by=by, changes=changes, reason=reason)
    return batch


def _set_due(batch: Batch, due_on: dt.date, calendar: Calendar) -> None:
    """A proposal's release moves with it, or the plan would count on a day that is not met."""
    today = timezone.localdate()
    if due_on < today:
        raise Refusal("Choose a day from today on.", code="date_in_the_past", field="due_on")
    batch.is_rush = is_new_rush(batch, due_on, calendar)
    if batch.is_scheduled:
        batch.asked_for = due_on
        return
    batch.due_on, batch.has_own_due, batch.asked_for = due_on, True, None
    if batch.state == BatchState.PROPOSED:
        release_day = calendar.last_index(today, due_on) - supply_of(batch.part).lead_days
        batch.release_on = calendar.date(today, max(0, release_day))


@transaction.atomic
def end(ids: Sequence[int], *, by: User | None) -> list[Batch]:
    """No more will come. Each is closed if something has arrived, and cancelled if not."""
    Plant.locked()
    batches = batches_now(ids)
    for batch in batches:
        if not batch.is_live:
            raise wrong_state(batch, Message("It cannot be ended.", code="not_endable"))
    begun = [batch.pk for batch in batches if batch.arrived]
    Batch.objects.filter(pk__in=begun).update(state=BatchState.CLOSED)
    Batch.objects.filter(pk__in=ids).exclude(pk__in=begun).update(state=BatchState.CANCELLED)
    return _record_states("batch.ended", batches, by)


@transaction.atomic
def reopen(pk: int, *, reason: str, by: User | None) -> Batch:
    """For a released batch that was ended by mistake."""
    Plant.locked()
    batch = batch_now(pk)
    if not batch.can_be_reopened:
        raise wrong_state(batch, Message("It cannot be opened again.", code="not_reopenable"))
    changes = {"state": (batch.state, _follow_receipts(batch))}
    record("batch.reopened", batch, by=by, changes=changes, reason=reason)
    return batch


@transaction.atomic
def receive(
    *,
    part: Part,
    quantity: int,
    lot: str,
    batch: int | None = None,
    scrap: int = 0,
    location: Location | None = None,
    inspect: bool | None = None,
    stamp: Stamp,
) -> Movement | None:
    """`quantity` good pieces go into stock. `scrap` only counts against the batch."""
    if scrap and batch is None:
        raise Refusal(
            "Scrap at receipt belongs to a batch. Name it.", code="scrap_needs_batch", field="scrap"
        )
    if not quantity + scrap:
        raise Refusal("Nothing was received.", code="nothing_received", field="quantity")
    source = None if batch is None else _lock_for_receipt(batch, part)
    if source:
        stamp = replace(stamp, reference=str(source))
    movement = None
    if quantity:
        movement = stock.take_in(
            part=part, lot=lot, quantity=quantity, location=location, inspect=inspect, stamp=stamp
        )
    if source:
        BatchReceipt.objects.create(
            batch=source, movement=movement, good=quantity, scrap=scrap, at=stamp.at
        )
        state = source.state, _follow_receipts(batch_now(source.pk))
        arrived = {**as_new(good=quantity, scrap=scrap or None), "state": state}
        record("batch.received", source, by=stamp.by, changes=arrived, reason=stamp.reason)
    changes = as_new(quantity=quantity, scrap=scrap or None, batch=source, **_stored_in(movement))
    record("stock.received", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movement


@transaction.atomic
def reverse_receipt(receipt: BatchReceipt, stamp: Stamp) -> Movement | None:
    """Its good pieces leave the stock, and its batch waits for them again."""
    stamp.require_reason()
    Plant.locked()
    if ReceiptReversal.objects.filter(receipt=receipt).exists():
        raise Conflict("It has been reversed already.", code="already_reversed")
    line = receipt.movement and stock.take_back(receipt.movement, stamp)
    ReceiptReversal.objects.create(receipt=receipt, at=stamp.at, by=stamp.by, reason=stamp.reason)
    batch = batch_now(receipt.batch_id)
    changes = {
        "quantity": (receipt.good, 0),
        "scrap": (receipt.scrap, 0),
        "state": (batch.state, _follow_receipts(batch)),
        **as_new(batch=batch, **_stored_in(line)),
    }
    record("batch.receipt_reversed", batch, by=stamp.by, changes=changes, reason=stamp.reason)
    record("stock.receipt_reversed", batch.part, by=stamp.by, changes=changes, reason=stamp.reason)
    return line


@transaction.atomic
def reverse(movement: Movement, stamp: Stamp) -> Movement | None:
    """Take back a receipt or scrap that was entered by mistake."""
    if receipt := receipt_of(movement):
        return reverse_receipt(receipt, stamp)
    line = stock.take_back(movement, stamp)
    kind = (
        "stock.scrap_reversed" if movement.kind == MovementKind.SCRAP else "stock.receipt_reversed"
    )
    changes = {"quantity": (abs(movement.quantity), 0), **as_new(**_stored_in(line))}
    record(kind, movement.part, by=stamp.by, changes=changes, reason=stamp.reason)
    return line


def require_receivable(batch: Batch) -> None:
    if not batch.is_under_way:
        raise wrong_state(batch, Message("It cannot be received.", code="not_receivable"))


def _lock_for_receipt(pk: int, part: Part) -> Batch:
    Plant.locked()
    batch = batch_now(pk)
    require_receivable(batch)
    if batch.part != part:
        cause = Message("{batch} is of {part}.", code="other_part", batch=batch, part=batch.part)
        raise Conflict(cause, field="batch")
    return batch


def _follow_receipts(batch: Batch) -> str:
    """Gives a released batch the state that its receipts call for."""
    if batch.arrived >= batch.quantity:
        batch.state = BatchState.CLOSED
    else:
        batch.state = BatchState.PARTLY_RECEIVED if batch.arrived else BatchState.RELEASED
    batch.save(update_fields=["state"])
    return batch.state


def _stored_in(line: Movement | None) -> dict[str, object]:
    return {"lot": line.holding.lot, "location": line.holding.location} if line else {}


def _record_states(kind: str, before: Sequence[Batch], by: User | None) -> list[Batch]:
    """Returns the batches as they are now."""
    after = batches_now([batch.pk for batch in before])
    pairs = zip(before, after, strict=True)
    states = {new: {"state": (old.state, new.state)} for old, new in pairs}
    if states:
        last, changes = states.popitem()
        Events(kind, states.items(), by=by).record(batch.pk for batch in states)
        record(kind, last, by=by, changes=changes)  # which tells the subscribers, once
    return after


def wrong_state(batch: Batch, consequence: Message) -> Conflict:
    return Conflict(
        "{batch} is {state}. {consequence}",
        code="batch_state",
        batch=batch,
        state=_STATES[batch.state],
        consequence=consequence,
        field="batch",
    )
