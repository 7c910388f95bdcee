"""Booking opening stock."""

from collections.abc import Sequence

from django.db import transaction

from production.stock.ledger import Stamp, holding_at, lock_parts, post
from production.stock.models import Kind, LotStatus
from production.stock.services import decide_lot
from production.stock.signals import correcting
from production.stock.table import Opening
from shimwright.errors import Faults


@transaction.atomic
def import_opening(openings: Sequence[Opening], stamp: Stamp) -> int:
    """Returns the rows added. One that is on record already is passed over, however old it is."""
    correcting.send(Opening, by=stamp.by)
    lock_parts(opening.part for opening in openings)
    faults, added = Faults(), 0
    for opening in openings:
        lot, _ = opening.part.lots.get_or_create(number=opening.lot)
        held = holding_at(lot, opening.location)
        first, last = held.movements.order_by("sequence").first(), held.movements.first()
        if first is None or last is None:
            post(held, Kind.OPENING, opening.quantity, stamp)
            if lot.is_usable and opening.status != LotStatus.USABLE:
                decide_lot(
                    lot, opening.status, Stamp(stamp.by, stamp.at, "As in the opening stock.")
                )
            added += 1
        elif opening.quantity not in (first.quantity, last.balance):
            faults.add(
                opening.where,
                f"The book has {last.balance:,} of this lot. To change that, count it.",
            )
    faults.refuse("The table clashes with the stock on record.")
    return added
