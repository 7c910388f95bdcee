"""What an import expects, said once for its page and for its template workbook."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import zip_longest

import openpyxl
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.properties import PageSetupProperties
from openpyxl.worksheet.worksheet import Worksheet

from shimwright.core.grid import Entry, Grid, GridColumn
from shimwright.core.messages import tr
from shimwright.sheets.table.rows import GUIDE
from shimwright.sheets.write.workbook import date_format, put

_ROWS_WITH_CHOICES = 2000
_BOLD = Font(name="Calibri", size=11, bold=True)  # English
_SHADE = PatternFill("solid", fgColor="E8EDF2")


@dataclass(frozen=True)
class TemplateColumn:
    """A column to fill in. Its heading is read back, so only its meaning is translated."""

    heading: str
    meaning: str
    examples: Sequence[Entry] = ()  # down the rows
    choices: Sequence[str] = ()
    is_needed: bool = False
    is_number: bool = False
    is_date: bool = False

    @property
    def number_format(self) -> str:
        """As text, a spreadsheet leaves 00123, 1-5 and +0.2/-0.1 as they are typed."""
        if self.is_date:
            return date_format()
        return "General" if self.is_number else "@"  # English


@dataclass(frozen=True)
class Template:
    title: str  # of its sheet, in every language
    blanks: Sequence[TemplateColumn]
    hints: Sequence[str] = ()
    # Only where importing the example by mistake does no lasting harm.
    is_filled_in: bool = False

    @property
    def rows(self) -> list[list[Entry]]:
        return [list(row) for row in zip_longest(*(blank.examples for blank in self.blanks))]

    @property
    def example(self) -> Grid:
        fields = [GridColumn(blank.heading) for blank in self.blanks]
        return Grid(fields, self.rows).without_empty_fields()

    def workbook(self) -> bytes:
        book = openpyxl.Workbook()
        book.properties.creator = "Shimwright"
        book.remove(book.worksheets[0])
        self._add_table(book.create_sheet(self.title))
        self._add_guide(book.create_sheet(GUIDE))
        for sheet in book:
            sheet.page_setup.orientation = "landscape"
            sheet.page_setup.fitToHeight = 0
            sheet.sheet_properties.pageSetUpPr = PageSetupProperties(fitToPage=True)
        content = io.BytesIO()
        book.save(content)
        return content.getvalue()

    def _add_table(self, sheet: Worksheet) -> None:
        _put_header(sheet, [blank.heading for blank in self.blanks])
        sheet.freeze_panes = "A2"
        for column, blank in enumerate(self.blanks, start=1):
            letter = get_column_letter(column)
            widest = max(len(str(text or "")) for text in (blank.heading, *blank.examples))
            sheet.column_dimensions[letter].width = max(widest + 5, 12)
            sheet.column_dimensions[letter].number_format = blank.number_format
            side = Alignment(horizontal="right" if blank.is_number else "left", indent=1)
            sheet.column_dimensions[letter].alignment = sheet.cell(1, column).alignment = side
            if blank.choices:
                # It offers, and does not insist: the reader knows more words than these.
                offer = DataValidation("list", f'"{",".join(blank.choices)}"', allow_blank=True)
                offer.add(f"{letter}2:{letter}{_ROWS_WITH_CHOICES}")
                sheet.add_data_validation(offer)
            for row, entry in enumerate(blank.examples if self.is_filled_in else (), start=2):
                put(sheet.cell(row, column), entry)
                sheet.cell(row, column).number_format = blank.number_format
                sheet.cell(row, column).alignment = side

    def _add_guide(self, sheet: Worksheet) -> None:
        sheet.sheet_view.showGridLines = False
        _put_header(
            sheet, [tr("Column"), tr("Needed", context="required"), tr("Example"), tr("Meaning")]
        )
        for row, blank in enumerate(self.blanks, start=2):
            example = next((str(entry) for entry in blank.examples if entry), "")
            needed = tr("yes") if blank.is_needed else ""
            texts = (blank.heading, needed, example, tr(blank.meaning))
            for column, text in enumerate(texts, start=1):
                put(sheet.cell(row, column), text)
                sheet.cell(row, column).alignment = Alignment(vertical="top", wrap_text=True)
        for row, hint in enumerate(self.hints, start=len(self.blanks) + 3):
            put(sheet.cell(row, 1), tr(hint))
        for letter, width in zip("ABCD", (16, 14, 20, 100), strict=True):
            sheet.column_dimensions[letter].width = width


def figures(*texts: str | None) -> list[Entry]:
    return [None if text is None else Decimal(text) for text in texts]


def _put_header(sheet: Worksheet, headings: Sequence[str]) -> None:
    for column, heading in enumerate(headings, start=1):
        cell = sheet.cell(1, column)
        put(cell, heading)
        cell.font = _BOLD
        cell.fill = _SHADE
