"""Writes workbooks that are ready to print. Text stays text, and numbers stay numbers."""

import datetime as dt
import io
import math
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

import openpyxl
from openpyxl.cell.cell import Cell, MergedCell
from openpyxl.chart._chart import ChartBase
from openpyxl.drawing.spreadsheet_drawing import AnchorMarker, OneCellAnchor
from openpyxl.drawing.xdr import XDRPositiveSize2D
from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.header_footer import HeaderFooterItem
from openpyxl.worksheet.pagebreak import Break
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from shimwright.core.grid import Barcode, Entry, Facts, Grid, GridColumn, Section, TickBox
from shimwright.core.language import active
from shimwright.core.messages import tr
from shimwright.sheets.table.rows import GUIDE
from shimwright.sheets.write.barcodes import barcode_image, can_be_coded
from shimwright.sheets.write.xml_text import cell_text, cut_to, xml_text

_FONT, _POINTS, _LARGE_POINTS = "Arial", 10, 16
_WIDEST_COLUMN, _PORTRAIT_WIDTH, _NARROWEST_SHEET = 42, 105, 80
_RULE = Side(style="thin", color="B8C0C8")
_BOX = Border(left=_RULE, right=_RULE, top=_RULE, bottom=_RULE)
_SHADE = PatternFill("solid", fgColor="E8EDF2")
_SHEET_NAME_LENGTH, _HEADER_LENGTH, _TALLEST_ROW = 31, 110, 409
# Excel keeps a name for itself in each of its languages, and our imports skip the guide.
_RESERVED_NAMES = ("History", "Verlauf", "Historial", "Хронология", GUIDE)  # English
_DATE_CODES = {"%Y": "yyyy", "%y": "yy", "%m": "mm", "%d": "dd", "-": "-"}
_SIGNATURE_POINTS = 30
_PAGE_WIDTHS = {"portrait": 97, "landscape": 144}  # of A4, in Excel's measure
_LEAST_CODE_SCALE, _MOST_CODE_GROWTH = 0.9, 1.6
_CODE_POINTS, _EMU_PER_PIXEL = 40, 9525
_ROW_POINTS, _ROWS_PER_PAGE, _CHART_WIDTH = 15, 45, 92


class Workbook:
    """`subject` heads every printed page, and `stamp` stands at its foot."""

    def __init__(self, *, subject: str, stamp: str) -> None:
        self._book = openpyxl.Workbook()
        self._book.remove(self._book.worksheets[0])
        self._book.properties.creator = "Shimwright"
        self._subject, self._stamp = subject, stamp
        self._sheets: list[PrintedSheet] = []

    def sheet(self, title: str, *, heading: str = "") -> "PrintedSheet":
        sheet = PrintedSheet(self._book.create_sheet(self._free_name(title)))
        sheet.mark_pages(self._subject, self._stamp)
        sheet.heading(heading or title)
        sheet.note(f"{self._subject} · {self._stamp}")
        self._sheets.append(sheet)
        return sheet

    def to_bytes(self) -> bytes:
        for sheet in self._sheets:
            sheet.lay_out()
        content = io.BytesIO()
        self._book.save(content)
        return content.getvalue()

    def _free_name(self, title: str) -> str:
        legal = " ".join(re.sub(r"[\\/*?:\[\]']", " ", xml_text(title)).split())
        legal = legal or "Sheet"  # English
        taken = {name.casefold() for name in (*self._book.sheetnames, *_RESERVED_NAMES)}
        suffixes = (f" {n}" if n > 1 else "" for n in range(1, len(taken) + 2))
        names = (cut_to(legal, _SHEET_NAME_LENGTH - len(end)).rstrip() + end for end in suffixes)
        return next(name for name in names if name.casefold() not in taken)


