"""A control chart of single values, with limits wide enough for a line that measures every unit.

At 3σ, a steady line of 250 units a week would raise a false alarm every ten days.
"""

import math
from collections.abc import Iterator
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
WEIGHT = 0.1  # of the newest value in the moving average
SPREAD_WEIGHT = 0.05
REACH, SPREAD_REACH = 4.0, 4.5  # in σ of whatever is charted
CURRENT = 25  # an alarm stands until this many values have passed without it


class Rule(StrEnum):
    STRAY = "stray"  # one value is far out
    SHIFT = "shift"  # the moving average has left its limits
    SPREAD = "spread"  # neighbouring values differ more than they did


@dataclass(frozen=True)
class Alarm:
    rule: Rule
    first: int  # indices into the values
    last: int
    is_high: bool


@dataclass(frozen=True, eq=False)
class Track:
    """A figure for each value after the baseline, and the limits that it should keep."""

    figures: Floats
    low: float
    high: float


@dataclass(frozen=True, eq=False)
class ControlChart:
    values: Floats
    baseline: range  # the values that set the limits; those after it are judged
    centre: float
    sigma: float
    tracks: dict[Rule, Track]

    @property
    def alarms(self) -> list[Alarm]:
        found = (
            Alarm(rule, self.baseline.stop + first, self.baseline.stop + last, is_high)
            for rule, track in self.tracks.items()
            for is_high in (True, False)
            for first, last in _spells(
                track.figures > track.high if is_high else track.figures < track.low
            )
        )
        return sorted(found, key=lambda alarm: alarm.first)

    def is_standing(self, alarm: Alarm) -> bool:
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
    # Student's t and the 1/n allow for the centre and σ being estimates themselves.
    count, reach = before.size, float(stdtrit(before.size - 1, ndtr(REACH)))
    far = reach * math.sqrt(1 + 1 / count)
    near = distribution.sigma * reach * math.sqrt(WEIGHT / (2 - WEIGHT) + 1 / count)
    # A long tail is part of the process, and a short one is no reason for tight limits.
    low, high = distribution.from_score(np.array([-far, far])).tolist()
    low, high = (
        min(low, distribution.mean - far * distribution.sigma),
        max(high, distribution.mean + far * distribution.sigma),
    )
    tracks = {
        Rule.STRAY: Track(judged, low, high),
        Rule.SHIFT: Track(
            _smoothed(judged.clip(low, high), distribution.mean, WEIGHT),
            distribution.mean - near,
            distribution.mean + near,
        ),
        Rule.SPREAD: _spread(before, values[used.stop - 1 :].clip(low, high)),
    }
    return ControlChart(values, used, distribution.mean, distribution.sigma, tracks)


def _spread(before: Floats, judged: Floats) -> Track:
    ranges = np.abs(np.diff(before))
    usual = float(ranges.mean())
    # Neighbouring ranges share a value, which makes their averages vary 1.45 times as much.
    variance = 1.45 * float(ranges.var(ddof=1))
    error = math.sqrt(variance * (SPREAD_WEIGHT / (2 - SPREAD_WEIGHT) + 1 / ranges.size))
    figures = _smoothed(np.abs(np.diff(judged)), usual, SPREAD_WEIGHT)
    return Track(figures, 0.0, usual + SPREAD_REACH * error)


def _smoothed(values: Floats, start: float, weight: float) -> Floats:
    steps = accumulate(values.tolist(), lambda old, new: old + weight * (new - old), initial=start)
    return np.fromiter(steps, np.float64)[1:]


def _spells(is_out: NDArray[np.bool_]) -> Iterator[tuple[int, int]]:
    """A figure that hovers at its limit makes one alarm, and not many."""
    out = np.flatnonzero(is_out)
    for spell in np.split(out, np.flatnonzero(np.diff(out) > CURRENT) + 1) if out.size else ():
        yield int(spell[0]), int(spell[-1])
