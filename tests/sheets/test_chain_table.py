import datetime as dt
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Limits, Refusal
from chains.calc.tied_chains import tie
from chains.table.columns import COLUMNS, RowRole, attributes_of
from chains.table.reading import parse_rows
from chains.table.writing import rows_of
from shimwright.core.parsing import parse_number
from tests.tables import (
    EXAMPLES,
    GEARBOX,
    ROOT,
    chain_of,
    faults_of,
    table_of,
    with_columns,
    xlsx,
)

ROWS = [line.split(",") for line in GEARBOX.splitlines()]
HEADER = ["name", "nominal", "upper", "lower"]


def as_number(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


@pytest.mark.parametrize(
    "content",
    [
        GEARBOX.replace("\n", "\r\n").encode("utf-8-sig"),
        GEARBOX.replace("\n", "\r"),
        GEARBOX.replace(",", "\t").encode("utf-16"),
        GEARBOX.replace(",", ";").replace(".", ","),
        "sep=;\n" + GEARBOX.replace(",", ";"),
        GEARBOX.replace("-0", "−0").replace(",-,", ",−,"),
        GEARBOX.replace(",", ", "),
        "Gearbox, input side\n\n" + GEARBOX + "\n,,,,\n",
        GEARBOX.replace("name,role", "Description,ROLE").replace("upper,lower", "ES,EI"),
        GEARBOX.replace("nominal", "Nominal (mm)").replace(",180,", ",⌀180 mm,"),
        GEARBOX.replace(",+,", ",increasing,"),
        GEARBOX.replace("\nInput shaft end play", "\n").replace("\n", "\nInput shaft end play", 1),
        GEARBOX + ",Total,,,1.88,,,,\n",
        xlsx(Sheet=[[as_number(cell) for cell in row] for row in ROWS]),
        xlsx(Notes=[["Checked"]], Sheet=[[], ["Title"], *([None, *row] for row in ROWS)]),
    ],
)
def test_ordinary_variants_read_as_the_clean_file(content):
    assert chain_of(content) == chain_of(GEARBOX)


@pytest.mark.parametrize(
    ("name", "encoding"), [("Gehäusetiefe", "cp1252"), ("Глубина корпуса редуктора", "cp1251")]
)
def test_windows_code_pages(name, encoding):
    link = chain_of(f"name,nominal,tolerance\n{name},10,±0.1".encode(encoding)).links[0]
    assert (link.name, link.upper) == (name, D("0.1"))


@pytest.mark.parametrize(
    ("nominal", "tolerance", "low", "high"),
    [
        ("10", "±0.1", "9.9", "10.1"),
        ("10", "+/-0.1", "9.9", "10.1"),
        ("10", "+0.2/-0.1", "9.9", "10.2"),
        ("10", "-0.1 +0.2", "9.9", "10.2"),
        ("10", "0/−0,1", "9.9", "10"),
        ("10", "±30 µm", "9.97", "10.03"),
        ("25", "H7", "25", "25.021"),
        ("40", "g6", "39.975", "39.991"),
        ("25 H7", "", "25", "25.021"),
        ("⌀10 ±0.1", "", "9.9", "10.1"),
        ("40", "2768-m", "39.7", "40.3"),
        ("40", "ISO 2768-mK", "39.7", "40.3"),
    ],
)
def test_tolerance_notation(nominal, tolerance, low, high):
    link = chain_of(f"name;nominal;tolerance\na;{nominal};{tolerance}").links[0]
    assert link.limits == Limits(D(low), D(high))


@pytest.mark.parametrize(
    ("kind", "direction", "upper", "lower"),
    [("axial", "+", "0.1", "-0.1"), ("inner", "+", "0.2", "0"), ("outer", "-", "0", "-0.2")],
)
def test_a_kind_places_a_bare_tolerance(kind, direction, upper, lower):
    link = chain_of(f"name,direction,nominal,tolerance,kind\na,{direction},9,0.2,{kind}").links[0]
    assert (link.upper, link.lower) == (D(upper), D(lower))


def test_deviations_in_another_unit_than_the_nominal():
    link = chain_of("name,Nominal (mm),Upper (µm),Lower (µm)\na,25,21,0").links[0]
    assert link.limits == Limits(D(25), D("25.021"))


def test_chains_take_the_name_of_their_sheet_or_file():
    book = xlsx(Front=[HEADER, ["a", 1]], Rear=[HEADER, ["a", 2]])
    assert [chain.name for chain in table_of(book).chains] == ["Front", "Rear"]
    assert table_of("name,nominal\na,1", "Pump.csv").chains[0].name == "Pump"


def test_merged_cells_belong_to_each_row():
    rows = [["name", "direction", "nominal"], ["a", "-", 1], ["b", None, 2]]
    chain = chain_of(xlsx(lambda book: book["S"].merge_cells("B2:B3"), S=rows))
    assert [link.ratio for link in chain.links] == [-1, -1]


def test_a_spreadsheets_float_noise_is_dropped():
    assert chain_of(xlsx(S=[HEADER, ["a", 0.1 + 0.2]])).links[0].nominal == D("0.3")


def test_what_is_left_out_or_assumed_is_noted():
    table = table_of("name,nominal,unit,zones\na,1,in,front\nb,2,,\nTotal,3,,")
    assert "Did you mean “zone”?" in table.notes[0]
    assert "row 4 was left out" in table.notes[1]
    assert "no unit in row 3" in table.notes[2]


def test_all_faults_are_listed_with_sheet_and_cell():
    rows = [
        [*HEADER, "role", "distribution"],
        ["a", "ten", 0.1, -0.1],
        ["b", 5, -0.1, 0.1],
        [None, 5, 0.1, None],
        ["d", dt.date(2026, 5, 1), 0, 0, None, "weibull"],
        ["e", "=B3*2", "#DIV/0!", 0],
        ["f", 1, 0, 0, "bolt"],
    ]
    expected = {
        "B2": "“ten” is not a number",
        "D3": "is above the upper one",
        "A4": "needs a name",
        "D4": "lower deviation is missing",
        "B5": "into a date",
        "F5": "“weibull” is not normal, truncated normal, uniform, triangular or rayleigh",
        "B6": "formula with no saved value",
        "C6": "#DIV/0!",
        "E7": "“bolt” is not link, gap",
    }
    faults = faults_of(xlsx(Input=rows))
    assert len(faults) == len(expected)
    for cell, cause in expected.items():
        assert any(f"Sheet “Input”, cell {cell} " in f and cause in f for f in faults), cell


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("name,nominal,upper,lower\na,10,0.1,0.1", "the lower one is -0.1"),
        ("name,nominal,tolerance\na,10,0.1", "could be ±0.1 or the whole width"),
        ("name,nominal,tolerance\na,10,0.2/0.1", "its sign"),
        ("name,nominal,tolerance\na,10,+0.1", "not a tolerance"),
        ("name,nominal,upper,lower,tolerance\na,25,0.02,0,H7", "also gives"),
        ("name,min,max\na,10.1,9.9", "above the maximum"),
        ("name,min,max\na,10.1,", "max is missing"),
        ("name,nominal\na,", "needs a nominal"),
        ("name,nominal\na,nan", "not a number"),
        ("name,nominal\na,1e300", "too large"),
        ("name,nominal,upper,lower\na,10,0,1,-0,1", "6 cells and the header has 4"),
        ('name,nominal\na,"1,234"\nb,0.5', "could be 1.234 or 1234"),
        ("name;nominal\na;1.234\nb;0,5", "could be 1,234 or 1234"),
        ("name,direction,nominal\na,-,-5", "Both the size and the direction"),
        ("name,nominal,unit\na,5,mm\nb,5,deg", "deg cannot be added to mm"),
        ("name,nominal,unit\na,5 in,mm", "row's unit is mm"),
        ("name,nominal,tolerance,mean\na,10,±0.1,0.02", "not a deviation"),
        ("name,nominal,sigma\na,10,-1", "negative"),
        ("name,nominal,tolerance\na,10,+0.1/+0.1", "the lower one is -0.1"),
        ("name,nominal,min,max\na,10,10.1,10.1", "the lower one is -0.1"),
        ("name,nominal\na,25e7", "“25 e7” or “25e+7”"),
        ("name,role,unit,min,sizes (µm)\ns,compensator,mm,,100", "These are in µm"),
        ("name,Suunta,nominal\na,+,20\nb,-,5", "Name it “direction”"),
        ("name,directon,nominal\na,-,20", "Name it “direction”"),
        ("name,nominal,\na,20,+\nb,5,-", "C1: This column has no heading"),
        ("name,type,nominal\ng,gap,1\na,link,20", "Name it “role”"),
        ("name,nominal,Tol. band\na,20,0.06", "seems to give the tolerance"),
        ("name,nominal,Spec\na,20,±0.06", "seems to give the tolerance"),
        ("name,nominal,distribtion\na,20,uniform", "Name it “distribution”"),
        ("name,nominal,Sigma (thou)\na,20,2", "Name it “sigma”"),
        ("name,nominal,aim\na,10,1", "A link has no “aim”"),
        ("name,nominal,nominal\na,1,2", "each give"),
        ("name,role,min,max,aim\ng,gap,0,1,2", "outside the gap's limits"),
        ("name,role,min\ng,gap,0\nh,gap,0", "has its gap in row 2"),
        ("name,role,min,after\ng,gap,0,chain", "waiting for itself"),
        ("name,role,min,after\ng,gap,0,other", "no chain “other”"),
        ('name,nominal\n"a,1\nb,2', "quotes"),
        ("name,nominal\n", "no rows"),
        ("foo,bar\n1,2", "No chain table"),
        ("", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a table"),
        (xlsx(S=[HEADER])[:300], "damaged"),
        (xlsx(lambda book: book["S"].cell(150_000, 9000, 1), S=[HEADER]), "The table is too large"),
    ],
)
def test_what_could_be_misread_is_refused(table, cause):
    (fault,) = faults_of(table)
    assert cause in fault


