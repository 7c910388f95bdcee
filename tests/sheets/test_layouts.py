"""Tables as people lay them out: ordinary ones read as the clean one, and doubtful ones do not."""

from decimal import Decimal as D

import pytest

from chains.calc import Limits, Refusal
from chains.table.reading import parse_rows
from compensators.table.reading import parse_catalogue
from production.formats.reading import parse_measurements
from shimwright.sheets.read.reader import read_sheets
from tests.tables import chain_of, faults_of, table_of, xlsx

HEAD = "name,direction,nominal,upper,lower\n"
A, B = "Housing,+,60,0.1,-0.05\n", "Shaft,-,58.5,0,-0.16\n"
CLEAN = HEAD + A + B
MAGNITUDES = "Housing,+,60,0.1,0.05\nShaft,-,58.5,0,0.16\n"
MICRONS = "Housing,+,60,100,-50\nShaft,-,58.5,0,-160\n"
IN_CHAIN = f"chain,{HEAD}chain,{A},{B}"


@pytest.mark.parametrize(
    "content",
    [
        *(
            f"name,direction,nominal,{pair}\n{MAGNITUDES}"
            for pair in ("+tol,-tol", "Tol +,Tol −", "Plus,Minus", "Tolerance (+),Tolerance (-)")
        ),
        f"name,direction,nominal,+tol,-tol\n{A}{B}",
        f"Dimension,+/-,Nominal,Upper dev.,Lower dev.\n{A}{B}",
        f"Description,Direction (+/-),Dimension,ES,EI\n{A}{B}",
        f"Part,Sign,Dimension (mm),upper_tol,lower_tol\n{A}{B}",
        f"Dimension,Description,Dir,Nominal,ES,EI\n1,{A}2,{B}",
        f'name,direction,nominal_mm,"Upper, µm",Lower in um\n{MICRONS}',
        f"{HEAD},,mm,µm,µm\n{MICRONS}",
        f"{HEAD}Unit,-,[mm],(µm),(µm)\n{MICRONS}",
        f"name,direction,nominal,Deviation (µm),\n,,,upper,lower\n{MICRONS}",
        "name,nominal,upper,lower\nHousing,60,0.1,-0.05\nShaft,-58.5,0,-0.16\n",
        "name,nominal,min,max\nHousing,60,59.95,60.1\nShaft,-58.5,58.34,58.5\n",
        "name,nominal,min,max\nHousing,60,59.95,60.1\nShaft,-58.5,-58.5,-58.34\n",
        "name,nominal,min,max\nHousing,60,59.95,60.1\nShaft,58.5,-58.34,-58.5\n",
        f"Name,Pump,Size,80\n\n{CLEAN}",
        f"All dimensions in mm\n{CLEAN}",
        f"{HEAD}{A}{HEAD}{B}",
        f"{HEAD}{A}* measured at 20 °C\n{B}",
        f"{HEAD}{A}-,-,-,-,-\n{B}",
        f"{CLEAN}3\n4\n",
        f"No.,{HEAD}1,{A}2,{B}3,,,,,\nTotal,,,1.5,,",
        f"{CLEAN}Grand total:,,1.5,0.26,-0.05\nWorst case,,1.45",
        f"{CLEAN}Note: of the 2026 drawing, sheet 2, not to scale, see also, the 3D model, too",
        f"{CLEAN}\nDraft\nChecked by:,,2026-05-01",
        f"{IN_CHAIN}Total,,,1.5,,",
        f"{IN_CHAIN}chain Total,,,1.5,,",
        f"{IN_CHAIN}Sizes as on the drawing of May.",
        f"chain,{HEAD}chain,{A}Note: the shaft is bought in\n,{B}",
        f"chain,{HEAD}chain\n,{A},{B}",
        f"role,tolerance,{HEAD}-,n/a,{A}link,-,{B}",
        CLEAN.replace("\n", ",\n").replace("lower,", "lower"),
        CLEAN.replace("Housing", '="Housing"').replace("60", "6\u200b0\u00a0"),
        CLEAN.replace("58.5", "５８．５").replace("-0.16", "âˆ’0.16"),
        f"name,direction,nominal,Upper (Âµm),Lower (Âµm)\n{MICRONS}",
        f",,Size,Tolerance (µm),\n{HEAD}{MICRONS}",
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
    ],
)
def test_ordinary_layouts_read_as_the_clean_table(content):
    assert chain_of(content) == chain_of(CLEAN)