class PrintedSheet:
    """A sheet filled from top to bottom."""

    def __init__(self, worksheet: Worksheet) -> None:
        self.worksheet = worksheet
        self.row = 1  # the next free one
        self.is_upright = False  # however wide it is
        self._page_top = 1
        self._least_heights: dict[int, float] = {}
        self._code_sizes: list[XDRPositiveSize2D] = []
        self._code_widths: dict[int, float] = {}  # by the column
        self._widths: dict[int, float] = {}
        self._paragraphs: list[tuple[Cell, float]] = []
        self._grid_rows: list[tuple[list[Cell], float]] = []
        worksheet.sheet_view.showGridLines = False

    def mark_pages(self, subject: str, stamp: str) -> None:
        header, footer = HeaderFooterItem(), HeaderFooterItem()
        header.left.text, header.right.text = _header_text(subject), "&A"
        footer.left.text = _header_text(stamp)
        footer.right.text = tr("Page {page} of {pages}", page="&P", pages="&N")
        self.worksheet.oddHeader, self.worksheet.oddFooter = header, footer

    def heading(self, text: str, points: float = 15) -> None:
        self._paragraph(text, points, bold=True)

    def subheading(self, text: str) -> None:
        self.row += 1
        self.heading(text, 12)

    def note(self, text: str, *, loud: bool = False) -> None:
        self._paragraph(text, 12 if loud else _POINTS, bold=loud)

    def facts(self, facts: Facts) -> None:
        for label, value in facts:
            self.note(f"{label}: {value}")

    def signature(self, label: str) -> None:
        """A line to sign and date, after a label such as "Picked by"."""
        self.note(f"{label}: {'_' * 32}    {tr('Date')}: {'_' * 14}")
        cell, _ = self._paragraphs[-1]
        cell.alignment = Alignment(wrap_text=True, vertical="bottom")
        self._least_heights[cell.row] = _SIGNATURE_POINTS

    def grid(self, grid: Grid, *, large: bool = False) -> int:
        """Returns the header's row. The sheet's first header repeats on every page."""
        self.row += 1
        points = _LARGE_POINTS if large else _POINTS
        top = self.row
        headings = [field.heading for field in grid.fields]
        for cell in self._grid_row(grid.fields, headings, points, bold=True):
            cell.fill = _SHADE
        if not self.worksheet.print_title_rows:
            self.worksheet.print_title_rows = f"{top}:{top}"
            self.worksheet.freeze_panes = f"A{top + 1}" if len(grid.rows) > 25 else None
        else:
            # Under a second table, the first one's header would mislead.
            self.worksheet.print_title_rows = "1:2"
            self.worksheet.freeze_panes = None
        for row in grid.rows:
            self._grid_row(grid.fields, row, points)
        if grid.total:
            self._grid_row(grid.fields, grid.total, points, bold=True)
        self.row += 1
        return top

    def new_page(self) -> None:
        self.worksheet.row_breaks.append(Break(self.row - 1))

    def section(self, section: Section) -> None:
        self.subheading(section.title)
        self.facts(section.facts)
        for grid in section.grids:
            self.grid(grid)
        for note in section.notes:
            self.note(note)

    def aside(self, rows: Sequence[Sequence[Entry]]) -> int:
        """Put a chart's data to the right of what is printed. Returns its first column."""
        first = max(3, self.worksheet.max_column + 2)
        for row, entries in enumerate(rows, start=1):
            for column, entry in enumerate(entries, start=first):
                put(self.worksheet.cell(row, column), entry)
                self.worksheet.column_dimensions[get_column_letter(column)].width = 18
        return first

    def chart(self, chart: ChartBase, height_cm: float) -> None:
        """For a sheet of charts alone. A page never breaks inside one."""
        self.worksheet.add_chart(chart, f"A{self.row + 1}")
        rows = math.ceil(height_cm / 2.54 * 72 / _ROW_POINTS) + 2
        for row in range(self.row, self.row + rows):
            self.worksheet.row_dimensions[row].height = _ROW_POINTS
        if self.row + rows - self._page_top > _ROWS_PER_PAGE:
            self.worksheet.row_breaks.append(Break(self.row - 1))
            self._page_top = self.row
        self.row += rows
        self.worksheet.print_area = f"A1:A{self.row - 1}"
        self._widths[1] = _CHART_WIDTH

    def barcode(self, code: Barcode) -> None:
        if not can_be_coded(code):
            self.note(code)
            return
        self._put_barcode(code, 1)
        self._set_height(self.row, _CODE_POINTS)
        self.row += 1

    def _put_barcode(self, code: Barcode, column: int) -> float:
        """Returns its width, in Excel's measure."""
        image = barcode_image(code, height=(_CODE_POINTS - 12) * 96 / 72)
        corner = AnchorMarker(column - 1, 4 * _EMU_PER_PIXEL, self.row - 1, 8 * _EMU_PER_PIXEL)
        size = XDRPositiveSize2D(image.width * _EMU_PER_PIXEL, image.height * _EMU_PER_PIXEL)
        image.anchor = OneCellAnchor(corner, size)
        self.worksheet.add_image(image)
        self._code_sizes.append(size)
        self._least_heights[self.row] = _CODE_POINTS
        return float(image.width / 7 + 2)

    def lay_out(self) -> None:
        """Set widths, heights and the page, now that the content is known."""
        sheet, widths = self.worksheet, self._widths or {1: _NARROWEST_SHEET}
        stretch = max(1.0, _NARROWEST_SHEET / sum(widths.values()))
        widths = {column: width * stretch for column, width in widths.items()}
        wide = not self.is_upright and sum(widths.values()) > _PORTRAIT_WIDTH
        orientation: Literal["landscape", "portrait"] = "landscape" if wide else "portrait"
        self._widen_codes(widths, _PAGE_WIDTHS[orientation])
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = round(width, 1)
        for cell, points in self._paragraphs:
            sheet.merge_cells(None, cell.row, 1, cell.row, len(widths))
            lines = _lines(cell, points, sum(widths.values()))
            self._set_height(cell.row, points * (1.3 * lines + 0.3))
        for cells, points in self._grid_rows:
            lines = max(_lines(cell, points, widths[cell.column] - 2) for cell in cells)
            self._set_height(cells[0].row, points * (1.3 * lines + 0.8))
        sheet.page_setup.orientation = orientation
        sheet.page_setup.paperSize = int(sheet.PAPERSIZE_A4)
        sheet.page_setup.fitToWidth, sheet.page_setup.fitToHeight = 1, 0
        sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        sheet.page_margins.left = sheet.page_margins.right = 0.6

    def _widen_codes(self, widths: dict[int, float], page: float) -> None:
        """A wide sheet is shrunk to fit the page, and its bars would then be too fine to scan."""
        codes = sum(self._code_widths.values())
        room = max(1.0, page / _LEAST_CODE_SCALE - codes)
        growth = min(max(1.0, (sum(widths.values()) - codes) / room), _MOST_CODE_GROWTH)
        for size in self._code_sizes:
            size.cx = round(size.cx * growth)
        for column, width in self._code_widths.items():
            widths[column] = max(widths[column], width * growth)

    def _set_height(self, row: int, points: float) -> None:
        least = self._least_heights.get(row, 0)
        self.worksheet.row_dimensions[row].height = min(max(points, least), _TALLEST_ROW)

    def _paragraph(self, text: str, points: float, *, bold: bool) -> None:
        cell = self._cell(1, text, Font(name=_FONT, size=points, bold=bold))
        cell.alignment = Alignment(wrap_text=True, vertical="center")
        self._paragraphs.append((cell, points))
        self.row += 1

    def _grid_row(
        self,
        fields: Sequence[GridColumn],
        row: Sequence[Entry],
        points: float,
        *,
        bold: bool = False,
    ) -> list[Cell]:
        cells = []
        for column, (field, entry) in enumerate(zip(fields, row, strict=True), start=1):
            cell = self._cell(
                column, entry, Font(name=_FONT, size=points, bold=bold or field.is_key)
            )
            side = "right" if field.is_number else "left"
            cell.alignment = Alignment(
                side, "center", wrap_text=True, indent=int(not field.is_number)
            )
            cell.border = _BOX
            if field.is_number and not isinstance(entry, str):
                cell.number_format = _number_format(field)
            # A heading may wrap, so only its longest word has to fit.
            text = field.show(entry)
            if entry == field.heading:
                text = max(text.split(), key=len, default="")
            width = min(_width(text, points) + 3, _WIDEST_COLUMN * points / _POINTS)
            if isinstance(entry, Barcode) and can_be_coded(entry):
                cell.value = None
                width = self._put_barcode(entry, column)
                self._code_widths[column] = max(self._code_widths.get(column, 0), width)
            elif isinstance(entry, TickBox):
                cell.font = Font(name=_FONT, size=_LARGE_POINTS)
                cell.alignment = Alignment("left", "center", indent=1)  # with room to write
                self._least_heights.setdefault(self.row, 1.5 * _LARGE_POINTS)
            elif isinstance(entry, dt.date):
                cell.number_format = date_format()
            self._widths[column] = max(self._widths.get(column, 0), width)
            cells.append(cell)
        self._grid_rows.append((cells, points))
        self.row += 1
        return cells

    def _cell(self, column: int, entry: Entry, font: Font) -> Cell:
        cell = self.worksheet.cell(self.row, column)
        assert isinstance(cell, Cell)
        put(cell, entry)
        cell.font = font
        return cell


