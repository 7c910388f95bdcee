"""What a printed sheet offers to a pen, in the reader's language."""

import io
from datetime import date

import openpyxl
import pytest

from shimwright.core import language
from shimwright.core.grid import Barcode, Grid, GridColumn, TickBox
from shimwright.sheets.write.workbook import Workbook


@pytest.mark.parametrize(
    ("written", "code"),
    [("%Y-%m-%d", "yyyy-mm-dd"), ("%d.%m.%Y", r"dd\.mm\.yyyy"), ("%d/%m/%Y", r"dd\/mm\/yyyy")],
)
def test_a_sheet_has_boxes_to_tick_a_line_to_sign_and_the_readers_dates(monkeypatch, written, code):
    monkeypatch.setattr(language, "_source", lambda: language.Language(date_format=written))
    workbook = Workbook(subject="Gearbox", stamp="Today")
    sheet = workbook.sheet("Verlauf")
    sheet.signature("Picked by")
    top = sheet.grid(Grid([GridColumn("Due"), GridColumn("Done")], [[date(2027, 3, 4), TickBox()]]))
    (read,) = openpyxl.load_workbook(io.BytesIO(workbook.to_bytes()))
    assert read.title == "Verlauf 2"
    assert read["A3"].value.replace("_", "").split() == ["Picked", "by:", "Date:"]
    assert read.cell(top + 1, 1).number_format == code
    assert read.cell(top + 1, 2).value == "☐"


def test_codes_grow_by_as_much_as_a_wide_sheet_shrinks():
    def width_of_code(text_columns):
        workbook = Workbook(subject="Gearbox", stamp="Today")
        fields = [GridColumn(str(n)) for n in range(text_columns + 1)]
        workbook.sheet("List").grid(Grid(fields, [[*["x" * 30] * text_columns, Barcode("PL-1")]]))
        (read,) = openpyxl.load_workbook(io.BytesIO(workbook.to_bytes()))
        return read._images[0].anchor.ext.cx

    assert width_of_code(1) == width_of_code(3)
    assert 1.3 < width_of_code(6) / width_of_code(1) < 1.6
