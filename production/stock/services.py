"""Receipts, moves, scrap, counts, their reversal, decisions on lots, and the places."""

from collections.abc import Sequence
from dataclasses import replace

from django.db import IntegrityError, transaction
from django.db.models import ProtectedError, Q

from compensators.models import Part
from production.plant.models import Location
from production.stock.ledger import (
    Change,
    Stamp,
    balances_at,
    counts_after,
    holding_at,
    lock_parts,
    post,
    post_all,
    takeable,
    transfer,
)
from production.stock.models import (
    Count,
    Kind,
    Lot,
    LotDecision,
    LotStatus,
    Movement,
    Reversal,
    supply_of,
)
from production.stock.selectors import default_location, lot_named, stocked
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import suggestion
from shimwright.core.text import quoted
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.log import as_new, record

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
    raise Refusal(
        "There is no {value} {name:quoted}.{hint}",
        code="unknown_location",
        value="line" if is_line else "location",
        name=name,
        hint=hint,
    )


@transaction.atomic
def add_location(*, name: str, is_line: bool, by: User | None = None) -> Location:
    place = Location(is_line=is_line)
    _name(place, name)
    record("location.added", place, by=by, changes=as_new(is_line=is_line))
    return place


@transaction.atomic
def rename_location(place: Location, name: str, *, by: User | None) -> None:
    before = place.name
    _name(place, name)
    record("location.renamed", place, by=by, changes={"name": (before, name)})


@transaction.atomic
def set_default_location(place: Location, *, by: User | None) -> None:
    lock_locations()
    alike = Location.objects.filter(is_line=place.is_line)
    before = default_location(is_line=place.is_line)
    alike.update(is_default=False)
    if not alike.filter(pk=place.pk).update(is_default=True):
        raise Conflict("{place} has been removed.", code="location_removed", place=place)
    place.is_default = True
    record("location.made_default", place, by=by, changes={"default": (before, place)})


@transaction.atomic
def remove_location(place: Location, *, by: User | None) -> None:
    """One that was added by mistake."""
    lock_locations()
    if place == default_location(is_line=place.is_line):
        raise Conflict(
            "{place} is the default. Make another one the default first.",
            code="location_is_default",
            place=place,
        )
    try:
        Location.objects.filter(pk=place.pk).delete()
    except ProtectedError:
        raise Conflict(
            "{place} has been used, so it stays. It can be renamed.",
            code="location_used",
            place=place,
        ) from None
    record("location.removed", place, by=by)


def lock_locations() -> None:
    """Against other changes to them. Stock still moves."""
    list(Location.objects.order_by("pk").select_for_update(no_key=True).values("pk"))


def _name(place: Location, name: str) -> None:
    taken = Conflict(
        "There is a location {name:quoted} already.",
        code="location_name_taken",
        name=name,
        field="name",
    )
    lock_locations()
    # SQLite ignores the case of ASCII letters only.
    if any(other != place and other.name.casefold() == name.casefold() for other in _locations()):
        raise taken
    place.name = name
    try:
        with transaction.atomic():
            place.save(update_fields=["name"] if place.pk else None)
    except IntegrityError:
        raise taken from None


def find_part(number: str) -> Part:
    if part := find_in_any_case(Part.objects.select_related("family", "supply"), "number", number):
        return part
    raise Refusal(
        "There is no part {number:quoted}.", code="unknown_part", number=number, field="part"
    )


def find_lot(part: Part, number: str) -> Lot:
    if lot := lot_named(part, number):
        return lot
    raise Refusal(
        "{part} has no lot {number:quoted}.",
        code="unknown_lot",
        part=part,
        number=number,
        field="lot",
    )


def lot_or_new(part: Part, number: str) -> Lot:
    """The part must be locked. That does not keep opening stock from making the same lot."""
    return lot_named(part, number) or part.lots.get_or_create(number=number)[0]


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
    return post(holding_at(received, location or main_store()), Kind.RECEIPT, quantity, stamp)


