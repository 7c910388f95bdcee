"""Capability, the control chart and measured distributions, against closed forms."""

import math
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from chains.calc import Limits, Measured, Refusal, analyse, operating_states, simulate
from chains.calc.changes import with_measured
from chains.calc.link_distributions import measured_distribution
from compensators.calc import Gauge, groups_for, size_groups
from production.calc.process.capability import capability, range_moments
from production.calc.process.control import AlarmRule, control_chart
from production.calc.process.fitting import fitted
from production.calc.process.regrouping import regrouping
from tests.samples import normal
from tests.tables import GEARBOX, chain_of, example

SIGMA = 0.065744  # of the gearbox's stack


def between(low, high):
    return Limits(Decimal(low), Decimal(high))


def as_normal(mean, sigma):
    return Measured((-1.0, 1.0), (mean - sigma, mean + sigma), 100)


@pytest.mark.parametrize(
    ("size", "d2", "d3"),
    [
        (2, 2 / math.sqrt(math.pi), math.sqrt(2 - 4 / math.pi)),
        (5, 2.326, 0.864),
        (10, 3.078, 0.797),
        (25, 3.931, 0.708),
    ],
)
def test_the_ranges_constants_are_the_tables(size, d2, d3):
    assert range_moments(size) == approx((d2, d3), abs=5e-4)


def test_indices_by_hand():
    values = np.array([9.0, 11.0, 10.0, 14.0, 12.0, 16.0])
    found = capability(values, between(0, 18), "aabbcc")
    within, overall = 10 / 3 * math.sqrt(math.pi) / 2, math.sqrt(34 / 5)
    indices = [index.value for index in found.indices.values()]
    assert indices == approx([3 / within, 2 / within, 3 / overall, 2 / overall])
    assert capability(values, None).within.sigma == approx(13 / 5 * math.sqrt(math.pi) / 2)


def test_one_limit_gives_no_cp_and_a_value_on_it_is_inside():
    found = capability(np.array([1.0, 2, 3, 4, 5, 6]), between("-inf", 5))
    assert (found.indices["Cp"], found.indices["Pp"], found.outside) == (None, None, 1)
    assert found.indices["Ppk"].value == approx(1.5 / 3 / math.sqrt(3.5))


def test_equal_values_have_no_index():
    assert set(capability(np.full(30, 0.1), between(0, 1)).indices.values()) == {None}


