"""The shape of a stack's scatter, apart from its mean and its spread."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtr, ndtri

from chains.calc import Distribution
from chains.calc.distribution import Floats
from chains.calc.link_distributions import BentNormal, LinkDistribution, Normal

_SCORES = np.linspace(-5, 5, 81)
_REACH, _STEPS_PER_SIGMA = 9, 512  # of a table of the CDF
_TAIL = 4  # readings beyond the last quantile that is taken as measured


@dataclass(frozen=True)
class StandardShape:
    """A distribution of mean 0 and σ 1, by its quantiles at even normal scores. Normal has none."""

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

    def tabulated_cdf(self, z: Floats) -> Floats:
        """Within 2e-7 of `cdf`, and 2e-5 of a tail, in a sixth of the time. It overwrites z."""
        shares, slopes = _table_of(self)
        z += _REACH
        z *= _STEPS_PER_SIGMA
        knots = z.clip(0, shares.size - 1, out=z).astype(np.intp)
        z -= knots
        z *= slopes.take(knots)
        z += shares.take(knots)
        return z

    @property
    def distribution(self) -> LinkDistribution:
        """To draw from."""
        if not self.quantiles:
            return Normal(0.0, 1.0)
        # Beyond its quantiles it has next to nothing, as in `cdf`.
        first, *_, last = self.quantiles
        return BentNormal((-6.0, *_SCORES.tolist(), 6.0), (first, *self.quantiles, last))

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


@lru_cache(maxsize=256)
def _table_of(shape: StandardShape) -> tuple[Floats, Floats]:
    shares = shape.cdf(np.linspace(-_REACH, _REACH, 2 * _REACH * _STEPS_PER_SIGMA + 1))
    return shares, np.diff(shares, append=shares[-1])


@dataclass(frozen=True)
class Normality:
    """D'Agostino and Pearson's K² test. A gauge's rounding hardly moves it."""

    skewness: float
    kurtosis: float  # the excess over a normal distribution's
    p_value: float

    @classmethod
    def of(cls, sample: Floats) -> Self:
        """Of at least 20 values with mean 0 and σ 1."""
        from scipy.stats import normaltest  # slow to import, and only readings need it

        p_value = float(normaltest(sample).pvalue)
        return cls(float(np.mean(sample**3)), float(np.mean(sample**4)) - 3, p_value)
