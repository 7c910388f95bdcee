"""ISO 286 and ISO 2768-1, against published limit deviations and the standards' formulas."""

import math
from decimal import Decimal
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chains.calc import iso286, iso2768
from shimwright.core.faults import Refusal

MAIN_STEPS = (1, 3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)
MAIN_STEPS += (630, 800, 1000, 1250, 1600, 2000, 2500, 3150)
FINE_STEPS = (30, 40, 50, 65, 80, 100, 120, 140, 160, 180, 200, 225, 250, 280, 315, 355, 400)
FINE_STEPS += (450, 500)

# Each entry is a size in mm, a class, and the upper and lower deviation in µm.
SPOT_VALUES = """
    25 H7 21 0; 40 g6 -9 -25; 60 K7 9 -21; 100 P7 -24 -59; 30 js6 6.5 -6.5; 280 M6 -9 -41
    30 H7 21 0; 30.001 H7 25 0; 3 H7 10 0; 10 h6 0 -9; 20 f7 -20 -41; 50 k6 18 2; 50 s6 59 43
    65 r6 60 41; 80 m6 30 11; 35 p6 42 26; 25 JS7 10.5 -10.5; 67 H9 74 0; 8 K6 2 -7; 600 H7 70 0
"""
SKF_SHAFT_SEATS = """
    3 f5 -6 -10; 6 f6 -10 -18; 150 f6 -43 -68; 250 f5 -50 -70; 10 g5 -5 -11; 120 g6 -12 -34
    80 h9 0 -74; 3 j5 2 -2; 6 j6 6 -2; 18 j5 5 -3; 30 j6 9 -4; 50 j6 11 -5; 80 j5 6 -7
    3 k6 6 0; 10 k5 7 1; 80 k6 21 2; 18 m5 15 7; 30 m6 21 8; 6 n5 13 8; 200 n6 60 31
    100 p7 72 37; 280 p6 88 56; 100 r6 73 51; 120 r7 89 54; 160 r6 90 65; 250 r7 130 84
"""
SKF_HOUSING_SEATS = """
    120 H10 140 0; 10 J6 5 -4; 120 J6 16 -6; 18 J7 10 -8; 250 J7 30 -16; 30 JS5 4.5 -4.5
    10 K5 1 -5; 80 K5 3 -10; 50 K6 3 -13; 180 K7 12 -28; 250 K6 5 -24; 10 M5 -4 -10
    120 M6 -6 -28; 250 M6 -8 -37; 50 M7 0 -25; 10 N6 -7 -16; 80 N7 -9 -39; 315 N6 -25 -57
    18 P6 -15 -26; 315 P7 -36 -88; 400 P6 -51 -87; 800 N6 -50 -100; 1000 N7 -56 -146
    1250 P6 -120 -186; 1600 P7 -140 -265; 2000 N7 -92 -242; 2500 P7 -195 -370
"""
JIS_B_0401_SHAFTS = """
    3 b9 -140 -165; 40 b9 -170 -232; 50 c9 -130 -192; 65 d9 -100 -174; 18 e8 -32 -59
    10 s6 32 23; 30 t6 54 41; 65 t6 85 66; 24 u6 54 41; 50 u6 86 70; 14 x6 51 40; 18 x6 56 45
"""
CATALOGUE_HOLES = """
    3 J8 6 -8; 180 J8 41 -22; 3 K8 0 -14; 30 K8 10 -23; 3 M7 -2 -12; 50 M8 5 -34; 3 N8 -4 -18
    120 N8 -4 -58; 3 R7 -10 -20; 65 R7 -30 -60; 80 R7 -32 -62; 280 R7 -74 -126
"""
# ISO 286-2 values, as the Octave drafting package quotes them from IS 919-2.
RARE_CLASSES = """
    20 A9 352 300; 240 B12 880 420; 475 C13 1450 480; 8 CD10 114 56; 3000 D13 3820 520
    2 E5 18 14; 5 EF3 16.5 14; 3000 F9 685 145; 5 FG3 8.5 6; 3000 G6 173 38; 5 H18 1800 0
    600 JS9 87.5 -87.5; 450 J6 33 -7; 5 K3 0 -2.5; 5 K4 0.5 -3.5; 3000 K8 0 -330; 2 K9 0 -25
    5 M3 -3 -5.5; 5 M9 -4 -34; 600 M7 -26 -96; 5 N4 -6.5 -10.5; 5 N9 0 -30; 2 N11 -4 -64
    3000 N9 -135 -675; 5 P3 -11 -13.5; 450 P9 -68 -223; 2600 R7 -550 -760; 330 S5 -183 -208
    27 T6 -37 -50; 2600 U6 -2900 -3035; 16 V8 -39 -66; 5 X8 -28 -46; 45 Y10 -114 -214
    8 Z7 -36 -51; 5 ZA6 -39 -47; 110 ZB9 -525 -612; 475 ZC11 -2600 -3000; 475 a13 -1650 -2620
    8 cd10 -56 -114; 3000 e10 -290 -1150; 5 ef3 -14 -16.5; 8 fg10 -8 -66; 3000 g8 -38 -368
    450 h01 0 -4; 2 H0 0.5 0; 300 j7 26 -26; 2 j8 8 -6; 5 k3 2.5 0; 5 k4 5 1; 20 k8 33 0
    3000 m7 286 76; 3000 t7 2310 2100; 475 u9 695 540; 16 v5 47 39; 45 y10 214 114
    475 z11 1650 1250; 45 za9 242 180; 240 zb10 1235 1050; 475 zc11 3000 2600
"""


