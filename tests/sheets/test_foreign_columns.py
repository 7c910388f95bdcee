"""Chains whose headings and words are in other languages: read right, or refused."""

import pytest

from tests.sheets.test_as_people_make_them import worst_case
from tests.tables import chain_of, faults_of


@pytest.mark.parametrize(
    "headings", ["ob. Abmaß;unt. Abmaß", "Ao;Au", "Tol. sup.;Tol. inf.", "Горно откл.;Долно откл."]
)
def test_abbreviated_deviations_are_read(headings):
    table = f"Benennung;Richtung;Nennmaß;{headings}\nGeh;+;40;0,1;0\nLager;-;39;0;-0,1"
    assert worst_case(table) == (1.0, 1.2)


def test_a_direction_in_words_is_read():
    table = "Benennung;Wirkrichtung;Nennmaß;Toleranz\nGeh;positiv;40;±0,1\nLager;negativ;39;±0,1"
    assert worst_case(table) == (0.8, 1.2)


@pytest.mark.parametrize(
    ("heading", "first", "second", "meaning"),
    [
        ("Вид", "увеличаващо", "намаляващо", "direction"),
        ("Wirkung", "", "negativ", "direction"),
        ("Вид", "звено", "затварящо", "role"),
        ("Cantidad", "1", "2", "number of each link"),
        ("Брой", "1", "2", "number of each link"),
    ],
)
def test_a_column_that_would_change_the_result_is_refused(heading, first, second, meaning):
    (fault,) = faults_of(f"Звено;{heading};Номинал;Допуск\nA1;{first};40;±0,1\nA2;{second};9;±0,1")
    assert f"“{heading}” would be ignored, but seems to give the {meaning}." in fault


@pytest.mark.parametrize(
    "table",
    [
        "name;nominal;Ylä;Ala\na;40;0,1;0\nb;-39;0;-0,1",
        "name;nominal;Ylä;Ala\na;40;21;0\nb;-39;0;-13",
        "name;nominal;Suurin;Pienin\na;40;40,1;39,9",
        "name;role;nominal;min;max;Ylä\ng;gap;;0;2;\na;link;40;;;0,1",
        "name;nominal;Abmaß\na;25;21",
    ],
)
def test_figures_beside_sizes_with_no_tolerance_are_refused_under_any_heading(table):
    assert "seems to give the tolerance" in faults_of(table)[0]


@pytest.mark.parametrize(
    ("table", "right"),
    [
        ("Pos;name;nominal\n10;a;40\n20;b;-39", (1, 1)),
        ("name;nominal;tolerance;Paino\na;40;±0,1;0,25\nb;-39;;0,1", (0.9, 1.1)),
        ("name;nominal;Paino\na;40 ±0,1;0,25", (39.9, 40.1)),
    ],
)
def test_other_figures_are_ignored(table, right):
    assert worst_case(table) == right


def test_a_tolerance_beside_the_deviations_must_be_their_difference():
    head = "Звено;Номинал;Горно отклонение;Долно отклонение;Допуск\n"
    assert worst_case(f"{head}A1;40;0,2;0;0,2") == (40, 40.2)
    assert worst_case("name,nominal,min,max,tol (µm)\na,40,39.9,40.2,300") == (39.9, 40.2)
    assert faults_of(f"{head}A1;40;0,2;0;0,3")
    assert faults_of("name,nominal,upper,lower,± tol\na,40,0.2,0,0.2")


@pytest.mark.parametrize(
    ("low", "high"),
    [("Lower Spec Limit (LSL)", "Upper Spec Limit (USL)"), ("Schließmaß min", "Schließmaß max")],
)
def test_limits_above_the_header_are_the_gaps(low, high):
    gap = chain_of(f"{low};0,25\n{high};0,75\nname;nominal;tol\na;40;±0,1\nb;-39,4;±0,1").gap
    assert (gap.min, gap.max) == (0.25, 0.75)
