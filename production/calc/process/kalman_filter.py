"""Follows a process's mean through its readings, and says where it may go next.

The mean is a centre of its own plus an excursion. Excursions have a deviation, the drift, and fade
over some number of units, the memory. They come gradually, as tools wear, or suddenly, as lots
change. Nobody tells us which, so a Kalman filter runs for each such habit, and each counts as far
as it has foretold the readings.

Sizes are in the drawing's σ, from the drawing's mean. Time is counted in readings.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from production.calc.demand.pieces import Floats

_DRIFTS = (0.07, 0.11, 0.18, 0.28, 0.45, 0.72, 1.15, 1.85)
_MEMORIES = (120, 480, 1900, 7700, 30_000)
_HABITS = np.array([(0, 1, False), *product(_DRIFTS, _MEMORIES, (False, True))]).T

# What is believed before the first reading.
_STEADY = 0.3  # the chance that the mean never moves
_MEDIAN_DRIFT = 0.7  # if it does, as a share of how far off centre it is expected to be
_DRIFT_DOUBT = 0.8  # the deviation of the drift's logarithm
# An upset moves the centre itself, and far. It lets a filter catch up at once, and is not forecast.
_UPSET, _UPSET_AT_START, _UPSET_RATE = 3.0, 0.02, 1e-6

# Real lots and tools keep to no habit exactly, and tend to change between shifts, just when plans
# are made. Forecasts keep their promises in simulation with this much more drift than was seen.
_CAUTION = 1.4

_NEGLIGIBLE = 1e-5
_JUMP_TIMES = (np.arange(4)[:, None] + 0.5) / 4


class FilterState(NamedTuple):
    """One habit, its chance, and where the mean is now if it is the true one."""

    chance: float
    drift: float
    memory: float
    is_sudden: float
    centre: float
    excursion: float
    centre_variance: float
    covariance: float
    excursion_variance: float


@dataclass(frozen=True)
class MeanForecast:
    """The average of the mean over some units to come, as a mixture of normal laws."""

    chances: Floats
    means: Floats
    variances: Floats
    smears: Floats  # the variance of the mean about that average, which widens the scatter

    @property
    def mean(self) -> float:
        return float(self.chances @ self.means)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.variances + (self.means - self.mean) ** 2))


def track(sizes: Floats, means: Floats, noises: Floats, off_centre: float) -> list[FilterState]:
    """From blocks of readings, oldest first: their sizes, means, and the means' variances."""
    drift = _HABITS[0]
    logs = np.log(_prior_chances(_MEDIAN_DRIFT * off_centre))
    centre, excursion, both = np.zeros((3, drift.size))
    of_centre, of_excursion = np.full(drift.size, off_centre**2), drift**2
    upset = np.array([[0], [0], [_UPSET**2]])
    for mean, noise, odds, kept, fresh in zip(means, noises, *_steps(sizes), strict=True):
        # Rows are what may have happened since the last block: nothing much, a jump, an upset.
        excursion, both = kept * excursion, kept * both
        of_centre, of_excursion = of_centre + upset, kept * kept * of_excursion + fresh
        with_centre, with_excursion = of_centre + both, of_excursion + both
        variance, miss = with_centre + with_excursion + noise, mean - centre - excursion
        pull = miss / variance
        scores = odds - (miss * pull + np.log(variance)) / 2
        total = np.logaddexp.reduce(scores)
        logs, weights = logs + total, np.exp(scores - total)
        # The three are merged into the one normal law that has their moments.
        centres, excursions = centre + with_centre * pull, excursion + with_excursion * pull
        centre, excursion = (weights * centres).sum(0), (weights * excursions).sum(0)
        centres, excursions = centres - centre, excursions - excursion
        of_centre = (weights * (of_centre - with_centre**2 / variance + centres**2)).sum(0)
        both = both - with_centre * with_excursion / variance + centres * excursions
        both = (weights * both).sum(0)
        of_excursion = of_excursion - with_excursion**2 / variance + excursions**2
        of_excursion = (weights * of_excursion).sum(0)
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    table = np.array([chances, *_HABITS, centre, excursion, of_centre, both, of_excursion])
    return [FilterState(*row) for row in table.T[chances > _NEGLIGIBLE].round(7).tolist()]


