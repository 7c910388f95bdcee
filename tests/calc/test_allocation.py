import math
from decimal import Decimal as D

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import minimize

from chains.calc import Allocator, Chain, Gap, ImpossibleDesign, Limits, Link, Shape, allocate
from compensators.calc import size_groups
from tests.tables import EXAMPLES, GEARBOX, chain_of, example, with_columns

ONE_GRADE = (EXAMPLES / "one-grade.csv").read_text()
PRICED = (
    "name,role,direction,nominal,upper,lower,cost,cost exponent,max tolerance,fixed\n"
    "g,gap,,1,0.5,0,,,,\na,,+,100,0.1,0,4,1,,\nb,,-0.5,80,0,-0.2,1,2,0.3,\nc,,-,39,0.1,-0.1,9,0.5,,\n"
    "bearing,,-,20,0,-0.12,,,,yes"
)


def tolerances(allocation):
    return [float(link.tolerance) for link in allocation.chain.links]


def test_one_grade():
    allocation = allocate(example("one-grade"), "grade")
    grading = allocation.grading
    assert grading.tolerance_units == approx(7.72, abs=0.005)
    assert (round(grading.units_each), grading.grade, grading.total) == (97, 11, D("0.78"))
    assert tolerances(allocation) == [0.22, 0.16, 0.075, 0.25 - 0.03, 0.075]
    assert allocation.gap == Limits(D(1), D("1.75"))


def test_the_adjusting_link_can_be_chosen():
    allocation = allocate(chain_of(with_columns(ONE_GRADE, "Cover", adjusting="yes")), "grade")
    assert tolerances(allocation) == [0.22, 0.13, 0.075, 0.25, 0.075]


@pytest.mark.parametrize(("width", "units_each", "grade"), [(0.10, 10.03, 6), (0.05, 5.02, 5)])
def test_grades_of_the_centre_finder_paper(width, units_each, grade):
    # Sizes whose tolerance units add up to the paper's 9.97 µm.
    rows = [f"a,,{size},," for size in (200, 100, 100, 60, 8)]
    table = "\n".join(["name,role,nominal,min,max", f"g,gap,,468,{468 + width}", *rows])
    allocation = allocate(chain_of(table), "grade")
    assert allocation.grading.tolerance_units == approx(9.97, abs=0.03)
    assert (allocation.grading.units_each, allocation.grading.grade) == (
        approx(units_each, abs=0.03),
        grade,
    )
    assert sum(tolerances(allocation)) == approx(width)
    assert grade == 6 or "IT5 overshoots by 0.019" in allocation.notes[0]


def test_one_grade_statistically():
    grading = allocate(example("one-grade"), "grade", statistical=True).grading
    assert grading.units_each == approx(750 / math.hypot(2.17, 1.56, 0.73, 2.52, 0.73), rel=0.003)


@pytest.mark.parametrize(("statistical", "each"), [(False, 0.15), (True, 0.75 / math.sqrt(5))])
def test_equal_tolerances(statistical, each):
    allocation = allocate(example("one-grade"), "equal", statistical=statistical)
    assert tolerances(allocation) == approx([each] * 5)


def test_proportional_tolerances_leave_fixed_links_alone():
    allocation = allocate(chain_of(PRICED.replace("2,0.3,", "2,,")), "proportional")
    assert tolerances(allocation) == approx([0.095, 0.19, 0.19, 0.12])
    assert allocation.chain.links[3] == allocation.drawn.links[3]


@pytest.mark.parametrize("statistical", [False, True])
def test_least_cost_agrees_with_a_general_optimiser(statistical):
    def room(widths):
        return 0.5 - np.linalg.norm([*(widths * [1, 0.5, 1]), 0.12], 2 if statistical else 1)

    best = minimize(
        lambda t: (4 / t[0] + 1 / t[1] ** 2 + 9 / t[2] ** 0.5) / 100,
        [0.1] * 3,
        bounds=[(0.01, 1), (0.01, 0.3), (0.01, 1)],
        constraints={"type": "ineq", "fun": room},
        tol=1e-12,
    )
    allocation = allocate(chain_of(PRICED), "cost", statistical=statistical)
    assert tolerances(allocation)[:3] == approx(best.x, abs=1e-4)
    assert allocation.cost == approx(100 * best.fun)


def test_fixed_links_may_leave_nothing():
    with pytest.raises(ImpossibleDesign, match=r"more than 0\.1 mm"):
        allocate(chain_of(PRICED.replace("0,-0.12", "0,-0.6")), "equal")


def test_a_formula_keeps_its_limits_at_every_corner():
    a, c, e = allocate(example("clutch"), "equal").chain.links
    angles = [
        math.degrees(math.acos((x + y) / (z - y)))
        for x in vars(a.limits).values()
        for y in vars(c.limits).values()
        for z in vars(e.limits).values()
    ]
    assert 6.4 - 1e-6 <= min(angles) < 6.41
    assert 7.59 < max(angles) <= 7.6 + 1e-6


def test_with_a_compensator_one_size_will_do():
    allocation = allocate(
        chain_of(GEARBOX.replace("0.16,0.04", "0.17,0.04")), "proportional", step=D("0.002")
    )
    assert len(size_groups(allocation.chain, cover="worst-case").groups) == 1


LINKS = st.builds(
    Link,
    name=st.just("a"),
    nominal=st.integers(2, 400).map(D),
    upper=st.sampled_from(["0.05", "0.1"]).map(D),
    lower=st.sampled_from(["0", "-0.1"]).map(D),
    ratio=st.sampled_from(["1", "-1", "0.3"]).map(D),
    distribution=st.sampled_from([Shape.NORMAL, Shape.UNIFORM]),
)


@pytest.mark.slow
@given(st.lists(LINKS, min_size=1, max_size=6), st.sampled_from(Allocator), st.booleans())
def test_every_method_fills_the_gap_and_centres_it(links, method, statistical):
    nominal = sum(link.ratio * link.nominal for link in links)
    chain = Chain("c", tuple(links), Gap("g", nominal + D("0.1"), nominal + D("0.4")))
    links = allocate(chain, method, statistical=statistical).chain.links
    widths = [float(abs(link.ratio) * link.tolerance) for link in links]
    if statistical:
        widths = [
            w * (3**0.5 if k.distribution == "uniform" else 1)
            for w, k in zip(widths, links, strict=True)
        ]
    assert 0.3 - 1e-7 < np.linalg.norm(widths, 2 if statistical else 1) < 0.3 + 1e-9
    middle = sum(link.ratio * link.limits.middle for link in links) - nominal
    assert float(middle) == approx(0.25, abs=1e-8)