@pytest.mark.parametrize(
    ("sizes", "cause"),
    [
        ("1 2 1.0", "listed twice"),
        ("0 1", "above zero"),
        ("1..2 by 0.3", "do not reach 2"),
        ("1..9 by 0.00001", "800,001 sizes"),
        ("0.005", "nothing is left"),
    ],
)
def test_bad_catalogues(sizes, cause):
    (fault,) = faults_of(with_columns(GEARBOX, "Shim", sizes=sizes))
    assert "cell J8 (sizes)" in fault
    assert cause in fault


@pytest.mark.parametrize(
    "path", [*EXAMPLES.glob("*.csv"), *ROOT.glob("config/demo/*.csv")], ids=lambda path: path.name
)
def test_stored_rows_read_back_the_same(path):
    chains = table_of(path.read_bytes(), path.name).chains
    assert tuple(tie([parse_rows(chain.name, rows_of(chain)) for chain in chains])) == chains


@pytest.mark.parametrize("column", COLUMNS, ids=lambda column: column.name)
def test_each_column_is_documented_and_names_a_real_attribute(column):
    assert f"`{column.name}`" in (ROOT / "docs" / "chain-table.md").read_text("utf-8")
    attributes = [each for role in RowRole for each, _, _ in attributes_of(role)]
    assert not column.attribute or column in attributes


