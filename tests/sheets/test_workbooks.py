"""Each format of workbook gives the same cells, and the same faults."""

import datetime as dt
import io
import struct
import zipfile
from dataclasses import replace
from decimal import Decimal as D

import olefile
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904
from openpyxl.xml.constants import REL_NS, SHEET_MAIN_NS

from chains.calc import Limits, Refusal
from chains.table.reading import parse_chains
from shimwright.sheets.read.cell_formats import CellFormat
from shimwright.sheets.read.cells import STRUCK_OUT
from shimwright.sheets.read.reader import read_sheets
from tests.sheets.packed import ods, ods_row, packed, parts_of, repacked, sheet_xml
from tests.sheets.saved import FORMATS, HEADER, saved, written
from tests.tables import GEARBOX, chain_of, faults_of, xlsx


@pytest.fixture(scope="module", params=[*FORMATS, "written"])
def book(request):
    content = written() if request.param == "written" else saved(request.param)
    return {sheet.name: sheet for sheet in read_sheets(content, "renamed.csv")}


def faults_in(*sheets):
    with pytest.raises(Refusal) as refusal:
        parse_chains(sheets)
    return {fault.where: fault.message for fault in refusal.value.faults}


def test_a_table_as_engineers_lay_it_out(book):
    table = parse_chains([book["Gearbox"], book["Old"]])
    clean = chain_of(GEARBOX)
    assert table.chains == (replace(clean, gap=None, compensator=None),)
    notes = " ".join(table.notes)
    for said in ("row 12 was left out: a total", "row 14 was left out: a note", "it is hidden"):
        assert said in notes
    (columns,) = table.columns
    assert columns.ignored == ("No.",)
    assert [(c.letter, c.column, c.unit) for c in columns.used[4:7]] == [
        ("F", "nominal", "mm"),
        ("G", "upper", "µm"),
        ("H", "lower", "µm"),
    ]


def test_a_format_may_give_a_number_its_sign_or_unit_but_never_rounds_it(book):
    assert {link.name: link.limits for link in parse_chains([book["Formats"]]).chains[0].links} == {
        "plus-minus": Limits(D("9.95"), D("10.05")),
        "minus": Limits(D("9.95"), D("10.1")),
        "micrometres": Limits(D("9.995"), D("10.021")),
        "00123": Limits(D("1234.5678"), D("1234.5678")),
    }


def test_cells_that_hold_no_size_are_refused_by_name(book):
    faults = faults_in(book["Faults"])
    expected = {
        "cell B2 (nominal)": "into a date",
        "cell B3 (nominal)": ("#DIV/0!", "no saved value"),
        "cell C4 (upper)": "“5%” is a percentage",
        "cell B5 (nominal)": "struck out",
        "row 6": "hidden",
        "cell B7 (nominal)": "or a time (01:05:00)",
    }
    assert set(faults) == {f"Sheet “Faults”, {place}" for place in expected}
    for place, causes in expected.items():
        causes = [causes] if isinstance(causes, str) else causes
        assert any(cause in faults[f"Sheet “Faults”, {place}"] for cause in causes)


def test_a_row_merged_over_two_lines_is_one_link(book):
    assert len(parse_chains([book["Two lines"]]).chains[0].links) == 1


def test_a_hidden_column_is_read_and_noted(book):
    table = parse_chains([book["Hidden column"]])
    assert table.chains[0].links[0].lower == D("-0.1")
    assert table.notes == ("Sheet “Hidden column”: read “lower”, though hidden.",)


def test_dates_flags_percentages_and_text(book):
    moment = dt.datetime(2027, 2, 1, 6, 30)  # noqa: DTZ001
    assert book["Cells"].rows == [[moment.date(), moment, "yes", "99.5%", "007"]]


@pytest.mark.parametrize("extension", FORMATS)
def test_formulas_give_their_saved_values(extension):
    sheets = [sheet for sheet in read_sheets(saved(extension), "a") if sheet.name == "Formulas"]
    limits = [link.limits for link in parse_chains(sheets).chains[0].links]
    assert limits == [Limits(D("9.9"), D("10.1")), Limits(D(0), D(0))]


