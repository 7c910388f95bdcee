"""Catalogues, pack sets, temperature, trade-offs and the proof by simulation."""

from dataclasses import replace
from decimal import Decimal as D
from itertools import combinations

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

from chains.calc import ImpossibleDesign, Limits, Refusal
from compensators.calc import Selector, groups_for, prove, savings, size_groups, variants
from compensators.calc.parts import shim_of
from tests.calc.test_groups import STACK
from tests.tables import EXAMPLES, GEARBOX, chain_of, with_columns

PACK_SET = (EXAMPLES / "pack-set.csv").read_text()


def sized(table, **options):
    return size_groups(chain_of(table), **options)


def sizes(grouping):
    return [float(shim.size) for shim in grouping.shims]


def test_the_fewest_of_a_catalogue():
    table = with_columns(GEARBOX, "Shim", sizes="1.43..2.13 by 0.02", use="fewest")
    assert sizes(sized(table)) == [1.63, 1.73, 1.83, 1.93]
    assert len(sized(table.replace("fewest", "all")).groups) == 36
    wider = table.replace("1.43..2.13", "1.3..2.3")
    assert len(sized(wider, cover="worst-case").groups) == 9


def test_readings_that_no_size_covers_are_reported():
    grouping = sized(with_columns(GEARBOX, "Shim", sizes="1.7 1.9 2.5"))
    expected = [("1.45", "1.75"), ("1.85", "1.95"), ("2.05", "2.31")]
    assert grouping.uncovered == [Limits(D(low), D(high)) for low, high in expected]


@pytest.mark.slow
@given(
    st.sets(st.integers(155, 200), min_size=2, max_size=6),
    st.sampled_from([0.6, 0.9]),
    st.booleans(),
)
def test_no_smaller_choice_reaches_the_cover(hundredths, cover, in_packs):
    catalogue = sorted(D(n) / 100 for n in hundredths) + [D("0.09")] * in_packs
    table = with_columns(
        GEARBOX, "Shim", sizes=" ".join(map(str, catalogue)), use="fewest", pieces=1 + in_packs
    )
    chain = chain_of(table)
    grouping = size_groups(chain, cover=cover)

    def reach(chosen):
        return (
            1
            - groups_for(
                chain, [shim_of(chain.compensator, "S", size) for size in chosen]
            ).no_fit_share
        )

    if reach(catalogue) >= cover:
        assert 1 - grouping.no_fit_share >= cover
        fewer = combinations(catalogue, len(grouping.shims) - 1)
        assert all(reach(chosen) < cover for chosen in fewer if chosen)
    else:
        assert 1 - grouping.no_fit_share >= reach(catalogue) - (1 - cover) / 10 - 1e-9


@pytest.mark.slow
def test_a_choice_too_large_to_search_is_refused():
    table = with_columns(
        GEARBOX.replace("0.01,-0.01", "0,0"),
        "Shim",
        sizes="0.01..1.5 by 0.01",
        use="fewest",
        pieces=2,
    )
    with pytest.raises(Refusal, match="too many to search"):
        sized(table.replace("0.16,0.04", "0.05,0.04"))


@pytest.mark.parametrize(
    ("kind", "pieces", "expected"), [("doubling", 3, [0.1, 0.2, 1.63]), ("equal", 5, None)]
)
def test_pack_sets_cover_the_stack(kind, pieces, expected):
    grouping = sized(PACK_SET.replace("doubling,3", f"{kind},{pieces}"))
    assert grouping.no_fit_share <= 0.0027
    assert sizes(grouping) == expected if expected else len(grouping.shims) == 2


def test_pack_sets_that_cannot_work_say_why():
    with pytest.raises(ImpossibleDesign, match="Allow at least 4, or use a doubling series"):
        sized(PACK_SET.replace("doubling", "equal"))
    with pytest.raises(ImpossibleDesign, match="add up"):
        sized(PACK_SET.replace("0.003,-0.003", "0.02,-0.02"))


