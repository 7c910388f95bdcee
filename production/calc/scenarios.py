"""Demand whose shares are not known: it follows one of many scenarios, each with its chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, reduce

import numpy as np
from scipy.special import bdtrc, gammaln

from production.calc.demand import (
    BoundedPool,
    Counts,
    Demand,
    Floats,
    MultinomialPool,
    Pool,
    Use,
    clusters_of,
    is_multinomial,
    power_of_two,
)

_REACH, _MARGIN = 6.5, 8  # a scenario's count lies within so many σ of its mean, plus so many
_BLOCK, _AT_ONCE = 16, 128  # counts that share one exponential, and scenarios taken together
_MOST_EXACT = 6000  # scenarios times parts; beyond that, the bound stands for the exact chance


@dataclass(frozen=True, eq=False)
class UncertainDemand(Demand):
    """`shares` give the expected use. `table` gives each of them by scenario."""

    chances: Floats
    table: Floats
    is_estimated: bool = False  # the scenarios are themselves an approximation

    def draws_of(self, part: str) -> Floats:
        """The chance that one position takes 1, 2… pieces of the part, each by scenario."""
        counts = np.array([pack.count(part) for pack, _ in self.shares])
        return np.array([self.table[counts == n + 1].sum(axis=0) for n in range(counts.max())])


class UncertainUse(Use):
    """The pieces of one part, averaged over scenarios. Demands move independently of each other."""

    def _distribution(self, part: str, demands: Sequence[Demand]) -> tuple[int, Floats]:
        own = [_uncertain(demand) for demand in demands if demand.fits and part in demand.parts]
        if not own:
            return 0, np.ones(1)
        firsts, chances = zip(*(_mixture(demand, part) for demand in own), strict=True)
        return sum(firsts), reduce(_convolved, chances)


class ScenarioPool(Pool):
    """Single shims of one chain, whose sizes run out together or apart as its mean moves.

    Within a scenario the sizes' risks are added, which is quick and close. `reached` is exact.
    """

    def __init__(self, demand: UncertainDemand) -> None:
        super().__init__([demand], UncertainUse)
        self._demand = demand
        self._shares = np.array([demand.draws_of(part)[0] for part in self.parts]).clip(0, 1)
        self._shortage = lru_cache(8 * len(self.parts))(self._shortage_of)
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

    def _shortage_of(self, part: int, quantity: int) -> Floats:
        fits, shares = self._demand.fits, self._shares[part]
        if not 0 <= quantity < fits:
            return np.full(shares.size, float(quantity < 0))
        over = fits * shares - quantity
        shortage: Floats = (over > 0).astype(np.float64)
        near = np.abs(over) < _REACH * np.sqrt(fits * shares * (1 - shares)) + _MARGIN
        shortage[near] = bdtrc(quantity, fits, shares[near])
        return shortage


def uncertain_pools(demands: Sequence[Demand]) -> list[Pool]:
    return [
        ScenarioPool(_uncertain(members[0]))
        if is_multinomial(members)
        else BoundedPool(members, UncertainUse)
        for members in clusters_of(demands)
    ]


def _uncertain(demand: Demand) -> UncertainDemand:
    if isinstance(demand, UncertainDemand):
        return demand
    table = np.array([[share] for _, share in demand.shares])
    return UncertainDemand(demand.fits, demand.shares, np.ones(1), table)


def _mixture(demand: UncertainDemand, part: str) -> tuple[int, Floats]:
    """The least likely count, and the chance of each from there on."""
    fits, (chances, draws) = demand.fits, _merged(demand, part)
    pieces = np.arange(1, len(draws) + 1)
    means = pieces @ draws
    sigma = math.sqrt(fits * max(0.0, (pieces**2 @ draws - means**2).max()))
    reach = math.ceil(_REACH * sigma) + _MARGIN * len(draws)
    firsts = np.maximum((fits * means).astype(np.int64) - reach, 0)
    first = int(firsts.min())
    if len(draws) == 1:
        mixed = np.zeros(min(int(firsts.max()) + 2 * reach, fits + 1) - first)
        for some in (slice(n, n + _AT_ONCE) for n in range(0, chances.size, _AT_ONCE)):
            counts = range(firsts[some][0], min(firsts[some][-1] + 2 * reach, fits + 1))
            each = _binomials(fits, means[some], chances[some], counts)
            mixed[counts.start - first : counts.stop - first] += each
        return first, mixed
    # As in `Use`, counts are taken modulo the length of a transform that spans the likely ones.
    width = power_of_two(2 * reach)
    spectra = np.fft.rfft(np.column_stack([1 - draws.sum(axis=0), *draws]), width)
    places = firsts[:, None] + np.arange(width)
    folded = np.take_along_axis(np.fft.irfft(spectra**fits, width), places % width, axis=1)
    weighed = np.bincount((places - first).ravel(), (chances[:, None] * folded).ravel())
    return first, np.asarray(weighed, np.float64)


def _merged(demand: UncertainDemand, part: str) -> tuple[Floats, Floats]:
    """Scenarios that counting noise could not tell apart are taken as one. The least use first."""
    draws = demand.draws_of(part)
    used = np.minimum(np.arange(1, len(draws) + 1) / len(draws) @ draws, 1)
    # On this scale the noise of a count has a σ of about 1, whatever its share.
    places = 2 * math.sqrt(demand.fits * len(draws)) * np.arcsin(np.sqrt(used))
    places -= places.min()
    cells = (places / min(0.5, places.max() / 30 + 1e-9)).astype(np.int64)
    chances = np.bincount(cells, demand.chances)
    sums = np.array([np.bincount(cells, demand.chances * row) for row in draws])
    kept = chances > 1e-12
    return chances[kept] / chances[kept].sum(), sums[:, kept] / chances[kept]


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
