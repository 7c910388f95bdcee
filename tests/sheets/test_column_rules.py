"""Columns under unknown headings in chains, catalogues and measurements, and stray figures."""

import statistics
from decimal import Decimal

import pytest

from compensators.table.reading import parse_catalogue
from production.formats.reading import parse_measurements
from shimwright.core.faults import Refusal
from shimwright.sheets.read.reader import read_sheets
from tests.tables import ROOT, chain_of, faults_of, table_of, xlsx

EXPORTS = ROOT / "tests/sheets/exports"
BORE = ["20.010", "19.990", "20.020", "20.000", "19.980", "20.010"]
WIDTH = ["8.030", "8.050", "8.040", "8.060", "8.020", "8.040"]


def measured(table, name="report.csv"):
    return parse_measurements(table.encode() if isinstance(table, str) else table, name)


def sizes_in(file):
    return {each.name: [str(value.size) for value in each.values] for each in file.characteristics}


def collar(header, bore, width):
    pairs = enumerate(zip(BORE, WIDTH, strict=True), 101)
    rows = (f"{bore.format(n=n, x=b)}\n{width.format(n=n, x=w)}" for n, (b, w) in pairs)
    return "\n".join([header, *rows])


def catalogue(table):
    return parse_catalogue(read_sheets(table.encode(), "parts.csv"), "F")


def test_a_measuring_machines_rows_are_told_apart_by_their_id():
    file = measured((EXPORTS / "cmm-rows-by-id.txt").read_bytes())
    assert sizes_in(file) == {"Bore": BORE, "Width": WIDTH}
    indices = []
    for each in file.characteristics:
        sizes = [value.size for value in each.values]
        mean = statistics.mean(sizes)
        room = min(each.limits.max - mean, mean - each.limits.min)
        step = statistics.mean(abs(b - a) for a, b in zip(sizes, sizes[1:], strict=False))  # noqa: RUF007
        indices.append(float(room / (3 * step / Decimal("1.128"))))
    assert indices == pytest.approx([0.757, 0.684], abs=1e-3)
    assert [value.serial for value in file.choose("Bore: actual").values][:2] == ["101", "102"]


@pytest.mark.parametrize(
    "table",
    [
        collar("Dimension,Value", "Bore,{x}", "Width,{x}"),
        collar("Feature name,Value,Operator", "Bore,{x},A", "Width,{x},B"),
        collar("S/N,Name,Value", "{n},Bore,{x}", "{n},Width,{x}"),
        collar("Kota,Value", "Bore,{x}", "Width,{x}"),
        collar("Feature,Type,Value", "Bore,Diameter,{x}", "Width,Distance,{x}"),
        collar("Feature,Value", "Bore,{x}", "Width,{x}").replace("Bore,19", "BORE,19"),
    ],
    ids=range(6),
)
def test_a_column_that_names_the_characteristic_is_used(table):
    assert sizes_in(measured(table)) == {"Bore": BORE, "Width": WIDTH}


def test_a_feature_and_its_axis_name_a_characteristic_together():
    header = "FEATURE,AX,NOMINAL,+TOL,-TOL,MEAS,DEV,OUTTOL"
    file = measured(collar(header, "LOC1,D,20,0.05,0.02,{x},0.01,0", "LOC1,Z,8,0.1,0,{x},0.03,0"))
    assert sizes_in(file) == {"LOC1 D": BORE, "LOC1 Z": WIDTH}
    assert [str(each.limits) for each in file.characteristics] == ["19.98 to 20.05", "8 to 8.1"]


def test_characteristics_may_go_by_number():
    file = measured(collar("Char no,Actual", "1,{x}", "2,{x}"))
    assert sizes_in(file) == {"1": BORE, "2": WIDTH}


@pytest.mark.parametrize("heading", ["Operator", "Name", "Machine", "ID", "Comment"])
def test_who_or_what_measured_splits_nothing(heading):
    rows = (f"{'AB'[n % 2]},{size}" for n, size in enumerate(BORE))
    file = measured("\n".join([f"{heading},Bore", *rows]))
    assert sizes_in(file) == {"Bore": BORE}
    assert f"ignored “{heading}”" in file.notes[0]


def test_a_report_of_one_piece_is_not_pooled():
    file = measured("Name,Actual\nBore,20.01\nWidth,8.04\nDepth,3.5")
    assert [(each.name, len(each.values)) for each in file.characteristics] == [
        ("Bore", 1),
        ("Width", 1),
        ("Depth", 1),
    ]


@pytest.mark.parametrize("rows", ["Ann,20.01\nBo,20.02\nCy,19.99", "P1,0.01\nP2,0.05\nP3,0.02"])
def test_people_or_pieces_that_are_named_once_split_nothing(rows):
    (pooled,) = measured(f"Name,Actual\n{rows}").characteristics
    assert len(pooled.values) == 3


def test_values_of_two_nominals_under_no_name_are_questioned():
    (pooled,) = measured(collar("Nominal,Actual", "20,{x}", "8,{x}")).characteristics
    assert "cell A3 (Nominal) differs from row 2" in pooled.doubts[0]


def test_a_unit_of_measure_is_used_under_any_of_its_names():
    assert measured("Depth,UoM\n0.5,inch\n0.6,inch").choose().unit == "in"
    assert chain_of("name,nominal,Unit of measure\na,1,in").links[0].unit == "in"
    assert catalogue("size,Einheit\n0.05,in").shims[0].unit == "in"