def test_sizes_keep_the_gap_in_every_operating_state():
    table = (
        "name,role,direction,nominal,tolerance,min,max,expansion,temperature\n"
        "g,gap,,,,0.04,0.30,,rest: 20; running: 80\nh,,+,202,±0.2,,,23e-6,\ns,,-,200,,,,11.5e-6,\n"
        "k,compensator,,,±0.01,,,11.5e-6,"
    )
    grouping = sized(table)
    selector = Selector(grouping.seat, grouping.shims)
    hot = []
    for housing in (D("201.8") + D(n) / 100 for n in range(41)):
        shim = selector.pick(housing - 200).pack.limits
        assert housing - 200 - shim.max >= D("0.04")
        hot.append(housing * (1 + 60 * D("23e-6")) - (200 + shim.min) * (1 + 60 * D("11.5e-6")))
    assert D("0.28") < max(hot) <= D("0.30")


def test_trade_offs_of_the_gearbox():
    found = {variant.name: variant.grouping.no_fit_share for variant in variants(sized(GEARBOX))}
    # Centred windows reach 0.15, 0.25 and, with a window of 0.11, 0.22 either side.
    reaches = {
        "As sized": 0.2,
        "One size fewer": 0.15,
        "One size more": 0.25,
        "Half the shim's tolerance": 0.22,
    }
    assert found == approx({name: 2 * STACK.cdf(1.88 - reach) for name, reach in reaches.items()})


def test_a_better_gauge_is_offered_when_there_is_one():
    found = variants(sized(with_columns(GEARBOX, "End play", uncertainty=0.01)))
    assert found[-1].name == "Half the gauge's uncertainty"
    assert found[-1].grouping.no_fit_share < found[0].grouping.no_fit_share


@pytest.mark.slow
def test_the_changes_that_would_save_a_group():
    table = GEARBOX.replace("180,0.10,-0.10", "180,0.13,-0.13")
    assert savings(sized(GEARBOX)) == []
    found = {saving.name: float(saving.new) for saving in savings(sized(table))}
    # Four windows of 0.1 hold 6σ if the housing's tolerance is √(0.4² − 0.34²) = 0.2107.
    assert (found["Housing depth"], found["End play"], found["Shim"]) == (0.21, 0.128, 0.012)
    assert next(iter(found)) == "End play"
    priced = with_columns(table, "Rear bearing width", cost=1)
    assert savings(sized(priced))[0].name == "Rear bearing width"


def test_the_proof_finds_the_closed_form_shares():
    proof = prove(sized(GEARBOX), 1_000_000, seed=2)
    assert [used / 1e6 for used in proof.use] == approx(
        [0.062948, 0.435878, 0.435878, 0.062948], abs=0.0015
    )
    assert (proof.no_fit, proof.out_of_limits) == (approx(2349, abs=150), 0)
    assert proof.first_pass_yield.value == 1 - proof.no_fit / 1e6
    one_size = norm(0.05, (STACK.var() + (0.02 / 6 * 0.9866) ** 2) ** 0.5)
    assert proof.before.within_limits.value == approx(
        one_size.cdf(0.16) - one_size.cdf(0.04), abs=0.002
    )


@pytest.mark.parametrize(
    "table",
    [
        with_columns(GEARBOX, "End play", resolution=0.01, uncertainty=0.02),
        with_columns(
            GEARBOX.replace("normal", "uniform"), "Shim", sizes="1.6 1.65 1.9", rule="next thinner"
        ),
        PACK_SET,
    ],
    ids=["gauge", "holes", "packs"],
)
def test_no_fitted_unit_is_out_of_limits(table):
    grouping = sized(table)
    proof = prove(grouping, 500_000)
    assert proof.out_of_limits == 0
    assert [used / 5e5 for used in proof.use] == approx(
        [g.share for g in grouping.groups], abs=0.003
    )


def test_the_proof_can_fail():
    """Shims that nobody inspects leave their tolerance now and then."""
    chain = chain_of(GEARBOX.replace("0.01,-0.01,,", "0.05,-0.05,normal,"))
    assert prove(size_groups(chain), 500_000).out_of_limits > 50
    inspected = replace(
        chain, compensator=replace(chain.compensator, distribution="truncated normal")
    )
    assert prove(size_groups(inspected), 500_000).out_of_limits == 0


@pytest.mark.slow
def test_tall_packs_of_many_even_sizes_are_refused():
    table = with_columns(
        GEARBOX.replace("0.01,-0.01", "0,0"), "Shim", sizes="0.01..5 by 0.01", pieces=12
    )
    with pytest.raises(Refusal, match="12 pieces from 500 sizes are too many"):
        size_groups(chain_of(table))
