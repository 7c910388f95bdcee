"""What allocating and solving give keeps the gap's limits to the last digit."""

from decimal import Decimal as D
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Allocator, Chain, Gap, Link, Start, Unknown, allocate, solve
from shimwright.core.sizes import places
from tests.tables import chain_of

LEVER = (
    "name,role,direction,nominal,tolerance,min,max,adjusting\n"
    "Gap,gap,,,,0.1,0.4,\nLever,,3,50,±0.01,,,yes\nBody,,-,149.7,±0.01,,,"
)
RATIOS = st.sampled_from(["1", "-1", "3", "-7", "0.3", "1.1"]).map(D)
LINKS = st.builds(
    Link,
    name=st.just("a"),
    nominal=st.integers(2, 400).map(D),
    upper=st.sampled_from(["0.01", "0.1"]).map(D),
    lower=st.sampled_from(["0", "-0.01"]).map(D),
    ratio=RATIOS,
    min_tolerance=st.sampled_from([None, D("0.005")]),
)


def worst_case(links):
    ends = [
        sorted(Fraction(k.ratio) * Fraction(k.nominal + end) for end in (k.lower, k.upper))
        for k in links
    ]
    return sum(low for low, _ in ends), sum(high for _, high in ends)


def keeps_limits(chain):
    low, high = worst_case(chain.links)
    return chain.gap.min <= low and high <= chain.gap.max


def chain_with(links, offset, width, **more):
    low = sum(link.ratio * link.nominal for link in links) + D(offset) / 100
    return Chain("c", tuple(links), Gap("g", low, low + D(width) / 100), **more)


@pytest.mark.parametrize("method", Allocator)
def test_a_ratio_of_three_does_not_carry_the_gap_over_its_limit(method):
    allocation = allocate(chain_of(LEVER), method)
    assert keeps_limits(allocation.chain)
    assert allocation.gap.width > D("0.2999999")


@given(
    st.lists(LINKS, min_size=1, max_size=6),
    st.integers(-50, 50),
    st.integers(30, 90),
    st.sampled_from(Allocator),
    st.sampled_from([None, D("0.0001")]),
    st.booleans(),
)
def test_every_method_keeps_the_worst_case_within_the_limits(
    links, offset, width, method, step, for_drawing
):
    chain = chain_with(links, offset, width)
    allocated = allocate(chain, method, step=step, for_drawing=for_drawing).chain
    assert keeps_limits(allocated)
    assert all(link.tolerance >= (link.min_tolerance or 0) for link in allocated.links)
    low, high = worst_case(allocated.links)
    assert high - low > width / 100 * (0.8 if step or for_drawing else 0.999999)
    if for_drawing:
        assert places(*(end for k in allocated.links for end in (k.upper, k.lower))) <= 5


@pytest.mark.slow
@given(st.lists(LINKS, min_size=1, max_size=6), st.sampled_from(Allocator), st.booleans())
def test_every_method_keeps_the_rss_range_within_the_limits(links, method, for_drawing):
    chain = chain_with(links, 10, 30)
    allocated = allocate(chain, method, statistical=True, for_drawing=for_drawing).chain
    middle = sum(link.ratio * link.limits.middle for link in allocated.links)
    half = sum((link.ratio * link.tolerance / 2) ** 2 for link in allocated.links).sqrt()
    assert abs(middle - chain.gap.limits.middle) + half <= D("0.15") + D("1e-11")


@given(RATIOS, st.integers(1, 50), st.sampled_from([*Start, None]), st.booleans())
def test_a_solved_link_keeps_the_worst_case_within_the_limits(ratio, offset, start, for_drawing):
    deviations = (D("0.01"), D("-0.01")) if start else (None, None)
    chain = chain_with(
        [Link("a", D(100), D("0.1"))],
        offset + 1000 * ratio,
        40,
        unknown=Unknown("x", *deviations, ratio=ratio),
    )
    solution = solve(chain, start=start or Start.MID, for_drawing=for_drawing)
    assert keeps_limits(solution.chain)
    low, high = worst_case(solution.chain.links)
    assert (float(solution.gap.min), float(solution.gap.max)) == pytest.approx(
        (float(low), float(high)), abs=1e-8
    )
    if for_drawing:
        assert places(solution.link.nominal, solution.link.upper, solution.link.lower) <= 4
