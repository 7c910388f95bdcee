"""Layouts that look like others. Each is read right, or refused with its cause."""

from decimal import Decimal

import pytest

from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.sheets.read.reader import read_sheets
from tests.sheets.test_as_people_make_them import values_in, workbook, worst_case
from tests.tables import faults_of, table_of

HEADER = "Name,Direction,Nominal,Tolerance\n"
CHAIN = f"{HEADER}A,+,40,±0.1\nB,-,39.4,±0.1\n"
BORE, WIDTH = [20.01, 19.99, 20.02], [8.03, 8.05, 8.04]
ALIGNED = (
    "No    Bore      Width\n1     20.01     8.03\n2     19.99     8.05\n3     20.02     8.04\n"
)


def measured(table):
    _, file = values_in(table)
    assert not any(each.faults for each in file.characteristics)
    return {c.name: [float(value.size) for value in c.values] for c in file.characteristics}


def test_dashes_before_an_upper_deviation_are_its_signs():
    table = (
        "Name,Direction,Nominal,,Upper,,Lower\nBore,+,40,,0.025,,0\nShaft g6,-,40,-,0.009,-,0.025"
    )
    assert worst_case(table) == (0.009, 0.05)


@pytest.mark.parametrize(
    "table",
    [
        "Name,Nominal,,Upper,Lower\nHousing,40,+,0.1,-0.2\nSleeve,39,-,0.1,-0.2",
        "Name,Nominal,,Upper,Lower\nHousing,40,,0.1,0\nSleeve,39,-,0.1,0",
        "Name,Nominal,,Tolerance\nHousing,40,+,0.1\nSleeve,39,-,0.1",
        "Name,Direction,Nominal,,Upper,Lower\nHousing,+,40,-,0.1,-0.2\nSleeve,-,39,-,0.1,-0.2",
        "Name,,Nominal,Tolerance\nHousing,,40,±0.1\nSleeve,-,39,±0.1",
    ],
)
def test_signs_that_may_be_directions_or_blanks_are_refused(table):
    assert "may or may not belong to" in " ".join(faults_of(table))


@pytest.mark.parametrize(
    "table",
    [
        "No,Bore,,Width\n1,20.01,+,8.03\n2,19.99,-,8.05\n3,20.02,+,8.04",
        "No,Bore,,Run-out\n1,20.01,+,0.01\n2,19.99,-,0.03",
        "No,,Bore\n1,+,20.01\n2,-,19.99",
        "No,,Deviation\n1,-,0.010\n2,,0.020",
        "No,,Deviation\n" + "1,,0.020\n" * 300 + "2,-,0.010",
    ],
    ids=range(5),
)
def test_signs_that_may_judge_a_value_are_refused(table):
    with pytest.raises(Refusal, match="may or may not belong to"):
        values_in(table)


def test_signs_under_their_heading_or_before_each_column_belong_to_the_values():
    assert measured("No,Sign,Reading\n1,-,0.010\n2,+,0.020") == {"Reading": [-0.01, 0.02]}
    table = "No,,X,,Y\n1,-,0.01,+,0.03\n2,+,0.02,-,0.01"
    assert measured(table) == {"X": [-0.01, 0.02], "Y": [0.03, -0.01]}


def test_dashes_that_are_taken_as_blanks_get_a_note():
    _, file = values_in("No,,Bore\n1,-,20.01\n2,-,19.99")
    assert "took the dashes in column B as blanks" in file.notes[0]


