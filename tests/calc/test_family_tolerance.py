"""A compensator that takes its family's parts, and gives a tolerance of its own as well."""

import random
from decimal import Decimal as D

import pytest
from pytest import approx
from scipy.stats import norm

from compensators.calc import Selector, Shim, size_all, size_groups, special_shim
from shimwright.core.faults import ImpossibleDesign
from tests.tables import EXAMPLES, GEARBOX, chain_of, second_chain, table_of, with_columns


def rings(upper, lower):
    sizes = [D("1.5") + D("0.04") * n for n in range(16)]
    return [Shim(f"R{size}", size, D(upper), D(lower), family="SH-80") for size in sizes]


def gearbox(upper, lower, **columns):
    table = GEARBOX.replace("0.01,-0.01", f"{upper},{lower}")
    return with_columns(table, "Shim", sizes="family", **columns)


@pytest.mark.parametrize("seed", range(12))
def test_the_gap_holds_over_both_tolerances(seed):
    draw = random.Random(seed)
    typed, own = ([D(draw.randint(1, 25)) / 1000 * sign for sign in (1, -1)] for _ in range(2))
    chain = chain_of(gearbox(*typed, use=draw.choice(["", "fewest"])))
    grouping = size_groups(chain, existing=rings(*own))
    selector = Selector(grouping.seat, grouping.shims)
    upper, lower = max(typed[0], own[0]), min(typed[1], own[1])
    for reading in (D(n) / 1000 for n in range(1500, 2300, 3)):
        safe = [
            shim.size
            for shim in grouping.shims
            if reading - shim.size - upper >= D("0.04") and reading - shim.size - lower <= D("0.16")
        ]
        pack = selector.pick(reading).pack
        assert pack.size in safe if pack else not safe
    assert special_shim(selector, D(2)).limits.width == upper - lower


def test_the_fewest_sizes_are_chosen_for_the_wider_tolerance():
    chain = chain_of(gearbox("0.04", "-0.04", use="fewest"))
    grouping = size_groups(chain, existing=rings("0.005", "-0.005"))
    # Eleven windows of 0.04 reach 0.22 either side of the mean. Ten would leave 0.35 %.
    sigma = (0.2**2 * 3 + 0.1**2 + 0.16**2) ** 0.5 / 6
    assert (len(grouping.shims), grouping.no_fit_share) == (11, approx(2 * norm.cdf(-0.22 / sigma)))
    assert any("The wider one counts" in note for note in grouping.notes)


def test_a_row_with_no_tolerance_leaves_a_part_its_own():
    grouping = size_groups(chain_of(gearbox("", "")), existing=rings("0.02", "0.01"))
    assert {group.pack.tolerance_text for group in grouping.groups} == {"+0.02/+0.01"}


def test_chains_may_allow_one_family_different_tolerances():
    table = gearbox("0.03", "-0.03") + second_chain(gearbox("", ""), "Output")
    groupings = size_all(table_of(table).chains, existing=rings("0.005", "-0.005"))
    assert [each.groups[0].pack.tolerance_text for each in groupings] == ["±0.03", "±0.005"]


def test_a_tolerance_as_wide_as_the_gap_is_refused():
    with pytest.raises(ImpossibleDesign, match=r"the shim's tolerance takes 0\.14"):
        size_groups(chain_of(gearbox("0.07", "-0.07")), existing=rings("0.005", "-0.005"))


def test_pick_allows_for_it_and_finds_the_family_in_any_case(shimwright, table_file):
    table = gearbox("0.03", "-0.03").replace("SH-80", "sr-62")
    catalogue = EXAMPLES / "parts" / "spacer-rings.csv"
    choice = shimwright.json("pick", table_file(table), "--catalogue", catalogue, "--reading", 1.93)
    assert (choice["part"], choice["gap"]) == ("40208", {"min": 0.07, "max": 0.13})
