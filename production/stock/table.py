"""Reading a table of opening stock. It writes nothing, and its queries do not grow with it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from compensators.models import Part
from production.plant.locations import LocationNames
from production.plant.models import MOST_PIECES, NAME_LENGTH, Location
from production.stock.columns import FREE, HELD, LAYOUT, STATUSES, is_by_kind
from production.stock.models import Lot, LotDecision, LotStatus
from shimwright.core import limits
from shimwright.core.faults import Cell, Faults
from shimwright.core.messages import Message, tr
from shimwright.core.text import abridged
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.codes import Codes, code_in
from shimwright.sheets.table.quantities import check_counted_in_pieces, pieces_in
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Row, Table

_DEFAULT_LOT = "opening"


@dataclass(frozen=True, slots=True)
class Opening:
    """All the rows of a lot have one status, and spell its number as it is on record."""

    cell: Cell
    part: Part
    lot: str
    location: Location | None  # None is the main store
    quantity: int
    status: LotStatus


def parse_opening(sheets: Sequence[Sheet]) -> tuple[list[Opening], list[str], list[ColumnsRead]]:
    """The rows, notes on what was left out, and the columns."""
    faults = Faults()
    notes: list[str] = []
    tables = list(LAYOUT.tables_in(sheets, faults, notes))
    reader = _Reader()
    openings = [opening for table in tables for opening in reader.read(table)]
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    if not any(table.body.rows for table in tables):
        needed = Message(
            "No stock was found. The table needs the columns “part” and “quantity”.",
            code="no_stock",
        )
        raise LAYOUT.no_table(sheets, needed)
    notes += [f"{note}: {abridged(list(lots), 5)}." for note, lots in reader.notes.items()]
    return openings, notes, [table.columns_read for table in tables]


class _Reader:
    def __init__(self) -> None:
        self.notes: dict[str, dict[str, None]] = defaultdict(dict)  # the lots that each is about
        self._parts = {part.number: part for part in Part.objects.order_by("pk")}
        self._part_numbers = Codes(self._parts)
        self._locations = LocationNames()
        lots = Lot.objects.order_by("pk").values_list("part", "number", "status")
        self._on_record = {(part, number): LotStatus(status) for part, number, status in lots}
        numbers = defaultdict(list)
        for part, number in self._on_record:
            numbers[part].append(number)
        self._lots = defaultdict(Codes, {part: Codes(own) for part, own in numbers.items()})
        ended = LotDecision.objects.filter(lot__status=LotStatus.USABLE)
        self._ended_holds = set(ended.values_list("lot__part", "lot__number", "status"))
        self._holdings: dict[tuple[int, str, Location | None], int] = {}  # each one's row
        self._statuses: dict[tuple[int, str], tuple[LotStatus, int]] = {}

    def read(self, table: Table) -> Iterator[Opening]:
        check_counted_in_pieces(table)
        statuses = STATUSES.in_table(table)
        for row in table.rows():
            yield from self._openings(row, statuses.get(row.index, {}))

    def _openings(self, row: Row, stated: dict[LotStatus, str]) -> Iterator[Opening]:
        part = self._part(row)
        location = row.parse("location", lambda name, _: self._locations.named(name))
        location = location or self._locations.default
        status = next(iter(stated), LotStatus.USABLE)
        pieces = _pieces_by_status(row, status)
        typed = row.text("lot", NAME_LENGTH) or _DEFAULT_LOT
        if part is None or row.spoiled:
            return
        lots = self._lots[part.pk]
        for held, quantity in pieces.items():
            lot = lots.spelling(row, "lot", typed)
            if held != status:
                # A lot has one status, so those of its pieces that are held need a lot apart.
                lot = lots.spelling(row, "lot", _held_lot(lot, held))
                self._note(tr("Pieces on hold go into a lot of their own"), part, lot)
            if len(stated) > 1:
                self._note(tr("The columns give two statuses, and the stricter is used"), part, lot)
            self._check_once(row, (part.pk, lot), location, held, stated.get(held) or "lot")
            yield Opening(row.place(), part, lot, location, quantity, self._status(part, lot, held))

    def _part(self, row: Row) -> Part | None:
        typed = row.text("part", limits.PART_NUMBER_LENGTH)
        number = self._part_numbers.find(typed) or self._part_numbers.find(code_in(typed))
        if not typed:
            row.fault("part", Message("The part is missing.", code="part_missing"))
        elif number is None:
            cause = Message("There is no part {number:quoted}.", code="unknown_part", number=typed)
            row.fault("part", cause)
        return self._parts.get(number or "")

    def _check_once(
        self,
        row: Row,
        lot: tuple[int, str],
        location: Location | None,
        status: LotStatus,
        column: str,
    ) -> None:
        other, first = self._statuses.setdefault(lot, (status, row.number_in_sheet))
        if other != status:
            cause = Message(
                "Lot {lot:quoted} is {status} here, but {other} in row {first}. A lot has one "
                "status: give the held pieces a lot of their own.",
                code="lot_has_two_statuses",
                lot=lot[1],
                status=status.in_words,
                other=other.in_words,
                first=first,
            )
            row.fault(column, cause)
        elif first := self._holdings.get((*lot, location), 0):
            cause = Message(
                "The same part, lot and location stand in row {row}.", code="stock_twice", row=first
            )
            row.fault("lot", cause)
        self._holdings.setdefault((*lot, location), row.number_in_sheet)

    def _status(self, part: Part, lot: str, stated: LotStatus) -> LotStatus:
        """A table may put a lot on hold, but it overrules no decision that was made here."""
        own = self._on_record.get((part.pk, lot), stated)
        if own not in (stated, LotStatus.USABLE):
            self._note(tr("On hold here, and kept as it is whatever the table says"), part, lot)
            return own
        if own != stated and (part.pk, lot, stated) in self._ended_holds:
            self._note(
                tr("Released here from the hold that the table gives, and kept so"), part, lot
            )
            return own
        if stated != LotStatus.USABLE:
            self._note(tr("On hold, and so not counted as usable"), part, lot)
        return stated

    def _note(self, note: str, part: Part, lot: str) -> None:
        self.notes[note][tr("lot {lot:quoted} of {part}", lot=lot, part=part)] = None


def _pieces_by_status(row: Row, status: LotStatus) -> dict[LotStatus, int]:
    """`status` is that of the pieces that no column of held quantities counts."""

    def total_of(name: str) -> int:
        given = (column for column in row.table.giving(name) if column in row)
        return sum(pieces_in(row, column, 0, MOST_PIECES) or 0 for column in given)

    quantity = pieces_in(row, "quantity", 0, MOST_PIECES) or 0
    pieces = {held: total_of(name) for held, name in HELD.items()}
    on_hold = sum(pieces.values())
    rest = quantity if is_by_kind(row.table) else quantity - on_hold
    if FREE in row and total_of(FREE) != rest and not row.spoiled:
        cause = Message(
            "{usable:,} usable and {on_hold:,} on hold do not make {quantity:,}. Give the others "
            "under “blocked quantity”, or delete the column.",
            code="quantities_do_not_add_up",
            usable=total_of(FREE),
            on_hold=on_hold,
            quantity=quantity,
        )
        row.fault(FREE, cause)
    elif rest < 0:
        cause = Message(
            "{on_hold:,} pieces are on hold, of {quantity:,}. If this column leaves them out, name "
            "it “unrestricted”.",
            code="more_held_than_stock",
            on_hold=on_hold,
            quantity=quantity,
        )
        row.fault("quantity", cause)
    pieces[status] = pieces.get(status, 0) + rest
    return {held: count for held, count in pieces.items() if count > 0}


def _held_lot(lot: str, status: LotStatus) -> str:
    suffix = f" ({status})"
    return lot[: NAME_LENGTH - len(suffix)] + suffix
