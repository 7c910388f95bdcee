"""Builds sheets cell by cell, and stops as soon as a workbook passes a limit."""

from dataclasses import dataclass

from shimwright.core import limits
from shimwright.core.faults import Cell, Place, Refusal
from shimwright.core.messages import tr
from shimwright.sheets.read.cells import Sheet, Value, column_letters


def check_extent(where: Place = "", rows: int = 0, columns: int = 0, cells: int = 0) -> None:
    """`rows` and `columns` are a sheet's, and `cells` a whole file's."""
    if rows > limits.ROWS or columns > limits.COLUMNS or cells > limits.CELLS:
        raise Refusal(
            "The table is too large. The most is {rows:,} rows and {columns:,} columns in a sheet, "
            "and {cells:,} cells in a file.",
            code="table_too_large",
            rows=limits.ROWS,
            columns=limits.COLUMNS,
            cells=limits.CELLS,
            where=where,
        )


@dataclass
class WorkbookSize:
    """What a whole workbook has used. A few packed bytes can stand for any number of cells."""

    sheets: int = 0
    cells: int = 0  # in the rectangles that the finished sheets fill
    characters: int = 0
    formatted: int = 0

    def count_formatted(self, count: int) -> None:
        """Count cells, rows and styles, whether they are filled or only formatted."""
        self.formatted += count
        if self.formatted > limits.FORMATTED_CELLS:
            raise Refusal(
                "The workbook has more than {most:,} cells, counting those that are only "
                "formatted. Copy the table into a new one.",
                code="too_many_formatted_cells",
                most=limits.FORMATTED_CELLS,
            )


class SheetBuilder:
    def __init__(self, name: str, size: WorkbookSize, *, hidden: bool) -> None:
        size.sheets += 1
        if size.sheets > limits.SHEETS:
            raise Refusal(
                "The workbook has more than {most:,} sheets.",
                code="too_many_sheets",
                most=limits.SHEETS,
            )
        self.name = name
        self.label = tr("Sheet {name:quoted}", name=name)
        self.hidden = hidden
        self.size = size
        self._merged: list[tuple[range, range]] = []
        self._hidden_rows: set[int] = set()
        self._hidden_columns: set[int] = set()
        self._rows: list[list[Value]] = []
        self._width = 0

    def put(self, row: int, column: int, value: Value) -> None:
        if isinstance(value, str):
            if not value:
                return
            self._count_text(value)
        if row < 0 or column < 0:
            raise ValueError("A cell lies outside its sheet")
        if row >= len(self._rows) or column >= self._width:
            self._grow_to(row, column)
        cells = self._rows[row]
        if column >= len(cells):
            cells.extend([""] * (self._width - len(cells)))
        cells[column] = value

    def _grow_to(self, row: int, column: int) -> None:
        height, width = max(row + 1, len(self._rows)), max(column + 1, self._width)
        corner = Cell(self.label, height, column_letters(width - 1))
        check_extent(corner, height, width, self.size.cells + height * width)
        self._rows.extend([] for _ in range(height - len(self._rows)))
        self._width = width

    def hide_rows(self, rows: range) -> None:
        """Call it once they are filled. Empty rows below the last one are of no account."""
        self._hidden_rows.update(range(rows.start, min(rows.stop, len(self._rows))))

    def hide_columns(self, columns: range) -> None:
        self.size.count_formatted(len(columns[: limits.COLUMNS]))
        self._hidden_columns.update(columns[: limits.COLUMNS])

    def merge(self, rows: range, columns: range) -> None:
        self._merged.append((rows, columns))

    def finish(self) -> Sheet:
        height = len(self._rows)
        self.size.cells += height * self._width
        for cells in self._rows:
            cells.extend([""] * (self._width - len(cells)))
        merged = [
            (range(rows.start, min(rows.stop, height)), columns)
            for rows, columns in self._merged
            if rows and columns and rows.start < height
        ]
        for rows, columns in merged:
            self._uncover(rows, range(columns.start, min(columns.stop, self._width)))
        return Sheet(
            self.name,
            self._rows,
            self.label,
            self.hidden,
            merged,
            hidden_rows=self._hidden_rows,
            hidden_columns=self._hidden_columns,
        )

    def _uncover(self, rows: range, columns: range) -> None:
        """Cells under a merged one may keep old values, which nobody sees."""
        self.size.count_formatted(len(rows) * max(len(columns), 1))
        for row in rows:
            for column in columns[1:] if row == rows.start else columns:
                self._rows[row][column] = ""

    def _count_text(self, text: str) -> None:
        self.size.characters += len(text)
        if self.size.characters > limits.CHARACTERS:
            raise Refusal(
                "The workbook holds more than {most:,} characters.",
                code="too_many_characters",
                most=limits.CHARACTERS,
            )
