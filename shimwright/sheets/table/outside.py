"""Figures above or beside a table. They may be meant to count, so a note names them."""

import re
from collections.abc import Iterator

from shimwright.core.text import abridged, quoted
from shimwright.sheets.read.cells import Value, column_letters
from shimwright.sheets.table.body import is_figure
from shimwright.sheets.table.rows import Table

# "Gap 0.45 to 0.75" or "Quantity: 30", but not the date or the week in a title.
_IN_WORDS = re.compile(
    r"(?<![\w.,/:-])\d+[.,]\d+(?![\d/:-]|[.,]\d)|[±≤≥<>] ?[.,]?\d"
    r"|[^\W\d] ?[:=] ?[+-]?\d+(?![\d./:-])"
)
_SHOWN = 5


def figures_outside(table: Table) -> Iterator[str]:
    sheet = table.sheet
    if sheet.is_typed:
        return
    titles = (sheet.filled(row).values() for row in range(table.header_row))
    above = [
        f"{quoted(' '.join(map(str, cells)))} in row {row}"
        for row, cells in enumerate(titles, start=1)
        if any(map(_has_a_figure, cells))
    ]
    if above:
        yield (
            f"{sheet.label}: left out the figures above the header, {abridged(above, _SHOWN)}. "
            "Put any that should count into the table."
        )
    headed = {heading.index for heading in (*table.headings.values(), *table.ignored)}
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
