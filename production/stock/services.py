"""Receipts, moves, scrap, counts and decisions on lots."""

from collections.abc import Sequence
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Q

from compensators.models import Part
from production.stock.ledger import (
    Stamp,
    balance_at,
    holding_at,
    holdings_of,
    lock_parts,
    post,
    takeable,
)
from production.stock.models import (
    Count,
    Holding,
    Kind,
    Location,
    Lot,
    LotDecision,
    LotStatus,
    Movement,
    Supply,
    supply_of,
)
from production.stock.selectors import default_location, lot_named
from production.stock.signals import correcting
from shimwright.errors import Conflict, Refusal
from shimwright.letter_case import find_in_any_case
from shimwright.text import quoted, suggestion

UNKNOWN_LOT = "unknown"


def main_store() -> Location:
    return _default_or_new("Store", is_line=False)


def main_line() -> Location:
    return _default_or_new("Line 1", is_line=True)


def _default_or_new(name: str, *, is_line: bool) -> Location:
    """A new site gets each when it is first needed."""
    found = default_location(is_line=is_line)
    first = {"is_line": is_line, "is_default": True}
    return found or Location.objects.get_or_create(name=name, defaults=first)[0]


def _locations() -> list[Location]:
    return [main_store(), main_line(), *Location.objects.all()]


def find_location(name: str, *, is_line: bool | None = None) -> Location:
    known = [place for place in _locations() if is_line in (None, place.is_line)]
    if found := next((place for place in known if place.name.casefold() == name.casefold()), None):
        return found
    hint = suggestion(name, map(str, known)) or " Add it under Plan, Settings."
    raise Refusal(f"There is no {'line' if is_line else 'location'} {quoted(name)}.{hint}")


def add_location(*, name: str, is_line: bool) -> Location:
    return rename_location(Location(is_line=is_line), name)


def rename_location(place: Location, name: str) -> Location:
    taken = Conflict(f"There is a location {quoted(name)} already.", where="name")
    # SQLite ignores the case of ASCII letters only.
    if any(other != place and other.name.casefold() == name.casefold() for other in _locations()):
        raise taken
    place.name = name
    try:
        with transaction.atomic():
            place.save()
    except IntegrityError:
        raise taken from None
    return place


def find_part(number: str) -> Part:
    if part := find_in_any_case(Part.objects.select_related("family", "supply"), "number", number):
        return part
    raise Refusal(f"There is no part {quoted(number)}.", where="part")


def find_lot(part: Part, number: str) -> Lot:
    if lot := lot_named(part, number):
        return lot
    raise Refusal(f"{part} has no lot {quoted(number)}.", where="lot")


def lot_or_new(part: Part, number: str) -> Lot:
    """The part must be locked."""
    return lot_named(part, number) or part.lots.create(number=number)


@transaction.atomic
def receive(
    *,
    part: Part,
    lot: str,
    quantity: int,
    location: Location | None = None,
    inspect: bool | None = None,
    stamp: Stamp,
) -> Movement:
    """`inspect` overrides the part's own setting. More of a lot on hold is on hold too."""
    lock_parts([part])
    wait = supply_of(part).needs_inspection if inspect is None else inspect
    received = lot_or_new(part, lot)
    if wait and received.is_usable:
        if any(held.balance for held in holdings_of(part) if held.lot == received):
            raise Conflict(
                f"Lot {quoted(lot)} is in use, and this would put all of it on hold. Give the new "
                "pieces a lot number of their own.",
                where="lot",
            )
        _decide(received, LotStatus.INSPECTION, stamp)
    return post(holding_at(received, location or main_store()), Kind.RECEIPT, quantity, stamp)


@transaction.atomic
def move(
    *, part: Part, quantity: int, source: Location, to: Location, lot: str = "", stamp: Stamp
) -> list[Movement]:
    """An issue to a line, or a return to a store. With no lot, the oldest usable ones go first."""
    if source == to:
        raise Refusal("It is there already.", where="to")
    lock_parts([part])
    kind, movements = Kind.ISSUE if to.is_line else Kind.RETURN, []
    for held, pieces in _taken(part, quantity, source, lot, stamp):
        if to.is_line and not held.lot.is_usable:
            status = held.lot.get_status_display().lower()
            raise Conflict(f"Lot {quoted(lot)} of {part} is {status}.", where="lot")
        movements.append(post(held, kind, -pieces, stamp))
        movements.append(post(holding_at(held.lot, to), kind, pieces, stamp))
    return movements


