"""Figures above or beside a table. Limits are used, and a note names the rest."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from shimwright.core import units
from shimwright.core.messages import tr
from shimwright.core.text import abridged, quoted
from shimwright.sheets.read.cells import FormattedNumber, Sheet, Value, column_letters
from shimwright.sheets.table.body import is_figure
from shimwright.sheets.table.columns import split_unit
from shimwright.sheets.table.mapping import word_of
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
# Under such a title, “Min gap” is what the sheet has worked out.
_RESULTS = re.compile(
    r"\b(?:result|worst.case|rss\b|calculated|computed|actual\b|output\b|ergebnis|berechnet"
    r"|calculad|резултат|изчислен)",
    re.IGNORECASE,
)
_REQUIRED = re.compile(
    r"required|allowed|spec|l[ií]mit|sl\b|[uo]g[gw]?\b|sg\b|grenze|граница", re.I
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
    are_results = False
    for row, text in () if table.sheet.is_typed else islice(table.remarks(), _REMARKS):
        are_results |= row < table.header_row and bool(_RESULTS.search(text[:500]))
        own = _stated_in(table.sheet, row)
        found += (each for each in own if not are_results or not _may_be_a_result(each))
    return found


def kind_of(label: str) -> str | None:
    """Which figure of the drawing it labels, if any."""
    title = " ".join(re.findall(r"[^\W_]+|[+-]", split_unit(label)[0].casefold()))
    return next((kind for kind, words in _LABELS.items() if re.fullmatch(words, title)), None)


def _may_be_a_result(stated: StatedFigure) -> bool:
    return stated.kind in ("min", "max") and not _REQUIRED.search(stated.label)


def _stated_in(sheet: Sheet, row: int) -> list[StatedFigure]:
    found: list[StatedFigure] = []
    last = None
    for column, cell in sheet.filled(row).items():
        if is_figure(cell):
            if last:
                last.cells[column] = cell
            continue
        label, value = _LABELLED.fullmatch(str(cell)[:100]).groups()  # type: ignore[union-attr]
        if kind := kind_of(label):
            found.append(last := StatedFigure(kind, label, row, {column: value} if value else {}))
        elif last and last.cells and (unit := units.known(label.strip("()[]"))):
            last.cells.update({n: _with_unit(own, unit) for n, own in last.cells.items()})
        elif last:
            # A word right after the figure may be a unit that is not known.
            if column - 1 in last.cells and label == str(cell):
                last.cells.clear()
            last = None
    return [each for each in found if each.cells]


def _with_unit(cell: Value, unit: str) -> Value:
    if split_unit(word_of(cell))[1]:
        return cell
    text = f"{word_of(cell)} {unit}"
    return text if type(cell) is str else FormattedNumber(text)


def figures_outside(table: Table) -> Iterator[str]:
    sheet = table.sheet
    if sheet.is_typed:
        return
    titles = (sheet.filled(row).values() for row in range(table.header_row))
    above = [
        tr("{text:quoted} in row {row}", text=" ".join(map(str, cells)), row=row)
        for row, cells in enumerate(titles, start=1)
        if any(map(_has_a_figure, cells)) and row - 1 not in table.taken
    ]
    if above:
        yield tr(
            "{sheet}: left out the figures above the header, {figures}. "
            "Put any that should count into the table.",
            sheet=sheet.label,
            figures=abridged(above, _SHOWN),
        )
    headed = table.headed
    columns = {n: cells for n, cells in table.body.unread.items() if n not in headed}
    beside = [
        tr("{text:quoted} in {cell}", text=cell, cell=f"{column_letters(column)}{row + 1}")
        for column, cells in sorted(columns.items())
        for row, cell in cells.items()
        if _has_a_figure(cell)
    ]
    if beside:
        yield tr(
            "{sheet}: left out the figures under no heading, {figures}.",
            sheet=sheet.label,
            figures=abridged(beside, _SHOWN),
        )
    in_header = [
        quoted(str(cell))
        for column, cell in sheet.filled(table.header_row).items()
        if column not in headed and is_figure(cell)
    ]
    if in_header:
        yield tr(
            "{sheet}: left out the figures in the header, {figures}.",
            sheet=sheet.label,
            figures=abridged(in_header, _SHOWN),
        )


def _has_a_figure(cell: Value) -> bool:
    return is_figure(cell) or (isinstance(cell, str) and bool(_IN_WORDS.search(cell[:500])))
