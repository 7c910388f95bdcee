"""A grid from its columns, so that each heading stands beside its value."""

from collections.abc import Callable, Iterable, Sequence
from typing import TypeVar

from shimwright.core.grid import Entry, Grid, GridColumn

Row = TypeVar("Row")
Columns = dict[GridColumn, Callable[[Row], Entry]]


def grid_of(rows: Iterable[Row], columns: Columns[Row], total: Sequence[Entry] = ()) -> Grid:
    return Grid(list(columns), [[entry(row) for entry in columns.values()] for row in rows], total)


def keys_first(grid: Grid) -> Grid:
    """With the key columns next to the first, where a narrow screen shows them."""
    order = sorted(range(len(grid.fields)), key=lambda n: n > 0 and not grid.fields[n].is_key)
    return Grid(
        [grid.fields[n] for n in order],
        [[row[n] for n in order] for row in grid.rows],
        [grid.total[n] for n in order if grid.total],
    )
