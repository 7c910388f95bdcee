"""Process capability: Cp and Cpk from the scatter between neighbours, Pp and Ppk from all of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby

import numpy as np
from scipy.special import chdtri, ndtr

from chains.calc import Estimate
from chains.calc.distribution import Floats
from production.calc.process.fitting import looks_normal
from shimwright.core.faults import Refusal
from shimwright.core.sizes import Limits

FEWEST = 5
_LARGEST_SUBGROUP = 25  # beyond this it is a lot and not a sample, and a range says little


@dataclass(frozen=True)
class Scatter:
    """An estimate of σ, in the values' unit."""

    sigma: float
    freedom: float  # the degrees of freedom of a standard deviation that is as precise

    def index(self, value: float) -> Estimate:
        """A constant over σ, with its 95 % interval: value·√(χ²/df) at 2.5 % and at 97.5 %."""
        low, high = np.sqrt(chdtri(self.freedom, [0.975, 0.025]) / self.freedom).tolist()
        return Estimate(value, value * low, value * high)


@dataclass(frozen=True)
class Capability:
    """A capability study. Sizes are in the values' unit."""

    count: int
    mean: float
    within: Scatter
    overall: Scatter
    subgroups: int  # none if the scatter within is from moving ranges
    limits: Limits | None
    outside: int  # values
    is_normal: bool

    @property
    def indices(self) -> dict[str, Estimate | None]:
        """Cp = (max − min)/6σ and Cpk = min(max − mean, mean − min)/3σ, with σ within.

        Pp and Ppk are the same with σ overall. Cp and Pp need both limits.
        """
        return {
            "Cp": self._potential(self.within),
            "Cpk": self._actual(self.within),
            "Pp": self._potential(self.overall),
            "Ppk": self._actual(self.overall),
        }

    @property
    def share_outside(self) -> Estimate | None:
        return Estimate.of_share(self.outside, self.count) if self.limits else None

    def _potential(self, scatter: Scatter) -> Estimate | None:
        if not (self.limits and self.limits.width.is_finite() and scatter.sigma):
            return None
        return scatter.index(float(self.limits.width) / (6 * scatter.sigma))

    def _actual(self, scatter: Scatter) -> Estimate | None:
        if not (self.limits and scatter.sigma):
            return None
        room = min(self.mean - float(self.limits.min), float(self.limits.max) - self.mean)
        index = room / (3 * scatter.sigma)
        # Bissell's standard error.
        error = math.sqrt(1 / (9 * self.count) + index**2 / (2 * scatter.freedom))
        return Estimate.around(index, error)


def capability(values: Floats, limits: Limits | None, subgroups: Sequence[str] = ()) -> Capability:
    """Of `values` in the order made. Neighbours with one label in `subgroups` are one sample."""
    if values.size < FEWEST:
        raise Refusal(
            "Capability needs at least {least} values, and there are {size}.",
            code="too_few_for_capability",
            least=FEWEST,
            size=values.size,
        )
    samples = _samples(values, subgroups)
    low, high = (float(limits.min), float(limits.max)) if limits else (-math.inf, math.inf)
    return Capability(
        count=values.size,
        mean=float(values.mean()),
        within=_from_ranges(samples) if samples else _from_moving_ranges(values),
        overall=Scatter(float((values - values[0]).std(ddof=1)), values.size - 1),
        subgroups=len(samples),
        limits=limits,
        outside=int(np.count_nonzero((values < low) | (values > high))),
        is_normal=looks_normal(values),
    )


def _samples(values: Floats, labels: Sequence[str]) -> list[Floats]:
    """None, unless most values stand in samples of a useful size."""
    sizes = [len(list(run)) for _, run in groupby(labels)]
    runs = np.split(values, np.cumsum(sizes)[:-1]) if all(labels) and sizes else []
    samples = [run for run in runs if 2 <= run.size <= _LARGEST_SUBGROUP]
    return samples if 2 * sum(run.size for run in samples) > values.size else []


def _from_ranges(samples: Sequence[Floats]) -> Scatter:
    """R̄/d₂. Samples of unlike sizes are weighed by their precision."""
    d2, d3 = np.array([range_moments(sample.size) for sample in samples]).T
    weights = (d2 / d3) ** 2
    sigma = np.average([np.ptp(sample) for sample in samples] / d2, weights=weights)
    return Scatter(float(sigma), float(weights.sum()) / 2)


def _from_moving_ranges(values: Floats) -> Scatter:
    ranges = np.abs(np.diff(values))
    # Neighbouring differences share a value, so ρ = −1/2, and E|X||Y| = E|X|²·(√(1−ρ²) + ρ·asin ρ).
    # The variance and the covariance are both over the mean range².
    variance, covariance = math.pi / 2 - 1, math.sqrt(3) / 2 + math.pi / 12 - 1
    of_mean = (ranges.size * variance + 2 * (ranges.size - 1) * covariance) / ranges.size**2
    return Scatter(float(ranges.mean()) / range_moments(2)[0], 1 / (2 * of_mean))


@cache
def range_moments(size: int) -> tuple[float, float]:
    """d₂ and d₃: the mean and the deviation of the range of so many standard normal values.

    P(R ≤ r) = n·∫ φ(x)·(Φ(x + r) − Φ(x))ⁿ⁻¹ dx, by Gauss–Legendre quadrature.
    Then E R = ∫ P(R > r) dr, and E R² = 2·∫ r·P(R > r) dr.
    """
    nodes, weights = np.polynomial.legendre.leggauss(120)
    reach, half_range = 8, 7  # x is within ±8, and r from 0 to 14
    lowest, ranges = reach * nodes[:, None], half_range * (nodes + 1)
    density = np.exp(-(lowest**2) / 2) / math.sqrt(2 * math.pi)
    rest_within = (ndtr(lowest + ranges) - ndtr(lowest)) ** (size - 1)
    exceeded = 1 - reach * weights @ (size * density * rest_within)
    mean = half_range * weights @ exceeded
    square = 2 * half_range * weights @ (ranges * exceeded)
    return float(mean), math.sqrt(square - mean**2)
