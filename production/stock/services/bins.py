"""The pieces that stations take from a line's bins, and return. Only `drop` is a whole act."""

from dataclasses import replace

from django.db import transaction

from compensators.models import Part
from production.plant.models import Location
from production.stock.bins import bins_at, is_reported_empty, source_of
from production.stock.ledger import Stamp, holding_at, lock_parts, lot_or_new, post
from production.stock.models import DROPPED, UNKNOWN_LOT, EmptyBin, Lot, Movement, MovementKind
from shimwright.events.log import as_new, record


@transaction.atomic
def drop(part: Part, line: Location, stamp: Stamp, lot: str = "") -> Movement:
    """A shim that fell or was spoilt at the bench."""
    lock_parts([part])
    stamp = replace(stamp, reason=stamp.reason or DROPPED)
    scrap = consume(part, line, lot_or_new(part, lot) if lot else None, stamp, MovementKind.SCRAP)
    changes = as_new(quantity=1, location=scrap.holding.location, lot=scrap.holding.lot)
    record("stock.scrapped", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return scrap


def consume(
    part: Part, line: Location, lot: Lot | None, stamp: Stamp, kind: MovementKind = MovementKind.FIT
) -> Movement:
    """One piece from the line, or else from a store. The part must be locked.

    A shim in the hand beats the book, so with none on record the balance goes below zero.
    """
    source = source_of(part, line, lot, stamp)
    source = source or holding_at(lot or lot_or_new(part, UNKNOWN_LOT), line)
    if kind == MovementKind.FIT and is_reported_empty(part, line):
        EmptyBin.objects.filter(part=part, line=line, at__lte=stamp.at).delete()
    return post(source, kind, -1, stamp)


def put_back(taken: Movement, stamp: Stamp, *, as_scrap: bool) -> list[Movement]:
    """To the lot and the location that it was booked from. The part must be locked."""
    back = post(taken.holding, MovementKind.RETURN, 1, stamp)
    return [back, post(taken.holding, MovementKind.SCRAP, -1, stamp)] if as_scrap else [back]


def report_empty(part: Part, line: Location, stamp: Stamp, *, store_too: bool | None) -> None:
    """The book is left alone: the pieces may only be mislaid, and a count will tell."""
    lock_parts([part])
    if store_too is None:
        # With none at the line by the book, it was the store that the assembler was sent to.
        store_too = bins_at(line.pk, [part.pk]).at_line[part.pk] <= 0
    store_too |= EmptyBin.objects.filter(part=part, line=line, store_too=True).exists()
    known = {"at": stamp.at, "by": stamp.by, "store_too": store_too}
    EmptyBin.objects.update_or_create(part=part, line=line, defaults=known)
