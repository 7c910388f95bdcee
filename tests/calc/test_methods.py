"""Probabilistic analysis, correlation, shared links, temperature and radial chains."""

import math
from decimal import Decimal as D

import pytest
from pytest import approx
from scipy.stats import multivariate_normal, norm

from chains.calc import (
    ImpossibleDesign,
    Limits,
    analyse,
    analyse_jointly,
    analyse_radial,
    cold_limits,
    operating_states,
    simulate,
)
from chains.table.reading import parse_rows
from chains.table.writing import rows_of
from tests.tables import EXAMPLES, chain_of, example, faults_of, table_of

PAIR = "name,direction,nominal,tolerance,distribution,correlation\n"
PAIR += "a,+,1,±0.2,{0},{1}\nb,{2},1,±0.4,{0},"
SHARED = (
    "chain,name,role,direction,nominal,tolerance,max,shared\n"
    "Front,g,gap,,,,10.1,\nFront,Housing,,+,10,±0.3,,yes\nFront,a,,+,0,±0.4,,\n"
    "Rear,g,gap,,,,-9.9,\nRear,Housing,,-,,,,yes\nRear,b,,+,0,±0.4,,\n"
)
WARM = (EXAMPLES / "warm-housing.csv").read_text()
FINDER = "name,role,nominal,tolerance,max,supports,grade\nc,gap,,,{},{},{}\nv,,40,±{},,,"


def test_probabilistic_method_with_the_textbook_coefficients():
    table = "name,nominal,tolerance,distribution\na,0,±0.3,\nb,0,±0.2,triangular\nc,0,±0.1,uniform"
    result = analyse(chain_of(table))
    root = math.sqrt(0.6**2 / 9 + 0.4**2 / 6 + 0.2**2 / 3)
    assert [share.coefficient for share in result.contributions] == approx([1 / 9, 1 / 6, 1 / 3])
    assert float(result.probabilistic().width) == approx(3 * root)
    assert float(result.probabilistic(risk=0.01).width) == approx(2.5758 * root, abs=1e-4)


def test_capability():
    table = "name,role,nominal,tolerance,min,max\ng,gap,,,9.7,10.6\na,,10,±0.3,,"
    both, one = analyse(chain_of(table)), analyse(chain_of(table.replace("9.7", "")))
    assert (both.cp, both.cpk, one.cp, one.cpk) == approx((1.5, 1, None, 2))


@pytest.mark.parametrize(
    ("correlation", "direction", "half"),
    [("b: 1", "+", 0.6), ("b: 1", "-", 0.2), ("b -0.5", "+", math.sqrt(0.12))],
)
def test_correlated_normal_links(correlation, direction, half):
    chain = chain_of(PAIR.format("normal", correlation, direction))
    result = analyse(chain)
    assert (3 * result.sigma, 3 * result.distribution.sigma, result.samples) == approx(
        (half, half, 0)
    )
    assert sum(share.variance_share for share in result.contributions) == approx(1)
    assert 3 * simulate(chain, 10**6).sigma.value == approx(half, rel=0.003)


def test_correlated_uniform_links_keep_their_laws():
    chain = chain_of(PAIR.format("uniform", "b: 0.6", "+"))
    pearson = 6 / math.pi * math.asin(0.3)
    sigma = math.sqrt((0.04 + 0.16 + 2 * pearson * 0.08) / 3)
    assert analyse(chain).sigma == approx(sigma, rel=1e-6)
    assert analyse(chain).distribution.sigma == approx(sigma, rel=0.003)
    assert 1.4 <= analyse(chain).distribution.span[0] < 1.41


def test_impossible_correlations_are_refused():
    table = "name,nominal,correlation\na,1,b: 0.9; c: 0.9\nb,1,c: -0.9\nc,1,"
    assert "cannot all hold" in faults_of(table)[0]
    assert "cell C2 (correlation): “d” must be" in faults_of(table.replace("c: 0.9", "d: 0.9"))[0]


