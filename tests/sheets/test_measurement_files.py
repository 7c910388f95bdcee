"""Measurements from Q-DAS files and from tables. All the data here is synthetic."""

import datetime as dt
from contextlib import suppress
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Limits, Refusal
from production.formats.reading import parse_measurements
from production.process.subject import Subject, assess
from tests.tables import GEARBOX, VALVE, chain_of, xlsx

HEAD = """K0100 2
K1001/1 HS-80
K2001/1 10
K2002/1 Depth
K2110/1 179.9
K2111/1 180.1
K2142/1 mm
K2001/2 20
K2002/2 Run-out
K2110/2 0
K2111/2 30
K2120/2 2
K2142/2 µm
"""


def read(content, name="file.dfq", **options):
    content = content.encode() if isinstance(content, str) else content
    return parse_measurements(content, name, **options)


def sizes(characteristic):
    return [float(value.size) for value in characteristic.values]


def times(characteristic):
    return [value.at and value.at.isoformat(" ") for value in characteristic.values]


def refusal_of(content, characteristic="1"):
    with pytest.raises(Refusal) as refusal:
        read(content).choose(characteristic)
    return str(refusal.value)


@pytest.mark.slow
@pytest.mark.parametrize(
    "values",
    [
        "1.8002E+0002|0|03.02.2026/07:05:00;12|0|03.02.2026/07:05:00\nK0014/0 A1\n"
        "179,97|0|03.02.2026/08:00:00;9|0|03.02.2026/08:00:00;\nK0014/0 A2\n",
        "K0001/1 180.02\nK0001/2 12\nK0004/0 3.2.26/7:5\nK0014/0 A1\n"
        "K0001/1 179.97\nK0001/2 9\nK0004/0 02/03/26/8:00am\nK0014/0 A2\n",
        "K0001/1 180.02\nK0001/1 179.97\nK0001/2 12\nK0001/2 9\nK0014/0/1 A1\nK0014/0/2 A2\n"
        "K0004/0/1 26-02-03/07:05:00\nK0004/0/2 2026-02-03/08:00:00\n",
        "K0001 180.02;12\nK0004 03.02.2026/07:05;03.02.2026/07:05\nK0055 A1;A1\n"
        "K0001 179.97;9\nK0004 03.02.2026/08:00;03.02.2026/08:00\nK0055 A2;A2\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_every_notation_gives_the_same_values(values, encoding):
    text = HEAD + values.replace("|", "\x14").replace(";", "\x0f")
    depth, run_out = read(text.replace("\n", "\r\n").encode(encoding)).characteristics
    assert (sizes(depth), sizes(run_out)) == ([180.02, 179.97], [12, 9])
    assert times(depth) == times(run_out) == ["2026-02-03 07:05:00", "2026-02-03 08:00:00"]
    assert [value.serial for value in run_out.values] == ["A1", "A2"]
    assert (str(depth), depth.unit, run_out.unit) == ("Depth of HS-80", "mm", "µm")
    # Zero is a natural bound of run-out, and no limit.
    assert run_out.limits == Limits(Decimal("-inf"), Decimal(30))
    assert not depth.doubts


def test_values_that_are_marked_invalid_are_left_out():
    marked = "180.01\x140\n0\x14255\n999\x14129\nrubbish\x14290\n0\x14256\nK0001/1 7\nK0002/1 129\n"
    depth = read(HEAD + marked).choose("depth")
    assert sizes(depth) == [180.01]
    assert depth.notes == [
        "Left out: 2 values marked with attribute “129”.",
        "Left out: 1 value marked with attribute “290”.",
    ]


def test_parts_keep_their_own_characteristics_and_counts_are_no_sizes():
    file = read(
        "K0100 3\nK2142/0 mm\nK1001/1 A\nK2002/1 Bore\nK2101/1 20\nK2112/1 -0.1\nK2113/1 0.2\n"
        "K0001/1 20.1\nK1001/2 B\nK2002/2 Burrs\nK2004/2 1\nK2002/3 Bore\nK0001/3 30.1\n"
    )
    assert [(c.number, str(c), c.unit, sizes(c)) for c in file.characteristics] == [
        (1, "Bore of A", "mm", [20.1]),
        (3, "Bore of B", "mm", [30.1]),
    ]
    assert str(file.choose("1").limits) == "19.9 to 20.2"
    assert "“Burrs”" in file.notes[0]
    with pytest.raises(Refusal, match="1 for “Bore of A” or 3 for “Bore of B”"):
        file.choose("Bore")


@pytest.mark.parametrize(("upper", "first_is_doubted"), [("180.10", False), ("12.05", True)])
def test_limits_under_another_index_are_neither_used_nor_passed_over(upper, first_is_doubted):
    second = f"K2002/2 Spigot\nK2111/1 {upper}\nK2142/2 mm\n180\x0f12\n"
    depth, spigot = read(HEAD.split("K2001/2")[0] + second).characteristics
    assert (str(depth.limits), spigot.limits) == ("179.9 to 180.1", None)
    assert "K2111/1 on line 9" in spigot.doubts[0]
    assert bool(depth.doubts) == first_is_doubted


def test_two_units_for_all_characteristics_are_questioned():
    file = read("K2142/0 mm\nK2002/1 A\nK2142/0 µm\nK2002/2 B\nK2002/3 C\nK2142/3 in\n")
    assert [len(each.doubts) for each in file.characteristics] == [1, 1, 0]
    assert "K2142/0 as “µm”, but line 1 gave “mm”" in file.characteristics[1].doubts[0]


def test_a_serial_field_that_is_not_set_gives_way_to_the_other():
    (value,) = read(HEAD + "K0001/1 180\nK0014/1 0\nK0055/1 S1\n").choose("1").values
    assert value.serial == "S1"


def test_fields_in_the_order_of_their_keys_raise_no_doubt():
    file = read("K2002/1 A\nK2002/2 B\nK2110/1 1\nK2111/1 2\nK2111/2 3\n1.5\x0f2.5\n")
    assert [(c.limits.max, list(c.doubts)) for c in file.characteristics] == [(2, []), (3, [])]


@pytest.mark.parametrize(
    ("tail", "message"),
    [
        ("K0001/3 1\n", "line 14: There is a value for characteristic 3"),
        ("K0002/1 255\n", "line 14: K0002 comes before the value"),
        ("K0001/1 18O.1\n", "line 14 (K0001): “18O.1” is not a number"),
        ("K0001/1 180\nK0004/1 31.02.2026/10:00\n", "not a day of the calendar"),
        ("K0001/1 180\nK0004/1 01.02.2026/25:00\n", "time of day"),
        ("K1001/2 CV-80\nK2001/1 10\n", "line 15: Line 3 has given index 1 to another"),
        ("K0001/1 180\nK1001/1 HS-81\n", "line 15: Part 1 was “HS-80” and is now “HS-81”"),
        ("Kxyz\n", "line 14: “Kxyz” is not a field"),
        ("", "has no valid values"),
    ],
)
def test_a_faulty_file_is_refused_with_the_line(tail, message):
    assert message in refusal_of(HEAD + tail)


_TOKENS = ["K0001", "K0002", "K0004", "K2002", "K2110", "K1001", "/0", "/1", "/2", " ", "\n", "1.5"]
_TOKENS += ["\x0f", "\x14", "255", "x", ",", ";", "date", "serial", "12:30", "1.2.26", "mm", '"']


@given(st.sampled_from([HEAD, "", "value,date\n"]), st.lists(st.sampled_from(_TOKENS), max_size=30))
def test_any_text_is_read_or_refused(head, tokens):
    with suppress(Refusal):
        assert read(head + "".join(tokens)).choose("1").values


@pytest.mark.parametrize(
    "table",
    [
        "reading\n1.912\n1.887\n",
        "1,912\n1,887\n",
        "Report 7\n\nNr;Messwert [mm];Prüfer\n1;1,912;AB\n2;1,887;CD\n",
        "stack sample ok\n1.912  1  TRUE\n 1.887 1 FALSE\n",
        "serial,stack_mm,note\n100,1.912,\n101,NA,broken\n102,1.887,\n",
        "value\n1.912 mm\n1887 µm\n",
        "No.;value\n1;1,912mm\n2;1887µm\n",
        "value,unit\n1.912,mm\n1887,um\n",
        xlsx(Log=[["Serial", "Stack (mm)"], [100, 1.912], [101, 1.887]]),
    ],
)
def test_tables_as_they_come(table):
    assert sizes(read(table, "log.csv").choose()) == [1.912, 1.887]


@pytest.mark.parametrize(
    "table",
    [
        "Depth (mm),Spigot (in)\n180.01,0.4724\n179.99,0.4725\n",
        "feature,value,unit\nDepth,180.01,mm\nSpigot,0.4724,in\nDepth,179.99,mm\nSpigot,0.4725,in\n",
    ],
)
def test_characteristics_stand_in_columns_or_in_rows(table):
    assert [(c.name, c.unit, sizes(c)) for c in read(table).characteristics] == [
        ("Depth", "mm", [180.01, 179.99]),
        ("Spigot", "in", [0.4724, 0.4725]),
    ]


@pytest.mark.parametrize(
    "table",
    [
        "date,value\n02/03/2026 2:05 PM,1\n02/13/2026 00:30:00,2\n",
        "Datum;Zeit;value\n03.02.2026;14:05;1\n13.02.2026;0:30;2\n",
        "time,value\n2026-02-03T14:05:00,1\n2026-02-13T00:30:00,2\n",
        xlsx(
            Log=[
                ["date", "time", "value"],
                [dt.date(2026, 2, 3), dt.time(14, 5), 1],
                [dt.date(2026, 2, 13), dt.time(0, 30), 2],
            ]
        ),
    ],
)
def test_times(table):
    assert times(read(table).choose()) == ["2026-02-03 14:05:00", "2026-02-13 00:30:00"]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("value\n1.9\n1.8x\n1.7\n", "cell A3 (value): “1.8x” is not a number"),
        ("n;value\n1;987\n2;1,012\n", "“1,012” could be"),
        ("n;value\n1;1,912.5\n2;1,887.25\n3;1,890\n", "“1,890” could be"),
        ("n;value\n1;987 µm\n2;1,012 µm\n", "“1,012” could be"),
        ("value\n1.9\n#DIV/0!\n1.7\n", "holds the error #DIV/0!"),
        ("date,value\n02/03/2026,1\n", "could be either way"),
        ("name,colour\nA,red\n", "No column of measured values"),
    ],
)
def test_a_doubtful_table_is_refused(table, message):
    assert message in refusal_of(table, "" if "name" in table else "value")


