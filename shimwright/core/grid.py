"""A table of results, described once for the terminal, the page and the workbook."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from shimwright.core.language import date_text, number_text
from shimwright.core.sizes import exact, round_places
from shimwright.core.text import percent


class Barcode(str):
    """Text that a workbook prints as a code to scan."""


class TickBox(str):
    """An empty box, to tick with a pen: `TickBox()`."""

    def __new__(cls, box: str = "☐") -> "TickBox":
        return super().__new__(cls, box)


Entry = str | int | float | Decimal | dt.date | None


@dataclass(frozen=True)
class GridColumn:
    """A column. With `places` it holds numbers; otherwise text."""

    heading: str
    places: int | None = None
    is_share: bool = False
    is_signed: bool = False
    is_key: bool = False  # what the reader acts on

    @property
    def is_number(self) -> bool:
        return self.places is not None

    @property
    def style(self) -> str:
        """Its cells' classes on a page."""
        return ("number" if self.is_number else "") + (" key" if self.is_key else "")

    def show(self, entry: Entry) -> str:
        if type(entry) is dt.date:
            return date_text(entry)
        if entry is None or isinstance(entry, str | dt.date) or self.places is None:
            return "" if entry is None else str(entry)
        if self.is_share:
            return percent(float(entry), self.places)
        unrounded = exact(entry) if isinstance(entry, float) else Decimal(entry)
        number = round_places(unrounded, self.places)
        sign = "+" if self.is_signed and number > 0 else ""
        return sign + number_text(number + 0, f",.{self.places}f")


@dataclass(frozen=True)
class Grid:
    fields: Sequence[GridColumn]
    rows: Sequence[Sequence[Entry]]
    total: Sequence[Entry] = ()

    def shown(self, row: Sequence[Entry]) -> list[tuple[GridColumn, str]]:
        return [(field, field.show(entry)) for field, entry in zip(self.fields, row, strict=True)]

    @property
    def shown_rows(self) -> list[list[tuple[GridColumn, str]]]:
        return [self.shown(row) for row in self.rows]

    @property
    def shown_total(self) -> list[tuple[GridColumn, str]]:
        return self.shown(self.total) if self.total else []

    def without_empty_fields(self) -> "Grid":
        if not self.rows:
            return self
        columns = enumerate(zip(*self.rows, strict=True))
        kept = [n for n, entries in columns if any(entry not in (None, "") for entry in entries)]
        return Grid(
            [self.fields[n] for n in kept],
            [[row[n] for n in kept] for row in self.rows],
            [self.total[n] for n in kept if self.total],
        )


# Named figures, such as ("Mean", "1.88 mm").
Facts = Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Section:
    """One topic of a report."""

    title: str
    facts: Facts = ()
    grids: Sequence[Grid] = ()
    notes: Sequence[str] = ()