def test_a_shared_link_ties_its_chains():
    joint = analyse_jointly(table_of(SHARED).chains)
    assert joint.users == {"Housing": ["Front", "Rear"]}
    assert joint.correlations == {("Front", "Rear"): approx(-0.36)}
    both_pass = multivariate_normal([0, 0], [[1, -0.36], [-0.36, 1]]).cdf([0.6, 0.6])
    assert joint.reject_ppm.value == approx(1e6 * (1 - both_pass), rel=0.005)
    assert joint.reject_ppm.value > 1.05e6 * (1 - norm.cdf(0.6) ** 2)


def test_a_shared_link_has_one_size():
    (fault,) = faults_of(SHARED.replace("Housing,,-,,,", "Housing,,-,10,±0.2,"))
    assert "cell H6 (shared): It differs from the same link in chain.csv, row 3" in fault
    for chain in table_of(SHARED).chains:
        assert parse_rows(chain.name, rows_of(chain)) == chain


def test_an_aluminium_housing_outgrows_its_steel_shaft():
    running, cold_start = operating_states(example("warm-housing"))
    assert (running.growth, cold_start.growth) == approx((0.138069, -0.0690345), abs=1e-9)
    # One temperature for both parts: only the difference of their growth scatters.
    swing = 5 * (200 * 23e-6 - 199.9 * 11.5e-6)
    assert 3 * running.analysis.sigma == approx(math.hypot(0.015, 0.01, swing), rel=2e-3)


def test_parts_in_different_zones_scatter_apart():
    table = "name,direction,nominal,expansion,temperature,zone\n"
    table += "a,+,100,1e-5,50 ±30,x\nb,-,100,1e-5,50 ±30,"
    assert operating_states(chain_of(table + "x"))[0].analysis.sigma == 0
    assert operating_states(chain_of(table + "y"))[0].analysis.sigma == approx(math.sqrt(2) / 100)


def test_a_formula_grows_too():
    table = (
        "name,role,nominal,expansion,temperature,formula\ng,gap,,,120 ±30,hypot(a; b)\n"
        "a,,30,1e-5,,\nb,,40,1e-5,,"
    )
    (state,) = operating_states(chain_of(table))
    assert (state.growth, state.analysis.sigma) == approx((0.05, 0.005))


def test_cold_limits_suit_every_state():
    # At −10 °C the gap loses up to 0.06905, and at 85 °C it gains up to 0.14961.
    assert cold_limits(example("warm-housing")) == Limits(D("0.0791"), D("0.1703"))
    with pytest.raises(ImpossibleDesign, match=r"by 0\.0088 mm"):
        cold_limits(chain_of(WARM.replace("0.32", "0.22")))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("23e-6,", "23,", "Steel has 11.5e-6"),
        ("23e-6,", ",80", "needs an expansion"),
        ("23e-6,", "23e-6,braking: 120", "none for “braking”"),
    ],
)
def test_doubtful_temperatures_are_refused(old, new, cause):
    assert cause in faults_of(WARM.replace(old, new))[0]


@pytest.mark.parametrize(
    ("radius", "drawn", "half", "coarsest"), [(0.10, "IT6", 0.025, 7), (0.05, "IT5", 0.014, 6)]
)
def test_centre_finders_of_the_paper(radius, drawn, half, coarsest):
    radial = analyse_radial(chain_of(FINDER.format(radius, 3, drawn, half)))
    assert radial.coarsest_grade == coarsest
    assert [trial.passes for trial in radial.grades if trial.grade == coarsest + 1] == [False]
    assert float(radial.as_drawn.worst) == approx(2 * half)
    assert float(radial.as_drawn.papers) == approx(math.sqrt(3) * half)


def test_the_offset_of_normal_supports_is_rayleigh():
    radial = analyse_radial(chain_of(FINDER.format(0.02, "0 90 180 270", "", 0.03)))
    assert float(radial.as_drawn.worst) == approx(0.06 * math.sqrt(2))
    assert radial.pass_share.value == approx(1 - math.exp(-1), abs=0.002)


def test_without_a_drawn_grade_the_iso_table_decides():
    # At 40 mm IT9 is 62 µm and IT10 is 100, and three supports give twice half of that.
    assert analyse_radial(chain_of(FINDER.format(0.099, 3, "", 0.01))).coarsest_grade == 9
