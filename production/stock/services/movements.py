"""Receipts, moves, scrap, counts, their reversal, and decisions on lots.

`take_in` and `take_back` are steps of planning's services, which record the event.
"""

from collections.abc import Sequence
from dataclasses import replace

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from compensators.models import Part
from production.plant.locations import main_store
from production.plant.models import Location
from production.stock import ledger
from production.stock.ledger import Stamp, holding_at, lock_parts, lot_or_new
from production.stock.models import (
    UNKNOWN_LOT,
    Count,
    Holding,
    Lot,
    LotDecision,
    LotStatus,
    Movement,
    MovementKind,
    Reversal,
    supply_of,
)
from production.stock.selectors import find_lot, left_at, stocked
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.db.bulk import among, read
from shimwright.events.log import as_new, record


def take_in(
    *,
    part: Part,
    lot: str,
    quantity: int,
    location: Location | None = None,
    inspect: bool | None = None,
    stamp: Stamp,
) -> Movement:
    """A receipt's line. `inspect` overrides the part's own setting. More of a held lot is held."""
    lock_parts([part])
    wait = supply_of(part).needs_inspection if inspect is None else inspect
    received = lot_or_new(part, lot)
    if wait and received.is_usable:
        if stocked().filter(lot=received).exists():
            raise Conflict(
                "Lot {lot:quoted} is in use, and this would put all of it on hold. Give the new "
                "pieces a lot number of their own.",
                code="receipt_would_hold_lot",
                lot=lot,
                field="lot",
            )
        _decide(received, LotStatus.INSPECTION, stamp)
    return ledger.post(
        holding_at(received, location or main_store()), MovementKind.RECEIPT, quantity, stamp
    )


def take_back(movement: Movement, stamp: Stamp) -> Movement:
    """A reversal's line. It bears the mistake's own time, so a count since then stands."""
    stamp.require_reason()
    lock_parts([movement.part_id])
    require_reversible(movement)
    then = replace(stamp, at=movement.at, reference=movement.reference)
    line = ledger.post(movement.holding, MovementKind.REVERSAL, -movement.quantity, then)
    Reversal.objects.create(movement=movement, undone_by=line)
    return line


def require_reversible(movement: Movement) -> None:
    if not movement.is_reversible:
        raise Conflict(
            "Only a receipt or scrap is reversed. Put a move right by moving the pieces back, a "
            "fit on its unit's page, and anything else by a count.",
            code="movement_not_reversible",
        )
    if Reversal.objects.filter(movement=movement).exists():
        raise Conflict("It has been reversed already.", code="already_reversed")


