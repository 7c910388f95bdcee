"""One awkward workbook, as openpyxl writes it and as LibreOffice saves it in each format.

After a change, `python -m tests.sheets.saved` writes the files again. That needs LibreOffice.
"""

import datetime as dt
from pathlib import Path

from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.comments import Comment
from openpyxl.styles import Font

from tests.tables import xlsx

FOLDER = Path(__file__).parent
FORMATS = ("xlsx", "xls", "ods")
HEADER = ["name", "nominal", "upper", "lower"]
SHEETS = {
    "Gearbox": [
        ["Input shaft, synthetic"],
        [],
        ["No.", "Chain", "Description", "Role", "Dir", "Dimension", "Tolerance", None, "Part"],
        [None, None, None, None, None, None, "+", "-"],
        [None, None, None, None, None, "[mm]", "[µm]", "[µm]"],
        [1, "Input shaft end play", "Housing depth", "link", "+", 180, 100, 100],
        [2, None, "Cover spigot", "link", "-", 12, "±50"],
        [3, None, "Front bearing width", "link", "-", 19.75, 200, 0],
        [4, None, "Rear  bearing\nwidth", "link", None, 19.75, 200, 0],
        [5, None, "Shaft between shoulders", "link", "-", 126.4 + 0.1, 0, 160],
        [6],
        [None, "Total", None, None, None, 2],
        [],
        [None, "Note: bearings as in the maker's catalogue."],
    ],
    "Formats": [
        ["name", "nominal", "tolerance", "upper", "lower"],
        ["plus-minus", 10, 0.05],
        ["minus", 10, None, 0.1, 0.05],
        ["micrometres", 10, None, 21, -5],
        [123, 1234.5678],
    ],
    "Formulas": [[*HEADER, "tolerance"], ["a", "=4*2.5", "=0.1", "=-C2", '=""'], ["b", "=1-1"]],
    "Faults": [
        HEADER,
        ["date", dt.date(2026, 5, 1)],
        ["error", "=1/0"],
        ["percent", 10, 0.05, 0],
        ["struck", 10],
        ["hidden", 10],
        ["time", dt.time(1, 5)],
    ],
    "Two lines": [[*HEADER, "remark"], ["a", 1, 0, 0, "ground"], [*[None] * 4, "and lapped"]],
    "Hidden column": [HEADER, ["a", 1, 0.1, -0.1]],
    "Old": [HEADER, ["a", 99]],
    "Cells": [[dt.date(2027, 2, 1), dt.datetime(2027, 2, 1, 6, 30), True, 0.995, "007"]],  # noqa: DTZ001
}


def _edit(book):
    for area in ("B6:B10", "E8:E9", "G3:H3", "G7:H7"):
        book["Gearbox"].merge_cells(area)
    book["Gearbox"]["F6"].comment = Comment("Was 181", "Engineering")
    book["Gearbox"]["C7"] = CellRichText(TextBlock(InlineFont(b=True), "Cover"), " spigot")
    formats = {"C2": '"±"0.00', "E3": '"-"0.00', "D4": '0" µm"', "E4": '0" µm"'}
    for cell, code in (formats | {"A5": "00000", "B5": "#,##0.0"}).items():
        book["Formats"][cell].number_format = code
    book["Faults"]["C4"].number_format = book["Cells"]["D1"].number_format = "0%"
    book["Faults"]["B5"].font = Font(strike=True)
    book["Faults"].row_dimensions[6].hidden = True
    for column in "ABCD":
        book["Two lines"].merge_cells(f"{column}2:{column}3")
    book["Hidden column"].column_dimensions["D"].hidden = True
    book["Old"].sheet_state = "hidden"


def written():
    return xlsx(_edit, **SHEETS)


def saved(extension):
    return (FOLDER / f"awkward.{extension}").read_bytes()
