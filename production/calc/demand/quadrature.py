"""From the forecasts of a mean and a spread to a grid of scenarios, each with its chance."""

import math

import numpy as np

from chains.calc.distribution import Floats
from production.calc.process.kalman_filter import MeanForecast

_UNLIKELY = 1e-9
_FEWEST_SHIFTS, _MOST_SHIFTS, _KNOTS = 25, 2001, 97
_SHIFT_GROWTH = 0.025  # in a mixture's long tails, the step is this share of the distance
_SPREAD_GROWTH = 0.3


def scenarios_of(
    mean: MeanForecast, log_spread: MeanForecast, fits: int
) -> tuple[Floats, Floats, Floats]:
    """Their means, spreads and chances, over so many fits.

    The means lie closer together than the readings of these units could tell apart.
    """
    step = 0.9 * math.exp(log_spread.mean) / math.sqrt(fits)
    shifts, chances, within = _grid(mean, step, _SHIFT_GROWTH, _FEWEST_SHIFTS)
    # The mean's movement widens the spread, by an amount that is as uncertain as it is large.
    doubt = float(chances @ (within / (within + math.exp(2 * log_spread.mean)) / 2)) ** 2
    logs, weights = np.array([log_spread.mean]), np.ones(1)
    if (variance := log_spread.variance + doubt) > 0:
        wider = MeanForecast(
            log_spread.chances, log_spread.means, log_spread.variances + doubt, log_spread.variances
        )
        logs, weights, _ = _grid(wider, max(step, math.sqrt(variance) / 2), _SPREAD_GROWTH, 5)
    chances = np.outer(weights, chances)
    spread, shift = np.nonzero(chances > _UNLIKELY)
    spreads = np.sqrt(np.exp(2 * logs)[spread] + within[shift])
    return shifts[shift], spreads, chances[spread, shift]


def _grid(
    forecast: MeanForecast, step: float, growth: float, fewest: int
) -> tuple[Floats, Floats, Floats]:
    """Values about a step apart, each with its chance, and the variance within the units."""
    kept = forecast.chances > 100 * _UNLIKELY
    chances, means = forecast.chances[kept], forecast.means[kept]
    variances = forecast.variances[kept]
    heights = chances / np.sqrt(variances)
    reach = np.sqrt(2 * variances * np.log(chances / _UNLIKELY))
    middle = means[np.argmax(heights)]
    step = min(step, float(chances @ (1 / variances)) ** -0.5)
    # Even on a scale of arsinh, which is linear near the middle. One bell has no long tails.
    growth = growth if chances.size > 1 else 1e-6
    ends = np.array([(means - reach).min(), (means + reach).max()])
    low, high = np.arcsinh((ends - middle) * growth / step)
    count = min(max(math.ceil((high - low) / growth), fewest), _MOST_SHIFTS)
    places = np.linspace(low, high, count)
    # A mixture's density is costly, and smooth.
    knots = np.linspace(low, high, _KNOTS) if count > _KNOTS and chances.size > 1 else places
    # −(x − mean)² / 2·variance, of every knot and component, is one product of matrices.
    polynomials = np.array([means**2, -2 * means, np.ones_like(means)]) / (-2 * variances)
    each = np.vander(middle + step / growth * np.sinh(knots), 3, increasing=True) @ polynomials
    np.exp(np.maximum(each, -200, out=each), out=each)
    density = each @ heights
    within = np.interp(places, knots, each @ (heights * forecast.within_variances[kept]) / density)
    weights = np.exp(np.interp(places, knots, np.log(density))) * np.cosh(places)
    return middle + step / growth * np.sinh(places), weights / weights.sum(), within
