import math
from decimal import Decimal as D

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, stats

from chains.calc import Chain, Limits, Link, Shape, analyse
from chains.calc.link_distributions import TruncatedNormal
from tests.tables import GEARBOX, TWELVE_LINKS, chain_of

HEADER = "name,direction,nominal,upper,lower,unit\n"


def analysed(table):
    return analyse(chain_of(table))


def test_gearbox_is_analysed_as_its_stack():
    stack = analysed(GEARBOX)
    assert (stack.mean, stack.sigma) == (approx(1.88), approx(0.065744, abs=5e-7))
    assert stack.worst_case == Limits(D("1.45"), D("2.31"))
    assert float(stack.linearised.scatter) == approx(0.39446, abs=5e-6)
    assert stack.reject_ppm is None


def test_twelve_links_agree_with_openturns():
    gap = analysed(TWELVE_LINKS)
    assert (gap.mean, gap.sigma) == (approx(0.435), approx(0.0712039, abs=5e-8))
    assert gap.worst_case == Limits(D("-0.068"), D("0.938"))
    assert gap.reject_ppm == approx(8996.8, abs=0.05)


def test_twelve_links_taken_as_normal():
    header, *rows = (line.rsplit(",", 2)[0] for line in TWELVE_LINKS.splitlines())
    assert analysed("\n".join([header, *rows])).reject_ppm == approx(3021, abs=0.5)


MOTOR = [
    (-0.375, 0, -0.031),
    (0.032, 0.002, -0.002),
    (0.060, 0.003, -0.003),
    *[(0.438, 0, -0.015)] * 2,
    *[(0.120, 0.005, -0.005)] * 2,
    (1.5, 0.010, -0.004),
    (0.45, 0.007, -0.007),
    (-3.019, 0.012, 0),
    (0.3, 0.03, -0.03),
]


@pytest.mark.parametrize("sign_on_nominal", [False, True])
def test_motor_of_the_tolerancing_handbook(sign_on_nominal):
    rows = [
        f"x,,{n},{u},{lo},in" if sign_on_nominal else f"x,{'-+'[n > 0]},{abs(n)},{u},{lo},in"
        for n, u, lo in MOTOR
    ]
    motor = analysed(HEADER + "\n".join(rows))
    assert motor.chain.unit == "in"
    assert motor.worst_case == Limits(D("0.0615"), D("0.0615")).widened(D("0.0955"))
    assert (motor.mean, 3 * motor.sigma) == (approx(0.0615), approx(0.03808, abs=5e-6))


@pytest.mark.parametrize(
    ("rows", "mean", "sigma", "worst_case"),
    [
        ("a,+,10,5,-1,", 12, 1, ("9", "15")),
        ("a,+,10,.03,-.03,\nb,+,5,,,\nc,+,0,.04,-.04,", 15, 0.05 / 3, ("14.93", "15.07")),
        ("a,+,10,.1,-.1,\nb,+,0,.1,0,", 10.05, math.hypot(0.2, 0.1) / 6, ("9.9", "10.2")),
        ("a,0.5,20,.06,-.06,\nb,-,5,.03,-.03,", 5, math.sqrt(2) / 100, ("4.94", "5.06")),
        ("a,+,10,,,mm\nb,+,1,,,in", 35.4, 0, ("35.4", "35.4")),
        ("a,+,1,,,in\nb,+,10,,,mm", 35.4, 0, ("35.4", "35.4")),
        ("a,+,25,+0.035,+0.022,", 25.0285, 0.013 / 6, ("25.022", "25.035")),
        ("a,+,10,,,mm\nb,+,0,30,-30,µm", 10, 0.01, ("9.97", "10.03")),
    ],
)
def test_small_chains(rows, mean, sigma, worst_case):
    result = analysed(HEADER + rows)
    assert (result.mean, result.sigma) == (approx(mean), approx(sigma))
    assert result.worst_case == Limits(*map(D, worst_case))


def test_truncated_normal_off_centre():
    link = analysed(
        "name,nominal,tolerance,mean,sigma,distribution\na,10,±0.03,10.01,0.01,truncated normal"
    )
    assert (link.mean, link.sigma) == (approx(10.00945, abs=5e-6), approx(0.00941, abs=5e-6))


def test_one_sided_limit():
    table = "name,role,nominal,tolerance,min\ng,gap,,,0\na,,0.1,±0.15,"
    assert analysed(table).reject_ppm == approx(22_750, abs=0.5)


