"""Demand whose shares are not known: it follows one of many scenarios, each with its chance."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial, reduce
from typing import Self

import numpy as np
from scipy.special import bdtrc, betainc, gammaln, ndtr

from chains.calc.distribution import Floats
from production.calc.demand.use import (
    MOST_COUNTS,
    Counts,
    Demand,
    Histogram,
    MultinomialPool,
    Pool,
    Usage,
    power_of_two,
    transform_of_sum,
)

_REACH, _MARGIN = 6.5, 8  # a scenario's count lies within so many σ of its mean, plus so many
_BLOCK, _AT_ONCE = 16, 128  # counts that share one exponential, and scenarios taken together
_MOST_EXACT = 6000  # scenarios times parts; beyond that, the bound stands for the exact chance
_CLASSES = 4096  # into which the counts fall, where there are too many to keep each
_REMEMBERED = 8  # quantities of each part, with their shortages
_MANY_FITS = 10**6  # beyond this, SciPy's `bdtrc` loses digits near the mean


@dataclass(frozen=True, eq=False)
class UncertainDemand(Demand):
    """A mixture of multinomials. `shares` are its mean, and `rows` gives some by scenario.

    All the rows of all the chains of a large product would not fit in memory.
    """

    chances: Floats
    rows: Callable[[Counts], Floats]
    is_estimated: bool = False  # the scenarios are themselves an approximation

    @staticmethod
    def of(demand: Demand) -> "UncertainDemand":
        """A demand whose shares are known has one scenario."""
        if isinstance(demand, UncertainDemand):
            return demand
        table = np.array([[share] for _, share in demand.shares])
        return UncertainDemand(demand.fits, demand.shares, np.ones(1), lambda rows: table[rows])

    def draws_of(self, part: str) -> Floats:
        """The chance that one position takes 1, 2… pieces of the part, each by scenario."""
        counts = np.array([pack.count(part) for pack, _ in self.shares])
        used = np.flatnonzero(counts)
        table = self.rows(used)
        return np.array([table[counts[used] == n + 1].sum(axis=0) for n in range(counts.max())])

    @property
    def room(self) -> float:
        counts = min(self.fits, MOST_COUNTS)
        return len(self.parts) * ((_REMEMBERED + 2) * self.chances.size + counts)

    @property
    def scatter(self) -> float:
        table = self.rows(np.arange(len(self.shares)))
        means, squares = table @ self.chances, table**2 @ self.chances
        variances = self.fits * (means - squares) + self.fits**2 * (squares - means**2)
        return float(np.sqrt(np.maximum(variances, 0)).sum())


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


class ScenarioPool(Pool):
    """Single shims of one chain, whose sizes run out together or apart as its mean moves.

    Within a scenario the sizes' risks are added, which is quick and close. `reached` is exact.
    """

    def __init__(self, demand: UncertainDemand) -> None:
        super().__init__([demand], UncertainUsage)
        self._demand = demand
        self._shares = np.array([demand.draws_of(part)[0] for part in self.parts]).clip(0, 1)
        self._shortage = lru_cache(_REMEMBERED * len(self.parts))(
            partial(_shortage, demand.fits, self._shares)
        )
        self.is_exact = not demand.is_estimated and self._shares.size <= _MOST_EXACT

    def chance(self, quantities: Counts) -> float:
        return float(np.maximum(1 - self._shortages(quantities).sum(0), 0) @ self._demand.chances)

    def chances_after(self, quantities: Counts, step: int) -> Floats:
        now = self._shortages(quantities)
        after = 1 - now.sum(0) + now - self._shortages(quantities + step)
        return np.asarray(np.maximum(after, 0) @ self._demand.chances)

    def reached(self, quantities: Counts) -> float:
        shortages, chances = self._shortages(quantities), self._demand.chances
        lasts = np.maximum(1 - shortages.sum(0), 0)
        if self.is_exact:
            for n in np.flatnonzero(chances * (1 - shortages.max(0) - lasts) > 1e-10):
                shares = zip(((p,) for p in self.parts), self._shares[:, n].tolist(), strict=True)
                pool = MultinomialPool(Demand(self._demand.fits, tuple(shares)))
                lasts[n] = pool.chance(quantities)
        return min(1.0, float(lasts @ chances))

    def _shortages(self, quantities: Counts) -> Floats:
        return np.array([self._shortage(*each) for each in enumerate(quantities.tolist())])


def _shortage(fits: int, table: Floats, part: int, quantity: int) -> Floats:
    """By scenario, the binomial chance of needing more than the quantity."""
    shares = table[part]
    if not 0 <= quantity < fits:
        return np.full(shares.size, float(quantity < 0))
    over = fits * shares - quantity
    shortage: Floats = (over > 0).astype(np.float64)
    near = np.abs(over) < _REACH * np.sqrt(fits * shares * (1 - shares)) + _MARGIN
    if fits > _MANY_FITS:
        shortage[near] = betainc(quantity + 1, fits - quantity, shares[near])
    else:
        shortage[near] = bdtrc(quantity, fits, shares[near])
    return shortage


class _Mixture:
    """One demand's count of one part. In each scenario it is a sum of `fits` like draws."""

    def __init__(self, fits: int, chances: Floats, draws: Floats) -> None:
        self._fits, self._chances, self._draws = fits, chances, draws
        pieces = np.arange(1, len(draws) + 1)
        self._means = pieces @ draws
        self._sigmas = np.sqrt(fits * np.maximum(pieces**2 @ draws - self._means**2, 0.0))
        self._reach = math.ceil(_REACH * self._sigmas.max()) + _MARGIN * len(draws)
        self._firsts = np.maximum((fits * self._means).astype(np.int64) - self._reach, 0)
        self.span = int(np.ptp(self._firsts)) + 2 * self._reach

    @classmethod
    def of(cls, demand: UncertainDemand, part: str) -> Self:
        """Scenarios that counting noise could not tell apart become one. The least use is first."""
        draws = demand.draws_of(part)
        used = np.minimum(np.arange(1, len(draws) + 1) / len(draws) @ draws, 1)
        # After the arcsine transform a count has a σ of about 1, whatever its share.
        scores = 2 * math.sqrt(demand.fits * len(draws)) * np.arcsin(np.sqrt(used))
        scores -= scores.min()
        cells = (scores / min(0.5, scores.max() / 30 + 1e-9)).astype(np.int64)
        chances = np.bincount(cells, demand.chances)
        sums = np.array([np.bincount(cells, demand.chances * row) for row in draws])
        kept = chances > 1e-12
        return cls(demand.fits, chances[kept] / chances[kept].sum(), sums[:, kept] / chances[kept])

    def exact(self) -> tuple[int, Floats]:
        """The least likely count, and the chance of each from there on."""
        first = int(self._firsts.min())
        some = (slice(n, n + _AT_ONCE) for n in range(0, self._chances.size, _AT_ONCE))
        mix = self._of_single_pieces if len(self._draws) == 1 else self._of_packs
        return first, mix(first, some)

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

    def _of_single_pieces(self, first: int, blocks: Iterable[slice]) -> Floats:
        firsts, width, end = self._firsts, 2 * self._reach, self._fits + 1
        mixed = np.zeros(min(first + self.span, end) - first)
        for some in blocks:
            counts = range(firsts[some][0], min(firsts[some][-1] + width, end))
            each = _binomials(self._fits, self._means[some], self._chances[some], counts)
            mixed[counts.start - first : counts.stop - first] += each
        return mixed

    def _of_packs(self, first: int, blocks: Iterable[slice]) -> Floats:
        """As in `Usage`, counts are taken modulo the length of a transform."""
        width = power_of_two(2 * self._reach)
        draws = np.column_stack([1 - self._draws.sum(axis=0), *self._draws])
        mixed = np.zeros(int(self._firsts.max()) + width - first)
        for some in blocks:
            indices = self._firsts[some, None] + np.arange(width)
            sums = np.fft.irfft(transform_of_sum(draws[some], self._fits, width), width)
            weighed = self._chances[some, None] * np.take_along_axis(sums, indices % width, axis=1)
            mixed += np.bincount((indices - first).ravel(), weighed.ravel(), mixed.size)
        return mixed


