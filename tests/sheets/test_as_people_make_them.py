"""Other languages, and layouts as people make them. The files in exports/ are synthetic."""

import io
from decimal import Decimal

import openpyxl
import pytest
from pytest import approx

from chains.calc import analyse
from chains.table import columns as chain_columns
from compensators.table import reading as parts
from production.formats import columns as measured
from production.formats.reading import parse_measurements
from shimwright.sheets.read.reader import read_sheets
from shimwright.sheets.table.columns import key_of
from tests.sheets.test_column_rules import EXPORTS
from tests.tables import faults_of, table_of

BORE, WIDTH = "20.010 19.990 20.020 20.000 19.980 20.010", "8.030 8.050 8.040 8.060 8.020 8.040"
COLLAR = [list(map(Decimal, values.split())) for values in (BORE, WIDTH)]
PIECES = list(zip(BORE.split(), WIDTH.split(), strict=True))


def worst_case(table, name="chain.csv"):
    (chain,) = table_of(table, name).chains
    found = analyse(chain).worst_case
    return float(found.min), float(found.max)


def values_in(table, name="log.csv"):
    file = parse_measurements(table.encode() if isinstance(table, str) else table, name)
    return [[value.size for value in each.values] for each in file.characteristics], file


def workbook(*rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("chain-german.csv", (1.9, 2.29)),
        ("chain-bulgarian.csv", (1.9, 2.29)),
        ("two-language-headings.xlsx", (0.4, 0.8)),
        ("pasted-in-a-fence.csv", (0.3, 0.7)),
    ],
)
def test_chains_in_other_languages_and_wrappings(name, right):
    assert worst_case((EXPORTS / name).read_bytes(), name) == right


@pytest.mark.parametrize(
    "table",
    [
        "Nombre;Sentido;Cota nominal;Desviacion superior;Desviación inferior\n"
        "Caja;creciente;40;0,1;-0,1\nCasquillo;decreciente;39,5;0;-0,2",
        "Звено;Посока;Номинал (мм);Горно отклонение (мкм);Долно отклонение (мкм)\n"
        "Корпус;увеличаващо;40;100;-100\nВтулка;намаляващо;39,5;0;-200",
        "Benennung / Name;Nennmaß / Nominal;Toleranz (Tolerance);Richtung Direction\n"
        "a;40;±0,1;+\nb;39,5;0/-0,2;-",
        # Lined up with spaces, with a blank cell, names of several words and a ruled line.
        "Stack 7, drawn for the pump\n\n"
        "Name            Direction   Nominal   Upper   Lower   Tolerance\n"
        "--------------  ---------   -------   -----   -----   ---------\n"
        "Case, left half     +          40                      ±0.1\n"
        "Sleeve              -          39.5    0      -0.2\n"
        "Note: the sleeve is ground on both of its faces.",
        "Name      Direction  Nominal  Upper  Lower\n"
        "Case      +             40,0    0,1   -0,1\n"
        "Sleeve    -             39,5      0   -0,2",
        "| name | direction | nominal | tolerance |\n|---|---|---|---|\n"
        "| a | + | 40 | ±0.1 |\n| b | - | 39.5 | 0/-0.2 |",
        # A sign in a cell of its own.
        "name,,nominal,,upper,,lower\na,+,40,+,0.1,-,0.1\nb,-,39.5,,0,-,0.2",
        "name,direction,nominal,upper,,lower,\na,+,40,+,0.1,-,0.1\nb,-,39.5,+,0,-,0.2",
        "name,direction,nominal,+/-,tolerance\na,+,40,±,0.1\nb,-,39.4,+/-,0.1",
        "name,direction,nominal,tolerance,,,\na,+,40,+,0.1,-,0.1\nb,-,39.5,+,0,-,0.2",
        "name,direction,dimension,,\na,+,40,±,0.1\nb,-,39.4,±,0.1",
        workbook(
            ["name", "dir", "nominal", None, "tol"],
            ["a", "+", 40, "±", 0.1],
            ["b", "-", 39.4, "±", 0.1],
        ),
        # A form's spare rows.
        "no,name,direction,nominal,upper,lower,unit\n1,a,+,40,0.1,-0.1,mm\n"
        "2,b,-,39.5,0,-0.2,mm\n3,,+,0,0,0,mm\n4,,+,0.000,,,mm",
        "name,direction,min,max\nCase,+,39.9,40.1\nSleeve,-,39.3,39.5\nL3,+,,\nL4,+,,\nL5,+,0,0",
    ],
    ids=range(14),
)
def test_each_layout_gives_the_clean_tables_chain(table):
    assert worst_case(table) == (0.4, 0.8)
    assert len(table_of(table).chains[0].links) == 2


@pytest.mark.parametrize(
    "table",
    [
        "name,direction,nominal\nL1,+,40\nL2,-,",  # one row may just be unfinished
        "name,direction,nominal\na,+,40\n,-,39.5",
        "name,direction,nominal\na,+,40\nShaft,-,\nSleeve,-,",
    ],
)
def test_an_unfinished_row_is_not_taken_for_a_spare_one(table):
    assert faults_of(table)


def test_a_column_of_dashes_is_not_taken_for_signs():
    assert worst_case("name,,nominal\na,-,40\nb,-,2") == (42, 42)


def test_half_of_a_heading_in_one_language_is_not_enough():
    assert table_of("name,nominal,Nominal torque\na,40,7").columns[0].ignored == ("Nominal torque",)


