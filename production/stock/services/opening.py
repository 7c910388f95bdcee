"""Booking a table of opening stock, whole or not at all, beside a running line.

The rows go into a temporary table first, which locks nothing, and the transaction copies them with
a few statements: the ORM would take twenty times as long. It locks no part either. It writes only
the first line of a holding, and the unique keys settle any race for that.
"""

from collections.abc import Callable, Sequence

from django.db import connection
from django.utils import timezone

from production.plant.locations import main_store
from production.stock.ledger import LINES_TO_AN_EVENT, Stamp, record_booking
from production.stock.models import AS_OPENED, EmptyBin, MovementKind
from production.stock.services.locations import lock_locations
from production.stock.table import Opening
from shimwright.accounts.models import User
from shimwright.core.faults import Faults
from shimwright.core.messages import Message
from shimwright.events.log import as_new, record

_STAGED_AT_ONCE = 5_000
_MANY_ROWS = 1_000

# CROSS JOIN makes SQLite start from the staged rows. They have no index by lot, so another order
# would scan them for each. `WHERE TRUE` tells its parser that ON CONFLICT begins no join.
_CREATE = """
    CREATE TEMPORARY TABLE opening_row (
        row_index INTEGER PRIMARY KEY, part_id BIGINT, number TEXT, folded TEXT, status TEXT,
        location_id BIGINT, quantity BIGINT, lot_id BIGINT
    )
"""
_STAGE = "INSERT INTO opening_row VALUES (%s, %s, %s, %s, %s, %s, %s, NULL)"
_FIND_LOTS = """
    UPDATE opening_row AS r SET lot_id = COALESCE(
        (SELECT id FROM stock_lot WHERE part_id = r.part_id AND number = r.number),
        (SELECT min(id) FROM stock_lot WHERE part_id = r.part_id AND folded_number = r.folded)
    )
    WHERE lot_id IS NULL
"""
_ON_RECORD = """
    SELECT r.row_index, first_line.quantity, (
        SELECT balance FROM stock_movement WHERE holding_id = h.id ORDER BY sequence DESC LIMIT 1
    )
    FROM opening_row r CROSS JOIN stock_holding h CROSS JOIN stock_movement first_line
    WHERE h.lot_id = r.lot_id AND h.location_id = r.location_id
        AND first_line.holding_id = h.id AND first_line.sequence = 1
    ORDER BY r.row_index
"""
_ADD_LOTS = """
    INSERT INTO stock_lot (part_id, number, folded_number, status)
    SELECT part_id, number, folded, 'usable' FROM opening_row
    WHERE lot_id IS NULL ORDER BY row_index
    ON CONFLICT DO NOTHING
"""
_ADD_HOLDINGS = """
    INSERT INTO stock_holding (part_id, lot_id, location_id, is_spent)
    SELECT part_id, lot_id, location_id, FALSE FROM opening_row WHERE TRUE ORDER BY row_index
    ON CONFLICT DO NOTHING
"""
_ADD_MOVEMENTS = """
    INSERT INTO stock_movement (
        holding_id, part_id, sequence, kind, quantity, balance,
        at, recorded_at, by_id, reason, reference, event_id
    )
    SELECT h.id, r.part_id, 1, 'opening', r.quantity, r.quantity, %(at)s, %(at)s, %(by)s, '', '',
        %(event)s
    FROM opening_row r CROSS JOIN stock_holding h
    WHERE h.lot_id = r.lot_id AND h.location_id = r.location_id
        AND r.row_index BETWEEN %(first)s AND %(last)s
    ORDER BY r.row_index
    ON CONFLICT DO NOTHING
"""
_DECIDE_HOLDS = f"""
    INSERT INTO stock_lotdecision (lot_id, status, at, recorded_at, by_id, reason)
    SELECT lot.id, r.status, %(at)s, %(at)s, %(by)s, '{AS_OPENED}'
    FROM opening_row r CROSS JOIN stock_lot lot
    WHERE lot.id = r.lot_id AND r.status <> 'usable' AND lot.status = 'usable'
    GROUP BY lot.id, r.status
"""
_HOLD_LOTS = """
    UPDATE stock_lot SET status = %(status)s
    WHERE status = 'usable' AND id IN (SELECT lot_id FROM opening_row WHERE status = %(status)s)
"""


