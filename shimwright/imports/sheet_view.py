"""The top of a sheet, and its rows at fault, with what each column and row was taken for."""

from collections.abc import Sequence

import msgspec

from shimwright.core.faults import Cell, Fault
from shimwright.core.messages import tr_noop
from shimwright.core.text import shortened
from shimwright.sheets.read.cells import Sheet, Unreadable, Value, column_letters
from shimwright.sheets.table.columns import key_of
from shimwright.sheets.table.headings import by_letter, index_by_letter
from shimwright.sheets.table.mapping import word_of
from shimwright.sheets.table.report import ColumnsRead

LEFT_OUT = "-"  # a column's meaning, if the user says that it has none
_ROWS, _MORE_ROWS, _COLUMNS = 8, 20, 150


class ColumnView(msgspec.Struct):
    letter: str
    heading: str  # as a mapping names it
    meaning: str  # empty if it is not known
    unit: str


class RowView(msgspec.Struct):
    number: int
    kind: str  # "header", "" for data, or why it is left out
    cells: list[tuple[str, bool]]  # each with whether it is at fault


class SheetView(msgspec.Struct):
    name: str
    others: list[str]  # the names of all the file's sheets
    is_text: bool
    header_row: int  # from 1
    columns: list[ColumnView]
    rows: list[RowView]
    count: int  # of all its rows


def view_of(
    sheet: Sheet, table: ColumnsRead, faults: Sequence[Fault], sheets: Sequence[Sheet]
) -> SheetView:
    (first, last), offset = table.header, sheet.row_number(0)
    own = [f.place for f in faults if isinstance(f.place, Cell) and f.place.sheet == sheet.label]
    at_fault = {(cell.row - offset, cell.letters) for cell in own}
    further = [*sorted(row for row, _ in at_fault), *sorted(table.left_out)][:_MORE_ROWS]
    shown = sorted({*range(max(0, first - _ROWS), last + 1 + _ROWS), *further})
    rows = {row: sheet.filled(row) for row in shown if 0 <= row < len(sheet.rows)}
    headed = (n for n, text in table.headings.items() if n < len(sheet.rows[first]) and text)
    indexes = sorted({*headed, *(n for cells in rows.values() for n in cells)})[:_COLUMNS]

    def row_view(row: int, cells: dict[int, Value]) -> RowView:
        kind = tr_noop("above the header") if row < first else table.left_out.get(row, "")
        is_wrong = (row, "") in at_fault
        return RowView(
            row + offset,
            tr_noop("header") if first <= row <= last else kind,
            [
                (_text(cells.get(n, "")), is_wrong or (row, column_letters(n)) in at_fault)
                for n in indexes
            ],
        )

    return SheetView(
        sheet.name,
        [each.name for each in sheets],
        bool(sheet.delimiter),
        first + 1,
        _columns(sheet, table, indexes),
        [row_view(row, cells) for row, cells in rows.items() if cells],
        len(sheet.rows) - 1 + offset,
    )


def _columns(sheet: Sheet, table: ColumnsRead, indexes: Sequence[int]) -> list[ColumnView]:
    used = {each.letter: each for each in table.used}
    keys = [key_of(text) for text in table.headings.values()]
    told = {key_of(each.heading): each for each in sheet.mapping.meanings}
    columns = []
    for index in indexes:
        letter, text = column_letters(index), table.headings.get(index, "")
        is_apt = text and keys.count(key_of(text)) == 1 and index_by_letter(text) is None
        heading = text if is_apt and key_of(by_letter(index)) not in told else by_letter(index)
        meaning, own = told.get(key_of(heading)), used.get(letter)
        name = (
            (meaning.column or LEFT_OUT)
            if meaning
            else own.column.rstrip(" 0123456789")
            if own
            else ""
        )
        columns.append(ColumnView(letter, heading, name, (own and own.unit) or ""))
    return columns


def _text(cell: Value) -> str:
    return "?" if isinstance(cell, Unreadable) else shortened(word_of(cell), 60)