def take_back(movement: Movement, stamp: Stamp) -> Movement:
    """A reversal's line. It bears the mistake's own time, so a count since then stands."""
    stamp.require_reason()
    lock_parts([movement.part_id])
    require_reversible(movement)
    then = replace(stamp, at=movement.at, reference=movement.reference)
    line = post(movement.holding, Kind.REVERSAL, -movement.quantity, then)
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
) -> list[Movement]:
    """An issue to a line, or a return to a store. With no lot, the oldest usable ones go first."""
    if source == to:
        raise Refusal("It is there already.", code="moved_to_same_place", field="to")
    lock_parts([part])
    taken = _taken(part, quantity, source, lot, stamp)
    if to.is_line and (held := [each.lot for each, _ in taken if not each.lot.is_usable]):
        status = held[0].get_status_display().lower()
        raise Conflict(
            "Lot {lot:quoted} of {part} is {status}.",
            code="lot_on_hold",
            lot=lot,
            part=part,
            status=status,
            field="lot",
        )
    movements = transfer(taken, to, stamp)
    changes = {"location": (source, to), **as_new(quantity=quantity, lot=lot or None)}
    record("stock.moved", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movements


@transaction.atomic
def scrap(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[Movement]:
    stamp.require_reason()
    lock_parts([part])
    taken = _taken(part, quantity, location, lot, stamp)
    movements = post_all([(held, -pieces) for held, pieces in taken], Kind.SCRAP, stamp)
    changes = as_new(quantity=quantity, location=location, lot=lot or None)
    record("stock.scrapped", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return movements


@transaction.atomic
def count(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[Movement]:
    """Make the book agree with what was found at the stamp's time. Later moves still count."""
    lock_parts([part])
    one = find_lot(part, lot) if lot else None
    all_lots = location.holdings.filter(lot__part=part).select_related("lot").order_by("lot_id")
    there = [holding_at(one, location)] if one else list(all_lots)
    book = balances_at(there, stamp.at)
    if not one and any(pieces and not held.lot.is_usable for held, pieces in book.items()):
        raise Conflict(
            "A lot there is on hold. Count each lot by itself.",
            code="count_needs_lots",
            field="lot",
        )
    usable = [held for held in there if one or held.lot.is_usable]
    usable = usable or [holding_at(lot_or_new(part, UNKNOWN_LOT), location)]
    found = _spread(quantity, [book.get(held, 0) for held in usable])
    lines = [(held, new - book.get(held, 0)) for held, new in zip(usable, found, strict=True)]
    # A count that agrees leaves a line too, to show that it was made.
    movements = post_all([line for line in lines if line[1]] or lines[-1:], Kind.COUNT, stamp)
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
            code="lot_status_unchanged",
            status=lot.get_status_display().lower(),
            field="status",
        )
    if LotStatus.QUARANTINE in (status, before):
        stamp.require_reason()
    _decide(lot, status, stamp)
    changes = {"status": (before, status.value)}
    record("lot.decided", lot, by=stamp.by, changes=changes, reason=stamp.reason)


def _decide(lot: Lot, status: LotStatus, stamp: Stamp) -> None:
    lot.status = status
    lot.save(update_fields=["status"])
    LotDecision.objects.create(
        lot=lot, status=status, at=stamp.at, by=stamp.by, reason=stamp.reason
    )


def _taken(part: Part, quantity: int, location: Location, lot: str, stamp: Stamp) -> list[Change]:
    wanted = Q(lot=find_lot(part, lot)) if lot else Q(part=part, lot__status=LotStatus.USABLE)
    there = location.holdings.filter(wanted).select_related("lot")
    if counts_after(part.pk, stamp.at):
        balances = takeable(part, there.with_balance().order_by("lot_id"), stamp.at)
    else:  # each of these gives at least one piece
        oldest = there.unspent().filter(Q(balance__gt=0)).order_by("lot_id")[:quantity]
        balances = {held: held.balance for held in oldest}
    taken, missing = [], quantity
    for held, balance in balances.items():
        if (pieces := min(missing, balance)) > 0:
            taken.append((held, pieces))
            missing -= pieces
    if missing:
        what = f"lot {quoted(lot)} of {part}" if lot else f"usable {part}"
        raise Conflict(
            "The book has {quantity:,} of {what} in {location}, not {other_quantity:,}. If there "
            "are more, count them first.",
            code="not_enough_stock",
            quantity=quantity - missing,
            what=what,
            location=location,
            other_quantity=quantity,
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