@pytest.mark.parametrize(
    "above",
    ["Min gap,0.45\nMax gap,0.75", "LSL,0.45,USL,0.75", "Gap min: 0.45\nUpper limit = 0.75"],
)
def test_limits_above_the_header_are_the_gaps(above):
    table = table_of(f"{above}\nName,Direction,Min,Max\nCase,+,39.9,40.1\nSleeve,-,39.3,39.5")
    # The limits are 0.15 from the mean, and σ is √2 · 0.1/3: 2 Φ(−3.182).
    assert analyse(table.chains[0]).reject_ppm == approx(1463, abs=0.5)
    assert len(table.notes) == 1


def test_limits_above_the_header_take_the_tables_unit_and_yield_to_its_gap():
    inches = table_of("LSL,0.01\nUSL,0.03\nname,nominal,tol,unit\na,0.02,±0.005,in")
    assert inches.chains[0].gap.unit == "in"
    own = table_of("LSL,1\nUSL,3\nname,role,min,max\ng,gap,0,9\na,link,1,2")
    assert own.chains[0].gap.max == 9
    assert "left out the figures above the header" in own.notes[0]


@pytest.mark.parametrize("name", ["cmm-rows-by-id.txt", "fixed-width.txt"])
def test_the_collar_from_measuring_machines(name):
    assert values_in((EXPORTS / name).read_bytes(), name)[0] == COLLAR


def test_a_summary_under_its_title_is_left_out():
    values, file = values_in((EXPORTS / "summary-beside-values.xlsx").read_bytes())
    assert values == COLLAR[:1]
    assert "left out the summary" in file.notes[0]


SUMMARY = ["Mean,20.002", "Std dev,0.015", "Cpk,0.76", ",", ",", ","]


@pytest.mark.parametrize(
    "table",
    [
        "Bore,Width,,,\n"
        + "".join(f"{b},{w},,{s}\n" for (b, w), s in zip(PIECES, SUMMARY, strict=True)),
        "Bore,Width,Statistic,Bore\n"
        + "".join(f"{b},{w},{s}\n" for (b, w), s in zip(PIECES, SUMMARY, strict=True)),
        "Bore,,Width\n" + "".join(f"{b},,{w}\n" for b, w in PIECES),
        "Serien-Nr.;Datum;Bohrung;Breite\n"
        + "".join(f"{n};2026-01-14;{b};{w}\n".replace(".", ",") for n, (b, w) in enumerate(PIECES)),
        "Serial    Operator     Bore   Width\n"
        + "".join(
            f"A {n}       {'M. Lee' if n else '      '}     {b}   {w}\n"
            for n, (b, w) in enumerate(PIECES)
        ),
        "Feature,Part 1,Part 2,Part 3,Part 4,Part 5,Part 6\n"
        + f"Bore {BORE}\nWidth {WIDTH}".replace(" ", ","),
        "Feature,1,2,3,4,5,6\n" + f"Bore {BORE}\nWidth {WIDTH}".replace(" ", ","),
    ],
    ids=range(7),
)
def test_each_layout_gives_the_collar(table):
    assert values_in(table)[0] == COLLAR


@pytest.mark.parametrize(
    "table",
    [
        "LSL,19.95,8\nUSL,20.05,8.1\nserial,Bore,Width\n{rows}",
        "serial,Bore,Width\nNominal,20,8\n+Tol,0.05,0.1\n-Tol,0.05,0\n{rows}Min,19.98,8.02",
        "Feature,Nominal,+Tol,-Tol,No 1,No 2,No 3\nBore,20,0.05,0.05,20.01,19.99,20.02\n"
        "Width,8,0.1,0,8.03,8.05,8.04",
    ],
)
def test_each_column_of_values_gets_the_limits_that_stand_with_it(table):
    rows = "".join(f"S{n},{b},{w}\n" for n, (b, w) in enumerate(PIECES))
    _, file = values_in(table.format(rows=rows))
    found = [(float(each.limits.min), float(each.limits.max)) for each in file.characteristics]
    assert found == [(19.95, 20.05), (8, 8.1)]


def test_a_gauges_sign_in_its_own_cell_belongs_to_the_value():
    assert values_in("serial,,value\nA,+,0.012\nB,-,0.004")[0] == [
        [Decimal("0.012"), Decimal("-0.004")]
    ]


def test_a_title_with_wide_spaces_leaves_a_separated_table_as_it_is():
    (sheet,) = read_sheets(b"Plant 7     Week 12\nname,   nominal\na,      1\nb,      2", "t.csv")
    assert (sheet.delimiter, sheet.rows[2]) == (",", ["a", "1"])
    (sheet,) = read_sheets(b"Plant 7     Week 12\nbore,width\n1,2\n3,4\n5,6", "t.csv")
    assert sheet.rows[2] == ["1", "2"]


def test_a_fault_that_runs_down_a_column_is_said_once():
    first, rest = faults_of("name,direction,nominal\n" + "".join(f"a{n},up,1\n" for n in range(40)))
    assert "cell B2" in first
    assert "The same holds for 39 more rows, down to row 41" in rest


@pytest.mark.parametrize("module", [chain_columns, parts, measured])
def test_no_heading_stands_for_two_columns(module):
    owners = {}
    for column in module.COLUMNS:
        for heading in (column.name, *column.aliases, *column.foreign, *column.preferred):
            assert owners.setdefault(key_of(heading), column.name) == column.name, heading