@pytest.mark.parametrize(
    "table",
    [
        "Serial  Bore    Width\nS1      20.01   8.03\nS2-rework 19.99 8.05\nS3      20.02   8.04",
        "Serial  Bore    Width\nS1      20.01   8.03\nS2-rework  19.99  8.05\nS3      20.02   8.04",
        "Serial Bore   Width\nS1     20.01  8.03\nS2     19.99  8.05\nS3     20.02  8.04",
        "No  Bore Width\n1   20.01 8.03\n2   19.99 8.05\n3   20.02 8.04",
        f"{ALIGNED}Operator: J. Smithson  Date: 2026-12-01",
        "Inspection log  Collar\nNo Bore Width\n1  20.01  8.03\n2  19.99  8.05\n3  20.02  8.04",
        f"{ALIGNED}Checked by J. Smithson  on Monday",
        "No,Bore,,Remark,Width\n1,20.01,,min,8.03\n2,19.99,,max,8.05\n3,20.02,,ok,8.04",
        "Serial,Bore,,Width\nNominal,20,,8\nUSL,20.1,,8.1\nLSL,19.9,,7.9\nTarget,20,,8\n"
        "A,20.01,,8.03\nB,19.99,,8.05\nC,20.02,,8.04",
        f"{ALIGNED}Page 1 of 1",
        f"Part: Collar    Operator: JS    Machine: CMM\n\n{ALIGNED}",
        f"Part: Collar    Operator: JS    Machine: CMM\n{ALIGNED}",
        f"Collar    Night shift    CMM    Hall B\n\n{ALIGNED}",
        "No,Bore,,Remark,Width\n1,20.01,,,8.03\n2,19.99,,max,8.05\n3,20.02,,,8.04",
        "No,Bore,,Remark,Width\n1,20.01,,min,8.03\n2,19.99,,max,8.05\n3,20.02,,,8.04",
        "No,Bore,,Point,Width\n1,20.01,,min,8.03\n2,19.99,,max,8.05\n3,20.02,,min,8.04",
        "No,Bore,,Stat,Value,Width\n1,20.01,,Min,19.99,8.03\n2,19.99,,Max,20.02,8.05\n"
        "3,20.02,,,,8.04",
        "Statistic,Value,,No,Bore,Width\nMin,19.99,,1,20.01,8.03\nMax,20.02,,2,19.99,8.05\n"
        ",,,3,20.02,8.04",
        "Serial,Bore,,Width\nS1,20.01,,8.03\nS2,19.99,,8.05\nS3,20.02,,8.04\nMean,20.007,,8.04\n"
        "Min,19.99,,8.03\nMax,20.02,,8.05\nRange,0.03,,0.02",
        "Bore, mm;Width, mm\n20,01;8,03\n19,99;8,05\n20,02;8,04",
        "Bore, mm\tWidth, mm\n20,01\t8,03\n19,99\t8,05\n20,02\t8,04",
    ],
    ids=range(21),
)
def test_no_row_or_column_of_values_is_lost(table):
    assert measured(table) == {"Bore": BORE, "Width": WIDTH}


@pytest.mark.parametrize("last", ["4-rework 20.00", "4-rework again  20.00  8.04"])
def test_a_row_that_fits_neither_by_place_nor_by_count_is_refused(last):
    with pytest.raises(Refusal, match="line 5: The row does not line up"):
        values_in(ALIGNED + last)


def test_a_row_with_figures_one_space_apart_is_no_header():
    table = "Bore sample trial\n20.01  9  TRUE\n19.99 10  TRUE\n20.02 11  TRUE\n20.00  1  TRUE"
    assert measured(table) == {"Bore": [*BORE, 20]}


def test_a_report_in_blocks_gives_its_measured_values_with_a_doubt():
    block = (
        "DIM LOC{n}= LOCATION OF CIRCLE CIR{n}  UNITS=MM\n"
        "AX    NOMINAL       +TOL       -TOL       MEAS        DEV     OUTTOL\n"
        "D      {n}0.000      0.050      0.050     {n}0.0{n}0      0.0{n}0      0.000\n\n"
    )
    values, file = values_in(block.format(n=2) + block.format(n=3))
    assert values == [[Decimal("20.020"), Decimal("30.030")]]
    assert "differs from row 3" in file.characteristics[0].doubts[0]


@pytest.mark.parametrize(
    "headings",
    [
        "Nominal,Tolerance (μ)",
        "Nominal,Tolerance (инч)",
        "Nominal,Tolerance / инч",
        "Nominal (英寸),Tolerance",
        "Nominal,Tolerance (6σ)",
        "Nominal,6σ Tolerance",
        "Nominal,σ Tolerance",
    ],
)
def test_a_unit_or_a_symbol_in_another_script_is_no_translation(headings):
    assert faults_of(f"Name,Direction,{headings}\nA,+,40,±10\nB,-,39,±10")