@pytest.mark.parametrize(
    ("heading", "name", "unit"),
    [
        ("Depth in µm", "Depth", "µm"),
        ("Depth/µm", "Depth", "µm"),
        ("Depth （µm）", "Depth", "µm"),
        ("depth_um", "depth", "µm"),
        ("Depth [in]", "Depth", "in"),
        ("Taper µm/m", "Taper µm/m", ""),
    ],
)
def test_a_heading_names_its_unit_as_in_any_table(heading, name, unit):
    measured = read(f"No.;{heading}\n1;12").choose()
    assert (measured.name, measured.unit) == (name, unit)


def doubts_of(table, link="", **options):
    return assess(read(table).choose(), Subject.of(chain_of(GEARBOX), link), **options).doubts


@pytest.mark.parametrize(
    ("table", "link", "doubt"),
    [
        ("value\n0.0741\n0.0745\n", "", "They would fit with the unit “in”"),
        ("value\n18.001\n17.999\n", "Housing depth", "with the unit “cm”"),
        ("value\n0.01\n-0.02\n", "Cover spigot", "deviations from the nominal"),
        ("value\n126.4\n126.45\n", "Housing depth", "as “Shaft between shoulders”"),
        ("value\n1.9\n19.12\n1.8\n", "", "19.12 in file.dfq, cell A3"),
        ("Rear bearing width\n19.8\n", "Front bearing width", "calls these values “Rear bearing"),
        ("value,lsl,usl\n12,11.9,12.1\n", "Cover spigot", "limits are 11.9 to 12.1 mm, but"),
        ("product,value\n" + "A,1.9\nB,1.8\n" * 2, "", "2 products, such as “A” and “B”"),
        ("value\n" + "12\n" * 10, "Cover spigot", "all the same"),
    ],
)
def test_values_that_cannot_belong_are_questioned(table, link, doubt):
    (found,) = doubts_of(table, link)
    assert doubt in found