def forecast_mean(
    beliefs: Sequence[FilterState] | Floats, units: float, after: float = 0.0
) -> MeanForecast:
    """Over `units` that begin `after` so many others."""
    table = np.array(beliefs)
    table[:, FilterState._fields.index("drift")] *= _CAUTION
    is_sudden = table[:, FilterState._fields.index("is_sudden")] > 0
    parts = _gradual(table[~is_sudden].T, units, after), _sudden(table[is_sudden].T, units, after)
    chances, means, variances, smears = np.concatenate(parts, axis=1)
    return MeanForecast(chances / chances.sum(), means, np.maximum(variances, 1e-8), smears)


def drift_of(beliefs: Sequence[FilterState], units: int) -> tuple[float, float]:
    """The deviation of the mean within so many units, with its error.

    An excursion that lasts much longer cannot be told from an offset, and does not count.
    """
    chance, drift, memory = np.array(beliefs).T[:3]
    seen = drift * np.sqrt(1 - _lasting(units / memory))
    mean = float(np.average(seen, weights=chance))
    return mean, float(np.sqrt(np.average((seen - mean) ** 2, weights=chance)))


def _gradual(beliefs: Floats, units: float, after: float) -> Floats:
    chance, drift, memory, _, centre, excursion, of_centre, both, of_excursion = beliefs
    span = units / memory
    kept, lasting = np.exp(-after / memory) * -np.expm1(-span) / span, _lasting(span)
    variance = of_centre + 2 * kept * both + kept**2 * of_excursion + drift**2 * (lasting - kept**2)
    return np.array([chance, centre + kept * excursion, variance, drift**2 * (1 - lasting)])


def _sudden(beliefs: Floats, units: float, after: float) -> Floats:
    """The present lot lasts throughout, or ends at one of a few equally likely times."""
    chance, drift, memory, _, centre, excursion, of_centre, both, of_excursion = beliefs
    ends = -np.expm1(-(after + units) / memory)
    times = -memory * np.log1p(-ends * _JUMP_TIMES)
    kept = np.vstack([np.ones_like(ends), np.clip((times - after) / units, 0, 1)])
    chances = chance * np.vstack([1 - ends, np.broadcast_to(ends / len(times), times.shape)])
    rest = 1 - kept
    later = drift**2 * _lasting(rest * units / memory)
    variances = of_centre + 2 * kept * both + kept**2 * of_excursion + rest**2 * later
    smears = kept * rest * (excursion**2 + of_excursion + later) + rest * (drift**2 - later)
    return np.array([chances, centre + kept * excursion, variances, smears]).reshape(4, -1)


def _lasting(span: Floats) -> Floats:
    """The share of the excursions' variance that is left in their average over so many memories."""
    span = np.maximum(span, 1e-6)
    return np.asarray(np.minimum(2 * (span + np.expm1(-span)) / span**2, 1.0))


def _prior_chances(usual: float) -> Floats:
    moving = np.exp(-((np.log(_HABITS[0, 1:] / usual) / _DRIFT_DOUBT) ** 2) / 2)
    return np.array([_STEADY, *((1 - _STEADY) * moving / moving.sum() + 1e-12)])


def _steps(sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """By block, event and habit: its log chance, the excursion's share kept, and variance added."""
    drift, memory, is_sudden = _HABITS
    gaps = np.concatenate(([0], (sizes[1:] + sizes[:-1]) / 2))[:, None]
    fading = np.exp(-gaps / memory)
    jump = is_sudden * (1 - fading)
    upset = np.broadcast_to(np.where(gaps, _UPSET_RATE * gaps, _UPSET_AT_START), jump.shape)
    odds = np.stack([(1 - jump) * (1 - upset), jump * (1 - upset), upset], axis=1)
    calm = np.where(is_sudden, 1.0, fading)
    kept = np.stack([calm, np.zeros_like(calm), calm], axis=1)
    return np.log(np.maximum(odds, 1e-300)), kept, drift**2 * (1 - kept**2)
