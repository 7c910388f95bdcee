"""Batches, and what arrives from them. The plant's lock guards them all."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction
from django.utils import timezone

from compensators.models import Part
from production.calc import Calendar
from production.orders.services import check_date
from production.planning.models import Batch, BatchReceipt, BatchState, ReceiptReversal
from production.plant.models import Location, Plant
from production.stock import services as stock
from production.stock.ledger import Stamp
from production.stock.models import Kind, Movement, supply_of
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.events.log import as_new, record


@transaction.atomic
def release(ids: Sequence[int], *, by: User | None, at: dt.datetime | None = None) -> list[Batch]:
    at, calendar = at or timezone.now(), Plant.locked().calendar()
    today, batches = timezone.localdate(at), current(ids)
    release_on, by_due = calendar.date(today, 0), defaultdict[dt.date, list[int]](list)
    for batch in batches:
        _require(batch, batch.state == BatchState.PROPOSED, "released")
        batch.due_on = due_if_released(batch, today, calendar)
        batch.state, batch.released_at, batch.release_on = BatchState.RELEASED, at, release_on
        by_due[batch.due_on].append(batch.pk)
    for due_on, alike in by_due.items():
        Batch.objects.filter(pk__in=alike).update(
            state=BatchState.RELEASED, released_at=at, release_on=release_on, due_on=due_on
        )
    _record_for_all("batch.released", batches, by)
    return batches


def due_if_released(batch: Batch, today: dt.date, calendar: Calendar) -> dt.date:
    """A lead time later. A planner's own date stands if it is no sooner, or is a rush."""
    soonest = calendar.date(today, supply_of(batch.part).lead_days)
    stands = batch.has_own_due and batch.due_on >= (today if batch.is_rush else soonest)
    return batch.due_on if stands else soonest


def soonest_due(batch: Batch, calendar: Calendar) -> dt.date:
    """By its lead time. An earlier date is a rush."""
    start = batch.release_on if batch.is_under_way else timezone.localdate()
    return calendar.date(start, supply_of(batch.part).lead_days)


def is_new_rush(batch: Batch, due_on: dt.date | None, calendar: Calendar) -> bool:
    if due_on is None or due_on == batch.due_on:
        return False
    return timezone.localdate() <= due_on < soonest_due(batch, calendar)


