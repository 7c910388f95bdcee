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
_MOST_EXACT = 6000  # scenarios times parts; beyond that, the bound stands for the exact chance


@dataclass(frozen=True, eq=False)
class UncertainDemand(Demand):
    """`shares` give the expected use. A row of `table` gives them as one scenario has them."""

    chances: Floats
    table: Floats
    is_estimated: bool = False  # the scenarios are themselves an approximation

    def draws_of(self, part: str) -> Floats:
        """By scenario, the chance that one position takes 0, 1, 2… pieces of the part."""
        counts = np.array([pack.count(part) for pack, _ in self.shares])
        draws = self.table @ (counts[:, None] == np.arange(counts.max() + 1))
        draws[:, 0] = np.maximum(0.0, 1 - draws[:, 1:].sum(axis=1))
        return np.asarray(draws)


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
        self._shares = np.array([demand.draws_of(part)[:, 1] for part in self.parts]).clip(0, 1)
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
    table = np.array([[share for _, share in demand.shares]])
    return UncertainDemand(demand.fits, demand.shares, np.ones(1), table)


def _mixture(demand: UncertainDemand, part: str) -> tuple[int, Floats]:
    """The least likely count, and the chance of each from there on."""
    fits, (chances, draws) = demand.fits, _merged(demand, part)
    pieces = np.arange(draws.shape[1])
    means = draws @ pieces
    sigma = math.sqrt(fits * max(0.0, (draws @ pieces**2 - means**2).max()))
    reach = math.ceil(_REACH * sigma) + _MARGIN * int(pieces[-1])
    firsts = np.maximum((fits * means).astype(np.int64) - reach, 0)
    if pieces[-1] == 1:
        width = min(2 * reach, fits + 1)
        counts = np.minimum(firsts, fits + 1 - width)[:, None] + np.arange(width)
        each = _binomials(fits, draws[:, 1], counts)
    else:
        width = power_of_two(2 * reach)
        counts = firsts[:, None] + np.arange(width)
        folded = np.fft.irfft(np.fft.rfft(draws, width) ** fits, width)
        each = np.take_along_axis(folded, counts % width, axis=1)
    first = int(counts[:, 0].min())
    return first, np.asarray(
        np.bincount((counts - first).ravel(), (chances[:, None] * each).ravel()), np.float64
    )


def _merged(demand: UncertainDemand, part: str) -> tuple[Floats, Floats]:
    """Scenarios that counting noise could not tell apart are taken as one."""
    draws, most = demand.draws_of(part), demand.chances
    largest = draws.shape[1] - 1
    # On this scale the noise of a count has a σ of about 1, whatever its share.
    used = np.clip(draws @ np.arange(largest + 1) / largest, 0, 1)
    places = 2 * math.sqrt(demand.fits * largest) * np.arcsin(np.sqrt(used))
    cells = ((places - places.min()) / min(0.5, np.ptp(places) / 30 + 1e-9)).astype(np.int64)
    chances = np.bincount(cells, most)
    sums = np.array([np.bincount(cells, most * column) for column in draws.T]).T
    kept = chances > 1e-12
    return chances[kept] / chances[kept].sum(), sums[kept] / chances[kept, None]


def _binomials(fits: int, shares: Floats, counts: Counts) -> Floats:
    shares = np.clip(shares, 1e-300, 1 - 1e-16)[:, None]
    first = counts[:, 0].min()
    every = np.arange(first, counts[:, -1].max() + 1)
    ways = gammaln(fits + 1) - gammaln(every + 1) - gammaln(fits - every + 1)
    logs = ways[counts - first] + counts * np.log(shares / (1 - shares)) + fits * np.log1p(-shares)
    return np.asarray(np.exp(np.maximum(logs, -100)))


def _convolved(one: Floats, other: Floats) -> Floats:
    size = one.size + other.size - 1
    length = power_of_two(size + 1)
    return np.fft.irfft(np.fft.rfft(one, length) * np.fft.rfft(other, length), length)[:size]
