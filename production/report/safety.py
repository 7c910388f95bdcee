"""Safety stock by cause, and what would shrink the largest."""

from collections.abc import Iterable, Sequence

from production.calc.demand.safety import Causes
from shimwright.core.grid import Entry, Grid, GridColumn
from shimwright.core.messages import tr, tr_noop

CAUSES = tr_noop(
    "Safety stock has four causes. Chance, or counting: the mix of sizes varies even if the "
    "process is known. Drift: the mean may be elsewhere, or move. Spread: the scatter may change. "
    "Estimate: few readings leave the process uncertain. Sizes that stand in for each other can "
    "shrink all four."
)
_REMEDIES = {
    "counting": tr_noop("Fewer sizes, or substitutes that overlap more"),
    "drift": tr_noop("Readings, or a steadier mean"),
    "spread": tr_noop("A steadier spread"),
    "estimate": tr_noop("More readings"),
}
_LEAST = 0.05  # pieces that are worth telling


def remedy(causes: Causes) -> str:
    return tr(_REMEDIES[causes.largest]) if max(causes) >= _LEAST else ""


def with_causes(grid: Grid, causes: Sequence[Causes | None], *, is_workbook: bool = True) -> Grid:
    """The grid with further columns, from its rows' causes. Programs read a workbook's headings."""
    chance = tr("For counting", context="for chance") if is_workbook else tr("For chance")
    headings = chance, tr("For drift"), tr("For spread"), tr("For estimate")
    columns = [GridColumn(heading, 1) for heading in headings]
    columns.append(GridColumn(tr("What would shrink the largest")))

    def entries(own: Causes | None) -> list[Entry]:
        return [*own, remedy(own)] if own else [None] * len(columns)

    whole = Causes(*map(sum, zip(Causes(), *filter(None, causes), strict=True)))
    rows = [[*row, *entries(own)] for row, own in zip(grid.rows, causes, strict=True)]
    return Grid([*grid.fields, *columns], rows, grid.total and [*grid.total, *entries(whole)])


def causes_grid(parts: Iterable[tuple[str, Causes]]) -> Grid:
    """Of the parts that have any safety stock."""
    held = {part: causes for part, causes in parts if sum(causes) >= _LEAST}
    rows: list[list[Entry]] = [[part, sum(causes)] for part, causes in held.items()]
    total: list[Entry] = [tr("Total"), sum(map(sum, held.values()))] if rows[1:] else []
    fields = [GridColumn(tr("Part")), GridColumn(tr("Safety"), 1, is_key=True)]
    return with_causes(Grid(fields, rows, total), list(held.values()), is_workbook=False)
