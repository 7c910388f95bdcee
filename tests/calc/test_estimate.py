from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.signal import lfilter

from chains.calc import Refusal
from production.calc import Prior, estimate
from production.calc.process.shape import Normality

UNIT = Prior(0.0, 1.0)


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


def drifting(count, drift, memory, seed):
    kept, shocks = np.exp(-1 / memory), noise(count, seed)
    shocks[1:] *= np.sqrt(1 - kept**2)
    return drift * lfilter([1], [1, -kept], shocks)


def test_a_steady_process_gives_its_mean_and_spread_and_no_drift():
    found = estimate(1.9 + 0.05 * noise(4000), Prior(1.88, 0.0657))
    assert (found.mean, found.spread) == (approx(1.9, abs=0.003), approx(0.05, rel=0.03))
    assert found.offset == approx(0.02 / 0.0657, abs=0.05)
    assert found.drift < 0.08
    assert found.is_normal
    assert found.is_shifted
    assert not found.is_shape_measured


def test_one_reading_moves_the_mean_a_little_and_leaves_much_doubt():
    found = estimate([1.0], UNIT)
    assert 0.2 < found.mean < 0.5 < found.mean_error
    assert (found.readings, found.spread, found.is_shifted) == (1, 1.0, False)


@pytest.mark.slow
def test_the_errors_are_as_large_as_the_misses():
    misses, span = [], 6000 / 900
    drift = 0.5 * np.sqrt(1 - 2 * (span - 1 + np.exp(-span)) / span**2)
    for seed in range(120):
        means = drifting(2500, 0.5, 900, seed)
        found = estimate(means + 0.8 * noise(2500, 1000 + seed), UNIT)
        misses.append(
            [
                (found.mean - means[-1]) / found.mean_error,
                (found.spread - 0.8) / found.spread_error,
                (found.drift - drift) / found.drift_error,
            ]
        )
    assert np.sqrt(np.mean(np.square(misses), axis=0)) == approx([1, 1, 1], abs=0.3)


@pytest.mark.parametrize(("jump", "since"), [(1, 60), (3, 12), (-12, 8)])
def test_a_jump_is_followed_at_once_and_is_neither_spread_nor_shape(jump, since):
    readings = noise(3000)
    readings[-since:] += jump
    found = estimate(readings, UNIT)
    assert found.mean == approx(readings[-since:].mean(), rel=0.25)
    assert found.spread == approx(1, abs=0.05)
    assert found.is_shifted
    assert found.is_normal


def test_a_new_spread_is_followed():
    assert estimate([*noise(3000), *2 * noise(200, 2)], UNIT).spread == approx(2, rel=0.15)


def test_a_slipped_decimal_point_is_left_out():
    readings = 1.88 + 0.06 * noise(200)
    for place in (0, 100, 200):
        found = estimate(np.insert(readings, place, 19.12), Prior(1.88, 0.06))
        assert (found.outliers, found.mean) == (1, estimate(readings, Prior(1.88, 0.06)).mean)


@pytest.mark.parametrize(
    ("count", "place", "off"), [(1, 0, 5), (3, 3, -4), (30, 12, 5), (3000, 3000, 7)]
)
def test_one_bad_part_changes_nothing(count, place, off):
    readings = noise(count)
    found, without = estimate(np.insert(readings, place, off), UNIT), estimate(readings, UNIT)
    assert found == replace(without, outliers=1)


def test_a_shift_takes_two_readings_that_agree():
    assert not estimate([5.0], UNIT).is_shifted
    assert estimate([5.0, 5.5], UNIT).is_shifted


def test_a_long_tail_is_no_outlier():
    readings = (stats.gamma(4).rvs(3000, random_state=1) - 4) / 2
    assert estimate([*readings, 7], UNIT).outliers == 0


def test_a_coarse_gauge_adds_no_spread():
    found = estimate(noise(6000).round(), Prior(0.0, 1.0, resolution=1.0))
    assert found.spread == approx(1, abs=0.02)


@pytest.mark.parametrize("distribution", [stats.gamma(4), stats.uniform()], ids=["skewed", "flat"])
def test_a_stack_that_is_not_normal_gets_its_measured_shape(distribution):
    found = estimate(
        (distribution.rvs(5000, random_state=1) - distribution.mean()) / distribution.std(), UNIT
    )
    z = np.linspace(-1.5, 3, 10)
    assert not found.is_normal
    assert found.shape.cdf(z) == approx(
        distribution.cdf(distribution.mean() + z * distribution.std()), abs=0.015
    )


@pytest.mark.slow
def test_false_alarms_are_rare():
    found = [estimate(noise(300, seed), UNIT) for seed in range(200)]
    assert sum(each.is_shifted or not each.is_normal for each in found) <= 4


@pytest.mark.parametrize("count", [30, 200, 5000])
def test_normality_is_k_squared_of_the_skewness_and_the_kurtosis(count):
    sample = stats.zscore(stats.gamma(60).rvs(count, random_state=2))
    k2 = stats.skewtest(sample).statistic ** 2 + stats.kurtosistest(sample).statistic ** 2
    expected = stats.skew(sample), stats.kurtosis(sample), np.exp(-k2 / 2)
    assert astuple(Normality.of(sample)) == approx(expected, rel=1e-6)


@given(st.lists(st.floats(-1e6, 1e6) | st.sampled_from([0.0, 0.5]), min_size=1, max_size=90))
def test_any_readings_give_finite_figures(readings):
    found = estimate(readings, UNIT)
    errors = [found.mean_error, found.spread, found.spread_error]
    assert np.isfinite([found.mean, found.drift, *errors]).all()
    assert min(errors) > 0


@pytest.mark.parametrize("readings", [[], [1.0, float("nan")]])
def test_no_readings_give_no_estimate(readings):
    with pytest.raises(Refusal, match="needs readings"):
        estimate(readings, UNIT)


def test_a_spread_far_below_the_drawings_is_learnt():
    readings = np.random.default_rng(1).normal(0, 0.25, 3000)
    assert estimate(readings, Prior(0, 1)).spread == approx(0.25, rel=0.05)
