"""The distributions that a link can follow, in its own unit. Every method shares these."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erfcx, log_ndtr, ndtr, ndtri, ndtri_exp

from chains.calc.distribution import Distribution, Floats
from chains.calc.model import Link, Measured, Shape

# Beyond this many σ a normal tail holds less than 1e-15.
NORMAL_REACH = 8.0
# 99.73 % of a Rayleigh distribution lies within this many scales of its start.
RAYLEIGH_SPAN = 3.439
_RAYLEIGH_MEAN = math.sqrt(math.pi / 2)
_RAYLEIGH_SIGMA = math.sqrt(2 - math.pi / 2)


class LinkDistribution(Distribution):
    """One that can be drawn from. Monte Carlo draws from these, and never from a sum."""

    @abstractmethod
    def from_score(self, z: Floats) -> Floats:
        """The size that lies at the same quantile as the standard normal score z."""

    @property
    def standardised(self) -> tuple["LinkDistribution", float]:
        """One of the same shape and the factor to this one's scale, so that links share tables."""
        return self, 1.0


@dataclass(frozen=True)
class Constant(LinkDistribution):
    """An exact size."""

    value: float

    @property
    def mean(self) -> float:
        return self.value

    @property
    def sigma(self) -> float:
        return 0.0

    @property
    def span(self) -> tuple[float, float]:
        return self.value, self.value

    def cdf(self, x: ArrayLike) -> Floats:
        return np.asarray(_floats(x) >= self.value, dtype=np.float64)

    def from_score(self, z: Floats) -> Floats:
        return np.full_like(z, self.value)


@dataclass(frozen=True)
class Normal(LinkDistribution):
    """F(x) = Φ((x − centre) / scale)."""

    centre: float
    scale: float

    @property
    def mean(self) -> float:
        return self.centre

    @property
    def sigma(self) -> float:
        return self.scale

    @property
    def span(self) -> tuple[float, float]:
        return self.centre - NORMAL_REACH * self.scale, self.centre + NORMAL_REACH * self.scale

    def cdf(self, x: ArrayLike) -> Floats:
        return _floats(ndtr((_floats(x) - self.centre) / self.scale))

    def sf(self, x: ArrayLike) -> Floats:
        return _floats(ndtr((self.centre - _floats(x)) / self.scale))

    def from_score(self, z: Floats) -> Floats:
        return self.centre + self.scale * z

    @property
    def standardised(self) -> tuple[LinkDistribution, float]:
        return Normal(0.0, 1.0), self.scale


class _Integrated(LinkDistribution):
    """Its mean and σ come from one Gauss–Legendre quadrature."""

    @cached_property
    @abstractmethod
    def _moments(self) -> tuple[float, float]: ...

    @property
    def mean(self) -> float:
        return self._moments[0]

    @property
    def sigma(self) -> float:
        return self._moments[1]


