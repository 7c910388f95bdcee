"""What is unlikely about an entry. A page asks about it, and a route notes it."""

import datetime as dt

from django.db.models import Sum
from django.utils import timezone

from compensators.models import Part
from production.plant.locations import main_store
from production.plant.models import Location
from production.stock.ledger import Stamp, counts_after, first_count_of
from production.stock.models import Holding, Lot, LotStatus, Movement, MovementKind
from production.stock.selectors import find_lot, levels_of, lot_named
from shimwright.core.messages import tr, tr_noop
from shimwright.web.tags import moment

_FEW = 50  # pieces, which are never questioned
_MANY = 1_000
_ENORMOUS = 100_000
_RECENT_LINES = 50
_LONG_AGO = dt.timedelta(days=30)


def of_receipt(
    *, part: Part, lot: str, location: Location | None, inspect: bool, stamp: Stamp
) -> list[str]:
    known = lot_named(part, lot)
    doubts = _of_time(part, known, [location or main_store()], stamp)
    expected = {LotStatus.USABLE, LotStatus.INSPECTION} if inspect else {LotStatus.USABLE}
    if known and known.status not in expected:
        doubts.append(
            tr(
                "Lot {lot:quoted} is {status}, so these pieces are on hold too. To be used, they "
                "need a lot number of their own.",
                lot=known,
                status=LotStatus(known.status).in_words,
            )
        )
    return doubts


def of_delivery(part: Part, quantity: int) -> list[str]:
    """For a receipt that has no batch to be compared with."""
    return _of_size(part, quantity, [MovementKind.RECEIPT, MovementKind.OPENING])


def of_move(
    *, part: Part, quantity: int, source: Location, to: Location, lot: str = "", stamp: Stamp
) -> list[str]:
    one = find_lot(part, lot) if lot else None
    if source == to or quantity > _book(part, one, source):
        return []  # it is refused
    size = _of_size(part, quantity, [MovementKind.ISSUE]) if to.is_line else []
    return size + _of_time(part, one, [source, to], stamp)


def of_scrap(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[str]:
    one = find_lot(part, lot) if lot else None
    book, doubts = _book(part, one, location), _of_time(part, one, [location], stamp)
    is_condemned = one is not None and not one.is_usable
    if _FEW <= quantity <= book and (quantity >= _MANY or 2 * quantity > book) and not is_condemned:
        doubts.append(
            tr(
                "This writes off {quantity:,} of the {book:,} in {location}.",
                quantity=quantity,
                book=book,
                location=location,
            )
        )
    return doubts


def of_count(
    *, part: Part, quantity: int, location: Location, lot: str = "", stamp: Stamp
) -> list[str]:
    one = find_lot(part, lot) if lot else None
    book, doubts = _book(part, one, location), _of_time(part, one, [location], stamp)
    fewer, more = sorted([max(book, 0), quantity])
    is_far_off = more - fewer >= _FEW and more >= 5 * fewer
    is_first = book <= 0 and quantity < _ENORMOUS and levels_of([part])[part.pk].on_hand <= 0
    if is_far_off and not is_first:
        doubts.append(
            tr(
                "The count is {quantity:,}, where the book has {book:,} in {location}.",
                quantity=quantity,
                book=book,
                location=location,
            )
        )
    return doubts


def of_reversal(movement: Movement) -> list[str]:
    held = Holding.objects.with_balance().get(pk=movement.holding_id)
    if count := first_count_of(held, counts_after(movement.part_id, movement.at)):
        return [
            tr(
                "{location} was counted at {at}, so its stock stays as counted. "
                "If you enter this again with the right figures, date it before that count.",
                location=held.location,
                at=moment(count.at),
            )
        ]
    left = held.balance - movement.quantity
    if movement.quantity > 0 and left < 0:
        return [
            tr(
                "Pieces of this lot have left {location} since. The book has {left:,} there "
                "until the right receipt or a count is entered.",
                location=held.location,
                left=left,
            )
        ]
    return []


def _book(part: Part, lot: Lot | None, location: Location) -> int:
    there = location.holdings.to_take(part, lot).unspent()
    return int(there.aggregate(sum=Sum("balance"))["sum"] or 0)


def _of_size(part: Part, quantity: int, kinds: list[MovementKind]) -> list[str]:
    """A digit too many, to judge by the part's latest entries of this kind."""
    if quantity < _MANY:
        return []
    lines = Movement.objects.filter(part=part, kind__in=kinds, quantity__gt=0, reversal=None)
    usual = max(lines.values_list("quantity", flat=True)[:_RECENT_LINES], default=None)
    if usual is None:
        many = tr("{quantity:,} pieces are a great many.", quantity=quantity)
        return [many] if quantity >= _ENORMOUS else []
    if quantity < 10 * usual:
        return []
    if MovementKind.ISSUE in kinds:
        doubt = tr_noop(
            "This is {pieces:,} pieces. The largest issue of {part} of late was {usual:,}."
        )
    else:
        doubt = tr_noop(
            "This is {pieces:,} pieces. The largest receipt of {part} of late was {usual:,}."
        )
    return [tr(doubt, pieces=quantity, part=part, usual=usual)]


def _of_time(part: Part, lot: Lot | None, locations: list[Location], stamp: Stamp) -> list[str]:
    age = timezone.now() - stamp.at
    doubts = [tr("It is dated {days:day/days} ago.", days=age.days)] if age > _LONG_AGO else []
    later = [c for c in counts_after(part.pk, stamp.at) if c.lot_id in (None, lot and lot.pk)]
    for location in locations:
        if count := next((each for each in later if each.location_id == location.pk), None):
            doubts.append(
                tr(
                    "It is dated before the count of {at} in {location}, so the stock "
                    "there stays as counted.",
                    at=moment(count.at),
                    location=location,
                )
            )
    return doubts
