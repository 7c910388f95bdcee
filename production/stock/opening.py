"""Booking a table of opening stock, whole or not at all, beside a running line.

The rows go into a temporary table first, which locks nothing, and the transaction copies them with
a few statements: the ORM would take twenty times as long. It locks no part either. It writes only
the first line of a holding, and the unique keys settle any race for that.
"""

from collections.abc import Sequence
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import connection
from django.urls import reverse
from django.utils import timezone

from production.plant.models import Location
from production.stock.models import EmptyBin
from production.stock.services import lock_locations, main_line, main_store
from production.stock.table import Opening, parse_opening
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.faults import Faults
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.events.log import as_new, record
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

SMALL_BYTES = 16 * 1024  # some hundreds of rows
_STAGED_AT_ONCE = 5_000

# CROSS JOIN makes SQLite start from the staged rows. They have no index, so any other order would
# scan them once for each lot. `WHERE TRUE` tells its parser that ON CONFLICT begins no join.
_CREATE = """
    CREATE TEMPORARY TABLE opening_row (
        position integer, part_id bigint, number text, folded text, status text,
        location_id bigint, quantity bigint, lot_id bigint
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
    SELECT r.position, first_line.quantity, (
        SELECT balance FROM stock_movement WHERE holding_id = h.id ORDER BY sequence DESC LIMIT 1
    )
    FROM opening_row r CROSS JOIN stock_holding h CROSS JOIN stock_movement first_line
    WHERE h.lot_id = r.lot_id AND h.location_id = r.location_id
        AND first_line.holding_id = h.id AND first_line.sequence = 1
    ORDER BY r.position
"""
_ADD_LOTS = """
    INSERT INTO stock_lot (part_id, number, folded_number, status)
    SELECT part_id, number, folded, 'usable' FROM opening_row
    WHERE lot_id IS NULL ORDER BY position
    ON CONFLICT DO NOTHING
"""
_ADD_HOLDINGS = """
    INSERT INTO stock_holding (part_id, lot_id, location_id, is_spent)
    SELECT part_id, lot_id, location_id, FALSE FROM opening_row WHERE TRUE ORDER BY position
    ON CONFLICT DO NOTHING
"""
_ADD_MOVEMENTS = """
    INSERT INTO stock_movement (
        holding_id, part_id, sequence, kind, quantity, balance,
        at, recorded_at, by_id, reason, reference
    )
    SELECT h.id, r.part_id, 1, 'opening', r.quantity, r.quantity, %(at)s, %(at)s, %(by)s, '', ''
    FROM opening_row r CROSS JOIN stock_holding h
    WHERE h.lot_id = r.lot_id AND h.location_id = r.location_id ORDER BY r.position
    ON CONFLICT DO NOTHING
"""
_DECIDE_HOLDS = """
    INSERT INTO stock_lotdecision (lot_id, status, at, recorded_at, by_id, reason)
    SELECT lot.id, r.status, %(at)s, %(at)s, %(by)s, 'As in the opening stock.'
    FROM opening_row r CROSS JOIN stock_lot lot
    WHERE lot.id = r.lot_id AND r.status <> 'usable' AND lot.status = 'usable'
    GROUP BY lot.id, r.status
"""
_HOLD_LOTS = """
    UPDATE stock_lot SET status = %(status)s
    WHERE status = 'usable' AND id IN (SELECT lot_id FROM opening_row WHERE status = %(status)s)
"""


def prepare_opening(request: Any, upload: UploadedFile) -> Outcome:
    """Its result is the route's answer, with `how_read` in sentences, once it is saved."""
    arguments = {"file": keep(upload), "by": user_of(request).pk, "key": request_key(request)}
    return run_heavy(
        request,
        OPEN_STOCK,
        arguments,
        is_small=(upload.size or 0) <= SMALL_BYTES,
        title=f"Import the opening stock in {upload.name}",
        page=reverse("stock:list"),
    )


