"""Figures above or beside a table. Limits are used, and a note names the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from shimwright.core.text import abridged, quoted
from shimwright.sheets.read.cells import Value, column_letters
from shimwright.sheets.table.body import is_figure
from shimwright.sheets.table.columns import split_unit
from shimwright.sheets.table.rows import Table

# "Gap 0.45 to 0.75" or "Quantity: 30", but not the date or the week in a title.
_IN_WORDS = re.compile(
    r"(?<![\w.,/:-])\d+[.,]\d+(?![\d/:-]|[.,]\d)|[±≤≥<>] ?[.,]?\d"
    r"|[^\W\d] ?[:=] ?[+-]?\d+(?![\d./:-])"
)
_SHOWN, _REMARKS = 5, 200
_LABELLED = re.compile(r"(.*?)(?: ?[:=] ?([+-]?[.,]?\d.*)?)?")
# A bare “Min” is more likely the least that was measured.
_OF = (
    r"(?:(?:required|allowed) )?(?:gap|clearance|play|end play|(?:spec(?:ification)? )?limit|spec"
    r"|spalt|spiel|schliessmass|schlussmass|holgura|juego|cota de cierre|хлабина|затварящо звено)"
)
_LABELS = {
    "min": rf"(?:min(?:imum)?|lower|мин) {_OF}(?: lsl)?|lsl|u[gs]g|ugw"
    rf"|{_OF} (?:min(?:imum)?|lower(?: limit)?|mín(?:im[ao])?|мин)"
    "|mindest(?:mass|spiel)|untere grenze|límite inferior|долна граница",
    "max": rf"(?:max(?:imum)?|upper|макс) {_OF}(?: usl)?|usl|o[gs]g|ogw"
    rf"|{_OF} (?:max(?:imum)?|upper(?: limit)?|máx(?:im[ao])?|макс)"
    "|höchst(?:mass|spiel)|obere grenze|límite superior|горна граница",
    "nominal": "nom(?:inal)?(?: value)?|nennmass|sollwert|номинал",
    "upper": r"upper tol(?:erance)?|\+ tol(?:erance)?|tol \+|oberes abmass",
    "lower": r"lower tol(?:erance)?|- tol(?:erance)?|tol -|unteres abmass",
}


@dataclass(frozen=True)
class StatedFigure:
    """A figure of the drawing, after its label in a row that is not data."""

    kind: str  # min, max, nominal, upper or lower
    label: str
    row: int
    cells: dict[int, Value]  # by column; a row may have one for each column of values


def stated_figures(table: Table) -> list[StatedFigure]:
    found: list[StatedFigure] = []
    for row, _ in () if table.sheet.is_typed else islice(table.remarks(), _REMARKS):
        last = None
        for column, cell in table.sheet.filled(row).items():
            if is_figure(cell):
                if last:
                    last.cells[column] = cell
                continue
            label, value = _LABELLED.fullmatch(str(cell)[:100]).groups()  # type: ignore[union-attr]
            title = " ".join(re.findall(r"[^\W_]+|[+-]", split_unit(label)[0].casefold()))
            kind = next((k for k, words in _LABELS.items() if re.fullmatch(words, title)), None)
            last = (
                StatedFigure(kind, label, row, {column: value} if value else {}) if kind else None
            )
            found += [last] if last else []
    return [each for each in found if each.cells]


def figures_outside(table: Table) -> Iterator[str]:
    sheet = table.sheet
    if sheet.is_typed:
        return
    titles = (sheet.filled(row).values() for row in range(table.header_row))
    above = [
        f"{quoted(' '.join(map(str, cells)))} in row {row}"
        for row, cells in enumerate(titles, start=1)
        if any(map(_has_a_figure, cells)) and row - 1 not in table.taken
    ]
    if above:
        yield (
            f"{sheet.label}: left out the figures above the header, {abridged(above, _SHOWN)}. "
            "Put any that should count into the table."
        )
    headed = table.headed
    columns = {n: cells for n, cells in table.body.unread.items() if n not in headed}
    beside = [
        f"{quoted(str(cell))} in {column_letters(column)}{row + 1}"
        for column, cells in sorted(columns.items())
        for row, cell in cells.items()
        if _has_a_figure(cell)
    ]
    if beside:
        yield f"{sheet.label}: left out the figures under no heading, {abridged(beside, _SHOWN)}."
    in_header = [
        quoted(str(cell))
        for column, cell in sheet.filled(table.header_row).items()
        if column not in headed and is_figure(cell)
    ]
    if in_header:
        yield f"{sheet.label}: left out the figures in the header, {abridged(in_header, _SHOWN)}."


def _has_a_figure(cell: Value) -> bool:
    return is_figure(cell) or (isinstance(cell, str) and bool(_IN_WORDS.search(cell[:500])))