def xls_never_calculated():
    """Every formula's value is zeroed, and the record that names the program is blanked."""
    content = io.BytesIO(saved("xls"))
    with olefile.OleFileIO(content, write_mode=True) as container:
        stream, at = bytearray(container.openstream("Workbook").read()), 0
        while at + 4 <= len(stream):
            code, length = struct.unpack_from("<HH", stream, at)
            if code == 0x06:
                stream[at + 10 : at + 18] = bytes(8)
            elif code == 0x1C1:
                stream[at : at + 2] = b"\xff\x0f"
            at += 4 + length
        container.write_stream("Workbook", bytes(stream))
        return content.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        xlsx(Formulas=[HEADER, ["a", "=4*2.5"]]),
        # As XlsxWriter, and so pandas, saves a formula.
        repacked(xlsx(Formulas=[HEADER, ["a", "=4*2.5"]]), (b"<v></v>", b"<v>0</v>")),
        xls_never_calculated(),
        ods(
            ods_row("name", "nominal"),
            ods_row("a", '<table:table-cell table:formula="of:=4*2.5"/>'),
            name="Formulas",
        ),
    ],
    ids=["xlsx", "xlsx with zeros", "xls", "ods"],
)
def test_a_formula_that_was_never_worked_out_is_refused(content):
    faults = faults_in(*(sheet for sheet in read_sheets(content, "a") if sheet.name == "Formulas"))
    assert "no saved value" in faults["Sheet “Formulas”, cell B2 (nominal)"]


def test_dates_that_count_from_1904():
    def edit(book):
        book.epoch = CALENDAR_MAC_1904

    (sheet,) = read_sheets(xlsx(edit, S=[[dt.date(2027, 2, 1)]]), "a")
    assert sheet.rows == [[dt.date(2027, 2, 1)]]


def test_cells_without_addresses_and_with_escapes():
    text = '<c t="inlineStr"><is><t>{}</t></is></c>'.format
    rows = (
        f"<row>{text('name')}{text('nominal')}</row><row>{text('a_x000D_b')}<c><v>5</v></c></row>"
    )
    (link,) = chain_of(sheet_xml(rows)).links
    assert (link.name, link.nominal) == ("a b", 5)


def test_a_value_left_under_a_merged_cell_is_not_read():
    merged = b'</sheetData><mergeCells><mergeCell ref="C2:D2"/></mergeCells>'
    content = repacked(xlsx(S=[HEADER, ["a", 10, "±0.1", -7]]), (b"</sheetData>", merged))
    assert chain_of(content).links[0].limits == Limits(D("9.9"), D("10.1"))


def test_a_formulas_saved_zero_counts_where_no_calculation_is_asked_for():
    content = repacked(xlsx(S=[["=1-1"]]), (b"<v></v>", b"<v>0</v>"))
    (sheet,) = read_sheets(repacked(content, (b' fullCalcOnLoad="1"', b"")), "a")
    assert sheet.rows == [[D(0)]]


def test_strict_ooxml_reads_as_the_usual_kind():
    strict = saved("xlsx")
    for usual, name in (
        (SHEET_MAIN_NS, "spreadsheetml/main"),
        (REL_NS, "officeDocument/relationships"),
    ):
        strict = repacked(strict, (usual.encode(), f"http://purl.oclc.org/ooxml/{name}".encode()))
    assert read_sheets(strict, "a") == read_sheets(saved("xlsx"), "a")


def test_shared_texts_with_escapes_and_struck_runs():
    struck = "<r><rPr><strike/></rPr><t>12</t></r>"
    texts = ["<t>_x005F_x0041_ _x0041_</t>", f"{struck}<r><t>13</t></r>", struck, "<t/>"]
    cells = "".join(f'<c t="s"><v>{n}</v></c>' for n in range(len(texts)))
    content = sheet_xml(f"<row>{cells}</row>", strings="".join(f"<si>{t}</si>" for t in texts))
    assert read_sheets(content, "a")[0].rows == [["_x0041_ A", "13", STRUCK_OUT]]


@pytest.mark.parametrize(
    "cell",
    [
        '<c t="inlineStr"><v>yes</v></c>',
        "<c><is><t>yes</t></is></c>",
        '<c t="inlineStr"><f>B1</f><is><t>yes</t></is></c>',
        '<c t="inlineStr"><is><t>y</t><r><t>es</t></r></is></c>',
        '<c t="inlineStr"><is><r><rPr><family val="34"/></rPr><t>yes</t></r></is></c>',
        '<c t="b"><v>true</v></c>',
    ],
)
def test_a_text_is_read_however_an_export_spells_it(cell):
    assert read_sheets(sheet_xml(f"<row>{cell}</row>"), "a")[0].rows == [["yes"]]