def test_bad_parts_are_real_and_raise_no_doubt():
    assert doubts_of("value\n12.01\n12.04\n12.11\n", "Cover spigot") == []


def test_values_are_turned_into_the_subjects_own_terms():
    def kept(table, subject, **options):
        return [
            str(v.size.normalize()) for v in assess(read(table).choose(), subject, **options).values
        ]

    spigot = Subject.of(chain_of(GEARBOX), "cover SPIGOT")
    assert kept("value (in)\n0.4725\n", spigot) == ["12.0015"]
    assert kept("value\n-15\n", spigot, unit="um", deviations=True) == ["11.985"]
    assert kept("gap,fitted\n0.45,2.80\n", Subject.of(chain_of(VALVE))) == ["3.25"]
    with pytest.raises(Refusal, match="in “deg”, and “Cover spigot” is in mm"):
        kept("value (deg)\n12\n", spigot)


@pytest.mark.parametrize(
    "column", ["Valid\n1.9,yes\n1.8,no", "valid\n1.9,1\n1.8,0", "Status\n1.9,OK\n1.8,Invalid"]
)
def test_a_column_that_marks_values_as_invalid_is_refused(column):
    with pytest.raises(Refusal, match=r"B1: .* do not count"):
        parse_measurements(f"value,{column}".encode(), "log.csv")