def entries(*tables):
    lines = (line for table in tables for line in table.strip().splitlines())
    return [entry.split() for line in lines for entry in line.split(";")]


def limits_um(size, tolerance_class):
    return tuple(1000 * limit for limit in iso286.deviations(Decimal(size), tolerance_class))


def grade_um(size, grade):
    return float(1000 * iso286.standard_tolerance(Decimal(size), grade))


def fundamental_um(size, letters):
    """How far a shaft's zone lies from the nominal size."""
    return float(min(map(abs, limits_um(size, f"{letters}7"))))


def sizes(over, up_to):
    return st.integers(over * 1000 + 1, up_to * 1000).map(lambda um: Decimal(um) / 1000)


@pytest.mark.parametrize(
    ("size", "tolerance_class", "upper", "lower"),
    entries(
        SPOT_VALUES,
        SKF_SHAFT_SEATS,
        SKF_HOUSING_SEATS,
        JIS_B_0401_SHAFTS,
        CATALOGUE_HOLES,
        RARE_CLASSES,
    ),
)
def test_published_limit_deviations(size, tolerance_class, upper, lower):
    assert limits_um(size, tolerance_class) == (Decimal(upper), Decimal(lower))


def test_js_may_be_written_the_old_way():
    assert limits_um(25, "Js7") == (Decimal("10.5"), Decimal("-10.5"))


@pytest.mark.parametrize("tolerance_class", ["H7", "h7", "M7", "k8", "N9"])
def test_a_zero_deviation_prints_without_a_sign(tolerance_class):
    zeros = [limit for limit in iso286.deviations(Decimal(25), tolerance_class) if not limit]
    assert [zero.is_signed() for zero in zeros] == [False]


@pytest.mark.parametrize(
    ("letters", "grade", "factor"),
    [
        ("t", 7, 0.63),
        ("u", 7, 1),
        ("v", 7, 1.25),
        ("x", 7, 1.6),
        ("y", 7, 2),
        ("z", 7, 2.5),
        ("za", 8, 3.15),
        ("zb", 9, 4),
        ("zc", 10, 5),
    ],
)
def test_interference_letters_follow_their_formulas(letters, grade, factor):
    for over, up_to in pairwise(FINE_STEPS):
        formula = grade_um(up_to, grade) + factor * math.sqrt(over * up_to)
        assert fundamental_um(up_to, letters) == pytest.approx(formula, rel=0.03)