@dataclass(frozen=True)
class TruncatedNormal(_Integrated):
    """A normal process whose parts are inspected: those outside low to high are thrown away."""

    centre: float
    scale: float
    low: float
    high: float

    @property
    def span(self) -> tuple[float, float]:
        mode = min(max(self.centre, self.low), self.high)
        reach = math.hypot(mode - self.centre, NORMAL_REACH * self.scale)
        return max(self.low, self.centre - reach), min(self.high, self.centre + reach)

    def cdf(self, x: ArrayLike) -> Floats:
        first, last = self._tail(self.low), self._tail(self.high)
        return (self._tail(np.clip(_floats(x), self.low, self.high)) - first) / (last - first)

    def from_score(self, z: Floats) -> Floats:
        below, above = ndtr(self._cuts[0]), ndtr(-self._cuts[1])
        if (kept := 1 - below - above) > 0.5:
            tail = np.where(z < 0, below, above) + kept * ndtr(-np.abs(z))
            sizes = self.centre + self.scale * np.where(z < 0, 1.0, -1.0) * ndtri(tail)
            return _floats(np.clip(sizes, self.low, self.high))
        # In logarithms and on the parent's lower side, where a far tail keeps its digits.
        side = 1.0 if self.centre >= (self.low + self.high) / 2 else -1.0
        ends = sorted(side * (end - self.centre) / self.scale for end in (self.low, self.high))
        first, last = log_ndtr(ends)
        share = np.logaddexp(first + log_ndtr(-side * z), last + log_ndtr(side * z))
        sizes = self.centre + side * self.scale * ndtri_exp(np.minimum(share, 0.0))
        return _floats(np.clip(sizes, self.low, self.high))

    @property
    def standardised(self) -> tuple[LinkDistribution, float]:
        low, high = (float(f"{score:.13g}") for score in self._cuts)
        return TruncatedNormal(0.0, 1.0, low, high), self.scale

    @property
    def _cuts(self) -> tuple[float, float]:
        return (self.low - self.centre) / self.scale, (self.high - self.centre) / self.scale

    def _tail(self, x: ArrayLike) -> Floats:
        """The parent's smaller tail, up to a factor that keeps it from underflowing."""
        side = 1.0 if self.centre >= (self.low + self.high) / 2 else -1.0
        z = side * (self.centre - _floats(x)) / self.scale
        nearest = side * (self.centre - (self.high if side > 0 else self.low)) / self.scale
        if nearest < 5:
            return _floats(ndtr(-z))
        return _floats(erfcx(z / math.sqrt(2)) * np.exp((nearest**2 - z**2) / 2))

    @cached_property
    def _moments(self) -> tuple[float, float]:
        # The closed form cancels badly when the cut is narrow or far out; quadrature never does.
        nodes, weights = _LEGENDRE
        low, high = self.span
        middle, offsets = (low + high) / 2, nodes * (high - low) / 2
        exponent = -(((middle - self.centre + offsets) / self.scale) ** 2) / 2
        density = weights * np.exp(exponent - exponent.max())
        shift = float(np.average(offsets, weights=density))
        return middle + shift, math.sqrt(np.average((offsets - shift) ** 2, weights=density))


@dataclass(frozen=True)
class _Symmetric(LinkDistribution):
    centre: float
    half_width: float

    @property
    def mean(self) -> float:
        return self.centre

    @property
    def span(self) -> tuple[float, float]:
        return self.centre - self.half_width, self.centre + self.half_width

    @property
    def standardised(self) -> tuple[LinkDistribution, float]:
        return type(self)(0.0, 1.0), self.half_width

    def _position(self, x: ArrayLike) -> Floats:
        return np.clip((_floats(x) - self.centre) / self.half_width, -1.0, 1.0)


class Uniform(_Symmetric):
    """Flat over centre ± half_width, so that σ = T/√12."""

    @property
    def sigma(self) -> float:
        return self.half_width / math.sqrt(3)

    def cdf(self, x: ArrayLike) -> Floats:
        return (1 + self._position(x)) / 2

    def from_score(self, z: Floats) -> Floats:
        return self.centre + self.half_width * (2 * _floats(ndtr(z)) - 1)


class Triangular(_Symmetric):
    """Simpson's distribution over centre ± half_width, so that σ = T/√24."""

    @property
    def sigma(self) -> float:
        return self.half_width / math.sqrt(6)

    def cdf(self, x: ArrayLike) -> Floats:
        position = self._position(x)
        return 0.5 + position * (1 - np.abs(position) / 2)

    def from_score(self, z: Floats) -> Floats:
        reach = 1 - np.sqrt(2 * ndtr(-np.abs(z)))
        return _floats(self.centre + self.half_width * np.copysign(reach, z))


@dataclass(frozen=True)
class Rayleigh(LinkDistribution):
    """F(x) = 1 − exp(−(x − start)² / 2·scale²), as of run-out or eccentricity."""

    start: float
    scale: float

    @property
    def mean(self) -> float:
        return self.start + _RAYLEIGH_MEAN * self.scale

    @property
    def sigma(self) -> float:
        return _RAYLEIGH_SIGMA * self.scale

    @property
    def span(self) -> tuple[float, float]:
        return self.start, self.start + 8.5 * self.scale

    def cdf(self, x: ArrayLike) -> Floats:
        return -np.expm1(-(np.maximum((_floats(x) - self.start) / self.scale, 0.0) ** 2) / 2)

    def from_score(self, z: Floats) -> Floats:
        return _floats(self.start + self.scale * np.sqrt(-2 * log_ndtr(-z)))

    @property
    def standardised(self) -> tuple[LinkDistribution, float]:
        return Rayleigh(0.0, 1.0), self.scale


