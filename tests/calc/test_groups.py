from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

from chains.calc import Chain, Compensator, Gap, ImpossibleDesign, Limits, Link, Refusal
from compensators.calc import WORST_CASE, size_all, size_groups, textbook_shares
from compensators.calc.groups import further_size
from tests.tables import GEARBOX, chain_of, second_chain, table_of, with_columns

STACK = norm(1.88, 0.1556**0.5 / 6)


def sizes(grouping):
    return [float(group.pack.size) for group in grouping.groups]


def shares(grouping):
    return [group.share for group in grouping.groups]


def test_gearbox_by_the_exact_method():
    grouping = size_groups(chain_of(GEARBOX))
    assert sizes(grouping) == [1.63, 1.73, 1.83, 1.93]
    assert [float(g.readings.min) for g in grouping.groups] == [1.68, 1.78, 1.88, 1.98]
    assert [float(g.readings.max) for g in grouping.groups] == [1.78, 1.88, 1.98, 2.08]
    assert shares(grouping) == approx([0.062948, 0.435878, 0.435878, 0.062948], abs=5e-7)
    assert grouping.no_fit_share == approx(0.002349, abs=5e-7)
    assert grouping.groups[2].pack.part == "SH-80-1.830"
    assert "perfect gauge" in grouping.notes[0]


def test_gearbox_by_the_textbook_method():
    grouping = size_groups(chain_of(GEARBOX), method="textbook")
    assert sizes(grouping) == approx([1.63208, 1.73069, 1.82931, 1.92792], abs=5e-6)
    assert float(grouping.textbook.step) == approx(0.098615, abs=5e-7)
    assert float(grouping.textbook.widest_tolerance) == approx(0.021385, abs=5e-7)
    expected = [1000 * group.textbook_share for group in grouping.groups]
    assert expected == approx([65.46, 433.19, 433.19, 65.46], abs=0.005)


def test_the_papers_shares():
    assert textbook_shares(3) == approx([0.1573, 0.6827, 0.1573], abs=5e-5)
    assert textbook_shares(4) == approx([0.0655, 0.4332, 0.4332, 0.0655], abs=5e-5)
    assert 1 - sum(textbook_shares(4)) == approx(0.0027, abs=5e-6)


def test_uniform_links_with_the_same_four_sizes():
    table = with_columns(GEARBOX.replace("normal", "uniform"), "Shim", sizes="1.63..1.93 by 0.1")
    grouping = size_groups(chain_of(table))
    assert shares(grouping) == approx([0.15713, 0.30350, 0.30350, 0.15713], abs=5e-6)
    assert grouping.no_fit_share == approx(0.0787, abs=5e-5)


def test_shares_are_those_of_the_displayed_reading():
    table = with_columns(GEARBOX, "End play", resolution=0.01)
    grouping = size_groups(chain_of(with_columns(table, "Shim", sizes="1.725 1.815")))
    # 1.87 suits both sizes equally and goes to the thinner, and so does a true 1.874.
    assert [group.readings for group in grouping.groups] == [
        Limits(D("1.78"), D("1.87")),
        Limits(D("1.88"), D("1.96")),
    ]
    edges = STACK.cdf([1.775, 1.875, 1.965])
    assert shares(grouping) == approx([edges[1] - edges[0], edges[2] - edges[1]])
    assert grouping.no_fit_share == approx(1 - edges[2] + edges[0])


def test_the_shims_tolerance_narrows_the_window():
    table = "name,role,nominal,upper,lower\ng,gap,0,0.2,0.05\na,,9,0.47,0\nk,compensator,,0,-0.03"
    assert len(size_groups(chain_of(table), method="textbook").groups) == 4


def test_worst_case_cover():
    table = (
        "name,role,direction,nominal,upper,lower\ng,gap,,0,0.20,0.05\na,,+,115,0.20,0.05\n"
        "b,,-,8.5,0,-0.1\nc,,-,95,0,-0.1\nd,,-,2.5,0,-0.12\nk,compensator,,,0,-0.03"
    )
    grouping = size_groups(chain_of(table), cover=WORST_CASE)
    assert sizes(grouping) == [9.00, 9.12, 9.24, 9.36]
    assert grouping.groups[0].readings.min <= D("9.05")
    assert grouping.groups[-1].readings.max >= D("9.52")


def test_a_finer_increment_is_used_only_to_save_a_group():
    # A window of 0.099: steps of 0.09 or 0.095 need five sizes for 6σ = 0.3945.
    grouping = size_groups(chain_of(GEARBOX.replace("0,0.16,0.04", "0,0.159,0.04")))
    assert sizes(grouping) == [1.632, 1.731, 1.83, 1.929]


def test_existing_sizes_are_reused_where_that_costs_no_group():
    chain = chain_of(GEARBOX.replace("0,0.16,0.04", "0,0.17,0.04"))
    made = size_groups(chain_of(GEARBOX)).shims
    assert sizes(size_groups(chain)) != [1.63, 1.73, 1.83, 1.93]
    assert sizes(size_groups(chain, existing=made)) == [1.63, 1.73, 1.83, 1.93]