@pytest.mark.parametrize(
    ("table", "low", "high"),
    [
        ("name,nominal,upper,lower\na,25,+0.035,+0.022", "25.022", "25.035"),
        ("name,nominal,ES,EI\na,25,0.035,0.022", "25.022", "25.035"),
        ("name,nominal,+tol,-tol\na,25,0.035,0.022", "24.978", "25.035"),
        ("name,nominal,+tol,-tol\na,25,+0.035,+0.022\nb,5,0,-0.1", "25.022", "25.035"),
        ("name,nominal,± Tol\na,20,0.06", "19.94", "20.06"),
        ("name,nominal,+/-\na,20,0.06", "19.94", "20.06"),
        ("name,nominal,upper,lower\na,20,±0.06,", "19.94", "20.06"),
        ("name,min,max\na,-20.1,-19.9", "19.9", "20.1"),
        ("name,min,max\na,-19.9,-20.1", "19.9", "20.1"),
        ("name,nominal,upper (mm),lower (mm)\na,25,21,0", "25", "46"),
        ('name,nominal\na,"1,234.5"', "1234.5", "1234.5"),
        ("name;nominal\na;1.234,5", "1234.5", "1234.5"),
        ("name;nominal\na;1\u202f234,5", "1234.5", "1234.5"),
        ("name;nominal\na;1'234", "1234", "1234"),
        ("name;nominal\na;1,630\nb;2", "1.63", "1.63"),
        ("name;nominal\na;1.630\nb;1.730", "1.63", "1.63"),
        ("name,nominal\nTotal length,20", "20", "20"),
        ("name,role,nominal\nTotal,link,20", "20", "20"),
        ("Dimensions in inches\nname,nominal (in)\na,2", "2", "2"),
    ],
)
def test_the_first_links_limits(table, low, high):
    assert chain_of(table).links[0].limits == Limits(D(low), D(high))


def test_a_minus_on_both_limits_is_the_direction():
    (link,) = chain_of("name,min,max,mean\na,-20.1,-19.9,-20.05").links
    assert (link.ratio, link.mean) == (-1, D("20.05"))