@dataclass(frozen=True)
class BentNormal(_Integrated):
    """Straight between its points on normal probability paper, and beyond the outer ones."""

    scores: tuple[float, ...]
    sizes: tuple[float, ...]

    @property
    def span(self) -> tuple[float, float]:
        sizes = self._points[1]
        return float(sizes[0]), float(sizes[-1])

    def cdf(self, x: ArrayLike) -> Floats:
        return _floats(ndtr(self._score(x)))

    def sf(self, x: ArrayLike) -> Floats:
        return _floats(ndtr(-self._score(x)))

    def from_score(self, z: Floats) -> Floats:
        return _floats(np.interp(z, *self._points))

    def _score(self, x: ArrayLike) -> Floats:
        scores, sizes = self._points
        return _floats(np.interp(_floats(x), sizes, scores, -np.inf, np.inf))

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        z, x = np.array(self.scores), np.array(self.sizes)
        slopes = np.diff(x) / np.diff(z)
        low = x[0] - slopes[0] * (NORMAL_REACH + z[0])
        high = x[-1] + slopes[-1] * (NORMAL_REACH - z[-1])
        return np.r_[-NORMAL_REACH, z, NORMAL_REACH], np.r_[low, x, high]

    @cached_property
    def _moments(self) -> tuple[float, float]:
        nodes, weights = _LEGENDRE
        ends = self._points[0][:, None]
        halves = np.diff(ends, axis=0) / 2
        scores = ends[:-1] + halves * (1 + nodes)
        sizes, density = self.from_score(scores), halves * weights * np.exp(-(scores**2) / 2)
        mean = float(np.average(sizes, weights=density))
        return mean, math.sqrt(np.average((sizes - mean) ** 2, weights=density))


def measured_distribution(measured: Measured, origin: float = 0.0) -> LinkDistribution:
    """Of the size less `origin`. Two points make a straight line, which is normal."""
    scores, sizes = measured.scores, tuple(size - origin for size in measured.sizes)
    if len(scores) > 2:
        return BentNormal(scores, sizes)
    sigma = (sizes[1] - sizes[0]) / (scores[1] - scores[0])
    return Normal(sizes[0] - sigma * scores[0], sigma)


def deviation_distribution(link: Link) -> LinkDistribution:
    """Of the link's deviation from its nominal. With no σ or Cp, it fills the tolerance."""
    if link.measured:
        return measured_distribution(link.measured, float(link.nominal))
    low, high, tolerance = float(link.lower), float(link.upper), float(link.tolerance)
    mean = None if link.mean is None else float(link.mean - link.nominal)
    centre = float(link.limits.middle - link.nominal) if mean is None else mean
    sigma = _process_sigma(link)
    if sigma == 0 or (sigma is None and not tolerance):
        return Constant(centre)
    match link.distribution:
        case Shape.NORMAL:
            return Normal(centre, sigma or tolerance / 6)
        case Shape.TRUNCATED_NORMAL if not tolerance:
            return Constant(low)
        case Shape.TRUNCATED_NORMAL:
            return TruncatedNormal(centre, sigma or tolerance / 6, low, high)
        case Shape.UNIFORM:
            return Uniform(centre, sigma * math.sqrt(3) if sigma else tolerance / 2)
        case Shape.TRIANGULAR:
            return Triangular(centre, sigma * math.sqrt(6) if sigma else tolerance / 2)
        case Shape.RAYLEIGH:
            scale = sigma / _RAYLEIGH_SIGMA if sigma else tolerance / RAYLEIGH_SPAN
            return Rayleigh(low if mean is None else mean - _RAYLEIGH_MEAN * scale, scale)


def _process_sigma(link: Link) -> float | None:
    if link.sigma is not None:
        return float(link.sigma)
    return None if link.cp is None else float(link.tolerance / (6 * link.cp))


def _floats(x: ArrayLike) -> Floats:
    return np.asarray(x, dtype=np.float64)


_LEGENDRE = np.polynomial.legendre.leggauss(64)
