"""Signs that stand in a cell of their own, as forms for drawings often have them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal

from shimwright.core.faults import Faults
from shimwright.core.messages import Message, tr
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import FormattedNumber, Sheet, Value, column_letters
from shimwright.sheets.table.columns import Column, key_of
from shimwright.sheets.table.headings import Header
from shimwright.sheets.table.mapping import word_of

_SIGNS = {"+", "-", "±"}
_HEADINGS = _SIGNS | {"sign", "vorzeichen", "signo", "знак"}
_DEVIATIONS = ("upper", "lower", "tolerance")
_UNSIGNED = re.compile(r"[.,]?\d")
_FIGURE = re.compile(r"\d*[.,]?\d+")
_ROWS_JUDGED = 200
_ALIKE = Decimal("1.1")  # sizes this near to each other do not scatter about zero


def with_signs_joined(
    sheet: Sheet, header: Header, columns: Sequence[Column], faults: Faults, notes: list[str]
) -> tuple[Sheet, Header]:
    """A sign goes with the figure to its right. One of the two may have the heading.

    If neither has, they are a deviation of the size or the tolerance to their left.
    """
    if sheet.is_typed:
        return sheet, header
    sizes = {c.name for c in columns if c.numeric and not c.takes_a_dash}
    unsigned = {heading.index for name, heading in header.headings.items() if name in sizes}
    lacks_direction = any(c.name == "direction" and c.name not in header.headings for c in columns)
    below = range(header.last_row + 1, len(sheet.rows))
    for at, name in list(_places(sheet, header, sizes)):
        signs, heading = _signs_in(sheet, below, at), header.headings[name]
        if not (marks := set(signs.values()) - {""}) or not marks <= _SIGNS:
            continue
        figures = {row: size for row in signs if (size := _size(sheet.at(row, at + 1)))}
        varies = {signs[row] == "-" for row in figures} == {True, False}
        is_before = heading.index > at
        if name in _DEVIATIONS or heading.index < at:
            is_mixed = name == "upper" and "-" in marks and _lower_is_signed(sheet, header, at)
            is_unclear = is_mixed or (varies and lacks_direction)
        elif any(each.index == at for each in header.ignored):  # its heading says so
            is_unclear = False
        elif marks == {"-"} and not (is_before and varies):
            notes.append(
                tr(
                    "{sheet}: took the dashes in column {letters} as blanks.",
                    sheet=sheet.label,
                    letters=column_letters(at),
                )
            )
            continue
        else:
            # Gauges also mark a size as high or low, on either side of it.
            may_judge = varies and is_before and name != "nominal"
            is_alike = may_judge and max(figures.values()) < _ALIKE * min(figures.values())
            is_unclear = marks == {"-"} or is_alike or (may_judge and at - 1 in unsigned)
        if is_unclear:
            faults.add(sheet.place(header.row, at), _unclear(heading.text))
            continue
        sheet = _joined(sheet, below, at, heading.index)
        header = replace(header, ignored=tuple(h for h in header.ignored if h.index != at))
        unsigned.discard(heading.index)
        lacks_direction &= name != "nominal" or heading.index < at
    return sheet, header


def _places(sheet: Sheet, header: Header, sizes: set[str]) -> Iterator[tuple[int, str]]:
    """Each column that may hold signs, and the column of sizes that they would belong to."""
    names = {heading.index: name for name, heading in header.headings.items()}
    others = {h.index for h in header.ignored if h.meaning or key_of(h.text) not in _HEADINGS}
    top = sheet.rows[header.last_row + 1 : header.last_row + 1 + _ROWS_JUDGED]
    goes_on = None  # the column that a pair with no heading would belong to
    for at in range(max(map(len, top), default=0) - 1):
        own, right = names.get(at), names.get(at + 1)
        if own or at in others:
            goes_on = own if "tolerance" in sizes and own in ("nominal", "tolerance") else None
        is_free = not (at in others or at + 1 in others or (own and right))
        if is_free and (name := own or right or goes_on) and name in sizes:
            yield at, name


def _unclear(heading: str) -> Message:
    return Message(
        "The signs in this column may or may not belong to {heading:quoted}. Put each into its "
        "figure's cell, or give the column a heading that says what they are.",
        code="signs_unclear",
        heading=heading,
    )


def _signs_in(sheet: Sheet, rows: range, at: int) -> dict[int, str]:
    """What stands before each figure, by row, up to the first cell that is no sign."""
    signs = {}
    for row in rows:
        if _is_unsigned(sheet.at(row, at + 1)):
            signs[row] = sign = _sign(sheet.at(row, at))
            if sign and sign not in _SIGNS:
                break
    return signs


def _lower_is_signed(sheet: Sheet, header: Header, at: int) -> bool:
    """A form that keeps signs apart does so for both deviations."""
    lower = header.headings.get("lower")
    below = range(header.last_row + 1, len(sheet.rows))
    return (
        lower is not None
        and lower.index > at
        and any(re.match(r"- ?[.,]?\d", _sign(sheet.at(row, lower.index))) for row in below)
    )


def _size(cell: Value) -> Decimal:
    found = _FIGURE.match(word_of(cell)[:30])
    return Decimal(found[0].replace(",", ".") if found else 0)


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
