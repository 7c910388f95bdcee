"""Reading a table of opening stock."""

from collections.abc import Sequence
from dataclasses import dataclass

from compensators.models import Part
from production.stock.models import MOST_PIECES, NAME_LENGTH, Location, Lot, LotStatus
from production.stock.services import find_location, main_store
from shimwright import limits
from shimwright.errors import Faults
from shimwright.sheets.cells import Sheet
from shimwright.sheets.report import ColumnsRead
from shimwright.sheets.table import Column, Row, no_table, tables_in
from shimwright.sheets.values import check_zeros, count_in
from shimwright.text import counted, quoted

COLUMNS = (
    Column(
        "part",
        (
            *("part number", "part no", "item", "article", "material", "p/n", "item no"),
            *("item code", "material number", "article no"),
        ),
    ),
    Column("quantity", ("qty", "on hand", "pieces", "stock", "qty on hand", "count"), True),
    Column("lot", ("lot number", "batch", "lot no", "batch no", "batch number")),
    Column("location", ("store", "warehouse", "storage location")),
    Column("status", ("lot status", "stock status")),
)
_STATUSES = {name.casefold(): s for s in LotStatus for name in (s.value, str(s.label))}
_DEFAULT_LOT = "opening"


@dataclass(frozen=True)
class Opening:
    where: str
    part: Part
    lot: str
    location: Location
    quantity: int
    status: LotStatus


def parse_opening(sheets: Sequence[Sheet]) -> tuple[list[Opening], list[str], list[ColumnsRead]]:
    """The rows, notes on what was left out, and the columns."""
    faults = Faults()
    notes: list[str] = []
    tables = list(tables_in(sheets, COLUMNS, {"part", "quantity"}.issubset, faults, notes))
    rows = [row for table in tables for row in table.rows()]
    parts = {part.number: part for part in Part.objects.all()}
    places = {"": main_store()}
    lots = set(Lot.objects.values_list("part", "number"))
    padded = {(part, lot.lstrip("0")): lot for part, lot in lots if lot.startswith("0")}
    seen: dict[tuple[Part, str, Location], Row] = {}
    openings = []
    for row in rows:
        if opening := _opening(row, parts, places):
            first = seen.setdefault((opening.part, opening.lot, opening.location), row)
            if first is not row:
                row.fault(
                    "lot", f"The same part, lot and location stand in row {first.number_in_sheet}."
                )
            if (opening.part.pk, opening.lot) not in lots:
                check_zeros(row, "lot", opening.lot, padded.get((opening.part.pk, opening.lot)))
            openings.append(opening)
    faults.refuse(f"The table has {counted(len(faults), 'fault')}.")
    if not rows:
        needed = "No stock was found. The table needs the columns “part” and “quantity”."
        raise no_table(sheets, COLUMNS, needed)
    return openings, notes, [table.columns_read for table in tables]


def _opening(row: Row, parts: dict[str, Part], places: dict[str, Location]) -> Opening | None:
    number, place = row.text("part", limits.PART_NUMBER_LENGTH), row.text("location")
    if number not in parts:
        row.fault(
            "part", f"There is no part {quoted(number)}." if number else "The part is missing."
        )
    if place not in places and (
        found := row.parse("location", lambda name, _: find_location(name))
    ):
        places[place] = found
    quantity = count_in(row, "quantity", 0, MOST_PIECES)
    lot, status = row.text("lot", NAME_LENGTH) or _DEFAULT_LOT, row.choice("status", _STATUSES)
    if row.spoiled or not quantity:
        return None
    return Opening(
        row.where(), parts[number], lot, places[place], quantity, status or LotStatus.USABLE
    )
