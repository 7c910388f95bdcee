"""Which of a table's columns were used, and which ignored. Every import shows this."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from shimwright.core.messages import tr
from shimwright.core.text import listed
from shimwright.sheets.table.columns import key_of


@dataclass(frozen=True)
class UsedColumn:
    letter: str
    heading: str
    column: str
    unit: str | None

    @property
    def is_renamed(self) -> bool:
        return key_of(self.heading) != key_of(self.column) or self.unit is not None

    def __str__(self) -> str:
        unit = f" ({self.unit})" if self.unit else ""
        if not self.is_renamed:
            return self.column
        return tr("{heading:quoted} as {column}", heading=self.heading, column=self.column + unit)


@dataclass(frozen=True)
class ColumnsRead:
    sheet: str
    used: tuple[UsedColumn, ...]
    ignored: tuple[str, ...]
    # For showing the sheet as it was understood. Rows and columns count from 0.
    header: tuple[int, int] = (0, 0)  # its first and its last row
    left_out: dict[int, str] = field(default_factory=dict)  # rows, each with the reason
    headings: dict[int, str] = field(default_factory=dict)

    @property
    def is_plain(self) -> bool:
        return not self.ignored and not any(column.is_renamed for column in self.used)


def sentences(tables: Iterable[ColumnsRead]) -> list[str]:
    """One for each different header. The ignored columns are in the reader's notes."""
    sheets: dict[str, list[str]] = {}
    for table in tables:
        sheets.setdefault(listed(map(str, table.used)), []).append(table.sheet)
    if len(sheets) == 1:
        return [tr("Columns used: {columns}.", columns=columns) for columns in sheets]
    return [
        tr("Columns used in {sheets:quoted abridged}: {columns}.", sheets=names, columns=columns)
        for columns, names in sheets.items()
    ]