@pytest.mark.parametrize(
    ("table", "place", "cause"),
    [
        ("name,nominal,+tol,-tol\na,25,0.035,0.022\nb,5,0,-0.1", "D2", "+0.022 or -0.022"),
        ("name,nominal,+tol,-tol\na,25,+0.035,+0.022", "D2", "+0.022 or -0.022"),
        ("name,Nominal (mm),ES,EI\na,25,21,0", "C2", "looks like µm"),
        ("name,nominal,tolerance\na,180,±20", "C2", "looks like µm"),
        ("name,nominal,min,max\na,10,-0.1,0.1", "C2", "If these are deviations"),
        ("name,direction,nominal,min,max\na,+,10,-10.1,-9.9", "D2", "different signs"),
        ("name,nominal,tolerance,sigma\na,10,±0.1,3", "D2", "give it as “cp”"),
        ("name,nominal,Qty\na,10,2", "C1", "number of each link"),
        ("name,nominal,Include\na,10,yes\nb,5,no", "C1", "rows to leave out"),
        (f"{CLEAN}Resulting gap,,1.5,0.26,-0.05", "A4", "sum of the other rows"),
        (f"{CLEAN}Total,+,70,0,0", "A4", "a link or a total"),
        (f"{HEAD}{A}Cover\n{B}", "C3", "needs a nominal"),
        (f"{CLEAN}Cover", "C4", "needs a nominal"),
        (f"{CLEAN}\n{CLEAN}", "row 5", "second table"),
        (f"chain,{HEAD}c,{A}Bought in from May on.\n,{B}", "A3", "could be a note"),
        (f"All dimensions in inches\n{CLEAN}", "row 1", "would be read in mm"),
        (f"Units:,inch\n{CLEAN}", "row 1", "would be read in mm"),
        (f"{CLEAN}Note: deviations in µm", "row 4", "speaks of µm"),
        ("name,nominal (mm)\n,in\na,1", "B2", "the heading says mm"),
        ("name,nominal,upper,lower\n,mm,[thou],µm\na,1,0,0", "C2", "not a known unit"),
        ("name;nominal\na;1.250\nb;800", "B2", "could be 1,250 or 1250"),
        ("name\tnominal\na\t1,250\nb\t800", "B2", "could be 1.250 or 1250"),
        ("name;nominal;tolerance\na;1.250;±0,1\nb;0,5;±0.1", "B2", "could be 1,250 or 1250"),
        ("name,nominal,upper,lower,remark\na,19,75,0.2,0,", "row 2", "6 cells"),
        ("name,nominal,tolerance\na,10,±1%", "C2", "percentage"),
        ("name,nominal,upper,lower\na,1.5,1.6,1.4", "C2", "look like the limits"),
        ("name,Nominal (in),tol\na,.500,±5", "C2", "looks like thousandths"),
        ("name,nominal\nTotal,60\nb,-20", "row 2", "a link or a total"),
        ("name,nominal\nEnd of shaft,TBD\nb,1", "B2", "not a number"),
        ("name,nominal\nTotal length,#REF!\nb,1", "B2", "#REF!"),
        ("name,nominal\na,1\nBearing: rear,01.05.2026", "B3", "into a date"),
        ("name,nominal\na,(20)", "B2", "could be 20 or -20"),
        ("name,nominal\na,20-", "B2", "could be 20 or -20"),
        ("name,nominal\nhousing,1\nb\0,2", "line 3", "NUL"),
        (f"Tolerance (µm)\n{CLEAN}", "row 1", "speaks of µm"),
        ("name,nominal\na,1-May", "B2", "into a date"),
        ("name;nominal\na;01.05.2026", "B2", "into a date"),
        ("name,nominal\na,=B3*2", "B2", "is a formula"),
        ("name,nominal\n#REF!,1", "A2", "the error #REF!"),
        ("name,nominal\n1.23457E+11,1", "A2", "rounded a long number"),
        ("name,Mitta\na,1", "row 1", "no column is known as “Mitta”"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_place_and_the_cause(table, place, cause):
    (fault,) = faults_of(table)
    assert place in fault
    assert cause in fault


@pytest.mark.parametrize(
    ("table", "note"),
    [
        ("name,nominal,+tol,-tol\na,25,0.1,0.05", "row 2: the figure under “-tol” was given a"),
        ("name,nominal,upper,lower\na,25,0.1,0.05", "both limits lie above the nominal"),
        ("name,nominal,upper,lower\na,-25,0.1,0", "the minus was read as the direction"),
        ("name,direction,nominal\na,+,9\nb,-,2\nc,,2\nd,,2", "rows 4 and 5: there is no direction"),
        ("name,nominal,upper,lower,unit\na,25,21,0,mm", "large enough to be µm"),
        ("name,nominal\n4020.0,25", "“4020.0” is kept as typed"),
        ("name,nominal,Vara\na,25,21", "no tolerance was read"),
        ("name,nominal,Max tolerance\na,25,0.1", "no tolerance was read"),
        (f"{HEAD}{A}Shaft,-,58", "row 3: no tolerance was read"),
        (f"{HEAD}{A}{HEAD}{B}", "row 3 was left out: the header again"),
        (f"remark,{HEAD},{A}Bearing 6205,,,,,", "row 3 was left out: nothing in a column"),
    ],
)
def test_what_was_assumed_is_noted(table, note):
    assert any(note in said for said in table_of(table).notes)


def test_a_clean_table_has_no_notes():
    assert table_of(CLEAN).notes == ()


@pytest.mark.parametrize(
    ("name", "encoding", "page"),
    [
        ("Gehäuse", "cp1252", "Windows-1252"),
        ("Długość", "cp1250", "Windows-1250"),
        ("Подшипник", "cp1251", "Windows-1251"),
    ],
)
def test_a_guessed_code_page_is_noted_with_a_word_to_check(name, encoding, page):
    table = table_of(f"name,nominal,tolerance\nx,1,±0.1\n{name},10,±0.1".encode(encoding))
    (note,) = table.notes
    assert table.chains[0].links[1].name == name
    assert page in note
    assert f"If “{name}” looks wrong" in note


def test_a_table_saved_under_dos():
    names = ["Gehäuse", "Stützscheibe", "Lager außen", "Distanzhülse", "Höhe über Fläche"]
    text = "name,nominal,tolerance\n" + "".join(f"{name},10,±0.1\n" for name in names)
    table = table_of(text.encode("cp850") + b"\x1a")
    assert [link.name for link in table.chains[0].links] == names
    assert "read as cp850. If “Gehäuse” looks wrong" in table.notes[0]


def test_a_code_page_that_is_guessed_wrongly_changes_no_size():
    (fault,) = faults_of("name,nominal,tolerance\nx,1,±0.1".encode("cp850"))
    assert "is not a tolerance" in fault


def test_a_stored_chain_is_never_doubted():
    rows = [{"name": "Note: a", "nominal": "25", "tolerance": "±0.1", "sigma": "3"}]
    rows += [{"name": "Total", "nominal": "25", "upper": "21", "lower": "0"}]
    assert [link.name for link in parse_rows("c", rows).links] == ["Note: a", "Total"]


def parts_in(text):
    return parse_catalogue(read_sheets(text.encode(), "SR.csv")).shims


@pytest.mark.parametrize(
    "table",
    [
        "Size\n\nfamily,size,+tol,-tol\nSR,1.5,0.01,0.01\n,1.6,0.01,0.01\nTotal,3.1",
        "Thickness [mm];Tol. ± [µm]\n1,5;10\n1,6;10\n\nPrices on request.",
        "part,size,tolerance\n,mm,µm\n,1.5,±10\n,1.6,±10\nTotal,3.1,",
    ],
)
def test_ordinary_catalogues(table):
    assert parts_in(table) == parts_in("size,tolerance\n1.5,±0.01\n1.6,±0.01")


def test_a_total_that_sums_the_part_numbers_is_no_part():
    table = "family,part,size\nSR,401,1.5\nSR,402,1.6\n"
    assert parts_in(f"{table}Total,803,3.1") == parts_in(table)


def test_a_catalogues_tolerance_in_micrometres_is_refused():
    with pytest.raises(Refusal, match="If it is in µm"):
        parts_in("size,upper,lower\n1.5,5,0")


def test_commands_say_which_columns_were_used(shimwright, table_file):
    assert shimwright.run("analyse", table_file(CLEAN), "--json")[2] == ""
    said = shimwright.run("analyse", table_file("Item,Nominal (in),Maker\na,1,X"), "--json")[2]
    assert "“Item” as name and “Nominal (in)” as nominal (in)." in said
    assert said.count("“Maker”") == 1


def test_a_remark_on_the_right_makes_no_total():
    table = xlsx(SR=[["size", "remark"], [1.5, "Total run-out checked"]])
    assert len(parse_catalogue(read_sheets(table, "a")).shims) == 1


@pytest.mark.parametrize(
    "table",
    [
        "No.,Depth\nNominal,1.9\nUSL,2\nLSL,1.8\n1,1.912\n2,1.887",
        "serial,Depth\nA,1.912\nB,1.887\n\nMean,1.9\nMin,1.887\nMax,1.912\nStd. dev.,0.02\nCpk,1.9",
        "serial;Depth\n;[mm]\nA;1,912\nB;1,887\nPrinted on 1 May",
        "by,serial,Depth\nMax,1,1.912\nMax,2,1.887\nMax,,1.912",
        "No.,Depth,unit\n1,1.912,mm\n2,1.887,mm\nRange,0.025,mm",
        "feature,value\nTotal run-out,1.912\nTotal run-out,1.887\nTotal,3.799",
    ],
)
def test_summaries_are_no_measurements(table):
    measured = parse_measurements(table.encode(), "a.csv").choose()
    assert [value.size for value in measured.values] == [D("1.912"), D("1.887")]


@pytest.mark.parametrize("cell", ["1,204.5", "1.204,5", "1\u00a0204,5"])
def test_measurements_with_thousands(cell):
    (value,) = parse_measurements(f"serial;load\nA;{cell}".encode(), "a.csv").choose().values
    assert value.size == D("1204.5")
