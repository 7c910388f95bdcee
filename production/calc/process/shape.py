"""The shape of a stack's scatter, apart from its mean and its spread."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from chains.calc import Distribution
from production.calc.demand.pieces import Floats

_SCORES = np.linspace(-5, 5, 81)
_TAIL = 4  # readings beyond the last quantile that is taken as measured


@dataclass(frozen=True)
class Shape:
    """A law of mean 0 and σ 1, by its quantiles at even normal scores. A normal law needs none."""

    quantiles: tuple[float, ...] = ()

    @classmethod
    def of(cls, distribution: Distribution) -> Self:
        if not distribution.sigma:
            return cls()
        sizes = np.linspace(*distribution.span, 4097)
        scores = ndtri(np.clip(distribution.cdf(sizes), 1e-12, 1 - 1e-12))
        quantiles = (np.interp(_SCORES, scores, sizes) - distribution.mean) / distribution.sigma
        return cls() if np.abs(quantiles - _SCORES).max() < 1e-3 else cls._rounded(quantiles)

    @property
    def is_about_normal(self) -> bool:
        return bool(np.abs(self.cdf(_SCORES) - ndtr(_SCORES)).max() < 0.003)

    def cdf(self, z: Floats) -> Floats:
        return np.asarray(ndtr(np.interp(z, self.quantiles, _SCORES) if self.quantiles else z))

    def from_score(self, z: Floats) -> Floats:
        return np.asarray(np.interp(z, _SCORES, self.quantiles)) if self.quantiles else z

    def towards(self, sample: Floats, weight: float) -> Self:
        """Moved this share of the way to the shape of a standardised sample."""
        reach = -float(ndtri(_TAIL / sample.size))
        ranks = ndtr([*np.clip(_SCORES, -reach, reach), -reach / 2, reach / 2]) * sample.size - 0.5
        *inner, low, high = np.interp(ranks, np.arange(sample.size), np.sort(sample))
        # Where the readings give out, each tail goes on as it was going.
        slopes = np.where(_SCORES < 0, low - inner[0], inner[-1] - high) / (reach / 2)
        measured = inner + slopes * (_SCORES - np.clip(_SCORES, -reach, reach))
        return self._rounded(weight * measured + (1 - weight) * np.array(self.quantiles or _SCORES))

    @classmethod
    def _rounded(cls, quantiles: Floats) -> Self:
        return cls(tuple(quantiles.round(5).tolist()))


@dataclass(frozen=True)
class Normality:
    skewness: float
    kurtosis: float  # the excess over a normal law's
    p_value: float  # the chance that normal readings would look as odd

    @classmethod
    def of(cls, sample: Floats) -> Self:
        """D'Agostino and Pearson's K² of a standardised sample. Rounding hardly moves it.

        SciPy has it too, but importing `scipy.stats` would double a command's time.
        """
        n, squares = sample.size, sample * sample
        skewness, fourth = float(squares @ sample) / n, float(squares @ squares) / n
        k2 = _skewness_score(skewness, n) ** 2 + _kurtosis_score(fourth, n) ** 2
        return cls(skewness, fourth - 3, math.exp(-k2 / 2))


def _skewness_score(skewness: float, n: int) -> float:
    y = skewness * math.sqrt((n + 1) * (n + 3) / (6 * (n - 2)))
    beta = 3 * (n * n + 27 * n - 70) * (n + 1) * (n + 3) / ((n - 2) * (n + 5) * (n + 7) * (n + 9))
    w2 = math.sqrt(2 * (beta - 1)) - 1
    return math.asinh(y * math.sqrt((w2 - 1) / 2)) / math.sqrt(math.log(w2) / 2)


def _kurtosis_score(fourth: float, n: int) -> float:
    variance = 24 * n * (n - 2) * (n - 3) / ((n + 1) ** 2 * (n + 3) * (n + 5))
    x = (fourth - 3 * (n - 1) / (n + 1)) / math.sqrt(variance)
    skew = 6 * (n * n - 5 * n + 2) / ((n + 7) * (n + 9))
    skew *= math.sqrt(6 * (n + 3) * (n + 5) / (n * (n - 2) * (n - 3)))
    a = 6 + 8 / skew * (2 / skew + math.sqrt(1 + 4 / skew**2))
    # Too flat a sample falls off the end of the approximation, and is as odd as can be.
    base = max(1 + x * math.sqrt(2 / (a - 4)), 1e-9)
    return (1 - 2 / (9 * a) - math.cbrt((1 - 2 / a) / base)) / math.sqrt(2 / (9 * a))
