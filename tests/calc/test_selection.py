from decimal import Decimal as D
from fractions import Fraction as F
from itertools import combinations_with_replacement

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chains.calc import Chain, Compensator, Gap, Limits, Refusal, Rule
from compensators.calc import Seat, Selector, Shim, size_groups
from tests.tables import GEARBOX, VALVE, chain_of, with_columns

CATALOGUE = "name,role,direction,min,max,aim,sizes,pieces,unit\n"


def selector_of(table):
    grouping = size_groups(chain_of(table) if isinstance(table, str) else table)
    return Selector(grouping.seat, grouping.shims)


def picked(table, reading, fitted=None):
    choice = selector_of(table).pick(D(reading), fitted=fitted and D(fitted))
    return choice.pack and [float(piece.size) for piece in choice.pack.pieces]


def test_gearbox_look_up():
    choice = selector_of(GEARBOX).pick(D("1.912"))
    assert (choice.group, choice.pack.size) == (3, D("1.83"))
    assert choice.gap == Limits(D("0.072"), D("0.092"))


@pytest.mark.parametrize(
    ("reading", "pieces"),
    [("1.88", [1.73]), ("2.08", [1.93]), ("2.081", None), ("1.68", [1.63]), ("1.679", None)],
)
def test_gearbox_edges(reading, pieces):
    assert picked(GEARBOX, reading) == pieces


def test_no_fit_says_by_how_much():
    assert selector_of(GEARBOX).pick(D("2.1")).excess == D("0.02")
    assert selector_of(GEARBOX).pick(D("1.6")).excess == D("-0.08")


def test_the_gauges_resolution_is_allowed_for():
    table = with_columns(GEARBOX, "End play", resolution=0.01)
    assert picked(with_columns(table, "Shim", sizes="1.63..1.93 by 0.1"), "1.88") is None
    assert selector_of(table).pick(D("1.88")).gap.max <= D("0.16")


def test_valve_of_the_toyota_manual():
    assert picked(VALVE, "0.45", fitted="2.80") == [3.05]


@pytest.mark.parametrize(("direction", "size"), [("+", 1.25), ("-", 2.15)])
def test_preload_with_a_trial_shim(direction, size):
    table = f"{CATALOGUE}g,gap,,-0.25,-0.15,-0.2,,,\nk,compensator,{direction},,,,1..2.5 by 0.05,,"
    assert picked(table, "0.25", fitted="1.70") == [size]


@pytest.mark.parametrize(("direction", "size"), [("-", 2.13), ("+", 1.87)])
def test_master_shim(direction, size):
    table = f"{CATALOGUE}g,gap,,0.02,0.1,0.05,,,\nk,compensator,{direction},,,,1.5..2.5 by 0.01,,"
    assert picked(table, "0.180", fitted="2.000") == [size]


def test_a_limit_is_met_exactly_where_floats_miss_it():
    table = f"{CATALOGUE}g,gap,,0.05,0.15,,,,\nk,compensator,,,,,2.80,,"
    assert picked(table, "0.10", fitted="2.85") == [2.8]


def test_fewest_pieces_in_inches():
    table = (
        f"{CATALOGUE}g,gap,,-0.0005,0.0005,,,,in\nk,compensator,,,,,0.003 0.005 0.010 0.030,6,in"
    )
    assert picked(table, "0.036") == [0.030, 0.003, 0.003]


def test_shims_in_inches_under_a_gap_in_mm():
    table = f"{CATALOGUE}g,gap,,0.05,0.15,,,,mm\nk,compensator,,,,,0.010 0.020,,in"
    assert picked(table, "0.658") == [0.02]  # 0.658 − 0.508 is the upper limit
    assert picked(table, "0.659") is None


@pytest.mark.slow
def test_a_search_too_large_is_refused():
    sizes = " ".join(f"{1 + n**2.1 / 1e4:.6f}" for n in range(1, 200))
    with pytest.raises(Refusal, match="too many to search"):
        selector_of(f"{CATALOGUE}g,gap,,0,1,,,,\nk,compensator,,,,,{sizes},5,")


def hundredths(least, most):
    return st.integers(least, most).map(lambda n: D(n) / 100)