@pytest.mark.slow
@pytest.mark.parametrize("size", [1, 5])
def test_each_interval_holds_the_truth_95_times_in_100(size):
    truth, held = {"Cp": 4 / 3, "Cpk": 1, "Pp": 4 / 3, "Ppk": 1}, 0
    labels = [str(n // size) for n in range(60)]
    for sample in np.random.default_rng(1).normal(1, 1, (1500, 60)):
        indices = capability(sample, between(-4, 4), labels).indices
        held += np.array(
            [index.low <= truth[name] <= index.high for name, index in indices.items()]
        )
    assert held / 1500 == approx([0.95] * 4, abs=0.017)


@pytest.mark.parametrize("baseline", [50, 500])
@pytest.mark.parametrize("digits", [0, 6])
def test_a_steady_process_seldom_raises_an_alarm(baseline, digits):
    runs = np.random.default_rng(2).normal(0, 1.5, (300, baseline + 250)).round(digits)
    alarms = sum(len(control_chart(run, baseline).alarms) for run in runs)
    assert alarms < 300 * 250 / 3500


@pytest.mark.parametrize(
    ("rule", "shift", "factor", "within"),
    [(AlarmRule.SHIFT, 1, 1, 25), (AlarmRule.SPREAD, 0, 2, 25)],
)
def test_a_change_is_soon_noticed(rule, shift, factor, within):
    runs = np.random.default_rng(3).normal(size=(40, 750))
    runs[:, 500:] = runs[:, 500:] * factor + shift
    firsts = [next(a for a in control_chart(run).alarms if a.rule is rule) for run in runs]
    assert np.median([alarm.first - 500 for alarm in firsts]) < within
    assert all(alarm.is_high for alarm in firsts)


def test_a_wild_value_is_one_alarm_that_ends():
    values = normal(300)
    values[200] = -50
    chart = control_chart(values)
    assert [(a.rule, a.first, a.is_high) for a in chart.alarms] == [(AlarmRule.OUTLIER, 200, False)]
    assert not chart.is_active(chart.alarms[0])


def test_a_chart_needs_a_baseline_and_something_to_judge():
    with pytest.raises(Refusal, match="at least 50"):
        control_chart(normal(50))


def test_a_skewed_sample_keeps_its_shape():
    truth = stats.gamma(3, loc=10, scale=0.01)
    distribution = measured_distribution(fitted(truth.ppf((np.arange(2000) + 0.5) / 2000)))
    shares = [0.005, 0.1, 0.5, 0.9, 0.99]
    assert distribution.cdf(truth.ppf(shares)) == approx(shares, abs=0.006)
    assert distribution.sf(truth.ppf(0.999)) == approx(0.001, rel=0.5)


@pytest.mark.slow
@given(st.lists(st.integers(-30, 30), min_size=50, max_size=300).filter(lambda v: len(set(v)) > 1))
def test_any_sample_gives_a_distribution_with_its_mean_and_sigma(steps):
    values = 12 + 0.001 * np.array(steps)
    distribution = measured_distribution(fitted(values))
    sizes = distribution.from_score(stats.norm.ppf((np.arange(200_000) + 0.5) / 200_000))
    assert np.all(np.diff(sizes) >= 0)
    assert sizes.mean() == approx(values.mean(), abs=0.01 * values.std())
    assert sizes.std() == approx(values.std(ddof=1), rel=0.02)


def test_the_gauges_own_scatter_is_not_counted_twice():
    gauge = Gauge(Decimal("0.04"), Decimal("0.02"))
    shown = np.round(normal(2000, 1.9, 0.03) / 0.04) * 0.04
    assert measured_distribution(fitted(shown, gauge)).sigma == approx(0.03, rel=0.01)


def test_a_measured_link_moves_the_stack_by_every_method():
    chain = with_measured(chain_of(GEARBOX), {"Cover spigot": as_normal(12.03, 0.04)})
    sigma = math.sqrt(SIGMA**2 - (0.1 / 6) ** 2 + 0.04**2)
    analysis, drawn = analyse(chain), simulate(chain, 100_000)
    assert (analysis.mean, analysis.sigma) == approx((1.85, sigma), abs=1e-6)
    assert (drawn.mean.value, drawn.sigma.value) == approx((1.85, sigma), abs=1e-3)
    assert analysis.worst_case == between("1.45", "2.31")


def test_a_bent_distribution_adds_up_alike_by_convolution_and_by_sampling():
    skewed = fitted(stats.gamma(2, loc=179.9, scale=0.06).ppf((np.arange(500) + 0.5) / 500))
    chain = with_measured(chain_of(GEARBOX), {"Housing depth": skewed})
    drawn = simulate(chain, 400_000)
    exact = analyse(chain).distribution.between(drawn.edges[:-1], drawn.edges[1:])
    assert np.cumsum(drawn.counts) / 400_000 == approx(np.cumsum(exact), abs=0.003)


def test_a_measured_stack_gets_its_own_sizes_and_moves_no_band():
    drawn = size_groups(chain_of(GEARBOX))
    chain = with_measured(drawn.chain, {"": as_normal(1.98, SIGMA)})
    assert [str(shim.size) for shim in size_groups(chain).shims] == ["1.73", "1.83", "1.93", "2.03"]
    kept = groups_for(chain, drawn.shims)
    assert [group.band for group in kept.groups] == [group.band for group in drawn.groups]
    assert kept.no_fit_share == approx(stats.norm.sf(0.1 / SIGMA), abs=1e-5)
    assert simulate(chain, 100_000).mean.value == approx(1.98, abs=1e-3)


@pytest.mark.parametrize("whole", [True, False])
def test_what_was_measured_cold_grows_when_warm(whole):
    chain = example("warm-housing")
    cold, (warm, *_) = analyse(chain), operating_states(chain)
    link = chain.links[0]
    measured = {"": as_normal(cold.mean + 0.01, cold.sigma)}
    if not whole:
        middle, sigma = float(link.limits.middle), float(link.tolerance) / 6
        measured = {link.name: as_normal(middle + 0.01 * float(link.ratio), sigma)}
    moved = operating_states(with_measured(chain, measured))[0].analysis
    assert moved.mean == approx(warm.analysis.mean + 0.01, abs=1e-4)
    assert moved.sigma == approx(warm.analysis.sigma, rel=0.01)


def test_groups_stay_while_the_process_is_as_drawn():
    grouping = size_groups(chain_of(GEARBOX))
    for readings in np.random.default_rng(4).normal(1.88, SIGMA, (60, 100)):
        assert regrouping(grouping, readings).cause == ""
    assert regrouping(grouping, normal(99, 2.1, SIGMA)) is None


def test_a_shift_of_one_step_is_met_by_one_more_size_or_by_moving_all():
    advice = regrouping(size_groups(chain_of(GEARBOX)), normal(500, 1.98, SIGMA))
    assert advice.present.no_fit_share == approx(stats.norm.sf(0.1 / SIGMA), abs=1e-4)
    assert [(list(map(float, m.added)), list(map(float, m.dropped))) for m in advice.moves] == [
        ([2.03], []),
        ([2.03], [1.63]),
    ]
    outside = stats.norm.sf(0.2 / SIGMA)
    assert [m.grouping.no_fit_share for m in advice.moves] == approx([outside, 2 * outside], 0.01)


def test_sizes_that_followed_a_shift_are_advised_to_follow_it_back():
    drawn = size_groups(chain_of(GEARBOX))
    moved = regrouping(drawn, normal(500, 1.98, SIGMA)).moves[-1].grouping.shims
    advice = regrouping(groups_for(drawn.chain, moved), normal(500, 1.88, SIGMA))
    assert advice.moves[-1].grouping.shims == drawn.shims


def test_a_tighter_process_spares_a_size():
    advice = regrouping(size_groups(chain_of(GEARBOX)), normal(500, 1.88, 0.04))
    assert (advice.cause, len(advice.moves[0].grouping.shims)) == ("spare-size", 3)


def test_a_catalogue_is_not_offered_what_it_lacks():
    drawn = size_groups(chain_of(GEARBOX))
    chain = replace(drawn.chain, compensator=replace(drawn.chain.compensator, from_family=True))
    advice = regrouping(groups_for(chain, drawn.shims), normal(500, 1.98, SIGMA), parts=drawn.shims)
    assert (advice.cause, advice.moves) == ("no-fit", ())
