"""Signs that stand in a cell of their own, as forms for drawings often have them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import FormattedNumber, Sheet, Value
from shimwright.sheets.table.columns import Column, key_of
from shimwright.sheets.table.headings import Header
from shimwright.sheets.table.mapping import word_of

_SIGNS = {"+", "-", "±"}
_UNSIGNED = re.compile(r"[.,]?\d")
_ROWS_JUDGED = 200


def with_signs_joined(
    sheet: Sheet, header: Header, columns: Sequence[Column]
) -> tuple[Sheet, Header]:
    """A sign goes with the figure to its right. One of the two may have the heading.

    If neither has, they are a deviation of the size or the tolerance to their left.
    """
    if sheet.is_typed:
        return sheet, header
    sizes = {c.name for c in columns if c.numeric and not c.takes_a_dash}
    names = {heading.index: name for name, heading in header.headings.items()}
    others = {h.index for h in header.ignored if h.meaning or key_of(h.text) not in _SIGNS}
    below = range(header.last_row + 1, len(sheet.rows))
    width = max((len(sheet.rows[row]) for row in below[:_ROWS_JUDGED]), default=0)
    goes_on = None  # the column that a pair with no heading would belong to
    for at in range(width - 1):
        own, right = names.get(at), names.get(at + 1)
        if own or at in others:
            goes_on = at if "tolerance" in sizes and own in ("nominal", "tolerance") else None
        if at in others or at + 1 in others or (own and right):
            continue
        target = at if own else at + 1 if right else goes_on
        if target is None or names[target] not in sizes:
            continue
        signs = _signs_in(sheet, below[:_ROWS_JUDGED], at)
        # Dashes alone are more likely blanks.
        if signs and (signs != {"-"} or names[target] == "lower" or not (own or right)):
            sheet = _joined(sheet, below, at, target)
            header = replace(header, ignored=tuple(h for h in header.ignored if h.index != at))
    return sheet, header


def _signs_in(sheet: Sheet, rows: range, at: int) -> set[str]:
    """Those that stand before a figure, unless the column holds anything else there."""
    pairs = ((sheet.at(row, at), sheet.at(row, at + 1)) for row in rows)
    before_figures = {_sign(own) for own, right in pairs if own != "" and _is_unsigned(right)}
    return before_figures if before_figures <= _SIGNS else set()


def _joined(sheet: Sheet, below: range, at: int, target: int) -> Sheet:
    rows = list(sheet.rows)
    for row in below:
        sign, figure = _sign(sheet.at(row, at)), sheet.at(row, at + 1)
        if _is_unsigned(figure) and (sign in _SIGNS or (sign == "" and target <= at)):
            before = sheet.at(row, target) if target < at else ""
            text = f"{word_of(before)} {sign}{word_of(figure)}".strip()
            rows[row] = cells = [*rows[row][:at], "", "", *rows[row][at + 2 :]]
            cells[target] = text if type(figure) is str else FormattedNumber(text)
    return replace(sheet, rows=rows)


def _sign(cell: Value) -> str:
    return re.sub(r"\+ ?/? ?-", "±", ascii_signs(str(cell)))


def _is_unsigned(cell: Value) -> bool:
    return isinstance(cell, str | Decimal) and bool(_UNSIGNED.match(word_of(cell)))