@pytest.mark.parametrize(
    ("table", "limits"),
    [
        (f"Min gap,400,µm\nMax gap,800,µm\n{CHAIN}", ("0.4", "0.8")),
        (f"LSL,0.016,in,USL,0.032,in\n{CHAIN}", ("0.4064", "0.8128")),
        (
            f"LSL,0.016,in\nUSL,0.032,in\n{CHAIN}".replace("Nominal", "Nominal (mm)"),
            ("0.4064", "0.8128"),
        ),
        (f"Worst case results\nLSL,0.3\nUSL,0.9\n{CHAIN}", ("0.3", "0.9")),
        (
            workbook(
                ["LSL", 400, "µm"], ["USL", 800, "µm"], *(r.split(",") for r in CHAIN.split())
            ),
            ("0.4", "0.8"),
        ),
    ],
    ids=range(5),
)
def test_limits_above_the_header_keep_the_unit_beside_them(table, limits):
    gap = table_of(table).chains[0].gap
    in_mm = [units.convert(limit, gap.unit, "mm") for limit in (gap.min, gap.max)]
    assert in_mm == list(map(Decimal, limits))


def test_limits_above_measured_values_keep_the_unit_beside_them():
    _, file = values_in("LSL,19950,µm\nUSL,20050,µm\nBore (mm)\n20.01\n19.99")
    limits = file.characteristics[0].limits
    assert (limits.min, limits.max) == (Decimal("19.95"), Decimal("20.05"))


@pytest.mark.parametrize(
    "above", ["Worst case results\nMin gap,0.4\nMax gap,0.8", "LSL,16,thou\nUSL,32,thou"]
)
def test_results_and_unknown_units_above_the_header_are_left_out(above):
    table = table_of(f"{above}\n{CHAIN}")
    assert table.chains[0].gap == table_of(CHAIN).chains[0].gap
    assert "left out the figures above the header" in table.notes[0]


def test_limits_under_the_links_are_not_taken_for_links():
    assert "a limit of the gap" in faults_of(f"{CHAIN}\nMin gap,,0.4\nMax gap,,0.8")[0]


@pytest.mark.parametrize(
    "table",
    [
        f"{HEADER}A1,+,40,±0.1\nA2,-,20,±0.1\nA3,-,,\nA4,-,,",
        f"{HEADER}A1,+,40,±0.1\nA2,-,20,±0.1\nA3,+,,\nA4,+,,",
        f"{CHAIN}C,+,,\nD,+,,",
        f"{HEADER}Case,+,40,±0.1\nSleeve,-,20,±0.1\nA3,-,,\nA4,-,,",
        "Name,Nominal\nA1,40\nA2,-20\nA3,\nA4,",
        workbook(
            HEADER.strip().split(","),
            ["Case", "+", 40, "±0.1"],
            ["A3", "+", "#REF!", "#REF!"],
            ["A4", "+", "#REF!", "#REF!"],
        ),
    ],
    ids=range(6),
)
def test_links_that_lack_their_sizes_are_no_spare_rows(table):
    assert faults_of(table)


def test_zeros_after_values_far_from_zero_are_left_out_with_a_doubt():
    table = "No,Bore,Run-out\n1,20.01,0.01\n2,19.99,0.01\n3,20.02,0.01\n4,0,0\n5,0,0"
    assert measured(table) == {"Bore": BORE, "Run-out": [0.01, 0.01, 0.01, 0, 0]}
    assert "2 values of 0 would be left out" in values_in(table)[1].characteristics[0].doubts[0]


@pytest.mark.parametrize(
    "table", ["№;Стойност, мм\n1;20,01\n2;19,99\n3;20,02", "Стойност, мм\n20,01\n19,99\n20,02"]
)
def test_a_comma_before_a_unit_does_not_make_decimal_commas_separators(table):
    assert measured(table)["Стойност"] == BORE


def test_semicolons_in_remarks_leave_commas_the_separator():
    (sheet,) = read_sheets(b"name,nominal,remark\na,1,cast; ground\nb,2,cut; ground", "t.csv")
    assert sheet.delimiter == ","


@pytest.mark.parametrize(
    "above", ["Nominal,20\nTolerance,±0.05", "Tolerance,+0.05/-0.02", "Part,Collar\nFit,H7"]
)
def test_a_label_with_its_value_is_no_header(above):
    assert measured(f"{above}\nNo,Bore\n1,20.01\n2,19.99\n3,20.02") == {"Bore": BORE}