def test_a_piece_that_is_out_of_tolerance_still_counts():
    file = parse_measurements(b"value,Status\n1.9,OK\n2.4,NOK", "log.csv")
    assert len(file.characteristics[0].values) == 2


def test_a_gauges_framed_values_are_read():
    (log,) = read("\x02+001.912\x03\r\n\x02+001.915\x03\r\n", "log.txt").characteristics
    assert sizes(log) == [1.912, 1.915]


@pytest.mark.parametrize("heading", ["Höhe\u200b (µm)", "Ho\u0308he (µm)", "Höhe (Âµm)"])
def test_a_heading_is_read_as_it_looks(heading):
    (height,) = read(f"serial,{heading}\nA,11\nB,12\n", "log.csv").characteristics
    assert (height.name, height.unit, sizes(height)) == ("Höhe", "µm", [11, 12])


@pytest.mark.parametrize(
    "table",
    [
        "Depth (µm),min (mm),max (mm)\n11,0.005,0.02\n12,0.005,0.02\n",
        "Depth (µm),min,max\n11,,\n12,5,20\n",
    ],
)
def test_limits_count_in_their_own_unit_and_from_any_row(table):
    assert read(table, "log.csv").choose().limits == Limits(Decimal(5), Decimal(20))


def test_one_columns_limits_do_not_judge_another():
    table = "Bore,Width,min,max\n20.01,8,19.9,20.1\n20.02,8.1,19.9,20.1\n"
    bore, width = read(table, "log.csv").characteristics
    assert bore.limits == Limits(Decimal("19.9"), Decimal("20.1"))
    assert width.limits is None
    assert "another column's" in width.notes[0]


def test_a_fitted_shim_counts_in_its_headings_unit():
    measured = read("gap (µm),fitted (µm)\n100,1900\n110,1850\n", "log.csv").choose()
    stack = assess(measured, Subject.of(chain_of(GEARBOX)))
    assert sizes(stack) == [2.0, 1.96]
