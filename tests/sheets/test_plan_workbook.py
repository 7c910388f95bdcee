import datetime as dt

import pytest
from pytest import approx

from compensators.calc import size_all
from production.calc import plan_order
from production.report.workbook import plan_workbook
from tests.tables import GEARBOX, open_workbook, rows_under, second_chain, table_of, with_columns

NOON = dt.datetime(2026, 3, 4, 12, 30, tzinfo=dt.UTC)


def workbook_of(table, subject="GB-80, revision 2"):
    plan = plan_order(size_all(table_of(table).chains), 1000)
    return open_workbook(plan_workbook(plan, subject=subject, at=NOON))


@pytest.fixture(scope="module")
def gearbox():
    return workbook_of(GEARBOX)


def test_quantities(gearbox):
    first, *_, total = rows_under(gearbox["Quantities"], "Part")
    assert (first["Part"], first["Size"], first["Quantity"]) == ("SH-80-1.630", 1.63, 86)
    assert first["Expected use"] == approx(62.948, abs=5e-4)
    assert total["Quantity"] == 1129


def test_pick_list(gearbox):
    *lines, total = rows_under(gearbox["Pick list"], "Chain")
    assert {line["Chain"] for line in lines} == {"Input shaft end play"}
    assert sum(line["Quantity"] for line in lines) == total["Quantity"] == 1129


def test_the_chart_answers_every_reading(gearbox):
    rows = rows_under(gearbox["Selection chart"], "Reading (mm)")
    assert [(row["Reading (mm)"], row["Group"], row["Size (mm)"]) for row in rows] == [
        ("under 1.680", "No fit", None),
        ("1.680 to 1.780", 1, 1.63),
        ("over 1.780 to 1.880", 2, 1.73),
        ("over 1.880 to 1.980", 3, 1.83),
        ("over 1.980 to 2.080", 4, 1.93),
        ("over 2.080", "No fit", None),
    ]


def test_the_chart_shows_holes():
    book = workbook_of(with_columns(GEARBOX, "Shim", sizes="1.7 1.9"))
    rows = rows_under(book["Selection chart"], "Reading (mm)")
    assert (rows[2]["Reading (mm)"], rows[2]["Group"]) == ("over 1.850 to under 1.950", "No fit")


def bands_of(table, heading):
    rows = rows_under(workbook_of(table)["Selection chart"], heading)
    return [(row[heading], row["Group"]) for row in rows]


def test_the_chart_answers_a_mean_that_falls_between_the_gauges_steps():
    table = with_columns(GEARBOX, "Shim", sizes="1.73 1.83")
    table = with_columns(table, "End play", resolution="0.01", points="3")
    # A size s serves s + 0.04 + 0.01 + 0.005 to s + 0.16 - 0.01 - 0.005.
    assert bands_of(table, "Reading (mm)") == [
        ("under 1.785", "No fit"),
        ("1.785 to 1.875", 1),
        ("over 1.875 to under 1.885", "No fit"),
        ("1.885 to 1.975", 2),
        ("over 1.975", "No fit"),
    ]


def test_the_chart_is_read_over_the_master():
    table = with_columns(GEARBOX, "Shim", sizes="1.73 1.83", master="1.503")
    table = with_columns(table, "End play", resolution="0.01")
    # The stacks 1.785 to 1.875 and 1.885 to 1.975, less the master, in the gauge's steps.
    assert bands_of(table, "Gap over the master (mm)") == [
        ("under 0.29", "No fit"),
        ("0.29 to 0.37", 1),
        ("over 0.37 to under 0.39", "No fit"),
        ("0.39 to 0.47", 2),
        ("over 0.47", "No fit"),
    ]


def test_every_sheet_is_ready_to_print(gearbox):
    for sheet in gearbox:
        assert sheet.oddHeader.left.text == "GB-80, revision 2"
        assert sheet.oddFooter.left.text == "Planned 2026-03-04 12:30 UTC"
        assert sheet.print_title_rows
        assert sheet.sheet_properties.pageSetUpPr.fitToPage


def test_users_text_stays_text():
    long = "Output [left]/right: " + "x" * 40
    table = GEARBOX.replace("SH-80", "=1+1") + second_chain(GEARBOX, f"={long} 1", "007")
    book = workbook_of(table + second_chain(GEARBOX, f"={long} 2", "@x"), subject="R&D\x07")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type in "fe"]
    assert all(cell.quotePrefix for cell in cells if str(cell.value)[0] in "=@")
    assert {"=1+1-1.630", "007-1.630", f"={long} 2"} <= {cell.value for cell in cells}
    assert len(book.sheetnames) == 5
    assert max(map(len, book.sheetnames)) <= 31
    assert book["Quantities"].oddHeader.left.text.startswith("R&&D")


def test_a_plan_of_no_pieces_still_has_its_workbook():
    book = workbook_of(with_columns(GEARBOX, "Shim", sizes="9"))
    assert rows_under(book["Pick list"], "Chain")[-1]["Quantity"] == 0
