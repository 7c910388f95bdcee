"""Chain tables for tests."""

import io
from pathlib import Path

import openpyxl
import pytest

from chains.calc import Refusal
from chains.table.reading import parse_chains
from shimwright.sheets.read.reader import read_sheets

ROOT = Path(__file__).parents[1]
EXAMPLES = ROOT / "examples"
GEARBOX = (EXAMPLES / "gearbox.csv").read_text()
VALVE = (EXAMPLES / "valve.csv").read_text()
TWELVE_LINKS = (EXAMPLES / "twelve-links.csv").read_text()
MAIN_BEARINGS = (EXAMPLES / "main-bearings.csv").read_text()
STAMPED_MARKS = (EXAMPLES / "stamped-marks.csv").read_text()
SIDE_SHIMS = (EXAMPLES / "side-shims.csv").read_text()
GROUND_SPACER = (EXAMPLES / "ground-spacer.csv").read_text()
FINE_GEARBOX = (EXAMPLES / "gearbox-16-sizes.csv").read_text()
TAPPETS = (EXAMPLES / "tappets.csv").read_text()


def table_of(content, name="chain.csv"):
    return parse_chains(
        read_sheets(content.encode() if isinstance(content, str) else content, name)
    )


def chain_of(content):
    (chain,) = table_of(content).chains
    return chain


def faults_of(content):
    with pytest.raises(Refusal) as refusal:
        table_of(content)
    return [str(fault) for fault in refusal.value.faults]


def with_columns(table, row, **cells):
    """The table with more columns, filled in the row of that name."""
    header, *lines = table.strip().splitlines()
    blank, filled = "," * len(cells), "," + ",".join(map(str, cells.values()))
    lines = [line + (filled if row in line.split(",") else blank) for line in lines]
    return "\n".join([",".join([header, *cells]), *lines]) + "\n"


def second_chain(table, name, family="SH-80"):
    """The gearbox's rows again, under another name."""
    return table.split("\n", 1)[1].replace("Input shaft end play", name).replace("SH-80", family)


def xlsx(edit=lambda book: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    edit(book)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def open_workbook(content):
    return openpyxl.load_workbook(io.BytesIO(content))


def rows_under(sheet, first_heading):
    """The sheet's table as dicts, from the header that starts with this heading."""
    rows = list(sheet.iter_rows(values_only=True))
    top = next(n for n, row in enumerate(rows) if row[0] == first_heading)
    end = next((n for n in range(top, len(rows)) if not any(rows[n])), len(rows))
    return [dict(zip(rows[top], row, strict=True)) for row in rows[top + 1 : end]]


def example(name):
    return chain_of((EXAMPLES / f"{name}.csv").read_text(encoding="utf-8"))
