"""Reads OpenDocument spreadsheets, with odfdo.

It is handed one row at a time. Its `Document` takes 1 kB for each cell, so 1.7 GB at the limits,
and its tables skip the rows of nested groups.
"""

import re

from odfdo import Cell, Column, Element, LineBreak, Paragraph, Row, Spacer, Style, Tab

from shimwright.core import limits
from shimwright.sheets.read.builder import SheetBuilder
from shimwright.sheets.read.cell_formats import PLAIN, CellFormat, iso_moment
from shimwright.sheets.read.cells import STRUCK_OUT, UNSAVED, Sheet, Unreadable, Value
from shimwright.sheets.read.package import Package, elements

_Styles = dict[str | None, dict[str, str]]  # the settings that matter, by the style's name

_DISPLAY, _LINE_THROUGH = "table:display", "style:text-line-through-style"
_USUAL = {_DISPLAY: "true", _LINE_THROUGH: "none"}
_AROUND_FIGURES = re.compile(r"(\D*)(\d+)(?:.*\d)?(\D*)")


def read_ods(package: Package) -> list[Sheet]:
    parts = [package.read(path) for path in ("styles.xml", "content.xml") if path in package]
    styles: _Styles = {}
    sheets = []
    reader = None
    for xml in parts:
        for node in elements(xml, "style", "table-column", "table-row", "table"):
            element = Element.from_tag(node)
            if isinstance(element, Style):
                own = {k: v for part in element.children for k, v in part.attributes.items()}
                inherited = styles.get(element.parent_style, {})
                styles[element.name or ""] = {
                    key: own.get(key, inherited.get(key, usual)) for key, usual in _USUAL.items()
                }
            elif isinstance(element, Column | Row):
                if reader is None:
                    (table,) = map(Element.from_tag, node.iterancestors("{*}table"))
                    reader = _SheetReader(table.attributes, styles, package)
                reader.read(element)
            elif reader and element.tag == "table:table":
                sheets.append(reader.builder.finish())
                reader = None
    return sheets


class _SheetReader:
    def __init__(self, table: dict[str, str], styles: _Styles, package: Package) -> None:
        hidden = styles.get(table.get("table:style-name"), _USUAL)[_DISPLAY] == "false"
        self.builder = SheetBuilder(table.get("table:name", ""), package.size, hidden=hidden)
        self._styles = styles
        self._column_styles: list[str | None] = []
        self._next_row = 0

    def read(self, line: Column | Row) -> None:
        is_hidden = line.get_attribute_string("table:visibility") not in (None, "visible")
        if isinstance(line, Column):
            first = len(self._column_styles)
            columns = _repeats(line, first)[: limits.COLUMNS - first]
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
            for index in reversed(rows):  # the farthest first, since it may be past a limit
                for column in reversed(columns):
                    self.builder.put(index, column, value)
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
        if any(map(self._strikes, styles)):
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
        is_all_struck = not text.strip() and cell.get_elements("text:p/*[normalize-space()]")
        return STRUCK_OUT if is_all_struck else text

    def _text(self, element: Element) -> str:
        """Without the spans that are struck out."""
        if isinstance(element, Spacer | Tab | LineBreak):
            return " "
        parts = [element.text]
        for span in element.children:
            is_struck = self._strikes(span.get_attribute_string("text:style-name"))
            parts += ["" if is_struck else self._text(span), span.tail or ""]
        return "".join(parts)

    def _strikes(self, style: str | None) -> bool:
        return self._styles.get(style, _USUAL)[_LINE_THROUGH] != "none"


def _repeats(element: Cell | Column | Row, start: int) -> range:
    """The rows or the columns that one element stands for."""
    return range(start, start + max(element.repeated or 1, 1))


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