@pytest.mark.parametrize(
    "flaw",
    [
        (b'<family val="2"/>', b'<family val="34"/>'),
        (b"<fill><patternFill/></fill>", b"<fill/>"),
        (b'<color theme="1"/>', b'<color rgb="FFF"/>'),
        (b"<sheetPr>", b'<sheetPr synchVertical="1">'),
        (b'left="0.75"', b'left=""'),
        (b"<workbookView ", b'<workbookView WindowWidth="3" '),
        (b"<calcPr ", b'<calcPr calcMode="Auto" '),
    ],
)
def test_a_flaw_in_the_looks_of_an_export_does_not_matter(flaw):
    assert read_sheets(repacked(xlsx(S=[["a", 1]]), flaw), "a")[0].rows == [["a", 1]]


def test_a_part_is_found_in_any_case():
    parts = parts_of(saved("xlsx"))
    parts["xl/SharedStrings.xml"] = parts.pop("xl/sharedStrings.xml")
    assert read_sheets(packed(parts), "a") == read_sheets(saved("xlsx"), "a")


def test_what_an_ods_strikes_out():
    styles = (
        '<style:style style:name="Old"><style:text-properties '
        'style:text-line-through-style="solid"/></style:style>'
        '<style:style style:name="ce1" style:parent-style-name="Old"/><office:body>'
    )
    text = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    span = '<text:span text:style-name="Old">12</text:span>'
    cells = [text.format("", f"{span}13"), text.format("", span)]
    content = ods(ods_row(*cells, text.format('table:style-name="ce1"', "12")))
    (sheet,) = read_sheets(repacked(content, (b"<office:body>", styles.encode())), "a")
    assert sheet.rows == [["13", STRUCK_OUT, STRUCK_OUT]]


def test_rows_in_nested_groups_and_split_seconds_of_an_ods():
    time = '<table:table-cell office:value-type="time" office:time-value="PT08H30M00.5S"/>'
    group = "<table:table-row-group>{}</table:table-row-group>".format
    (sheet,) = read_sheets(ods(ods_row(1), group(ods_row(2) + group(ods_row(time)))), "a")
    assert sheet.rows == [[1], [2], [dt.time(8, 30, 0, 500_000)]]


def test_repeated_rows_and_cells_of_an_ods():
    zeros = (
        '<table:table-cell table:number-columns-repeated="2" office:value-type="float" '
        'office:value="0"/>'
    )
    content = ods(ods_row(*HEADER), ods_row("a", 5, zeros, times=3), ods_row(times=1_000_000))
    assert [link.limits for link in chain_of(content).links] == [Limits(D(5), D(5))] * 3


@pytest.mark.parametrize(
    ("code", "number", "value"),
    [
        ("0.00", 1.234, D("1.234")),
        ("+0.00;-0.00;0", 0.1, D("0.1")),
        ('#,##0.00 "EUR"', 5, D(5)),
        ("[$€-407]#,##0.00;[Red]-#,##0.00", 5, D(5)),
        ('_(* #,##0_);_(* (#,##0);_(* "-"??_);_(@_)', 5, D(5)),
        ("0.00E+00", 5, D(5)),
        ("0.00 mm", 1.5, "1.5 mm"),
        ('0.000\\"', 1.5, "1.5 in"),
        ("0°", 30, "30 deg"),
        ("\\±0.0", 0.5, "±0.5"),
        ('"+/-"General', 0.5, "±0.5"),
        ('0" %"', 99, "99 %"),
        ('"WO-"0000', 12, "WO-0012"),
        ("[$-407]d. mmm", 46143, dt.date(2026, 5, 1)),
        ("mm:ss.0", 0.25, dt.time(6)),
    ],
)
def test_number_formats(code, number, value):
    assert CellFormat.of(200, code, is_struck=False, from_1904=False).number(number) == value


def zipped(name):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr(name, "")
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *((saved(extension)[:3000], "damaged") for extension in FORMATS),
        (zipped("word/document.xml"), "not a workbook that can be read"),
        (zipped("xl/workbook.bin"), "Save it as .xlsx"),
        (b"<html><table><tr><td>name</td></tr></table></html>", "web page"),
        (b'<?xml version="1.0"?><Workbook/>', "web page or XML"),
    ],
    ids=range(7),
)
def test_other_files_are_named_for_what_they_are(content, cause):
    (fault,) = faults_of(content)
    assert cause in fault