@transaction.atomic
def return_leftovers(line: Location, stamp: Stamp) -> int:
    """All that the book has at the line goes back. Returns the pieces."""
    parts = list(Part.objects.filter(lots__holdings__location=line).distinct())
    lock_parts(parts)
    store = main_store()
    left = [held for part in parts for held in holdings_of(part) if held.location == line]
    pieces = [(held, held.balance) for held in left if held.balance > 0]
    for held, quantity in pieces:
        post(held, Kind.RETURN, -quantity, stamp)
        post(holding_at(held.lot, store), Kind.RETURN, quantity, stamp)
    return sum(quantity for _, quantity in pieces)


@transaction.atomic
def scrap(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[Movement]:
    stamp.require_reason()
    lock_parts([part])
    taken = _taken(part, quantity, location, lot, stamp)
    return [post(held, Kind.SCRAP, -pieces, stamp) for held, pieces in taken]


@transaction.atomic
def count(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[Movement]:
    """Make the book agree with what was found at the stamp's time. Later moves still count."""
    correcting.send(Count, by=stamp.by)
    lock_parts([part])
    one = find_lot(part, lot) if lot else None
    there = (
        [holding_at(one, location)]
        if one
        else [h for h in holdings_of(part) if h.location == location]
    )
    book = {held: balance_at(held, stamp.at) for held in there}
    if not one and any(pieces and not held.lot.is_usable for held, pieces in book.items()):
        raise Conflict("A lot there is on hold. Count each lot by itself.", where="lot")
    usable = [held for held in there if one or held.lot.is_usable]
    usable = usable or [holding_at(lot_or_new(part, UNKNOWN_LOT), location)]
    found = _spread(quantity, [book.get(held, 0) for held in usable])
    changes = [(held, new - book.get(held, 0)) for held, new in zip(usable, found, strict=True)]
    # A count that agrees leaves a line too, to show that it was made.
    changes = [change for change in changes if change[1]] or changes[-1:]
    movements = [post(held, Kind.COUNT, change, stamp) for held, change in changes]
    fields = {"at": stamp.at, "by": stamp.by, "reason": stamp.reason}
    Count.objects.create(part=part, lot=one, location=location, counted=quantity, **fields)
    return movements


@transaction.atomic
def decide_lot(lot: Lot, status: LotStatus, stamp: Stamp) -> None:
    lock_parts([lot.part])
    lot.refresh_from_db()
    if lot.status == status:
        raise Conflict(f"The lot is {lot.get_status_display().lower()} already.", where="status")
    if LotStatus.QUARANTINE in (status, lot.status):
        stamp.require_reason()
    _decide(lot, status, stamp)


@transaction.atomic
def set_supply(parts: Sequence[Part], **settings: Any) -> None:
    lock_parts(parts)
    for part in parts:
        supply = Supply.objects.filter(part=part).first() or Supply(part=part)
        vars(supply).update(settings)
        if supply.is_bought and not supply.supplier:
            raise Refusal("A bought part needs its supplier.", where="supplier")
        supply.save()


def _decide(lot: Lot, status: LotStatus, stamp: Stamp) -> None:
    lot.status = status
    lot.save(update_fields=["status"])
    LotDecision.objects.create(
        lot=lot, status=status, at=stamp.at, by=stamp.by, reason=stamp.reason
    )


def _taken(
    part: Part, quantity: int, location: Location, lot: str, stamp: Stamp
) -> list[tuple[Holding, int]]:
    wanted = Q(lot=find_lot(part, lot)) if lot else Q(lot__part=part, lot__status=LotStatus.USABLE)
    there = Holding.objects.filter(wanted, location=location).select_related("lot").with_balance()
    taken, missing = [], quantity
    for held, balance in takeable(part, there.order_by("lot_id"), stamp.at).items():
        if (pieces := min(missing, balance)) > 0:
            taken.append((held, pieces))
            missing -= pieces
    if missing:
        what = f"lot {quoted(lot)} of {part}" if lot else f"usable {part}"
        raise Conflict(
            f"The book has {quantity - missing:,} of {what} in {location}, not {quantity:,}. "
            "If there are more, count them first.",
            where="quantity",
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
