"""Reads OpenDocument spreadsheets, with odfdo.

It is handed one row at a time. Its `Document` takes 1 kB for each cell, so 1.7 GB at the limits,
and its tables skip the rows of nested groups.
"""

import re
from itertools import product
from typing import Any

from odfdo import Cell, Column, Element, LineBreak, Paragraph, Row, Spacer, Style, Tab

from shimwright.core import limits
from shimwright.sheets.read.builder import SheetBuilder
from shimwright.sheets.read.cell_formats import PLAIN, CellFormat, iso_moment
from shimwright.sheets.read.cells import STRUCK_OUT, UNSAVED, Sheet, Unreadable, Value
from shimwright.sheets.read.package import Package, elements

_AROUND_FIGURES = re.compile(r"(\D*)(\d+)(?:.*\d)?(\D*)")


def read_ods(package: Package) -> list[Sheet]:
    styles = _Styles()
    sheets = []
    reader = None
    for path in (path for path in ("styles.xml", "content.xml") if path in package):
        for node in elements(package.read(path), "style", "table-column", "table-row", "table"):
            element = Element.from_tag(node)
            if isinstance(element, Style):
                styles.add(element)
            elif isinstance(element, Column | Row):
                reader = reader or _SheetReader(_builder_for(node, styles, package), styles)
                reader.read(element)
            elif reader and element.tag == "table:table":
                sheets.append(reader.builder.finish())
                reader = None
    return sheets


class _Styles:
    """The names of those that hide a sheet, and of those that strike text out."""

    def __init__(self) -> None:
        self.hiding: set[str | None] = set()
        self.striking: set[str | None] = set()

    def add(self, style: Style) -> None:
        name = style.get_attribute_string("style:name") or ""
        settings = {key: value for part in style.children for key, value in part.attributes.items()}
        if settings.get("table:display") == "false":
            self.hiding.add(name)
        inherited = "solid" if style.parent_style in self.striking else "none"
        if settings.get("style:text-line-through-style", inherited) != "none":
            self.striking.add(name)


def _builder_for(node: Any, styles: _Styles, package: Package) -> SheetBuilder:
    (table,) = map(Element.from_tag, node.iterancestors("{*}table"))
    name = table.get_attribute_string("table:name") or ""
    hidden = table.get_attribute_string("table:style-name") in styles.hiding
    return SheetBuilder(name, package.size, hidden=hidden)


class _SheetReader:
    def __init__(self, builder: SheetBuilder, styles: _Styles) -> None:
        self.builder = builder
        self._striking = styles.striking
        self._column_styles: list[str | None] = []
        self._next_row = 0

    def read(self, line: Column | Row) -> None:
        is_hidden = line.get_attribute_string("table:visibility") not in (None, "visible")
        if isinstance(line, Column):
            columns = _repeats(line, len(self._column_styles))[: limits.COLUMNS]
            if columns.start < limits.COLUMNS:
                self._column_styles += [line.default_cell_style] * len(columns)
                self.builder.hide_columns(columns if is_hidden else range(0))
        else:
            rows = _repeats(line, self._next_row)
            self._read_cells(line, rows)
            self.builder.hide_rows(rows if is_hidden else range(0))
            self._next_row = rows.stop

    def _read_cells(self, row: Row, rows: range) -> None:
        columns = range(0)
        for cell in (child for child in row.children if isinstance(child, Cell)):
            columns = _repeats(cell, columns.stop)
            value = "" if cell.is_covered() else self._value(cell, columns.start)
            if value == "":
                continue
            self.builder.reach(rows[-1], columns[-1])
            for at in product(rows, columns):
                self.builder.put(*at, value)
            width, height = (max(span, 1) for span in cell.span_area())
            if width * height > 1:
                top, left = rows.start, columns.start
                self.builder.merge(range(top, top + height), range(left, left + width))

    def _value(self, cell: Cell, column: int) -> Value:
        kind = cell.type
        paragraphs = [child for child in cell.children if isinstance(child, Paragraph)]
        if kind is None and not paragraphs:
            return "" if cell.formula is None else UNSAVED
        shown = " ".join(map(self._text, paragraphs))
        if cell.get_attribute_string("calcext:value-type") == "error":
            return Unreadable.error(shown)
        styles = [cell.style] if cell.style else self._column_styles[column : column + 1]
        if not self._striking.isdisjoint(styles):
            return STRUCK_OUT if shown or kind != "string" else ""
        match kind:
            case "float" if shown in ("TRUE", "FALSE"):
                return PLAIN.flag(shown == "TRUE")
            case "float" | "currency" | "percentage":
                # Not `cell.float`, which gives 0 for a damaged number.
                number = float(cell.get_attribute_string("office:value") or "")
                return _format_shown(shown, kind == "percentage").number(number)
            case "date" | "time":
                return iso_moment(cell.get_attribute_string(f"office:{kind}-value") or "")
            case "boolean":
                return PLAIN.flag(cell.bool)
        text = cell.get_attribute_string("office:string-value") or shown
        is_all_struck = not text.strip() and any(map(self._has_struck_span, paragraphs))
        return STRUCK_OUT if is_all_struck else text

    def _text(self, element: Element) -> str:
        """Without the spans that are struck out."""
        if isinstance(element, Spacer | Tab | LineBreak):
            return " "
        parts = [element.text]
        for span in element.children:
            parts += ["" if self._is_struck(span) else self._text(span), span.tail or ""]
        return "".join(parts)

    def _has_struck_span(self, paragraph: Element) -> bool:
        return any(map(self._is_struck, paragraph.children))

    def _is_struck(self, span: Element) -> bool:
        return span.get_attribute_string("text:style-name") in self._striking


def _repeats(element: Cell | Column | Row, start: int) -> range:
    """The rows or the columns that one element stands for."""
    count = element.repeated or 1
    if not 0 < count < 2**31:
        raise ValueError(f"Repeated {count} times")
    return range(start, start + count)


def _format_shown(shown: str, is_percent: bool) -> CellFormat:
    """The file keeps each number's text as well, so its format need not be read."""
    found = _AROUND_FIGURES.fullmatch(shown[:100])
    if not found:
        return CellFormat(is_percent=is_percent)
    before, whole_part, after = found.groups()
    is_padded = whole_part[0] == "0" and found.end(2) == found.start(3)
    # Inches are often shown without their zero: -.005.
    return CellFormat(
        before.strip(" .,"), after.strip(), len(whole_part) if is_padded else 0, is_percent
    )
