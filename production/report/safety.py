"""Safety stock by cause, and what would shrink the largest."""

from collections.abc import Iterable, Sequence

from production.calc.demand.safety import Causes
from shimwright.core.grid import Entry, Grid, GridColumn

CAUSES = (
    "Counting is the chance mix of sizes, even from a known process. Drift is a mean that may be "
    "elsewhere, or move. Spread is a scatter that may change. The estimate is what the readings "
    "leave uncertain. Sizes that stand in for each other can shrink them all."
)
_REMEDIES = {
    "counting": "Fewer sizes, or substitutes that overlap more",
    "drift": "Readings, or a steadier mean",
    "spread": "A steadier spread",
    "estimate": "More readings",
}
_COLUMNS = [
    *(GridColumn(f"For {cause}", 1) for cause in Causes._fields),
    GridColumn("What would shrink the largest"),
]
_LEAST = 0.05  # pieces that are worth telling


def remedy(causes: Causes) -> str:
    return _REMEDIES[causes.largest] if max(causes) >= _LEAST else ""


def with_causes(grid: Grid, causes: Sequence[Causes | None]) -> Grid:
    """The grid with further columns, from the causes of each of its rows."""

    def entries(own: Causes | None) -> list[Entry]:
        return [*own, remedy(own)] if own else [None] * len(_COLUMNS)

    whole = Causes(*map(sum, zip(Causes(), *filter(None, causes), strict=True)))
    rows = [[*row, *entries(own)] for row, own in zip(grid.rows, causes, strict=True)]
    return Grid([*grid.fields, *_COLUMNS], rows, grid.total and [*grid.total, *entries(whole)])


def causes_grid(parts: Iterable[tuple[str, Causes]]) -> Grid:
    """Of the parts that have any safety stock."""
    held = {part: causes for part, causes in parts if sum(causes) >= _LEAST}
    rows: list[list[Entry]] = [[part, sum(causes)] for part, causes in held.items()]
    total: list[Entry] = ["Total", sum(map(sum, held.values()))] if rows[1:] else []
    fields = [GridColumn("Part"), GridColumn("Safety", 1, is_key=True)]
    return with_causes(Grid(fields, rows, total), list(held.values()))
