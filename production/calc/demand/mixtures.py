"""The distribution of one part's use, where the shares are a mixture of scenarios."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Self

import numpy as np
from scipy.special import ndtr

from chains.calc.distribution import Floats
from production.calc.demand.scenarios import MARGIN, REACH, UncertainDemand
from production.calc.demand.use import (
    MOST_COUNTS,
    Demand,
    Histogram,
    Usage,
    power_of_two,
    transform_of_sum,
)
from shimwright.core.compiled import compiled

_AT_ONCE = 128  # scenarios that are transformed together
_CLASSES = 4096  # into which the counts fall, where there are too many to keep each
_NEGLIGIBLE = 1e-16


class UncertainUsage(Usage):
    """The pieces of one part, averaged over scenarios. Demands move independently of each other."""

    _most_kept = MOST_COUNTS

    def _distribution(self, part: str, demands: Sequence[Demand]) -> Histogram:
        users = (UncertainDemand.of(d) for d in demands if d.fits and part in d.parts)
        own = [_Mixture.of(demand, part) for demand in users]
        if not own:
            return Histogram(0, 1, np.ones(1))
        widest = max(mixture.span for mixture in own)
        is_wide = widest > MOST_COUNTS or sum(mixture.span for mixture in own) > 4 * MOST_COUNTS
        step = math.ceil(widest / _CLASSES) if is_wide else 1
        each = [mixture.in_classes(step) if is_wide else mixture.exact() for mixture in own]
        firsts, chances = zip(*each, strict=True)
        return Histogram(sum(firsts) + step // 2, step, reduce(_convolved, chances))


def merged_scenarios(demand: UncertainDemand, part: str, fits: int) -> tuple[Floats, Floats]:
    """Those that so many fits could not tell apart become one: their chances, and the part's draws.

    The least use is first.
    """
    draws = demand.draws_of(part)
    used = draws[0] if len(draws) == 1 else np.arange(1, len(draws) + 1) / len(draws) @ draws
    # After the arcsine transform a count has a σ of about 1, whatever its share.
    scores = 2 * math.sqrt(fits * len(draws)) * np.arcsin(np.sqrt(np.minimum(used, 1)))
    return _merged(scores, demand.chances, draws)


class _Mixture:
    """One demand's count of one part. In each scenario it is a sum of `fits` like draws."""

    def __init__(self, fits: int, chances: Floats, draws: Floats) -> None:
        self._fits, self._chances, self._draws = fits, chances, draws
        pieces = np.arange(1, len(draws) + 1)
        self._means = pieces @ draws
        self._sigmas = np.sqrt(fits * np.maximum(pieces**2 @ draws - self._means**2, 0.0))
        self._reach = math.ceil(REACH * self._sigmas.max()) + MARGIN * len(draws)
        self._firsts = np.maximum((fits * self._means).astype(np.int64) - self._reach, 0)
        self.span = int(self._firsts[-1] - self._firsts[0]) + 2 * self._reach

    @classmethod
    def of(cls, demand: UncertainDemand, part: str) -> Self:
        return cls(demand.fits, *merged_scenarios(demand, part, demand.fits))

    def exact(self) -> tuple[int, Floats]:
        """The least likely count, and the chance of each from there on."""
        first = int(self._firsts[0])
        if len(self._draws) > 1:
            return first, self._of_packs(first)
        end = min(first + self.span, self._fits + 1)
        return first, _binomials(self._fits, self._means, self._chances, first, end)

    def in_classes(self, step: int) -> tuple[int, Floats]:
        """The middle of the first class of `step` counts, and the chance of each class.

        This is for so many fits that the count of a scenario is as good as normal.
        """
        means = self._fits * self._means
        indices = self._firsts[:, None] // step + np.arange(2 * self._reach // step + 3)
        scores = ((indices + 0.5) * step - means[:, None]) / np.maximum(self._sigmas, 1e-9)[:, None]
        each = self._chances[:, None] * np.diff(ndtr(scores), prepend=0.0)
        chances = np.asarray(
            np.bincount((indices - indices.min()).ravel(), each.ravel()), np.float64
        )
        # The classes are moved so as to keep the mean, or rounding would add up over many demands.
        first = self._chances @ means - step * chances @ np.arange(chances.size)
        return round(float(first)), chances

    def _of_packs(self, first: int) -> Floats:
        """As in `Usage`, counts are taken modulo the length of a transform."""
        width = power_of_two(2 * self._reach)
        draws = np.column_stack([1 - self._draws.sum(axis=0), *self._draws])
        mixed = np.zeros(int(self._firsts.max()) + width - first)
        for some in (slice(n, n + _AT_ONCE) for n in range(0, self._chances.size, _AT_ONCE)):
            indices = self._firsts[some, None] + np.arange(width)
            sums = np.fft.irfft(transform_of_sum(draws[some], self._fits, width), width)
            weighed = self._chances[some, None] * np.take_along_axis(sums, indices % width, axis=1)
            mixed += np.bincount((indices - first).ravel(), weighed.ravel(), mixed.size)
        return mixed


