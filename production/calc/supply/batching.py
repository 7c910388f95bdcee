"""From good pieces needed to the size of a batch."""

import math
from bisect import bisect_left
from dataclasses import dataclass

from scipy.special import bdtr

SURE = 0.99  # how certain a batch's yield of good pieces must be


@dataclass(frozen=True)
class Sourcing:
    """A part's lot-sizing rules, in working days and pieces. `scrap_rate` is from 0 to 1."""

    lead_days: int = 5
    scrap_rate: float = 0.0
    minimum: int = 1
    multiple: int = 1
    is_made: bool = True

    def sure_good(self, started: int) -> int:
        """The good pieces to count on: those started, less the 99 % quantile of binomial scrap."""
        if not self.scrap_rate:
            return started
        counts = range(started + 1)
        return started - bisect_left(counts, SURE, key=lambda n: bdtr(n, started, self.scrap_rate))

    def batch_for(self, good: int) -> int:
        """The least batch that is sure of so many, and keeps to the minimum and the multiple."""
        enough = range(good, math.ceil(3 * (good + 10) / (1 - self.scrap_rate)))
        started = good + bisect_left(enough, good, key=self.sure_good)
        return math.ceil(max(started, self.minimum) / self.multiple) * self.multiple