class StagedRows:
    """The rows in this connection's temporary table, checked against the book."""

    def __init__(self, rows: Sequence[Opening], progress: Callable[[float], None]) -> None:
        self.rows, store = rows, main_store()
        locations = [row.location or store for row in rows]
        values = [
            (n, row.part.pk, row.lot, row.lot.casefold(), row.status.value, at.pk, row.quantity)
            for n, (row, at) in enumerate(zip(rows, locations, strict=True))
        ]
        with connection.cursor() as cursor:
            cursor.execute("DROP TABLE IF EXISTS opening_row")
            cursor.execute(_CREATE)
            for start in range(0, len(rows), _STAGED_AT_ONCE):
                progress(start / len(rows))
                cursor.executemany(_STAGE, values[start : start + _STAGED_AT_ONCE])
            cursor.execute(_FIND_LOTS)
            if connection.vendor == "postgresql":
                cursor.execute("ANALYZE opening_row")
                # A foreign key's plan from when its table was tiny would scan it for every row.
                cursor.execute("DISCARD PLANS")
        self.known = self._compare()
        self.holds = {row.status.value for row in rows} - {"usable"}
        # By part and line. All stores count as one.
        self.refilled = {
            (rows[n].part.pk, location.pk if location.is_line else None)
            for n, location in enumerate(locations)
            if n not in self.known
        }

    def book(self, file_name: str, by: User) -> int:
        """Inside a transaction. Returns the rows added: one that is on record is passed over."""
        lock_locations()  # two imports could deadlock over their lots
        stamp = {"at": connection.ops.adapt_datetimefield_value(timezone.now()), "by": by.pk}
        with connection.cursor() as cursor:
            cursor.execute(_FIND_LOTS)  # made in the meantime, perhaps in another case
            cursor.execute(_ADD_LOTS)
            cursor.execute(_FIND_LOTS)
            cursor.execute(_ADD_HOLDINGS)
            new, added = [n for n in range(len(self.rows)) if n not in self.known], 0
            for start in range(0, len(new), LINES_TO_AN_EVENT):
                some = new[start : start + LINES_TO_AN_EVENT]
                event = record_booking(MovementKind.OPENING, Stamp(by))
                span = {"first": some[0], "last": some[-1], "event": event}
                cursor.execute(_ADD_MOVEMENTS, {**stamp, **span})
                added += cursor.rowcount
            if added + len(self.known) != len(self.rows):  # some have been booked in the meantime
                self._compare()
            cursor.execute(_DECIDE_HOLDS, stamp)
            held = cursor.rowcount
            for status in self.holds:
                cursor.execute(_HOLD_LOTS, {"status": status})
            cursor.execute("DROP TABLE opening_row")
            if connection.vendor == "postgresql" and added >= _MANY_ROWS:
                # Or the stations' connections would keep the plans made while these were tiny.
                cursor.execute("ANALYZE (SKIP_LOCKED) stock_lot, stock_holding, stock_movement")
        self._end_reports()
        changes = as_new(added=added, unchanged=len(self.rows) - added, lots_held=held)
        record("stock.opened", file_name, by=by, changes=changes)
        return added

    def _compare(self) -> set[int]:
        """The rows on record: each must give what its lot began with there, or has now."""
        with connection.cursor() as cursor:
            cursor.execute(_ON_RECORD)
            found = cursor.fetchall()
        faults = Faults()
        for row_index, first, balance in found:
            if self.rows[row_index].quantity not in (first, balance):
                advice = Message(
                    "The book has {balance:,} of this lot. To change that, count it.",
                    code="opening_differs_from_book",
                    balance=balance,
                )
                faults.add(self.rows[row_index].cell, advice)
        faults.refuse(Message("The table clashes with the stock on record.", code="stock_clashes"))
        return {row_index for row_index, _, _ in found}

    def _end_reports(self) -> None:
        """Of empty bins that the new rows fill. One that a station is writing to is left to it."""
        reports = EmptyBin.objects.select_for_update(skip_locked=True)
        ended = [
            each.pk
            for each in reports
            if (each.part_id, each.line_id) in self.refilled
            or (each.store_too and (each.part_id, None) in self.refilled)
        ]
        EmptyBin.objects.filter(pk__in=ended).delete()