def test_what_a_further_size_would_save():
    further = further_size(size_groups(chain_of(GEARBOX)))
    assert further.size in (D("1.53"), D("2.03"))
    assert further.share == approx(STACK.cdf(1.68) - STACK.cdf(1.58))


@pytest.mark.parametrize("method", ["exact", "textbook"])
def test_an_impossible_design_says_what_must_change(method):
    table = with_columns(GEARBOX.replace("0.01,-0.01", "0.06,-0.06"), "End play", uncertainty=0.01)
    with pytest.raises(ImpossibleDesign) as refusal:
        size_groups(chain_of(table), method=method)
    message = str(refusal.value)
    assert "Widen the tolerance of “End play” by more than 0.02 mm" in message
    assert "tighten that of “Shim” by more than 0.02 mm" in message
    assert "uncertainty by more than 0.01 mm" in message


@pytest.mark.parametrize("method", ["exact", "textbook"])
def test_a_size_must_be_positive(method):
    with pytest.raises(ImpossibleDesign, match=r"stack grows by more than 0\.3[78]"):
        size_groups(chain_of(GEARBOX.replace(",180,", ",178,")), method=method)


def test_hundreds_of_groups_are_refused():
    with pytest.raises(ImpossibleDesign, match="over 200 groups"):
        size_groups(chain_of(GEARBOX.replace("0,0.16,0.04", "0,0.061,0.04")))


def test_one_limit_needs_an_aim():
    table = "name,role,nominal,tolerance,min\ng,gap,,,0.05\na,,2,±0.18,\nk,compensator,,±0.01,"
    with pytest.raises(Refusal, match="one limit"):
        size_groups(chain_of(table))
    grouping = size_groups(chain_of(with_columns(table, "g", aim=0.11)))
    assert len(grouping.groups) == 4
    assert grouping.groups[-1].readings.max.is_infinite()


def test_one_part_number_never_has_two_tolerances():
    other = second_chain(GEARBOX, "Other").replace("0.01,-0.01", "0.005,-0.005")
    with pytest.raises(Refusal, match=r"SH-80-1\.630.*±0\.01 mm, and cannot also be.*±0\.005"):
        size_all(table_of(GEARBOX + other).chains)


def thousandths(least, most):
    return st.integers(least, most).map(lambda n: D(n) / 1000)


@st.composite
def normal_chains(draw):
    ratio = draw(st.sampled_from([D(-1), D(1), D("-0.5"), D(2)]))
    low, upper = draw(thousandths(-200, 200)), draw(thousandths(0, 10))
    gap = Gap("g", low, low + draw(thousandths(70, 200)), resolution=draw(thousandths(0, 10)))
    link = Link("a", -5 * ratio + draw(thousandths(0, 99)), draw(thousandths(10, 900)))
    return Chain("c", (link,), gap, Compensator("k", upper, -draw(thousandths(0, 10)), ratio))


@pytest.mark.slow
@given(normal_chains(), st.sampled_from(["exact", "textbook"]))
def test_every_band_keeps_the_guarantee(chain, method):
    grouping = size_groups(chain, method=method)
    shim, doubt = chain.compensator, chain.gap.resolution / 2
    for group in grouping.groups:
        for reading in (group.readings.min - doubt, group.readings.max + doubt):
            for deviation in (shim.lower, shim.upper):
                gap = reading + shim.ratio * (group.pack.size + deviation)
                assert chain.gap.min <= gap <= chain.gap.max
    assert sum(shares(grouping)) + grouping.no_fit_share == approx(1)
    assert sizes(grouping) == sorted(sizes(grouping))


@pytest.mark.slow
@given(normal_chains())
def test_the_exact_method_covers_with_the_fewest_groups(chain):
    grouping, shim, gauge = size_groups(chain), chain.compensator, chain.gap.resolution
    assert grouping.no_fit_share <= 0.0027 + 1e-9
    window = chain.gap.max - chain.gap.min - abs(shim.ratio) * shim.tolerance - gauge
    finest = abs(shim.ratio) / 1000
    # Even if they were centred by luck, one size fewer would fall short of 6σ.
    fewer = len(grouping.groups) - 1
    assert not fewer or window + (fewer - 1) * (window - finest) - finest - gauge < (
        chain.links[0].tolerance
    )


@pytest.mark.parametrize("options", [{"method": "textbook"}, {"cover": WORST_CASE}])
def test_sizing_by_tolerances_refuses_a_link_that_has_only_a_sigma(options):
    chain = chain_of(
        "name,role,nominal,sigma,min,max\ng,gap,,,0,0.1\nStack,,3,0.1,,\ns,compensator,,,,"
    )
    with pytest.raises(Refusal, match="Give one to “Stack”"):
        size_groups(chain, **options)
    assert len(size_groups(chain).groups) == 6  # 6σ in windows of 0.1
