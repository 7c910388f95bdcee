"""Which of a report's rows and columns are measured values."""

import pytest

from production.formats.reading import parse_measurements
from shimwright.core.faults import Refusal
from shimwright.sheets.table.mapping import parse_mapping


def read(table, *columns):
    return parse_measurements(table.encode(), "m.csv", None, parse_mapping(columns)).characteristics


def sizes(table, *columns):
    return [[float(value.size) for value in each.values] for each in read(table, *columns)]


def limits(table):
    return [(float(each.limits.min), float(each.limits.max)) for each in read(table)]


def test_values_of_1_2_3_under_a_header_are_values():
    table = "Serial,Bore (µm),Width (µm),Depth (µm)\nA,1,2,3\nB,4,2,5\nC,2,2,1"
    assert sizes(table) == [[1, 4, 2], [2, 2, 2], [3, 5, 1]]


def test_a_wide_title_is_no_header_for_the_pieces_numbers():
    table = "Part,Collar,Lee\nFeature,1,2,3\nBore,20.01,20.02,20"
    assert sizes(table) == [[20.01, 20.02, 20]]


@pytest.mark.parametrize(
    "label",
    [
        "Media",
        "Desv. típica",
        "Desviación estándar",
        "Средно",
        "Размах",
        "Ст. откл.",
        "Standardabw.",
        "Spannweite",
    ],
)
@pytest.mark.parametrize("heading", ["Muestra", "Номер"])
def test_a_summary_in_another_language_is_left_out(heading, label):
    table = f"{heading};Valor\n1;20,01\n2;19,99\n3;20,02\n{label};20,007"
    assert sizes(table) == [[20.01, 19.99, 20.02]]
    assert not read(table)[0].doubts


def test_an_unknown_word_under_numbered_pieces_is_questioned():
    (measured,) = read("No;Arvo\n1;20,01\n2;19,99\n3;20,02\nKeskiarvo;20,007")
    assert "Row 5 is called “Keskiarvo”" in measured.doubts[0]
    assert not read("Operator;Arvo\nAnn;20,01\nBo;19,99\nAnn;20,02")[0].doubts


@pytest.mark.parametrize("pieces", ["1,2", "101,102", "4711,3020"])
def test_a_reports_pieces_may_have_any_numbers(pieces):
    table = f"Characteristic,Nominal,+Tol,-Tol,{pieces}\nBore,20,0.05,0.05,20.01,20.02\n"
    table += "Width,8,0.1,0,8.03,8.04"
    assert sizes(table) == [[20.01, 20.02], [8.03, 8.04]]
    assert limits(table) == [(19.95, 20.05), (8, 8.1)]


def test_a_summary_beside_the_pieces_is_left_out():
    table = (
        "Characteristic,Nominal,USL,LSL,Sample 1,Sample 2,Sample 3,Average,Range\n"
        "Bore,20,20.05,19.95,20.01,20.02,20.00,20.01,0.02\nWidth,8,8.1,8,8.03,8.04,8.05,8.04,0.02"
    )
    assert sizes(table) == [[20.01, 20.02, 20], [8.03, 8.04, 8.05]]
    assert limits(table) == [(19.95, 20.05), (8, 8.1)]
    assert "“Average” and “Range”" in read(table)[0].notes[0]


@pytest.mark.parametrize(
    "header",
    [
        "Merkmal;Sollwert;O-Tol;U-Tol;Istwert;Abweichung",
        "Característica;Nominal;Tol. sup.;Tol. inf.;Medido;Desviación",
        "Feature;Nominal;UTol;LTol;Actual;Dev",
    ],
)
def test_a_reports_tolerances_and_deviations_are_no_values(header):
    table = f"{header}\nBore;20;0,05;-0,02;20,01;0,01\nWidth;8;0,1;0;8,03;0,03"
    assert sizes(table) == [[20.01], [8.03]]
    assert limits(table) == [(19.98, 20.05), (8, 8.1)]


@pytest.mark.parametrize("heading", ["date", "Date", "serial", "Sample", "max", "unit"])
def test_the_values_may_stand_under_any_heading(heading):
    assert sizes(f"{heading},x\n1.91,1\n1.92,2", f"{heading}=value") == [[1.91, 1.92]]


def test_a_first_value_is_not_taken_for_the_header():
    with pytest.raises(Refusal, match="is a number, so this row seems to be data"):
        read("A,1.91\nB,1.92\nC,1.93", "1.91=value")
