"""What an import looks for in a sheet, and the one way in which it gets its tables."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.body import TOTAL, Body, Cells
from shimwright.sheets.table.headings import Column, find_header, nearest_header
from shimwright.sheets.table.outside import figures_outside
from shimwright.sheets.table.rows import GUIDE, Table
from shimwright.sheets.table.unknown_columns import ColumnRule, settle


@dataclass(frozen=True)
class Layout:
    columns: Sequence[Column]
    is_header: Callable[[set[str]], bool]  # given the columns that a row names
    rules: Sequence[ColumnRule]  # what no other column may give unnoticed
    is_data: Callable[[Cells], bool] = lambda _: False  # keeps what looks like a total or a note
    totals: re.Pattern[str] = TOTAL  # what rows of summaries are called

    def tables_in(
        self, sheets: Sequence[Sheet], faults: Faults, notes: list[str]
    ) -> Iterator[Table]:
        """The table of each sheet that has one. What is assumed or left out goes into `notes`."""
        for sheet in (sheet for sheet in sheets if sheet.name != GUIDE or len(sheets) == 1):
            notes += sheet.notes
            table = None if sheet.hidden else self._table_in(sheet, faults)
            if table:
                settle(table, self.rules)
                notes += table.notes()
                notes += figures_outside(table)
                yield table
            elif any(any(row) for row in sheet.rows):
                reason = "it is hidden" if sheet.hidden else "it has no such table"
                notes.append(f"{sheet.label} was left out: {reason}.")

    def no_table(self, sheets: Sequence[Sheet], needed: Message) -> Refusal:
        """Also names the unknown headings of the row that came nearest to a header."""
        hint = nearest_header(sheets, self.columns)
        return Refusal("{needed}{hint}", code="no_table", needed=needed, hint=hint)

    def _table_in(self, sheet: Sheet, faults: Faults) -> Table | None:
        header = find_header(sheet, self.columns, self.is_header, faults)
        if header is None:
            return None
        body = Body(sheet, header, self.columns, faults, self.is_data, self.totals)
        return Table(sheet, header, body, self.columns, faults)