def _binomials(fits: int, shares: Floats, chances: Floats, counts: range) -> Floats:
    """The chance of each count, over these shares with these chances.

    From the first count of a block to the others, a share enters only by powers of its odds. So
    the sum over shares is one product of matrices, and needs few exponentials.
    """
    shares = np.clip(shares, 1e-13, 1 - 1e-13)
    log_odds, steps = np.log(shares / (1 - shares)), np.arange(_BLOCK)
    blocks = np.minimum(np.array(counts[::_BLOCK])[:, None] + steps, fits)
    ways = gammaln(fits + 1) - gammaln(blocks + 1) - gammaln(fits - blocks + 1)
    logs = ways[:, :1] + blocks[:, :1] * log_odds + fits * np.log1p(-shares)
    at_first = np.exp(logs, out=np.zeros_like(logs), where=logs > -690)
    summed = at_first @ (chances[:, None] * np.exp(log_odds[:, None] * steps))
    return np.asarray((summed * np.exp(ways - ways[:, :1])).ravel()[: len(counts)])


def _convolved(one: Floats, other: Floats) -> Floats:
    size = one.size + other.size - 1
    length = power_of_two(size + 1)
    return np.fft.irfft(np.fft.rfft(one, length) * np.fft.rfft(other, length), length)[:size]
