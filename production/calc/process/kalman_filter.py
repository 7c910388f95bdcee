"""A bank of Kalman filters that follows a process's mean through its readings, and forecasts it.

Sizes are in the drawing's σ, from the drawing's mean, and time is counted in readings. The mean of
a block of readings is y = c + x + v: a centre c, an excursion x, and noise v of variance R. The
excursion has a standard deviation d, the drift, and a time constant τ. With φ = exp(−Δ/τ),

    x ← a·x + w,  Var w = d²·(1 − a²)

between blocks Δ apart. In a gradual model (AR(1): tools wear) a = φ. In a sudden one (lots change)
a = 1 with a chance of φ, and otherwise 0. Rarely the centre has a step change. For the state
s = (c, x) with covariance P, F = diag(1, a), Q the variances added, and H = (1, 1):

    predict   s ← F·s            P ← F·P·Fᵀ + Q
    update    e = y − H·s        S = H·P·Hᵀ + R       K = P·Hᵀ/S
              s ← s + K·e        P ← P − K·S·Kᵀ

Each step is made for no event, a new lot and a step change, and the three results are merged by
their moments (first-order generalised pseudo-Bayes). There is a filter for each d, τ and kind, and
each block multiplies its weight by the likelihood N(e; 0, S) (multiple-model adaptive estimation).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from chains.calc.distribution import Floats

_DRIFTS = (0.07, 0.11, 0.18, 0.28, 0.45, 0.72, 1.15, 1.85)
_TIME_CONSTANTS = (120, 480, 1900, 7700, 30_000)
_MODELS = np.array([(0, 1, False), *product(_DRIFTS, _TIME_CONSTANTS, (False, True))]).T

# The prior over the models.
_STEADY = 0.3  # the chance that the mean never moves
_MEDIAN_DRIFT = 0.7  # if it does, d is log-normal about this share of the centre's prior σ
_LOG_DRIFT_SIGMA = 0.8
# A step change lets a filter catch up at once. It is not forecast.
_STEP_SIGMA, _STEP_AT_START, _STEP_RATE = 3.0, 0.02, 1e-6

# Real lots and tools keep to no model exactly, and tend to change between shifts, just when plans
# are made. Forecasts keep their promises in simulation with this much more drift than was seen.
DRIFT_INFLATION = 1.4

_NEGLIGIBLE = 1e-5
_JUMP_TIMES = (np.arange(4)[:, None] + 0.5) / 4


class FilterState(NamedTuple):
    """One model, its posterior weight, and its filter's s and P."""

    chance: float
    drift: float
    time_constant: float
    is_sudden: float
    centre: float
    excursion: float
    centre_variance: float
    covariance: float
    excursion_variance: float


@dataclass(frozen=True)
class MeanForecast:
    """The average of the mean over some units to come, as a mixture of normal distributions."""

    chances: Floats
    means: Floats
    variances: Floats
    within_variances: Floats  # of the mean about that average, which widens the scatter

    @property
    def mean(self) -> float:
        return float(self.chances @ self.means)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.variances + (self.means - self.mean) ** 2))


def run_filters(
    sizes: Floats, means: Floats, noises: Floats, sigma: float, *, is_centre_known: bool = True
) -> list[FilterState]:
    """From blocks, oldest first: their sizes, y and R. `sigma` is the centre's prior σ."""
    drift = _MODELS[0]
    logs = np.log(_prior_chances(_MEDIAN_DRIFT * sigma))
    centre, excursion, pcx = np.zeros((3, drift.size))
    pcc, pxx = np.full(drift.size, (sigma if is_centre_known else _STEP_SIGMA) ** 2), drift**2
    qcc = np.array([[0], [0], [_STEP_SIGMA**2]])
    for mean, noise, log_prior, a, qxx in zip(means, noises, *_transitions(sizes), strict=True):
        # Predict. Columns are the models, and rows the three events.
        excursion = a * excursion
        pcc, pcx, pxx = pcc + qcc, a * pcx, a * a * pxx + qxx
        # Update. P·Hᵀ is (hc, hx).
        hc, hx = pcc + pcx, pxx + pcx
        innovation = mean - centre - excursion
        variance = hc + hx + noise
        scaled = innovation / variance
        centres, excursions = centre + hc * scaled, excursion + hx * scaled
        # Weigh the events, and the models.
        scores = log_prior - (innovation * scaled + np.log(variance)) / 2
        total = np.logaddexp.reduce(scores)
        logs, weights = logs + total, np.exp(scores - total)
        # Merge.
        centre, excursion = (weights * centres).sum(0), (weights * excursions).sum(0)
        dc, dx = centres - centre, excursions - excursion
        pcc = (weights * (pcc - hc**2 / variance + dc**2)).sum(0)
        pcx = (weights * (pcx - hc * hx / variance + dc * dx)).sum(0)
        pxx = (weights * (pxx - hx**2 / variance + dx**2)).sum(0)
    chances = np.exp(logs - np.logaddexp.reduce(logs))
    table = np.array([chances, *_MODELS, centre, excursion, pcc, pcx, pxx])
    return [FilterState(*row) for row in table.T[chances > _NEGLIGIBLE].round(7).tolist()]


