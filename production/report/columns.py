"""A grid from its columns, so that each heading stands beside its value."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from shimwright.core.grid import Entry, Grid, GridColumn

Row = TypeVar("Row")
Columns = dict[GridColumn, Callable[[Row], Entry]]


def grid_of(rows: Iterable[Row], columns: Columns[Row], total: Sequence[Entry] = ()) -> Grid:
    return Grid(list(columns), [[entry(row) for entry in columns.values()] for row in rows], total)
