"""Fills sheets cell by cell, and stops as soon as a workbook passes a limit."""

from collections.abc import Iterable
from dataclasses import dataclass

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.text import quoted
from shimwright.sheets.read.cells import Sheet, Value, column_letters


@dataclass
class Budget:
    """What a whole workbook has used. A few packed bytes can stand for any number of cells."""

    sheets: int = 0
    cells: int = 0  # in the rectangles that the finished sheets fill
    characters: int = 0
    passed: int = 0

    def pass_over(self, count: int) -> None:
        """Count cells, rows and styles, whether they are filled or only formatted."""
        self.passed += count
        if self.passed > limits.FORMATTED_CELLS:
            raise Refusal(
                "The workbook has more than {most:,} cells, counting those that are only "
                "formatted. Copy the table into a new one.",
                code="too_many_formatted_cells",
                most=limits.FORMATTED_CELLS,
            )


class Filling:
    def __init__(self, name: str, budget: Budget, *, hidden: bool) -> None:
        budget.sheets += 1
        if budget.sheets > limits.SHEETS:
            raise Refusal(
                "The workbook has more than {most:,} sheets.",
                code="too_many_sheets",
                most=limits.SHEETS,
            )
        self.name, self.label, self.hidden = name, f"Sheet {quoted(name)}", hidden
        self.budget = budget
        self.merged: list[tuple[range, range]] = []
        self._hidden_rows: set[int] = set()
        self._hidden_columns: set[int] = set()
        self._rows: list[list[Value]] = []
        self._width = 0

    def put(self, row: int, column: int, value: Value) -> None:
        if isinstance(value, str):
            if not value:
                return
            self._count_text(value)
        if row >= len(self._rows) or column >= self._width:
            self.reach(row, column)
        cells = self._rows[row]
        if column >= len(cells):
            cells.extend([""] * (self._width - len(cells)))
        cells[column] = value

    def reach(self, row: int, column: int) -> None:
        height, width = max(row + 1, len(self._rows)), max(column + 1, self._width)
        too_many = self.budget.cells + height * width > limits.CELLS
        if too_many or height > limits.ROWS or width > limits.COLUMNS:
            raise Refusal(
                "The sheet reaches cell {column_letters}{height}. The most is {most:,} rows, and "
                "{other_most:,} cells in the whole workbook.",
                code="sheet_too_large",
                column_letters=column_letters(width - 1),
                height=height,
                most=limits.ROWS,
                other_most=limits.CELLS,
                where=self.label,
            )
        self._rows.extend([] for _ in range(height - len(self._rows)))
        self._width = width

    def hide(self, *, rows: Iterable[int] = (), columns: range = range(0)) -> None:
        self.budget.pass_over(len(columns[: limits.COLUMNS]))
        self._hidden_rows.update(rows)
        self._hidden_columns.update(columns[: limits.COLUMNS])

    def finish(self) -> Sheet:
        height = len(self._rows)
        self.budget.cells += height * self._width
        for cells in self._rows:
            cells.extend([""] * (self._width - len(cells)))
        merged = [
            (range(rows.start, min(rows.stop, height)), columns)
            for rows, columns in self.merged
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
        self.budget.pass_over(len(rows) * max(len(columns), 1))
        for row in rows:
            for column in columns[row == rows.start :]:
                self._rows[row][column] = ""

    def _count_text(self, text: str) -> None:
        self.budget.characters += len(text)
        if self.budget.characters > limits.CHARACTERS:
            raise Refusal(
                "The workbook holds more than {most:,} characters.",
                code="too_many_characters",
                most=limits.CHARACTERS,
            )
