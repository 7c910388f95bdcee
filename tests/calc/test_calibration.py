"""The forecast's record of itself, its spread, and safety by cause, on synthetic readings."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import binom

from compensators.calc import size_groups
from production.calc import OrderDemand, ProcessForecast, ProcessModel, plan_order, plan_supply
from production.calc.process.calibration import Calibration
from production.calc.process.kalman_filter import (
    Blocks,
    MeanForecast,
    ModelPrior,
    forecast_mean,
    last_states,
    past_forecasts,
    run_filters,
)
from tests.tables import GEARBOX, chain_of

GROUPING = size_groups(chain_of(GEARBOX))


def noise(count, seed=1):
    return np.random.default_rng(seed).standard_normal(count)


def process_of(z):
    return ProcessModel.of(GROUPING, readings=1.88 + 0.065744 * z)


def blocks_of(z, size=50):
    means = z.reshape(-1, size).mean(axis=1)
    return Blocks(np.full(means.size, float(size)), means, np.full(means.size, 1 / size))


def test_a_past_forecast_has_the_moments_of_the_one_that_was_made():
    z = np.repeat(0.6 * noise(6, seed=2), 500) + noise(3000)
    history = run_filters(blocks_of(z), ModelPrior(0.5, 0.2, 0.45, 0.6))
    means, variances = past_forecasts(history, np.array([100.0, 800.0]))
    for row, units in enumerate((100, 800)):
        made = forecast_mean(last_states(history[:, :41]), units)
        assert means[row, 40] == approx(made.mean, abs=0.01)
        assert variances[row, 40] == approx(made.variance, rel=0.05)


@pytest.mark.parametrize(
    ("assumed", "low", "high"), [(0.18, 1.5, 1.7), (0.45, 0.85, 1.3), (1.15, 0.35, 0.6)]
)
def test_a_model_that_is_too_sure_is_widened_and_one_too_wary_narrowed(assumed, low, high):
    """The mean is drawn afresh every 100 units, and the bank is held to one drift."""
    z = np.repeat(0.45 * noise(120, seed=2), 100) + noise(12_000)
    blocks = blocks_of(z)
    history = run_filters(blocks, ModelPrior(0.05, 1e-9, 0.45, 0.6))
    is_held = (history[1] == assumed) & (history[2] == 120) & (history[3] == 0)
    history[0] = is_held
    assert low < Calibration.of(blocks, history).at(400).scale <= high


def test_a_mean_that_keeps_turning_back_is_not_forecast_to_stay():
    fixtures = np.repeat(np.resize([0.75, -0.75], 40), 250)
    process = process_of(fixtures + noise(10_000))
    mean, _ = process.forecasts(750)
    assert process.estimate.offset == approx(-0.75, abs=0.3)
    assert mean.mean == approx(0.25, abs=0.3)  # two weeks of the one, and one of the other
    assert mean.variance**0.5 < 0.3


def test_a_step_that_the_record_has_never_seen_is_followed_in_full():
    mean, _ = process_of(np.append(noise(6000), 2 + noise(300, seed=2))).forecasts(500)
    assert mean.mean == approx(2, abs=0.45)


def test_with_no_scores_a_forecast_stays_as_it_is():
    forecast = Calibration().corrected(MeanForecast.normal(0.25), 500)
    assert (forecast.mean, forecast.variance) == (0, 0.25)


def test_the_spread_is_followed_and_a_wide_spell_remembered():
    def outer_size(z):
        usage = ProcessForecast({"a": process_of(z)}).pieces("SH-80-1.630", {"a": 750})
        return usage.least(0.9975)

    steady, wide = noise(4000), 2 * noise(1500, seed=2)
    assert process_of(np.append(steady, wide[:150])).estimate.spread == approx(0.1315, rel=0.15)
    after = np.concatenate((steady, wide, noise(3000, seed=3)))
    assert process_of(after).estimate.spread == approx(0.0657, rel=0.06)
    assert process_of(after).estimate.is_normal
    # The size takes 6.1 % of the units, or 15.8 % while the spread is doubled.
    assert outer_size(noise(8500)) < 1.3 * binom.ppf(0.9975, 750, 0.061)
    assert outer_size(after) > 750 * 0.158


def causes_of(plan):
    for part in plan.parts:
        assert sum(part.safety_by_cause) == approx(part.quantity - part.expected)
    return dict(
        zip(
            plan.parts[0].safety_by_cause._fields,
            np.sum([p.safety_by_cause for p in plan.parts], 0),
            strict=True,
        )
    )


def test_a_known_process_needs_safety_for_counting_alone():
    found = causes_of(plan_order([GROUPING], 1000))
    assert found == {"counting": approx(131.3, abs=0.1), "drift": 0, "spread": 0, "estimate": 0}


def test_with_a_drift_counting_keeps_about_what_it_needed_alone():
    found = causes_of(plan_order([GROUPING], 1000, drift=0.5))
    assert found["counting"] == approx(131.3, rel=0.2)
    assert (found["drift"] > 750, found["spread"], found["estimate"]) == (True, approx(0), 0)


@pytest.mark.parametrize(
    ("largest", "units", "z"),
    [
        ("estimate", 100, noise(8)),
        ("counting", 100, noise(8000)),
        ("drift", 750, np.repeat(0.6 * noise(16, seed=2), 500) + noise(8000)),
        ("spread", 750, np.repeat(np.exp(0.5 * noise(16, seed=2)), 500) * noise(8000)),
    ],
)
def test_the_largest_cause_is_the_real_one(largest, units, z):
    process = process_of(z)
    demands = [OrderDemand("A", 0, 0, 0.99, {"a": units})]
    lines = plan_supply(demands, {}, ProcessForecast({"a": process})).parts.values()
    assert [sum(line.safety_by_cause) for line in lines] == approx(
        [k.need - k.expected for k in lines]
    )
    totals = np.sum([line.safety_by_cause for line in lines], axis=0)
    assert ("counting", "drift", "spread", "estimate")[totals.argmax()] == largest
