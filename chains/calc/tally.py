"""Statistics of samples that merge exactly, and the confidence intervals that go with them."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import betaincinv

from chains.calc.distribution import Floats
from shimwright.core.compiled import compiled
from shimwright.core.sizes import Limits, exact

BINS = 240
REACH = 6.0  # the histogram spans this many scales either side of the centre
_FIXED_POINT = 2**40
_Z_95 = 1.959964


@dataclass(frozen=True)
class Tally:
    """Whole numbers only, so that sums are the same in any order and any grouping."""

    samples: int = 0
    undefined: int = 0
    below: int = 0
    above: int = 0
    powers: tuple[int, ...] = (0, 0, 0, 0)  # Σz to Σz⁴, in fixed point
    histogram: tuple[int, ...] = (0,) * (BINS + 2)  # the end bins hold whatever lies beyond

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            self.samples + other.samples,
            self.undefined + other.undefined,
            self.below + other.below,
            self.above + other.above,
            tuple(map(int.__add__, self.powers, other.powers)),
            tuple(map(int.__add__, self.histogram, other.histogram)),
        )

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Self:
        return cls(**stored | {key: tuple(stored[key]) for key in ("powers", "histogram")})


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95 % confidence interval."""

    value: float
    low: float
    high: float

    @classmethod
    def around(cls, value: float, standard_error: float) -> Self:
        """The normal interval, value ± 1.96 standard errors."""
        return cls(value, value - _Z_95 * standard_error, value + _Z_95 * standard_error)

    @classmethod
    def of_share(cls, hits: int, samples: int) -> Self:
        """Clopper and Pearson's interval, which holds for few hits and for none."""
        low = betaincinv(hits, samples - hits + 1, 0.025) if hits else 0.0
        high = betaincinv(hits + 1, samples - hits, 0.975) if hits < samples else 1.0
        return cls(hits / samples, float(low), float(high))

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    @property
    def interval(self) -> Limits:
        return Limits(exact(self.low), exact(self.high))


@dataclass(frozen=True)
class Scale:
    """The frame in which sizes are tallied: z = (size − centre) / spread."""

    centre: float
    spread: float
    required: Limits | None = None

    @property
    def edges(self) -> list[float]:
        return list((self.centre + self.spread * np.linspace(-REACH, REACH, BINS + 1)).tolist())

    def mean_and_sigma(self, tally: Tally) -> tuple[Estimate, Estimate]:
        """With standard errors σ/√n and √((μ₄ − σ⁴) / 4σ²n), which hold for any shape."""
        count = max(1, tally.samples - tally.undefined)
        m1, m2, m3, m4 = (total / _FIXED_POINT / count for total in tally.powers)
        variance = max(0.0, m2 - m1**2) * count / max(1, count - 1)
        fourth = m4 - 4 * m3 * m1 + 6 * m2 * m1**2 - 3 * m1**4
        sigma_variance = max(0.0, fourth - variance**2) / (4 * variance * count) if variance else 0
        sigma = self.spread * math.sqrt(variance)
        return (
            Estimate.around(self.centre + self.spread * m1, sigma / math.sqrt(count)),
            Estimate.around(sigma, self.spread * math.sqrt(sigma_variance)),
        )

    @property
    def required_z(self) -> tuple[float, float]:
        if self.required is None:
            return -math.inf, math.inf
        # A size exactly on its limit passes, whatever the rounding of floats made of it.
        grace = 1e-12 * max(1.0, abs(self.centre))
        low, high = float(self.required.min) - grace, float(self.required.max) + grace
        far = 1e30 * self.spread
        ends = np.clip([low - self.centre, high - self.centre], -far, far)
        return float(ends[0] / self.spread), float(ends[1] / self.spread)


class TallySheet:
    """Takes sizes block by block. `origin` is the scale's centre, counted as those sizes are."""

    def __init__(self, scale: Scale, origin: float) -> None:
        self._frame = (origin, 1 / scale.spread, *scale.required_z)
        self._powers, self._histogram = np.zeros(4), np.zeros(BINS + 2, dtype=np.int64)
        self._samples = self._below = self._above = 0

    def add(self, sizes: Floats) -> None:
        below, above = _count(sizes, *self._frame, self._powers, self._histogram)
        self._samples += sizes.size
        self._below += below
        self._above += above

    @property
    def total(self) -> Tally:
        histogram = tuple(self._histogram.tolist())
        powers = tuple(round(total * _FIXED_POINT) for total in self._powers.tolist())
        undefined = self._samples - sum(histogram)
        return Tally(self._samples, undefined, self._below, self._above, powers, histogram)


@compiled()
def _count(
    sizes: Floats,
    origin: float,
    per_spread: float,
    low: float,
    high: float,
    powers: Floats,
    histogram: NDArray[np.int64],
) -> tuple[int, int]:
    """Adds to the powers and the histogram, and gives the number of z below low and above high."""
    first = second = third = fourth = 0.0
    below = above = 0
    for n in range(sizes.size):
        z = (sizes[n] - origin) * per_spread
        if abs(z) < REACH:
            histogram[np.uint32(z * (BINS / (2 * REACH)) + (BINS / 2 + 1))] += 1
        elif math.isfinite(z):
            z = min(max(z, -1e60), 1e60)  # near a pole, the fourth power would overflow
            histogram[0 if z < 0 else BINS + 1] += 1
        else:
            continue
        square = z * z
        first += z
        second += square
        third += square * z
        fourth += square * square
        below += z < low
        above += z > high
    for power, total in enumerate((first, second, third, fourth)):
        powers[power] += total
    return below, above