NUMBERS = ["", "", "", "0", "1", "-1", "0.5", "1,5", "-0.1", "25", "1e-9", "2 in", "1..2 by 0.5"]
WORDS = ["H7", "±0.1", "+0.1/-0.2", "0 ±1", "-", "gap", "compensator", "in", "deg", "Total"]
CELLS = st.sampled_from(NUMBERS + WORDS)


@given(st.lists(st.lists(CELLS, min_size=11, max_size=11), min_size=1, max_size=2), st.data())
def test_any_cells_give_a_chain_that_can_be_stored_or_a_refusal(rows, data):
    columns = ["nominal", "role", "direction", "upper", "lower", "tolerance"]
    columns += ["min", "max", "unit", "mean", "sizes"]
    kept = [0, *data.draw(st.sets(st.integers(1, 10), max_size=3))]
    lines = [["name", *(columns[n] for n in kept)], *(["a", *(r[n] for n in kept)] for r in rows)]
    try:
        chain = chain_of("\n".join(map(";".join, lines)))
    except Refusal:
        return
    assert parse_rows(chain.name, rows_of(chain)) == chain


@pytest.mark.parametrize(
    ("typed", "value"), [("1,15", "1.15"), ("+001.912", "1.912"), (".5", "0.5")]
)
def test_readings_as_gauges_type_them(typed, value):
    assert parse_number(typed) == D(value)


def test_a_column_that_changes_nothing_is_only_noted():
    table = table_of(
        "name,nominal,tolerance,Tol. width,Position,Remark,\na,20,±0.1,0.2,4,-,1\nb,5,,0,7,-,2"
    )
    assert [link.tolerance for link in table.chains[0].links] == [D("0.2"), 0]
    assert "ignored “Tol. width”, “Position” and “Remark”" in table.notes[0]


@pytest.mark.parametrize(
    ("header", "unit"), [("min,max,Sizes (µm)", "µm"), ("Min (in),Max (in),sizes", "in")]
)
def test_a_compensator_takes_its_unit_from_the_headings(header, unit):
    shim = chain_of(f"name,role,{header}\ng,gap,1,2,\ns,compensator,,,100 200").compensator
    assert (shim.sizes, shim.unit) == ((100, 200), unit)


def test_a_minus_on_an_unknowns_nominal_is_its_direction():
    assert chain_of("name,role,nominal\nx,unknown,-20").unknown.ratio == -1


def test_a_converted_tolerance_reads_back_the_same():
    chain = chain_of("name,nominal,tolerance,unit\na,1,±0.1 mm,in")
    assert chain.links[0].upper == D("0.003937007874015")
    assert parse_rows(chain.name, rows_of(chain)) == chain


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Type", ["Spec", "Dimension", "Shim"]), ("Art", ["Requirement", "Maß", "Maß"])],
)
def test_an_unknown_column_that_marks_a_gap_or_a_shim_is_refused(heading, cells):
    rows = "".join(f"L{n},10,±0.1,{cell}\n" for n, cell in enumerate(cells))
    assert "seems to give the role" in faults_of(f"name,nominal,tolerance,{heading}\n{rows}")[0]


def test_a_column_of_part_names_may_have_a_spacer_in_it():
    table = "name,nominal,tolerance,Maker's name\nA,10,±0.1,Housing\nB,5,±0.1,Spacer\n"
    assert len(chain_of(table).links) == 2
