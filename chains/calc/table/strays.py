"""Columns that were not recognised, and that would change the result if they were left out."""

import difflib
import re
from collections.abc import Iterator, Sequence
from functools import cache, partial

from chains.calc.table.columns import DIRECTIONS, ROLES
from shimwright import units
from shimwright.sheets.table import Heading, Row, Table
from shimwright.sizes import ascii_signs
from shimwright.text import quoted

_TOLERANCE_COLUMNS = ("upper", "lower", "tolerance", "min", "max", "sigma")
_LIKE_A_TOLERANCE = re.compile(r"\b(?:tol|dev\b|deviat|up+er|lowe?r|plus|minus)|±|\+\s?/?\s?-")
_UNIT_REMARK = re.compile(
    r"(?:\bin |\bunits? ?[:=]? ?|[(\[])"
    r"(inch(?:es)?|[µμu]m|microns?|cm|(?<!in )in(?=$|[)\].,;]))(?!\w)",
    re.IGNORECASE,
)
_COUNTS = re.compile(r"qty\.?|quantity|count|number of parts|times|multiplier|factor")
_SWITCHES = re.compile(r"(?:include|included|active|enabled|exclude|ignore)\??")
_KINDS = re.compile(r"\b(?:type|category|class|function|usage|purpose)\b")
_NOT_A_LINK = re.compile(
    r"^(?:gap|closing|requirement|result|output|clearance|shim|compensat|unknown)|^spacer$"
)
_DECISIVE = (
    *("direction", "unit", "distribution", "mean", "sigma", "correlation", "formula"),
    *("expansion", "temperature", "aim", "resolution", "uncertainty", "sizes", "pieces"),
)


def check_strays(table: Table) -> None:
    """A note is too little for these: every figure would look right, and be wrong."""
    rows = list(table.rows())
    _check_remarks(table, rows)
    for heading in table.strays:
        filled = [(row, text) for row in rows if (text := row.stray_text(heading))]
        if filled and (meant := next(_meanings(table, heading, filled), None)):
            what = quoted(heading.text) if heading.text else "This column has no heading, and"
            other = "" if meant.endswith("the column") else ", or delete the column"
            table.faults.add(
                table.sheet.where(table.header_row, heading.index),
                f"{what} would be ignored, but seems to give the {meant}{other}.",
            )


def _check_remarks(table: Table, rows: Sequence[Row]) -> None:
    """“All dimensions in inches”, above or below a table whose own cells do not say so."""
    names_unit = cache(partial(_names_unit, table, rows))
    for index, text in table.remarks():
        found = _UNIT_REMARK.search(text[:500])
        unit = units.known(found[1]) if found else None
        if unit and unit != units.MM and not names_unit(unit):
            table.faults.add(
                table.sheet.where(index),
                f"This speaks of {unit}, but the table would be read in mm. Put the unit in the "
                f"headings that it is for, as in “nominal ({unit})”.",
            )


def _names_unit(table: Table, rows: Sequence[Row], unit: str) -> bool:
    if any(heading.unit == unit for heading in table.headings.values()):
        return True
    cells = (str(cell) for row in rows for cell in row.cells.values())
    return any(units.known(cell.lstrip("0123456789.,+-−±/ ")) == unit for cell in cells)


def _meanings(table: Table, heading: Heading, filled: Sequence[tuple[Row, str]]) -> Iterator[str]:
    words = {ascii_signs(text).casefold() for _, text in filled}
    title = ascii_signs(heading.text).casefold().replace("_", " ")
    known = {column.name for column in table.columns}
    lacking = [name for name in (*_DECISIVE, "role") if name in known - table.headings.keys()]
    if "direction" in lacking and _are_directions(words):
        yield "direction. Name it “direction”"
    if "role" in lacking and _are_roles(title, words, len(filled)):
        yield "role. Name it “role”"
    if "direction" in known and _COUNTS.fullmatch(title) and words - {"1", "-"}:
        yield "number of each link. Put that in “direction”, as in -2"
    if _SWITCHES.fullmatch(title) and (len(words) > 1 or len(filled) < len(table.body.rows)):
        yield "rows to leave out. Delete those rows and the column"
    bare = [text for row, text in filled if not any(c in row for c in _TOLERANCE_COLUMNS)]
    if any(
        text[0] == "±" or (_LIKE_A_TOLERANCE.search(title) and _is_figure(text)) for text in bare
    ):
        yield "tolerance. Use “upper” and “lower” with their signs, or “tolerance” with ±0.1"
    for name in difflib.get_close_matches(re.sub(r"\s*[(\[].*", "", title), lacking, 1, 0.88):
        yield f"{name}. Name it {quoted(name)}"


def _are_directions(words: set[str]) -> bool:
    """A column of dashes alone is more likely a column of blanks."""
    signs = {"+1": 1, "1": 1, "-1": -1} | {word: int(sign) for word, sign in DIRECTIONS.items()}
    return words <= signs.keys() and {signs[word] for word in words} == {1, -1}


def _are_roles(title: str, words: set[str], rows: int) -> bool:
    """One word for a gap or a shim is enough, in a column that sorts the rows into kinds."""
    sorts_rows = _KINDS.search(title) or words <= ROLES.keys() or len(words) <= min(3, rows - 1)
    return bool(sorts_rows) and any(_NOT_A_LINK.search(word) for word in words)


def _is_figure(text: str) -> bool:
    return bool(re.search(r"[1-9]", text))
