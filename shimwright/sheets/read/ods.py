"""Reads OpenDocument spreadsheets, where one element may stand for a million rows."""

import datetime as dt
import re
from collections.abc import Iterator
from functools import lru_cache

from shimwright.core import limits
from shimwright.core.messages import Message
from shimwright.sheets.read.cells import UNSAVED, Sheet, Unreadable, Value
from shimwright.sheets.read.filling import Filling
from shimwright.sheets.read.package import Element, Package, name_of
from shimwright.sheets.read.styles import Style

CONTENT = "content.xml"
_OFFICE, _TABLE, _STYLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "style", "text")
)
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_AROUND_FIGURES = re.compile(r"(\D*)(\d+)(?:.*\d)?(\D*)")
_DURATION = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")
_PLAIN, _STRUCK = Style(), Style(is_struck=True)


def read_ods(package: Package) -> list[Sheet]:
    filled_row = b"</table:table-cell></table:table-row>"
    package.count_ahead([CONTENT], cell=b"office:value-type", row=filled_row)
    return list(_Document(package).sheets())


class _Document:
    def __init__(self, package: Package) -> None:
        self._package = package
        self._hiding: set[str] = set()  # names of styles
        self._striking: set[str] = set()
        self._filling: Filling | None = None
        self._row = 0
        self._struck_columns: list[bool] = []

    def sheets(self) -> Iterator[Sheet]:
        names = ("style", "table-column", "table-row", "table")
        for name, element in self._package.elements(CONTENT, *names):
            if name == "style":
                self._read_style(element)
            elif name == "table-column":
                self._read_column(element)
            elif name == "table-row":
                self._read_row(element)
            elif self._filling:
                yield self._filling.finish()
                self._filling, self._row, self._struck_columns = None, 0, []

    def _sheet_of(self, element: Element) -> Filling:
        if self._filling is None:
            (table,) = element.iterancestors(f"{_TABLE}table")
            hidden = table.get(f"{_TABLE}style-name") in self._hiding
            name = table.get(f"{_TABLE}name", "")
            self._filling = Filling(name, self._package.budget, hidden=hidden)
        return self._filling

    def _read_style(self, style: Element) -> None:
        for properties in style:
            if properties.get(f"{_TABLE}display") == "false":
                self._hiding.add(style.get(f"{_STYLE}name", ""))
            if properties.get(f"{_STYLE}text-line-through-style", "none") != "none":
                self._striking.add(style.get(f"{_STYLE}name", ""))

    def _read_column(self, column: Element) -> None:
        first, filling = len(self._struck_columns), self._sheet_of(column)
        count = min(_count(column, "columns-repeated"), limits.COLUMNS - first)
        is_struck = column.get(f"{_TABLE}default-cell-style-name") in self._striking
        self._struck_columns += [is_struck] * count
        if _is_hidden(column):
            filling.hide(columns=range(first, first + count))

    def _read_row(self, element: Element) -> None:
        filling, column = self._sheet_of(element), 0
        rows = range(self._row, self._row + _count(element, "rows-repeated"))
        filled = []
        for cell in element:
            columns = range(column, column := column + _count(cell, "columns-repeated"))
            if name_of(cell) == "table-cell" and (value := self._value(cell, columns[0])) != "":
                filled.append((columns, value))
                height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if height * width > 1:
                    area = range(rows[0], rows[0] + height), range(columns[0], columns[0] + width)
                    filling.merged.append(area)
        if filled:
            filling.reach(rows[-1], filled[-1][0][-1])
            for row in rows:
                for columns, value in filled:
                    for column in columns:
                        filling.put(row, column, value)
            filling.hide(rows=rows if _is_hidden(element) else ())
        self._row = rows.stop

    def _value(self, cell: Element, column: int) -> Value:
        kind = cell.get(f"{_OFFICE}value-type")
        if kind is None and not len(cell):
            return "" if cell.get(f"{_TABLE}formula") is None else UNSAVED
        shown = " ".join(map(self._text, cell.iterchildren(f"{_TEXT}p")))
        if cell.get(f"{_CALC}value-type") == "error":
            return Unreadable.error(shown)
        style = _STRUCK if self._is_struck(cell, column) else _PLAIN
        match kind:
            case "float" if shown in ("TRUE", "FALSE"):
                return style.text("yes" if shown == "TRUE" else "no")
            case "float" | "currency" | "percentage" if style is _PLAIN:
                number = float(cell.get(f"{_OFFICE}value"))
                return _style_shown(shown, is_share=kind == "percentage").number(number)
            case "date":
                moment = dt.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value"))
                is_day = moment.time() == dt.time()
                return style.text(moment.date() if is_day else moment.replace(tzinfo=None))
            case "time":
                return style.text(_time(cell.get(f"{_OFFICE}time-value")))
            case "boolean":
                return style.text("yes" if cell.get(f"{_OFFICE}boolean-value") == "true" else "no")
        return style.text(cell.get(f"{_OFFICE}string-value") or shown)

    def _is_struck(self, cell: Element, column: int) -> bool:
        if not self._striking:
            return False
        own = cell.get(f"{_TABLE}style-name")
        return own in self._striking if own else any(self._struck_columns[column : column + 1])

    def _text(self, element: Element) -> str:
        """Without the spans that are struck out."""
        if not len(element):
            is_space = name_of(element) in ("s", "tab", "line-break")
            return " " if is_space else element.text or ""
        self._package.budget.pass_over(len(element))
        parts = [element.text or ""]
        for span in element:
            is_struck = span.get(f"{_TEXT}style-name") in self._striking
            parts += ["" if is_struck else self._text(span), span.tail or ""]
        return "".join(parts)


def _style_shown(shown: str, *, is_share: bool) -> Style:
    """The file keeps each number's text as well, so its format need not be read."""
    found = _AROUND_FIGURES.fullmatch(shown[:100])
    if not found:
        return Style(is_share=is_share)
    is_padded = found[2][0] == "0" and found.end(2) == found.start(3)
    return _style(found[1], found[3], len(found[2]) if is_padded else 0, is_share)


@lru_cache(maxsize=256)
def _style(before: str, after: str, digits: int, is_share: bool) -> Style:
    # Inches are often shown without their zero: -.005.
    return Style(before.strip(" .,"), after.strip(), digits, is_share)


def _time(duration: str) -> Value:
    if not (found := _DURATION.fullmatch(duration)):
        return Unreadable(
            Message("The cell is formatted as a time, but holds none.", code="time_cell_empty")
        )
    hours, minutes, seconds = map(float, found.groups())
    return Style(is_date=True).number((hours + minutes / 60 + seconds / 3600) / 24)


def _count(element: Element, what: str) -> int:
    count = int(element.get(f"{_TABLE}number-{what}", 1))
    if not 0 < count < 2**31:
        raise ValueError(f"{count} {what}")
    return count


def _is_hidden(line: Element) -> bool:
    return bool(line.get(f"{_TABLE}visibility", "visible") != "visible")