@st.composite
def catalogue_chains(draw):
    low, width = draw(hundredths(-30, 30)), draw(hundredths(6, 30))
    aim = draw(st.none() | hundredths(0, 6).map(low.__add__))
    limits = [low, low + width]
    if aim is not None and draw(st.booleans()):
        limits[draw(st.integers(0, 1))] = None
    gap = Gap(
        "g",
        *limits,
        aim=aim,
        resolution=draw(hundredths(0, 1)),
        uncertainty=draw(hundredths(0, 1)),
    )
    shim = Compensator(
        "k",
        upper=draw(hundredths(0, 1)),
        lower=draw(hundredths(-1, 0)),
        ratio=draw(st.sampled_from([D(-1), D(1), D("0.3"), D("-1.5")])),
        sizes=tuple(sorted(draw(st.sets(hundredths(2, 60), min_size=1, max_size=6)))),
        pieces=draw(st.integers(1, 3)),
        rule=draw(st.sampled_from(Rule)),
    )
    return Chain("c", (), gap, shim)


@st.composite
def seats_and_shims(draw):
    """Half the time, each part has a tolerance of its own."""
    chain, own = draw(catalogue_chains()), draw(st.booleans())
    row = chain.compensator
    fields = (
        st.tuples(hundredths(0, 2), hundredths(-1, 0)) if own else st.just((row.upper, row.lower))
    )
    return Seat.of(chain), [Shim(str(size), size, *draw(fields)) for size in row.sizes]


def slow_rule(chain, shims, reading):
    """Every pack that keeps the guarantee, tried in fractions, as (pieces, size). Best first."""
    gap, row = chain.gap, chain.compensator
    doubt = max(F(gap.uncertainty), F(gap.resolution) / 2)
    aim = F(gap.aim) if gap.aim is not None else F(gap.min + gap.max) / 2
    needed = (aim - F(reading)) / F(row.ratio)
    safe = []
    for count in range(1, row.pieces + 1):
        for pack in combinations_with_replacement(shims, count):
            ends = [F(sum(s.size + getattr(s, end) for s in pack)) for end in ("lower", "upper")]
            gaps = [
                F(reading) + error + F(row.ratio) * end for end in ends for error in (-doubt, doubt)
            ]
            if gap.limits.min <= min(gaps) and max(gaps) <= gap.limits.max:
                over = sum(ends) / 2 - needed
                wrong_side = {"next thicker": over < 0, "next thinner": over > 0}.get(
                    row.rule, False
                )
                safe.append((count, wrong_side, abs(over), sum(shim.size for shim in pack)))
    return [(count, size) for count, _, _, size in sorted(safe)]


@pytest.mark.slow
@given(seats_and_shims(), st.lists(st.integers(-400, 400), min_size=10, max_size=10))
def test_no_size_breaks_the_guarantee_and_no_fit_means_that_none_keeps_it(case, steps):
    seat, shims = case
    readings = [D(step) / 200 for step in steps]
    try:
        selector = Selector(seat, shims)
    except Refusal:
        assert not any(slow_rule(seat.chain, shims, reading) for reading in readings)
        return
    edges = [end for band in selector.bands for end in (band.low, band.high) if end.is_finite()]
    for reading in readings + [edge + D(n) / 10**6 for edge in edges[:20] for n in (-1, 0, 1)]:
        choice, safe = selector.pick(reading), slow_rule(seat.chain, shims, reading)
        packs = [choice.pack, *choice.alternatives] if choice.fits else []
        found = [(len(pack.pieces), pack.size) for pack in packs]
        assert found[:1] == safe[:1]
        assert set(found) <= set(safe)
        assert len(found) > 10 or {size for _, size in found} == {size for _, size in safe}
        assert [band.pack for band in selector.bands if reading in band] == packs[:1]


@pytest.mark.parametrize(
    ("rule", "size"), [("nearest", 3.0), ("next thicker", 3.05), ("next thinner", 3.0)]
)
def test_rules(rule, size):
    table = with_columns(VALVE, "Valve shim", rule=rule)
    assert picked(table, "3.21") == [size]  # 3.01 would meet the aim
    assert picked(table, "3.25") == [3.05]
    assert picked(table, "3.54") == [3.3]  # nothing is thicker, but this one is safe