def forecast_mean(
    states: Sequence[FilterState] | Floats, units: float, after: float = 0.0
) -> MeanForecast:
    """The predictive distribution, over `units` that begin `after` so many others."""
    table = np.array(states)
    table[:, FilterState._fields.index("drift")] *= DRIFT_INFLATION
    is_sudden = table[:, FilterState._fields.index("is_sudden")] > 0
    parts = _gradual(table[~is_sudden].T, units, after), _sudden(table[is_sudden].T, units, after)
    chances, means, variances, within = np.concatenate(parts, axis=1)
    return MeanForecast(chances / chances.sum(), means, np.maximum(variances, 1e-8), within)


def drift_of(states: Sequence[FilterState], units: int) -> tuple[float, float]:
    """The standard deviation of the mean within so many units, and its standard error.

    An excursion that lasts much longer cannot be told from an offset, and does not count.
    """
    chance, drift, tau = np.array(states).T[:3]
    seen = drift * np.sqrt(1 - _variance_of_average(units / tau))
    mean = float(np.average(seen, weights=chance))
    return mean, float(np.sqrt(np.average((seen - mean) ** 2, weights=chance)))


def _gradual(states: Floats, units: float, after: float) -> Floats:
    chance, drift, tau, _, centre, excursion, pcc, pcx, pxx = states
    span = units / tau
    kept = np.exp(-after / tau) * -np.expm1(-span) / span  # φ, averaged over the units
    of_average = _variance_of_average(span)
    variance = pcc + 2 * kept * pcx + kept**2 * pxx + drift**2 * (of_average - kept**2)
    return np.array([chance, centre + kept * excursion, variance, drift**2 * (1 - of_average)])


def _sudden(states: Floats, units: float, after: float) -> Floats:
    """The present lot lasts throughout, or ends at one of a few equally likely times.

    If it serves a share k of the units, their mean is c + k·x, with a variance of
    Pcc + 2k·Pcx + k²·Pxx + (1 − k)²·V, where V is that of the later lots' average excursion.
    """
    chance, drift, tau, _, centre, excursion, pcc, pcx, pxx = states
    ends = -np.expm1(-(after + units) / tau)
    times = -tau * np.log1p(-ends * _JUMP_TIMES)
    kept = np.vstack([np.ones_like(ends), np.clip((times - after) / units, 0, 1)])
    chances = chance * np.vstack([1 - ends, np.broadcast_to(ends / len(times), times.shape)])
    rest = 1 - kept
    later = drift**2 * _variance_of_average(rest * units / tau)
    variances = pcc + 2 * kept * pcx + kept**2 * pxx + rest**2 * later
    within = kept * rest * (excursion**2 + pxx + later) + rest * (drift**2 - later)
    return np.array([chances, centre + kept * excursion, variances, within]).reshape(4, -1)


def _variance_of_average(span: Floats) -> Floats:
    """Of an excursion over a time of span·τ, as a share of d²: 2·(span − 1 + e^−span)/span²."""
    span = np.maximum(span, 1e-6)
    return np.asarray(np.minimum(2 * (span + np.expm1(-span)) / span**2, 1.0))


def _prior_chances(usual: float) -> Floats:
    moving = np.exp(-((np.log(_MODELS[0, 1:] / usual) / _LOG_DRIFT_SIGMA) ** 2) / 2)
    return np.array([_STEADY, *((1 - _STEADY) * moving / moving.sum() + 1e-12)])


def _transitions(sizes: Floats) -> tuple[Floats, Floats, Floats]:
    """By block, event and model: the logarithm of the event's chance, a, and Var w."""
    drift, tau, is_sudden = _MODELS
    gaps = np.concatenate(([0], (sizes[1:] + sizes[:-1]) / 2))[:, None]
    phi = np.exp(-gaps / tau)
    new_lot = is_sudden * (1 - phi)
    step = np.broadcast_to(np.where(gaps, _STEP_RATE * gaps, _STEP_AT_START), new_lot.shape)
    chances = np.stack([(1 - new_lot) * (1 - step), new_lot * (1 - step), step], axis=1)
    same_lot = np.where(is_sudden, 1.0, phi)
    a = np.stack([same_lot, np.zeros_like(same_lot), same_lot], axis=1)
    return np.log(np.maximum(chances, 1e-300)), a, drift**2 * (1 - a**2)
