"""From measured values to a distribution: normal, unless the values say that it is not."""

import math

import numpy as np
from scipy.special import ndtr

from chains.calc import Measured
from chains.calc.distribution import Floats
from chains.calc.link_distributions import measured_distribution
from compensators.calc import Gauge
from production.calc.process.shape import Normality
from shimwright.core.faults import Refusal

FEWEST = 50  # values; with these, σ is known to a fifth either way
_SIGNIFICANCE = 0.01
_BEYOND = 5  # values beyond the outermost point of a shape, at least


def looks_normal(values: Floats) -> bool:
    """Unless the test of normality rejects that at 1 %. It needs 20 values."""
    if values.size < 20 or not np.ptp(values):
        return True
    return Normality.of((values - values.mean()) / values.std()).p_value >= _SIGNIFICANCE


def fitted(values: Floats, gauge: Gauge | None = None) -> Measured:
    """A distribution in the values' unit, with their mean and their variance less the gauge's.

    If they are not normal, it is piecewise linear between their quantiles on a normal plot.
    """
    if values.size < FEWEST:
        raise Refusal(
            "A distribution needs at least {least} values, and there are {size}.",
            code="too_few_for_distribution",
            least=FEWEST,
            size=values.size,
        )
    variance = float((values - values[0]).var(ddof=1))
    if not variance:
        raise Refusal(
            "The values are all the same, so they show no distribution.", code="values_all_equal"
        )
    own = variance - _variance_of(gauge)
    if own < variance / 4:
        raise Refusal(
            "The values scatter hardly more than the gauge does by itself.",
            code="scatter_is_the_gauges",
        )
    shape = Measured((-1.0, 1.0), (-1.0, 1.0), values.size)
    if not looks_normal(values):
        shape = _shape_of(values)
    distribution = measured_distribution(shape)
    factor = math.sqrt(own) / distribution.sigma
    return shape.scaled(factor, float(values.mean()) - factor * distribution.mean)


def _variance_of(gauge: Gauge | None) -> float:
    if gauge is None:
        return 0.0
    error = gauge.error_distribution.sigma if gauge.error_distribution else 0
    return float(gauge.resolution) ** 2 / 12 + error**2


def _shape_of(values: Floats) -> Measured:
    """The quantiles at every half σ, as far out as the values reach."""
    scores = np.arange(-3.0, 3.1, 0.5)
    scores = scores[values.size * ndtr(-np.abs(scores)) >= _BEYOND]
    # The outer stretches are longer, since their slopes also draw the tails.
    scores = np.delete(scores, [1, -2])
    # Equal values are spread over the step that the gauge rounded them to.
    distinct, counts = np.unique(values, return_counts=True)
    half = np.diff(distinct).min() * 0.499
    below = np.concatenate(([0], np.cumsum(counts))) / values.size
    shares = np.column_stack([below[:-1], below[1:]]).ravel()
    edges = np.column_stack([distinct - half, distinct + half]).ravel()
    sizes = (np.interp(ndtr(scores), shares, edges) - values.mean()) / values.std()
    sizes += 1e-6 * scores  # so that they rise even through a spike of equal values
    return Measured(tuple(scores.tolist()), tuple(sizes.tolist()), values.size)
