"""The benchmark's own arithmetic."""

import numpy as np
from pytest import approx

from benchmarks.closed_loop.comparison import at_target
from benchmarks.closed_loop.line import DAYS, WEEKLY, WEEKS, Year, play


def steady_use(level):
    """Ten of each size a day, against a policy that orders up to a level."""
    wanted = np.full((WEEKS, DAYS, 4), 10)
    return play(lambda _, held, due: np.maximum(level - held - sum(due), 0), wanted, (1,))


def test_three_weeks_of_use_just_last_and_leave_two_days_on_average():
    outcome = steady_use(150)
    assert (outcome.stock, outcome.empty) == (approx([4 * 20]), approx([0]))


def test_each_piece_less_leaves_one_unit_short_in_three_weeks():
    assert steady_use(144).empty == approx([4 * 6 / 3 / WEEKLY], rel=0.05)


def test_the_drifting_mean_has_its_deviation_and_correlation():
    years = [Year.of("Drifting mean", seed).readings for seed in range(150)]
    means = (np.reshape(years, (150, WEEKS, WEEKLY)).mean(axis=2) - 1.88) / 0.065744
    assert np.sqrt(np.mean(means**2)) == approx(0.5, abs=0.04)
    assert np.mean(means[:, 1:] * means[:, :-1]) / np.mean(means**2) == approx(0.89, abs=0.02)


def test_stock_is_read_off_the_curve_at_the_target():
    assert at_target(np.array([0.1, 0.01, 0.0025]), np.array([100, 200, 300])) == approx(250)
