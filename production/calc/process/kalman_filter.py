"""A bank of Kalman filters that follows the mean of a series, and forecasts it.

One bank follows the readings, in the drawing's σ from the drawing's mean, and another the logarithm
of their spread. Time is counted in readings. The mean of a block of the series is y = c + x + v: a
centre c, an excursion x, and noise v of variance R. The excursion has a standard deviation d, the
drift, and a time constant τ. With φ = exp(−Δ/τ),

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
from typing import NamedTuple, Self

import numpy as np

from chains.calc.distribution import Floats

_DRIFTS = (0.07, 0.11, 0.18, 0.28, 0.45, 0.72, 1.15, 1.85)
_TIME_CONSTANTS = (120, 480, 1900, 7700, 30_000)
_MODELS = np.array([(0, 1, False), *product(_DRIFTS, _TIME_CONSTANTS, (False, True))]).T
# Lots are a commoner cause than wear, and an excursion that lasts for months is a rare one.
_KIND_WEIGHTS = np.where(_MODELS[2], 2, 1) * np.where(_MODELS[1] > 5000, 0.5, 1)

# A step change lets a filter catch up at once. It is not forecast.
UNKNOWN = 3.0  # the σ of a step, and of a centre that nothing is known of
_STEP_AT_START, _STEP_RATE = 0.02, 1e-6

_NEGLIGIBLE = 1e-5
_JUMP_TIMES = (np.arange(4)[:, None] + 0.5) / 4


class Blocks(NamedTuple):
    """A series, oldest first: each block's readings, y and R."""

    sizes: Floats
    means: Floats
    noises: Floats


class ModelPrior(NamedTuple):
    """What is expected of a series before it is seen."""

    centre_sigma: float
    steady: float  # the chance that its mean never moves
    median_drift: float  # if it does, d is log-normal
    log_drift_sigma: float

    @property
    def chances(self) -> Floats:
        scores = np.log(_MODELS[0, 1:] / self.median_drift) / self.log_drift_sigma
        moving = np.exp(-(scores**2) / 2) * _KIND_WEIGHTS[1:]
        return np.array([self.steady, *((1 - self.steady) * moving / moving.sum() + 1e-12)])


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

    @classmethod
    def steady(cls, centre_variance: float) -> Self:
        """Of a mean that is about 0, and never moves."""
        return cls(1.0, 0.0, 1.0, 0.0, 0.0, 0.0, centre_variance, 0.0, 0.0)


@dataclass(frozen=True)
class MeanForecast:
    """The average of the mean over some units to come, as a mixture of normal distributions."""

    chances: Floats
    means: Floats
    variances: Floats
    within_variances: Floats  # of the mean about that average, which widens the scatter

    @classmethod
    def normal(cls, variance: float) -> Self:
        """About 0."""
        return cls(np.ones(1), np.zeros(1), np.array([variance]), np.zeros(1))

    @property
    def mean(self) -> float:
        return float(self.chances @ self.means)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.variances + (self.means - self.mean) ** 2))


def run_filters(blocks: Blocks, prior: ModelPrior) -> Floats:
    """The history of the bank: by a `FilterState`'s field, then by block, and then by model."""
    drift, logs = _MODELS[0], np.log(prior.chances)
    centre, excursion, pcx = np.zeros((3, drift.size))
    pcc, pxx = np.full(drift.size, prior.centre_sigma**2), drift**2
    qcc, history = np.array([[0], [0], [UNKNOWN**2]]), []
    steps = zip(blocks.means, blocks.noises, *_transitions(blocks.sizes), strict=True)
    for mean, noise, log_prior, a, qxx in steps:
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
        history.append((logs, *_MODELS, centre, excursion, pcc, pcx, pxx))
    table = np.array(history).transpose(1, 0, 2)
    table[0] = np.exp(table[0] - table[0].max(axis=1, keepdims=True))
    table[0] /= table[0].sum(axis=1, keepdims=True)
    return table


def last_states(history: Floats) -> tuple[FilterState, ...]:
    """Of the models that are still likely."""
    rows = history[:, -1].T
    return tuple(FilterState(*row) for row in rows[rows[:, 0] > _NEGLIGIBLE].round(7).tolist())


def past_forecasts(history: Floats, units: Floats) -> tuple[Floats, Floats]:
    """The mean and the variance that were forecast for so many units: by those, and by block."""
    chances, _, _, _, centre, excursion, pcc, pcx, pxx = history
    drift, tau, is_sudden = _MODELS
    span = units[:, None] / tau
    kept = -np.expm1(-span) / span  # the mean share of the excursion that lasts; and its square:
    square = np.where(is_sudden, 2 * (kept - np.exp(-span)) / span, kept**2)

    def summed(state: Floats | float, by_units: Floats) -> Floats:
        return np.asarray(by_units @ (chances * state).T)

    means = (chances * centre).sum(1) + summed(excursion, kept)
    squares = (chances * (pcc + centre**2)).sum(1) + summed(2 * (pcx + centre * excursion), kept)
    squares += summed(pxx + excursion**2, square)
    squares += summed(1.0, drift**2 * (_variance_of_average(span) - square))
    return means, squares - means**2


def forecast_mean(
    states: Sequence[FilterState] | Floats, units: float, after: float = 0.0
) -> MeanForecast:
    """The predictive distribution, over `units` that begin `after` so many others."""
    table = np.asarray(states)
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