@transaction.atomic
def move(
    *, part: Part, quantity: int, source: Location, to: Location, lot: str = "", stamp: Stamp
) -> QuerySet[Movement]:
    """An issue to a line, or a return to a store. With no lot, the oldest usable ones go first."""
    if source == to:
        raise Refusal("It is there already.", code="moved_nowhere", field="to")
    lock_parts([part])
    taken = _taken(part, quantity, source, lot, stamp)
    if to.is_line:
        for held, _ in taken:
            held.lot.require_usable()
    movements = _lines_to_come(part, MovementKind.ISSUE, MovementKind.RETURN)
    ledger.transfer([(held.pk, pieces) for held, pieces in taken], to, stamp)
    changes = {"location": (source, to), **as_new(quantity=quantity, lot=lot or None)}
    record("stock.moved", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movements


@transaction.atomic
def return_leftovers(line: Location, stamp: Stamp, only: Sequence[int] | None = None) -> int:
    """All the line's holdings, or `only` those, go to the default store. Returns the pieces."""
    left = left_at(line) if only is None else left_at(line).filter(pk__in=among(only))
    parts = {row[0] for row in read(left, "part")}
    lock_parts(parts)
    rows = read(left.filter(part__in=among(parts)), "pk", "balance")
    taken: list[ledger.Change] = [(row[0], row[1]) for row in rows]
    store, pieces = main_store(), sum(quantity for _, quantity in taken)
    ledger.transfer(taken, store, stamp)
    changes = {"location": (line, store), **as_new(quantity=pieces)}
    record("stock.leftovers_returned", line, by=stamp.by, changes=changes)
    return pieces


@transaction.atomic
def scrap(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> QuerySet[Movement]:
    stamp.require_reason()
    lock_parts([part])
    taken = _taken(part, quantity, location, lot, stamp)
    movements = _lines_to_come(part, MovementKind.SCRAP)
    ledger.post_all([(held.pk, -pieces) for held, pieces in taken], MovementKind.SCRAP, stamp)
    changes = as_new(quantity=quantity, location=location, lot=lot or None)
    record("stock.scrapped", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movements


@transaction.atomic
def count(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> QuerySet[Movement]:
    """Make the book agree with what was found at the stamp's time. Later moves still count."""
    lock_parts([part])
    if stamp.is_undated:  # or a move that got the lock first would be taken off the count
        stamp = replace(stamp, at=timezone.now())
    one = find_lot(part, lot) if lot else None
    all_lots = location.holdings.filter(lot__part=part).select_related("lot").order_by("lot_id")
    there = [holding_at(one, location)] if one else list(all_lots)
    book = ledger.balances_at(there, stamp.at)
    if not one and any(pieces and not held.lot.is_usable for held, pieces in book.items()):
        raise Conflict(
            "A lot there is on hold. Count each lot by itself.",
            code="count_needs_lots",
            field="lot",
        )
    usable = [held for held in there if one or held.lot.is_usable]
    usable = usable or [holding_at(lot_or_new(part, UNKNOWN_LOT), location)]
    found = _spread(quantity, [book.get(held, 0) for held in usable])
    lines = [(held.pk, new - book.get(held, 0)) for held, new in zip(usable, found, strict=True)]
    movements = _lines_to_come(part, MovementKind.COUNT).filter(at=stamp.at)
    # A count that agrees leaves a line too, to show that it was made.
    ledger.post_all([line for line in lines if line[1]] or lines[-1:], MovementKind.COUNT, stamp)
    fields = {"at": stamp.at, "by": stamp.by, "reason": stamp.reason}
    Count.objects.create(part=part, lot=one, location=location, counted=quantity, **fields)
    changes = {"pieces": (sum(book.values()), quantity), **as_new(location=location, lot=one)}
    record("stock.counted", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movements


@transaction.atomic
def decide_lot(lot: Lot, status: LotStatus, stamp: Stamp) -> None:
    lock_parts([lot.part_id])
    lot.refresh_from_db()
    before = lot.status
    if before == status:
        raise Conflict(
            "The lot is {status} already.",
            code="lot_unchanged",
            status=status.in_words,
            field="status",
        )
    if LotStatus.QUARANTINE in (status, before):
        stamp.require_reason()
    _decide(lot, status, stamp)
    changes = {"status": (before, status.value)}
    record("lot.decided", lot, by=stamp.by, changes=changes, reason=stamp.reason)


def _lines_to_come(part: Part, *kinds: MovementKind) -> QuerySet[Movement]:
    """Those posted from now on. They are one entry's only until the part's lock is released."""
    own = Movement.objects.filter(part=part)
    later = own.filter(pk__gt=own.values_list("pk", flat=True).first() or 0, kind__in=kinds)
    return later.select_related("part", "holding__lot", "holding__location", "by").order_by("pk")


def _decide(lot: Lot, status: LotStatus, stamp: Stamp) -> None:
    lot.status = status
    lot.save(update_fields=["status"])
    LotDecision.objects.create(
        lot=lot, status=status, at=stamp.at, by=stamp.by, reason=stamp.reason
    )


def _taken(
    part: Part, quantity: int, location: Location, lot: str, stamp: Stamp
) -> list[tuple[Holding, int]]:
    there = location.holdings.to_take(part, find_lot(part, lot) if lot else None).select_related(
        "lot"
    )
    if ledger.counts_after(part.pk, stamp.at):
        balances = ledger.takeable(part, there.with_balance().order_by("lot_id"), stamp.at)
    else:  # each of these gives at least one piece
        balances = {held: held.balance for held in there.with_pieces()[:quantity]}
    taken, missing = [], quantity
    for held, balance in balances.items():
        pieces = min(missing, balance)
        if pieces > 0:
            taken.append((held, pieces))
            missing -= pieces
    if missing:
        what = Message("usable {part}", code="usable_part", part=part)
        if lot:
            what = Message("lot {lot:quoted} of {part}", code="lot_of_part", lot=lot, part=part)
        raise Conflict(
            "The book has {book:,} of {what} in {location}, not {quantity:,}. If there are more, "
            "count them first.",
            code="not_enough_stock",
            book=quantity - missing,
            what=what,
            location=location,
            quantity=quantity,
            field="quantity",
        )
    return taken


def _spread(total: int, book: Sequence[int]) -> list[int]:
    """A total over lots, oldest first. Old lots are used first, so they take a loss first."""
    found = []
    for pieces in reversed(book):
        found.append(min(total, max(pieces, 0)))
        total -= found[-1]
    found[0] += total
    return found[::-1]