def _run(arguments: Json, report: Report) -> Outcome:
    report(0.05, "Reading the table")
    upload, by = kept(arguments["file"]), User.objects.get(pk=arguments["by"])
    # A new site makes its first places here, since the reader only reads.
    main_store()
    main_line()
    rows, notes, columns = parse_opening(read_upload(upload))
    staged = _Staged(rows, report)
    report(0.9, "Booking the stock")
    result = table_read(notes, columns) | {"how_read": list(sentences(columns))}

    def save() -> None:
        added, held = staged.book(by)
        result.update(added=added, unchanged=len(rows) - added)
        changes = as_new(added=added, unchanged=len(rows) - added, lots_held=held)
        record("stock.opened", upload.name or "", by=by, changes=changes)

    return Outcome(result, save)


class _Staged:
    """The rows in this connection's temporary table, checked against the book."""

    def __init__(self, rows: Sequence[Opening], report: Report) -> None:
        self.rows, self.store = rows, main_store()
        self.holds = {row.status.value for row in rows} - {"usable"}
        with connection.cursor() as cursor:
            cursor.execute("DROP TABLE IF EXISTS opening_row")
            cursor.execute(_CREATE)
            for start in range(0, len(rows), _STAGED_AT_ONCE):
                report(0.6 + 0.3 * start / len(rows), "Comparing it with the book")
                positions = range(start, min(start + _STAGED_AT_ONCE, len(rows)))
                cursor.executemany(_STAGE, [self._values(each) for each in positions])
            cursor.execute(_FIND_LOTS)
            if connection.vendor == "postgresql":
                cursor.execute("ANALYZE opening_row")
                # A foreign key's plan from when its table was tiny would scan it for every row.
                cursor.execute("DISCARD PLANS")
        self.known = self._compare()
        new = ((row, self._place_of(row)) for n, row in enumerate(rows) if n not in self.known)
        # By part and line. All stores count as one.
        self.refilled = {(row.part.pk, place.pk if place.is_line else None) for row, place in new}

    def book(self, by: User) -> tuple[int, int]:
        """Returns the rows added and the lots put on hold. A row on record is passed over."""
        lock_locations()  # two imports could deadlock over their lots
        stamp = {"at": connection.ops.adapt_datetimefield_value(timezone.now()), "by": by.pk}
        with connection.cursor() as cursor:
            cursor.execute(_FIND_LOTS)  # made in the meantime, perhaps in another case
            cursor.execute(_ADD_LOTS)
            cursor.execute(_FIND_LOTS)
            cursor.execute(_ADD_HOLDINGS)
            cursor.execute(_ADD_MOVEMENTS, stamp)
            added = cursor.rowcount
            if added + len(self.known) != len(self.rows):  # some have been booked in the meantime
                self._compare()
            cursor.execute(_DECIDE_HOLDS, stamp)
            held = cursor.rowcount
            for status in self.holds:
                cursor.execute(_HOLD_LOTS, {"status": status})
            cursor.execute("DROP TABLE opening_row")
        self._end_reports()
        return added, held

    def _values(self, position: int) -> tuple[Any, ...]:
        row = self.rows[position]
        lot = row.part.pk, row.lot, row.lot.casefold(), row.status.value
        return position, *lot, self._place_of(row).pk, row.quantity

    def _place_of(self, row: Opening) -> Location:
        return row.location or self.store

    def _compare(self) -> set[int]:
        """The rows on record: each must give what its lot began with there, or has now."""
        with connection.cursor() as cursor:
            cursor.execute(_ON_RECORD)
            found = cursor.fetchall()
        faults = Faults()
        for position, first, balance in found:
            if self.rows[position].quantity not in (first, balance):
                advice = Message(
                    "The book has {balance:,} of this lot. To change that, count it.",
                    code="opening_differs_from_book",
                    balance=balance,
                )
                faults.add(self.rows[position].where, advice)
        faults.refuse(Message("The table clashes with the stock on record.", code="stock_clashes"))
        return {position for position, _, _ in found}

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


OPEN_STOCK = JobType("open_stock", Queue.PLANS, _run)