def put(cell: Cell | MergedCell, entry: Entry) -> None:
    assert isinstance(cell, Cell)
    if not isinstance(entry, str):
        cell.value = float(entry) if isinstance(entry, Decimal) else entry
    elif entry:
        cell.value = cell_text(entry)
        # openpyxl takes =… for a formula and #N/A for an error, and Excel would again on editing.
        cell.data_type = "s"
        cell.quotePrefix = entry[0] in "=+-@"
        # Excel shows a long text in the text format as ####.
        cell.number_format = "@" if len(entry) < 255 else "General"  # English


def date_format() -> str:
    """The reader's, in a spreadsheet's codes. Unescaped, a point or a slash would be its own."""
    return re.sub(
        "%.|.", lambda code: _DATE_CODES.get(code[0], rf"\{code[0]}"), active().date_format
    )


def _number_format(field: GridColumn) -> str:
    digits = "0" + ("." + "0" * field.places if field.places else "")
    # _) pads on the right, which LibreOffice does more evenly than an indent.
    if field.is_share:
        return f"{digits}%_)"
    return f"+{digits}_);-{digits}_);0_)" if field.is_signed else f"#,##{digits}_)"


def _width(text: str, points: float) -> float:
    """In Excel's measure: digits of the default font. Capitals and CJK run wider."""
    wider = sum(ord(letter) > 0x2E7F for letter in text) + sum(map(str.isupper, text)) / 4
    return (len(text) + wider) * points / _POINTS


def _lines(cell: Cell, points: float, width: float) -> int:
    text = cell.value if isinstance(cell.value, str) else ""
    return max(1, math.ceil(_width(text, points) / width))


def _header_text(text: str) -> str:
    # In a page header & starts a code, and all its parts together hold 255 characters.
    return cut_to(xml_text(text), _HEADER_LENGTH).replace("&", "&&")