def test_variance_shares():
    result = analysed("name,nominal,tolerance\na,1,±0.3\nb,1,±0.4")
    assert [share.variance_share for share in result.contributions] == approx([0.36, 0.64])


def test_cp_sets_sigma():
    assert analysed("name,nominal,tolerance,cp\na,1,±0.3,2").sigma == approx(0.05)


def test_a_minimum_of_exactly_zero_passes():
    result = analysed(
        "name,role,direction,nominal,upper,lower,min,unit\ng,gap,,,,,0,in\n"
        "a,,+,5.01,0.005,0,,in\nb,,-3,1,0.002,0,,in\nc,,-,2,0.004,-0.004,,in"
    )
    assert result.worst_case.min == 0
    assert result.worst_case_passes


def test_exact_chain_on_its_limit_is_no_reject():
    table = "name,role,nominal,min,max\ng,gap,,0.3,0.4\na,,0.1,,\nb,,0.2,,"
    assert analysed(table).reject_ppm == 0


def test_rayleigh_starts_at_its_lower_limit():
    distribution = analysed(
        "name,direction,nominal,upper,lower,distribution\na,-,0,0.05,0,rayleigh"
    ).distribution
    reference = stats.rayleigh(scale=0.05 / 3.439)
    assert (distribution.mean, distribution.sigma) == (
        approx(-reference.mean()),
        approx(reference.std()),
    )
    assert distribution.cdf(-0.05) == approx(0.0027, abs=1e-5)


@pytest.mark.parametrize("count", [2, 3, 6, 12])
def test_sums_of_uniforms_follow_irwin_hall(count):
    links = [Link("u", D(0), D(1), D(0), distribution=Shape.UNIFORM)] * count
    distribution, reference = analyse(Chain("c", tuple(links))).distribution, stats.irwinhall(count)
    sizes = np.linspace(0, count, 97)
    assert distribution.cdf(sizes) == approx(reference.cdf(sizes), abs=1e-7)
    one_ppm = reference.ppf(1e-6)
    assert (distribution.cdf(one_ppm), distribution.sf(count - one_ppm)) == approx(
        (1e-6, 1e-6), rel=0.01
    )


@pytest.mark.parametrize(
    ("centre", "scale"), [(0, 1), (0.9, 0.3), (3, 0.1), (-3, 0.04), (0, 1000), (0.2, 0.001)]
)
def test_truncated_normal_agrees_with_scipy(centre, scale):
    distribution = TruncatedNormal(centre, scale, -1, 1)
    reference = stats.truncnorm((-1 - centre) / scale, (1 - centre) / scale, centre, scale)
    sizes = reference.ppf([0.001, 0.3, 0.5, 0.999])
    assert distribution.cdf(sizes) == approx([0.001, 0.3, 0.5, 0.999], abs=1e-8)
    assert (distribution.mean, distribution.sigma) == approx(
        (reference.mean(), reference.std()), rel=1e-4, abs=1e-9
    )


def scipy_distribution(shape, width):
    return {
        Shape.NORMAL: stats.norm(width / 2, width / 6),
        Shape.TRUNCATED_NORMAL: stats.truncnorm(-3, 3, width / 2, width / 6),
        Shape.UNIFORM: stats.uniform(0, width),
        Shape.TRIANGULAR: stats.triang(0.5, 0, width),
        Shape.RAYLEIGH: stats.rayleigh(0, width / 3.439),
    }[shape]


@pytest.mark.slow
@given(
    shapes=st.tuples(st.sampled_from(Shape), st.sampled_from(Shape)),
    width=st.sampled_from(["0.02", "0.3", "1"]),
    ratio=st.sampled_from([-1, 1, -0.5]),
    sigmas=st.floats(-3, 3),
)
def test_convolution_agrees_with_quadrature(shapes, width, ratio, sigmas):
    first = Link("a", D(0), D(1), D(0), distribution=shapes[0])
    second = Link("b", D(0), D(width), D(0), ratio=D(ratio), distribution=shapes[1])
    distribution = analyse(Chain("c", (first, second))).distribution
    size = distribution.mean + sigmas * distribution.sigma
    one, other = scipy_distribution(shapes[0], 1), scipy_distribution(shapes[1], float(width))
    grid = np.linspace(*other.ppf([1e-12, 1 - 1e-12]), 20_001)
    expected = integrate.simpson(one.cdf(size - ratio * grid) * other.pdf(grid), x=grid)
    assert distribution.cdf(size) == approx(expected, abs=1e-6)