@pytest.mark.parametrize(
    ("column", "cause"),
    [
        (["Status", "active", "obsolete", "active", "active"], "rows to leave out"),
        (["Suppressed", "", "x", "", ""], "rows to leave out"),
        (["Include in stack", "yes", "no", "yes", "yes"], "rows to leave out"),
        (["Tol. unit", "µm", "µm", "µm", "µm"], "unit of measure"),
        (["Qty per assembly", "1", "2", "1", "1"], "number of each link"),
        (["Variant", "A", "A", "B", "B"], "give the chain"),
    ],
)
def test_a_chain_refuses_what_would_change_its_sum(column, cause):
    rows = ["name,nominal,tolerance", *(f"{name},10,±0.1" for name in "abcd")]
    (fault,) = faults_of("\n".join(map(",".join, zip(rows, column, strict=True))))
    assert "cell D1" in fault
    assert cause in fault


@pytest.mark.parametrize(
    "column",
    [
        ["Status", "released", "draft"],
        ["Active", "yes", "yes"],
        ["Class", "m", "m"],
        ["Critical", "yes", "no"],
        ["Qty", "1", "1.0"],
    ],
)
def test_a_chain_ignores_what_would_not(column):
    rows = ["name,nominal,tolerance", "a,10,±0.1", "b,5,±0.1"]
    table = table_of("\n".join(map(",".join, zip(rows, column, strict=True))))
    assert len(table.chains[0].links) == 2
    assert f"ignored “{column[0]}”" in table.notes[0]


@pytest.mark.parametrize(
    "column", [["Status", "Active", "Obsolete"], ["Discontinued", "", "x"], ["Active", "1", "0"]]
)
def test_a_catalogue_leaves_out_what_is_no_longer_to_be_had(column):
    rows = ["part,size", "P1,1.5", "P2,1.6"]
    table = catalogue("\n".join(map(",".join, zip(rows, column, strict=True))))
    assert [shim.number for shim in table.shims] == ["P1"]
    assert "Left out, as not to be used: “P2”" in table.notes[0]


def test_a_catalogues_limits_are_refused_and_its_levels_of_stock_ignored():
    with pytest.raises(Refusal, match="“Max thickness” would be ignored, but seems to give the"):
        catalogue("part,size,Min thickness,Max thickness\nP1,1.5,1.49,1.52")
    assert len(catalogue("part,size,min,max\nP1,1.5,20,100").shims) == 1


def test_a_catalogue_reads_families_and_parts_in_any_case():
    table = catalogue("family,size\nШайба,1.5\nШАЙБА,1.6")
    assert [shim.family for shim in table.shims] == ["Шайба", "Шайба"]
    with pytest.raises(Refusal, match="stands in row 2 too"):
        catalogue("part,size\nä1,1.5\nÄ1,1.6")


@pytest.mark.parametrize(
    ("table", "named"),
    [
        ("End play 0.45 to 0.75\nname,nominal,tol\na,1,±0.1", "“End play 0.45 to 0.75” in row 1"),
        (xlsx(S=[["name", "nominal", "tol"], ["a", 1, "±0.1", None, "Min", 0.45]]), "“0.45” in F2"),
        (xlsx(S=[["name", "nominal", "tol", None, "Gap", 0.45], ["a", 1, "±0.1"]]), "“0.45”"),
    ],
    ids=["above", "beside", "in the header"],
)
def test_figures_outside_the_table_are_named(table, named):
    assert any(named in note for note in table_of(table).notes)


def test_a_title_with_a_date_gives_no_note():
    assert table_of("Gearbox 80, rev 2, of 14.01.2026\nname,nominal,tol\na,1,±0.1").notes == ()


def test_a_missing_separator_between_characteristics_is_named():
    with pytest.raises(Refusal, match=r"line 9: .* separator \(character 15"):
        measured((EXPORTS / "one-separator.dfq").read_bytes(), "collar.dfq")


@pytest.mark.parametrize("kind", ["K2004/2 1\n", ""], ids=["declared", "undeclared"])
@pytest.mark.parametrize(
    "piece",
    [
        "K0001/1 {b}\nK0020/2 1000\nK0021/2 0\nK0002/2 0\nK0004/2 14.01.2026/08:00\nK0001/3 {w}",
        "K0020/2 1000\nK0021/2 1\nK0004/0 14.01.2026/08:00\nK0001/1 {b}\nK0001/3 {w}",
        "K0001/1 {b}\nK0001/3 {w}\nK0020 \x0f1000\x0f\nK0002 0\x0f0\x0f0",
    ],
    ids=range(3),
)
def test_an_attribute_among_measured_characteristics_is_left_out(kind, piece):
    pieces = (piece.format(b=b, w=w) for b, w in zip(BORE, WIDTH, strict=True))
    head = f"K0100 3\nK2002/1 Bore\nK2002/2 Burr\n{kind}K2002/3 Width"
    file = measured("\n".join([head, *pieces]), "collar.dfq")
    assert sizes_in(file) == {"Bore": BORE, "Width": WIDTH}
    assert file.notes == ["Left out, as counts and not sizes: “Burr”."]


def test_an_attribute_on_a_bare_line_has_its_time_in_the_fifth_place():
    line = "1000\x141\x140\x140\x1414.01.2026/08:00:00\x0f{}\x140\x1414.01.2026/08:00:00"
    lines = ["K2002/1 Burr", "K2004/1 1", "K2002/2 Bore", *map(line.format, BORE)]
    assert sizes_in(measured("\n".join(lines), "collar.dfq")) == {"Bore": BORE}
