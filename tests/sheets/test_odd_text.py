"""Workbooks hold any text, and Strict OOXML's times are read."""

import datetime as dt
import io
import zipfile

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from lxml import etree

from production.formats.reading import parse_measurements
from shimwright.core.grid import Barcode, Grid, GridColumn
from shimwright.sheets.read.cells import Unreadable, clean
from shimwright.sheets.read.reader import read_sheets
from shimwright.sheets.write.charts import add_bars, add_curves
from shimwright.sheets.write.workbook import Workbook
from tests.tables import xlsx

ODD = st.sampled_from("\uffff\ufffe\ud800\x00\x01\x0b\x7f\x85&<'\"!,$[]:/_😀 ")


@pytest.mark.slow
@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.text(ODD | st.characters(), max_size=40))
@example("L\uffff1")
@example("_x0041_ _xFFFF_")
@example("😀" * 200)
@example("History")
def test_no_text_breaks_a_workbook(text):
    book = Workbook(subject=text, stamp=text)
    sheet = book.sheet(text, heading=text)
    top = sheet.grid(
        Grid(
            [GridColumn("Lot"), GridColumn(text), GridColumn("Pieces", 0)],
            [[text, Barcode(text), 5]],
        )
    )
    sheet.barcode(Barcode(text))
    charts = book.sheet(text)
    add_bars(charts, text, [(text, 1.0)])
    add_curves(charts, text, text, {text: [(0, 0), (1, 1)]})
    content = book.to_bytes()
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        for name in package.namelist():
            if name.endswith((".xml", ".rels")):
                etree.fromstring(package.read(name))
    first, second = read_sheets(content, "odd.xlsx")
    assert first.at(top, 0) == clean(text)
    assert first.name.casefold() not in (second.name.casefold(), "history")
    assert all(0 < len(each.name.encode("utf-16-le")) <= 62 for each in (first, second))


def strict(time):
    """A row whose date and time stand in cells of the type d."""
    source = zipfile.ZipFile(io.BytesIO(xlsx(S=[["Date", "Time", "Depth"], [111, 222, 1.9]])))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as package:
        for name in source.namelist():
            part = source.read(name).decode()
            part = part.replace('t="n"><v>111<', 't="d"><v>2026-01-14<')
            package.writestr(name, part.replace('t="n"><v>222<', f't="d"><v>{time}<'))
    return content.getvalue()


@pytest.mark.parametrize(
    "time",
    [
        "08:30:00",
        "T08:30:00Z",
        "08:29:59.99999999999680",
        "PT8H30M",
        "PT8H29M59.9999999S",
        "1899-12-30T08:30:00",
    ],
)
def test_a_strict_workbooks_time_of_day_is_read(time):
    (value,) = parse_measurements(strict(time), "log.xlsx").choose().values
    assert value.at.isoformat() == "2026-01-14T08:30:00"


def test_a_strict_cell_that_holds_no_time_spoils_only_itself():
    (sheet,) = read_sheets(strict("25:61"), "log.xlsx")
    assert isinstance(sheet.at(1, 1), Unreadable)
    assert sheet.at(1, 0) == dt.date(2026, 1, 14)