@pytest.mark.parametrize(
    ("letters", "factor", "power"),
    [("d", 16, 0.44), ("e", 11, 0.41), ("f", 5.5, 0.41), ("g", 2.5, 0.34)],
)
def test_clearance_letters_follow_their_formulas(letters, factor, power):
    for over, up_to in pairwise(MAIN_STEPS[1:]):
        formula = factor * math.sqrt(over * up_to) ** power
        assert fundamental_um(up_to, letters) == pytest.approx(formula, rel=0.05, abs=0.6)


@pytest.mark.parametrize("letters", ["cd", "ef", "fg"])
@pytest.mark.parametrize("size", [3, 6, 10, 18, 30, 40, 50])
def test_intermediate_letters_are_the_geometric_mean_of_their_neighbours(size, letters):
    mean = math.sqrt(math.prod(fundamental_um(size, letter) for letter in letters))
    assert fundamental_um(size, letters) == pytest.approx(mean, rel=0.025, abs=0.9)


@settings(derandomize=True, deadline=None)
@given(
    size=sizes(24, 500),
    letters=st.sampled_from(["n", "p", "r", "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc"]),
    grade=st.integers(3, 7),
)
def test_hole_basis_and_shaft_basis_give_the_same_fit(size, letters, grade):
    def clearances(hole, shaft):
        hole_upper, hole_lower = limits_um(size, f"{hole}{grade}")
        shaft_upper, shaft_lower = limits_um(size, f"{shaft}{grade - 1}")
        return hole_upper - shaft_lower, hole_lower - shaft_upper

    assert clearances("H", letters) == clearances(letters.upper(), "h")


@settings(derandomize=True, deadline=None)
@given(
    size=sizes(1, 3150),
    letters=st.sampled_from(["d", "e", "f", "g", "h", "js", "m", "p", "r", "s", "u"]),
    grade=st.integers(9, 18),
)
def test_a_coarse_hole_mirrors_its_shaft_and_is_one_grade_wide(size, letters, grade):
    upper, lower = iso286.deviations(size, f"{letters}{grade}")
    assert iso286.deviations(size, f"{letters.upper()}{grade}") == (-lower, -upper)
    assert upper - lower == iso286.standard_tolerance(size, grade)


@pytest.mark.parametrize(
    ("size", "tolerance_class", "reason"),
    [
        ("0", "H7", "over 0 up to 3150 mm, not 0 mm"),
        ("-5", "H7", "not -5 mm"),
        ("3150.001", "H7", "not 3150.001 mm"),
        ("NaN", "H7", "not NaN mm"),
        ("25", "Q7", "'Q7' is not an ISO 286 tolerance class"),
        ("1", "a11", "a only for sizes over 1 mm"),
        ("1", "B11", "B only for sizes over 1 mm"),
        ("1", "h14", "IT14 only for sizes over 1 mm"),
        ("1", "N9", "N above grade 8 only for sizes over 1 mm"),
        ("3.001", "K9", "K above grade 8 only for sizes up to 3 mm"),
        ("25", "P2", "only from grade 3 on"),
        ("25", "K01", "only from grade 3 on"),
        ("25", "j9", "j only in grades 5 to 8"),
        ("25", "J5", "J only in grades 6 to 8"),
        ("4", "j8", "j8 only for sizes over 0 up to 3 mm"),
        ("501", "J7", "J7 only for sizes over 0 up to 500 mm"),
        ("24", "t6", "t only for sizes over 24 up to 3150 mm"),
        ("14", "V7", "V only for sizes over 14 up to 500 mm"),
        ("18", "y7", "y only for sizes over 18 up to 500 mm"),
        ("51", "CD7", "CD only for sizes over 0 up to 50 mm"),
        ("501", "c11", "c only for sizes over 0 up to 500 mm"),
        ("501", "h01", "IT01 only for sizes over 0 up to 500 mm"),
    ],
)
def test_undefined_classes_are_refused_with_the_rule(size, tolerance_class, reason):
    with pytest.raises(Refusal, match=reason):
        iso286.deviations(Decimal(size), tolerance_class)