@transaction.atomic
def override(
    pk: int, *, quantity: int, reason: str, due_on: dt.date | None = None, by: User | None
) -> Batch:
    """From now on, plans take this batch as given."""
    calendar = Plant.locked().calendar()
    (batch,) = current([pk])
    _require(batch, batch.is_live, "changed")
    check_date(due_on, "due_on")
    if not reason:
        raise Refusal("Give the reason.", code="reason_missing", field="reason")
    if quantity <= batch.good + batch.scrap:
        raise Conflict(
            "{good:,} have arrived. Close the batch instead.",
            code="batch_has_receipts",
            good=batch.good + batch.scrap,
            field="quantity",
        )
    changes = {
        "quantity": (batch.quantity, quantity),
        "due_on": (batch.due_on, due_on or batch.due_on),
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
    batch.due_on, batch.has_own_due = due_on, True
    if batch.state == BatchState.PROPOSED:
        release_day = calendar.last_index(today, due_on) - supply_of(batch.part).lead_days
        batch.release_on = calendar.date(today, max(0, release_day))


@transaction.atomic
def end(ids: Sequence[int], *, by: User | None) -> list[Batch]:
    """No more will come. Each is closed if something has arrived, and cancelled if not."""
    Plant.locked()
    batches = current(ids)
    for batch in batches:
        _require(batch, batch.is_live, "ended")
        batch.state = BatchState.CLOSED if batch.good + batch.scrap else BatchState.CANCELLED
    for state in {batch.state for batch in batches}:
        alike = [batch.pk for batch in batches if batch.state == state]
        Batch.objects.filter(pk__in=alike).update(state=state)
    _record_for_all("batch.ended", batches, by)
    return batches


@transaction.atomic
def reopen(pk: int, *, reason: str, by: User | None) -> Batch:
    """For a released batch that was ended by mistake."""
    Plant.locked()
    (batch,) = current([pk])
    _require(batch, batch.can_be_reopened, "opened again")
    if not reason:
        raise Refusal("Give the reason.", code="reason_missing", field="reason")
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
    source = None
    if batch is not None:
        Plant.locked()
        (source,) = current([batch])
    if scrap and not source:
        raise Refusal(
            "Scrap at receipt belongs to a batch. Name it.", code="scrap_needs_batch", field="scrap"
        )
    if not quantity + scrap:
        raise Refusal("Nothing was received.", code="nothing_received", field="quantity")
    if source:
        _require(source, source.is_under_way, "received")
        if source.part != part:
            raise Conflict(
                "{source} is of {part}.",
                code="batch_of_other_part",
                source=source,
                part=source.part,
                field="batch",
            )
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
        source.good, source.scrap = source.good + quantity, source.scrap + scrap
        _follow_receipts(source)
    changes = as_new(quantity=quantity, scrap=scrap or None, batch=source, **_whereabouts(movement))
    record("stock.received", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movement


def receipt_of(movement: Movement) -> BatchReceipt | None:
    return BatchReceipt.objects.filter(movement=movement).first()


@transaction.atomic
def reverse_receipt(receipt: BatchReceipt, stamp: Stamp) -> Movement | None:
    """Its good pieces leave the stock, and its batch waits for them again."""
    stamp.require_reason()
    Plant.locked()
    if ReceiptReversal.objects.filter(receipt=receipt).exists():
        raise Conflict("It has been reversed already.", code="already_reversed")
    line = receipt.movement and stock.take_back(receipt.movement, stamp)
    ReceiptReversal.objects.create(receipt=receipt, at=stamp.at, by=stamp.by, reason=stamp.reason)
    (batch,) = current([receipt.batch_id])
    changes = {
        "quantity": (receipt.good, 0),
        "scrap": (receipt.scrap, 0),
        "state": (batch.state, _follow_receipts(batch)),
        **as_new(batch=batch, **_whereabouts(line)),
    }
    record("stock.receipt_reversed", batch.part, by=stamp.by, changes=changes, reason=stamp.reason)
    return line


@transaction.atomic
def reverse(movement: Movement, stamp: Stamp) -> Movement:
    """Take back a receipt or scrap that was entered by mistake."""
    if receipt := receipt_of(movement):
        line = reverse_receipt(receipt, stamp)
        assert line is not None
        return line
    line = stock.take_back(movement, stamp)
    kind = "stock.scrap_reversed" if movement.kind == Kind.SCRAP else "stock.receipt_reversed"
    changes = {"quantity": (abs(movement.quantity), 0), **as_new(**_whereabouts(line))}
    record(kind, movement.part, by=stamp.by, changes=changes, reason=stamp.reason)
    return line


def current(ids: Sequence[int]) -> list[Batch]:
    found = Batch.objects.with_receipts().in_bulk(ids)
    if gone := [str(pk) for pk in ids if pk not in found]:
        advice = "A newer plan may have replaced it."
        raise Conflict(
            "There is no batch {gone:abridged}. {advice}",
            code="unknown_batches",
            gone=gone,
            advice=advice,
            field="batch",
        )
    return [found[pk] for pk in dict.fromkeys(ids)]


def _follow_receipts(batch: Batch) -> str:
    """Gives a released batch the state that its receipts call for."""
    arrived = batch.good + batch.scrap
    if arrived >= batch.quantity:
        batch.state = BatchState.CLOSED
    else:
        batch.state = BatchState.PARTLY_RECEIVED if arrived else BatchState.RELEASED
    batch.save(update_fields=["state"])
    return batch.state


def _whereabouts(line: Movement | None) -> dict[str, object]:
    return {"lot": line.holding.lot, "location": line.holding.location} if line else {}


def _record_for_all(kind: str, batches: Sequence[Batch], by: User | None) -> None:
    subject = batches[0] if len(batches) == 1 else f"{len(batches):,} batches"
    record(kind, subject, by=by, changes=as_new(batches=list(batches)))


def _require(batch: Batch, condition: bool, action: str) -> None:
    if not condition:
        state = batch.get_state_display().lower()
        raise Conflict(
            "{batch} is {state}, and cannot be {action}.",
            code="batch_state",
            batch=batch,
            state=state,
            action=action,
            field="batch",
        )
