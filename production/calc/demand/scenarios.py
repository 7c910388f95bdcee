"""Demand whose shares are not known: it follows one of many scenarios, each with its chance."""

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.special import bdtrc, betainc

from chains.calc.distribution import Floats
from production.calc.demand.use import (
    MOST_COUNTS,
    Counts,
    Demand,
    MultinomialPool,
    Pool,
)

REACH, MARGIN = 6.5, 8  # a scenario's count lies within so many σ of its mean, plus so many
_MOST_EXACT = 6000  # scenarios times parts; beyond that, the bound stands for the exact chance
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
        used = [index for index, (pack, _) in enumerate(self.shares) if part in pack]
        counts = [self.shares[index][0].count(part) for index in used]
        draws = np.zeros((max(counts), self.chances.size))
        for count, row in zip(counts, self.rows(np.array(used)), strict=True):
            draws[count - 1] += row
        return draws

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


class ScenarioPool(Pool):
    """Single shims of one chain, whose sizes run out together or apart as its mean moves.

    Within a scenario the sizes' risks are added, which is quick and close. `reached` is exact.
    """

    def __init__(self, demand: UncertainDemand) -> None:
        super().__init__([demand])
        self._demand = demand
        self._shares = np.array([demand.draws_of(part)[0] for part in self.parts]).clip(0, 1)
        self._shortage = lru_cache(_REMEMBERED * len(self.parts))(
            partial(_shortage, demand.fits, self._shares)
        )
        self.is_exact = not demand.is_estimated and self._shares.size <= _MOST_EXACT

    def enough(self, level: float) -> list[int]:
        def least(part: int) -> int:
            def suffices(quantity: int) -> bool:
                return bool(self._shortage(part, quantity) @ chances <= 1 - level + 1e-12)

            return bisect_left(range(self._demand.fits), True, key=suffices)

        chances = self._demand.chances
        return list(map(least, range(len(self.parts))))

    def shortages(self, quantities: Counts) -> Floats:
        return np.asarray(self._shortages(quantities) @ self._demand.chances)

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
    near = np.abs(over) < REACH * np.sqrt(fits * shares * (1 - shares)) + MARGIN
    if fits > _MANY_FITS:
        shortage[near] = betainc(quantity + 1, fits - quantity, shares[near])
    else:
        shortage[near] = bdtrc(quantity, fits, shares[near])
    return shortage
