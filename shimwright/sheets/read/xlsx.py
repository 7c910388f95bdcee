"""Reads .xlsx workbooks, with openpyxl.

This calls the parsers under `load_workbook`, which itself loses too much. It takes 0.5 kB for each
cell, so 1 GB at the limits, and its read-only mode has no hidden rows and no merged cells. Neither
mode tells a formula with no saved value from an empty cell. And both refuse a whole workbook for a
flaw in its colours, fonts or margins, which exports from other programs often have.
"""

import io
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from lxml import etree
from openpyxl.reader.workbook import WorkbookParser
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import COL_TAG, FORMULA_TAG, ROW_TAG, VALUE_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import CellRange
from openpyxl.xml.constants import ARC_WORKBOOK, REL_NS, SHEET_MAIN_NS
from openpyxl.xml.functions import localname

from shimwright.sheets.read.builder import SheetBuilder
from shimwright.sheets.read.cell_formats import PLAIN, CellFormat, iso_moment
from shimwright.sheets.read.cells import STRUCK_OUT, UNSAVED, Sheet, Unreadable, Value
from shimwright.sheets.read.package import Package, elements

_YES = ("1", "true")
_RESPELT = {
    # Strict OOXML is the same under other names, and openpyxl would find no sheet in it.
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": SHEET_MAIN_NS.encode(),
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": REL_NS.encode(),
}


def read_xlsx(content: bytes) -> list[Sheet]:
    archive: Any = _Archive(content)
    workbook: Any = WorkbookParser(archive, ARC_WORKBOOK, keep_links=False)
    workbook.parse()

    def parts_of(kind: str) -> Iterator[bytes]:
        links = workbook.rels.values()
        return (archive.read(link.target) for link in links if link.Type.endswith(f"/{kind}"))

    # Every sheet is counted before the first is parsed.
    parts = [
        (sheet, archive.read(link.target))
        for sheet, link in workbook.find_sheets()
        if link.Type.endswith("/worksheet")
    ]
    texts = [_text(text) for xml in parts_of("sharedStrings") for text in elements(xml, "si")]
    from_1904 = workbook.wb.epoch.year == 1904
    formats = [each for xml in parts_of("styles") for each in _formats_in(xml, from_1904=from_1904)]
    sheets = []
    for sheet, xml in parts:
        builder = SheetBuilder(sheet.name, archive.size, hidden=sheet.state != "visible")
        _fill(builder, xml, _CellParser(texts, formats, archive.zero_is_unsaved))
        sheets.append(builder.finish())
    return sheets


class _Archive(Package):
    """What openpyxl asks of a zip file."""

    zero_is_unsaved = False

    def read(self, path: str) -> bytes:
        xml = super().read(path)
        for old, new in _RESPELT.items():
            xml = xml.replace(old, new)
        return self._bare_workbook(xml) if path == ARC_WORKBOOK else xml

    def _bare_workbook(self, xml: bytes) -> bytes:
        """Without its windows, names and other settings, where a flaw would refuse it whole."""
        # Programs that write formulas without working them out save 0, and ask for this.
        self.zero_is_unsaved = bool(re.search(rb'fullCalcOnLoad="(1|true)"', xml))
        root = etree.fromstring(xml, etree.XMLParser(resolve_entities=False))
        root[:] = root.iterchildren("{*}workbookPr", "{*}sheets")
        return bytes(etree.tostring(root))


class _CellParser(WorkSheetParser):
    def __init__(self, texts: list[Any], formats: list[CellFormat], zero_is_unsaved: bool) -> None:
        # It is told of no date formats, since it takes “0.00 mm” for one.
        super().__init__(io.BytesIO(), texts, data_only=True)
        self._formats = dict(enumerate(formats))
        self._zero_is_unsaved = zero_is_unsaved

    def parse_cell(self, element: Any) -> Any:
        kind = element.get("t")
        if kind in ("b", "d", "inlineStr"):
            element.set("t", "str")  # which openpyxl leaves as it is
        cell: Any = super().parse_cell(element)
        value = cell["value"]
        cell_format = self._formats.get(cell["style_id"] or 0, PLAIN)
        if value is None and (inline := element.find("{*}is")) is not None:
            value = cell_format.text(_text(inline))
        elif element.find(FORMULA_TAG) is not None and self._is_unsaved(element):
            value = UNSAVED
        elif value is None:
            value = ""
        elif kind == "e":
            value = Unreadable.error(value)
        elif kind == "d":
            value = cell_format.text(iso_moment(value))
        elif kind == "b":
            value = cell_format.flag(value in _YES)
        elif isinstance(value, int | float):
            value = cell_format.number(float(value))
        else:
            value = cell_format.text(value if kind == "s" else unescape(value))
        return cell["column"], value

    def _is_unsaved(self, formula: Any) -> bool:
        saved = formula.findtext(VALUE_TAG)
        if saved == "0":
            return self._zero_is_unsaved
        return saved is None or (not saved and formula.get("t") != "str")


def _fill(builder: SheetBuilder, xml: bytes, parser: Any) -> None:
    unread = ("hyperlink", "conditionalFormatting", "dataValidation")  # which may be many
    for element in elements(xml, "row", "col", "mergeCell", *unread):
        if element.tag == ROW_TAG:
            row, cells = parser.parse_row(element)
            parser.row_dimensions.clear()
            for column, value in cells:
                builder.put(row - 1, column - 1, value)
            if _is_hidden(element, "ht"):
                builder.hide_rows(range(row - 1, row))
        elif element.tag == COL_TAG and _is_hidden(element, "width"):
            builder.hide_columns(range(int(element.get("min")) - 1, int(element.get("max"))))
        elif element.tag.endswith("}mergeCell"):
            left, top, right, bottom = CellRange(element.get("ref")).bounds
            builder.merge(range(top - 1, bottom), range(left - 1, right))


def _formats_in(styles: bytes, *, from_1904: bool) -> Iterator[CellFormat]:
    """In the order by which cells name them."""
    codes: dict[int, str] = {}
    struck_fonts: list[bool] = []
    format_of = lru_cache(CellFormat.of)
    for element in elements(styles, "numFmt", "font", "xf", "cellStyle", "dxf"):
        number = int(element.get("numFmtId", 0))
        match localname(element.getparent()):
            case "numFmts":
                codes[number] = element.get("formatCode", "")
            case "fonts":
                struck_fonts.append(_is_struck(element))
            case "cellXfs":
                font = int(element.get("fontId", 0))
                is_struck = any(struck_fonts[font : font + 1])
                yield format_of(number, codes.get(number), is_struck=is_struck, from_1904=from_1904)


def _text(string: Any) -> Value:
    """Without the runs that are struck out. openpyxl would check each run's font, and may fail."""
    runs = string.findall("{*}r")
    kept = [run for run in runs if not any(map(_is_struck, run.iterchildren("{*}rPr")))]
    if runs and not kept:
        return STRUCK_OUT
    return unescape("".join(part.findtext("{*}t", "") for part in (string, *kept)))


def _is_struck(font: Any) -> bool:
    return any(line.get("val", "1") in _YES for line in font.iterchildren("{*}strike"))


def _is_hidden(line: Any, size: str) -> bool:
    return line.get("hidden") in _YES or line.get(size) == "0"
