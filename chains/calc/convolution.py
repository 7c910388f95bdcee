"""The exact distribution of a weighted sum of independent sizes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chains.calc.distribution import Distribution, Floats
from chains.calc.link_distributions import Constant, Normal

_CELLS = 2**15


@dataclass(frozen=True)
class Scaled(Distribution):
    """offset + factor · X."""

    distribution: Distribution
    factor: float
    offset: float = 0.0

    @property
    def mean(self) -> float:
        return self.offset + self.factor * self.distribution.mean

    @property
    def sigma(self) -> float:
        return abs(self.factor) * self.distribution.sigma

    @property
    def span(self) -> tuple[float, float]:
        low, high = sorted(self.offset + self.factor * end for end in self.distribution.span)
        return low, high

    def cdf(self, x: ArrayLike) -> Floats:
        below = self.distribution.cdf if self.factor > 0 else self.distribution.sf
        return below(self._unscaled(x))

    def sf(self, x: ArrayLike) -> Floats:
        above = self.distribution.sf if self.factor > 0 else self.distribution.cdf
        return above(self._unscaled(x))

    def _unscaled(self, x: ArrayLike) -> Floats:
        return (np.asarray(x, dtype=np.float64) - self.offset) / self.factor


class Tabulated(Distribution):
    """A distribution given by the probability in each cell of a grid."""

    def __init__(self, edges: Floats, masses: Floats, mean: float, sigma: float) -> None:
        self._edges, self._mean, self._sigma = edges, mean, sigma
        # Each tail is summed from its own end, so that a small one keeps its digits.
        below = np.concatenate(([0.0], np.cumsum(masses)))
        above = np.concatenate((np.cumsum(masses[::-1])[::-1], [0.0]))
        self._below, self._above = below / below[-1], above / above[0]

    @property
    def mean(self) -> float:
        return self._mean

    @property
    def sigma(self) -> float:
        return self._sigma

    @property
    def span(self) -> tuple[float, float]:
        return float(self._edges[0]), float(self._edges[-1])

    def cdf(self, x: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(x, dtype=np.float64), self._edges, self._below))

    def sf(self, x: ArrayLike) -> Floats:
        return np.asarray(np.interp(np.asarray(x, dtype=np.float64), self._edges, self._above))


def weighted_sum(terms: Sequence[tuple[float, Distribution]], offset: float = 0.0) -> Distribution:
    """The distribution of offset + Σ factor·X: normal if all are, or else an FFT convolution."""
    mean = math.fsum([offset, *(factor * distribution.mean for factor, distribution in terms)])
    parts = _centred_parts(terms)
    if not parts:
        return Constant(mean)
    if len(parts) > 1:
        return _convolve(parts, mean)
    part = parts[0]
    if isinstance(part.distribution, Normal):
        return Normal(mean, part.sigma)
    return Scaled(part.distribution, part.factor, part.offset + mean)


def _centred_parts(terms: Sequence[tuple[float, Distribution]]) -> list[Scaled]:
    """The terms that scatter, each moved to a mean of 0, with the normal ones merged into one."""
    parts = [Scaled(x, factor, -factor * x.mean) for factor, x in terms if factor * x.sigma]
    normal = math.hypot(*(part.sigma for part in parts if isinstance(part.distribution, Normal)))
    others = [part for part in parts if not isinstance(part.distribution, Normal)]
    return [*others, Scaled(Normal(0.0, 1.0), normal)] if normal else others


def _convolve(parts: Sequence[Scaled], mean: float) -> Distribution:
    low = sum(part.span[0] for part in parts)
    high = sum(part.span[1] for part in parts)
    # Each part may spill into one more cell at either end, and the sum must not wrap round.
    step = (high - low) / (_CELLS - 2 * len(parts) - 1)
    spectrum = np.ones(_CELLS // 2 + 1, dtype=np.complex128)
    for part in parts:
        start, stop = round(part.span[0] / step), round(part.span[1] / step)
        masses = np.diff(part.cdf((np.arange(start, stop + 2) - 0.5) * step))
        spectrum *= np.fft.rfft(masses, _CELLS)
    masses = np.fft.irfft(spectrum, _CELLS)
    # The transform leaves noise near 1e-16 of the peak where the probability is really nil.
    masses[masses < 1e-15 * masses.max()] = 0.0
    filled = np.flatnonzero(masses)
    masses = masses[filled[0] : filled[-1] + 1]

    # Snapping each part to the grid added a little variance. The true moments are known.
    cells = np.arange(masses.size)
    centre = float(np.average(cells, weights=masses))
    spread = math.sqrt(np.average((cells - centre) ** 2, weights=masses) - 1 / 12)
    sigma = math.hypot(*(part.sigma for part in parts))
    edges = (np.arange(masses.size + 1) - 0.5 - centre) * (sigma / spread)
    return Tabulated(mean + np.clip(edges, low, high), masses, mean, sigma)