@compiled()
def _merged(scores: Floats, chances: Floats, draws: Floats) -> tuple[Floats, Floats]:
    """The chances and mean draws of the scenarios in each narrow class of scores, lowest first."""
    lowest, reach = scores.min(), scores.max() - scores.min()
    per_score = 1 / min(0.5, reach / 30 + 1e-9)
    sums = np.zeros((1 + len(draws), int(reach * per_score) + 1))
    for scenario in range(scores.size):
        cell = int((scores[scenario] - lowest) * per_score)
        sums[0, cell] += chances[scenario]
        for row in range(len(draws)):
            sums[1 + row, cell] += chances[scenario] * draws[row, scenario]
    kept = 0
    for cell in range(sums.shape[1]):
        if sums[0, cell] > 1e-12:
            sums[0, kept] = sums[0, cell]
            for row in range(1, len(sums)):
                sums[row, kept] = sums[row, cell] / sums[0, kept]
            kept += 1
    return sums[0, :kept] / sums[0, :kept].sum(), sums[1:, :kept].copy()


@compiled()
def _binomials(fits: int, shares: Floats, chances: Floats, first: int, end: int) -> Floats:
    """The chance of each count from `first` to before `end`, over shares with these chances.

    Each goes from its mode outwards, by P(k + 1) / P(k) = p/(1 − p) · (n − k)/(k + 1).
    """
    mixed, up, down = np.zeros(end - first), np.empty(end - first), np.empty(end - first)
    for n in range(end - first):
        up[n] = (fits - first - n) / (first + n + 1)
        down[n] = 1 / up[n]
    for scenario in range(shares.size):
        share = min(max(shares[scenario], 1e-13), 1 - 1e-13)
        odds, mode = share / (1 - share), min(int((fits + 1) * share), end - 1)
        ways = math.lgamma(fits + 1) - math.lgamma(mode + 1) - math.lgamma(fits - mode + 1)
        at_mode = chances[scenario] * math.exp(
            ways + mode * math.log(odds) + fits * math.log1p(-share)
        )
        mixed[mode - first] += at_mode
        chance, n = at_mode, mode - first
        while n + 1 < mixed.size and chance > _NEGLIGIBLE:
            chance *= odds * up[np.uint32(n)]
            n += 1
            mixed[np.uint32(n)] += chance
        chance, n = at_mode, mode - first
        while n > 0 and chance > _NEGLIGIBLE:
            n -= 1
            chance *= down[np.uint32(n)] * (1 / odds)
            mixed[np.uint32(n)] += chance
    return mixed


def _convolved(one: Floats, other: Floats) -> Floats:
    size = one.size + other.size - 1
    length = power_of_two(size + 1)
    return np.fft.irfft(np.fft.rfft(one, length) * np.fft.rfft(other, length), length)[:size]