@pytest.mark.parametrize("text", ["H7", "js6", "Js7", "h01", "h0", "ZC18", "cd9", "j12"])
def test_known_letters_and_a_grade_make_a_class(text):
    assert iso286.is_class(text)


@pytest.mark.parametrize("text", ["", "H", "7", "H19", "H07", "I7", "IT7", "jS7", "H7/g6", "H 7"])
def test_other_text_is_no_class(text):
    assert not iso286.is_class(text)


@pytest.mark.parametrize(
    ("grade", "expected"),
    [(7, "0.021"), ("7", "0.021"), ("IT7", "0.021"), ("IT01", "0.0006"), (0, "0.001"), (18, "3.3")],
)
def test_standard_tolerance_at_25_mm(grade, expected):
    assert iso286.standard_tolerance(Decimal(25), grade) == Decimal(expected)


@pytest.mark.parametrize("grade", [-1, 19, "IT", "H7", "07"])
def test_unknown_grades_are_refused(grade):
    with pytest.raises(Refusal, match=f"'{grade}' is not an ISO 286 grade"):
        iso286.standard_tolerance(Decimal(25), grade)


@pytest.mark.parametrize("size", MAIN_STEPS[1:])
def test_every_fifth_grade_is_ten_times_as_wide(size):
    for grade in range(7, 14):
        assert grade_um(size, grade + 5) == 10 * grade_um(size, grade)


@pytest.mark.parametrize("size", MAIN_STEPS[2:])
def test_grades_are_rounded_multiples_of_the_tolerance_unit(size):
    unit = iso286.tolerance_unit(Decimal(size))
    assert list(iso286.GRADE_UNITS) == list(range(5, 19))
    for grade, units in iso286.GRADE_UNITS.items():
        assert grade_um(size, grade) == pytest.approx(units * unit, rel=0.1)


@pytest.mark.parametrize(
    ("size", "expected"),
    [("0.5", 0.542), ("3", 0.542), ("25", 1.307), ("500", 3.888), ("500.001", 4.345)],
)
def test_tolerance_unit(size, expected):
    assert iso286.tolerance_unit(Decimal(size)) == pytest.approx(expected, abs=0.001)


def test_tolerance_unit_is_refused_beyond_the_last_step():
    with pytest.raises(Refusal, match="not 4000 mm"):
        iso286.tolerance_unit(Decimal(4000))


@pytest.mark.parametrize(
    ("size", "tolerance_class", "expected"),
    entries("""
        0.5 f 0.05; 3 c 0.2; 3.001 c 0.3; 3.001 v 0.5; 6 m 0.1; 6.001 m 0.2; 30 m 0.2; 120 f 0.15
        120.5 c 1.2; 400 v 2.5; 1000 m 0.8; 2000 f 0.5; 4000 m 2; 4000 v 8
    """),
)
def test_general_tolerances(size, tolerance_class, expected):
    assert iso2768.deviation(Decimal(size), tolerance_class) == Decimal(expected)


@pytest.mark.parametrize(
    ("size", "tolerance_class", "reason"),
    [
        ("0.499", "m", "from 0.5 up to 4000 mm, not for 0.499 mm"),
        ("4000.1", "m", "not for 4000.1 mm"),
        ("NaN", "m", "not for NaN mm"),
        ("0.5", "v", "class v only for sizes over 3 up to 4000 mm"),
        ("3", "v", "class v only for sizes over 3 up to 4000 mm"),
        ("2001", "f", "class f only for sizes from 0.5 up to 2000 mm"),
        ("25", "K", "'K' is not an ISO 2768-1 class"),
    ],
)
def test_undefined_general_tolerances_are_refused(size, tolerance_class, reason):
    with pytest.raises(Refusal, match=reason):
        iso2768.deviation(Decimal(size), tolerance_class)
