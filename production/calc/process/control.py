"""An individuals chart with two EWMA charts, wide enough for a line that measures every unit.

At 3σ, a steady line of 250 units a week would raise a false alarm every ten days. An EWMA is
z ← z + λ·(x − z), and its σ is that of x times √(λ/(2 − λ)).
"""

import math
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from chains.calc.distribution import Floats
from chains.calc.link_distributions import measured_distribution
from production.calc.process.fitting import FEWEST, fitted
from shimwright.core.faults import Refusal

CHARTED = 250  # the newest values
LONGEST_BASELINE = 500
WEIGHT = 0.1  # λ of the EWMA of the values
SPREAD_WEIGHT = 0.05  # and of the EWMA of their moving ranges
REACH, SPREAD_REACH = 4.0, 4.5  # the control limits, in σ of whatever is charted
CURRENT = 25  # an alarm is active until this many values have passed without it


class AlarmRule(StrEnum):
    """Which of the three charts is out of its limits."""

    OUTLIER = "stray"  # one value is far out
    SHIFT = "shift"  # the moving average has left its limits
    SPREAD = "spread"  # neighbouring values differ more than they did


@dataclass(frozen=True)
class Alarm:
    """A run of values that break one rule."""

    rule: AlarmRule
    first: int  # indices into the values
    last: int
    is_high: bool


@dataclass(frozen=True, eq=False)
class Statistic:
    """A figure for each value after the baseline, and its control limits."""

    figures: Floats
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ControlChart:
    """Sizes are in the values' unit."""

    values: Floats
    baseline: range  # the values that set the limits; those after it are judged
    centre: float
    sigma: float
    statistics: dict[AlarmRule, Statistic]

    @property
    def alarms(self) -> list[Alarm]:
        """The oldest first."""
        found, start = [], self.baseline.stop
        for rule, each in self.statistics.items():
            sides = {True: each.figures > each.high, False: each.figures < each.low}
            for is_high, is_out in sides.items():
                found += [Alarm(rule, start + a, start + b, is_high) for a, b in _runs(is_out)]
        return sorted(found, key=lambda alarm: alarm.first)

    def is_active(self, alarm: Alarm) -> bool:
        return alarm.last >= self.values.size - CURRENT


def chart_if_any(values: Floats) -> ControlChart | None:
    """None while the values are too few, or too alike, to set limits by."""
    try:
        return control_chart(values)
    except Refusal:
        return None


def control_chart(values: Floats, baseline: int | None = None) -> ControlChart:
    """The limits come from the first `baseline` values; by default, those before the newest."""
    if baseline is None:
        stop = max(values.size - CHARTED, min(values.size // 2, CHARTED), FEWEST)
        used = range(max(0, stop - LONGEST_BASELINE), stop)
    else:
        used = range(baseline)
    if len(used) < FEWEST or used.stop >= values.size:
        raise Refusal(
            "A control chart needs at least {least} values to set its limits, and more to judge.",
            code="too_few_for_control_chart",
            least=FEWEST,
        )
    before, judged = values[used.start : used.stop], values[used.stop :]
    distribution = measured_distribution(fitted(before))
    mean, sigma = distribution.mean, distribution.sigma
    # Student's t and the 1/n allow for the centre and σ being estimates themselves.
    reach = float(stdtrit(before.size - 1, ndtr(REACH)))
    far = reach * math.sqrt(1 + 1 / before.size)
    near = sigma * reach * math.sqrt(WEIGHT / (2 - WEIGHT) + 1 / before.size)
    # A long tail is part of the process, and a short one is no reason for tight limits.
    low, high = distribution.from_score(np.array([-far, far])).tolist()
    low, high = min(low, mean - far * sigma), max(high, mean + far * sigma)
    averages = _ewma(judged.clip(low, high), mean, WEIGHT)
    statistics = {
        AlarmRule.OUTLIER: Statistic(judged, low, high),
        AlarmRule.SHIFT: Statistic(averages, mean - near, mean + near),
        AlarmRule.SPREAD: _spread(before, values[used.stop - 1 :].clip(low, high)),
    }
    return ControlChart(values, used, mean, sigma, statistics)


def _spread(before: Floats, judged: Floats) -> Statistic:
    ranges = np.abs(np.diff(before))
    usual = float(ranges.mean())
    # Neighbouring ranges share a value, which makes their averages vary 1.45 times as much.
    variance = 1.45 * float(ranges.var(ddof=1))
    error = math.sqrt(variance * (SPREAD_WEIGHT / (2 - SPREAD_WEIGHT) + 1 / ranges.size))
    figures = _ewma(np.abs(np.diff(judged)), usual, SPREAD_WEIGHT)
    return Statistic(figures, 0.0, usual + SPREAD_REACH * error)


def _ewma(values: Floats, start: float, weight: float) -> Floats:
    steps = accumulate(values.tolist(), lambda old, new: old + weight * (new - old), initial=start)
    return np.fromiter(steps, np.float64)[1:]


def _runs(is_out: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """A figure that hovers at its limit makes one alarm, and not many."""
    out = np.flatnonzero(is_out)
    runs = np.split(out, np.flatnonzero(np.diff(out) > CURRENT) + 1)
    return [(int(run[0]), int(run[-1])) for run in runs if run.size]
