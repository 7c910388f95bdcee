"""What every distribution of a size can answer."""

from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]


class Distribution(ABC):
    """The distribution of one size. Arguments and moments are in that size's unit."""

    @property
    @abstractmethod
    def mean(self) -> float: ...

    @property
    @abstractmethod
    def sigma(self) -> float: ...

    @property
    @abstractmethod
    def span(self) -> tuple[float, float]:
        """The range that holds all but about 1e-15 of the probability."""

    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats:
        """P(X ≤ x)."""

    def sf(self, x: ArrayLike) -> Floats:
        """P(X > x)."""
        return 1 - self.cdf(x)

    def outside(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """P(X ≤ low) + P(X > high)."""
        return self.cdf(low) + self.sf(high)

    def between(self, low: ArrayLike, high: ArrayLike) -> Floats:
        """P(low < X ≤ high)."""
        return np.maximum(self.cdf(high) - self.cdf(low), 0.0)

    def density(self, edges: Floats) -> Floats:
        """The mean density between neighbouring edges."""
        widths = np.diff(edges)  # nil where the scatter is below a float's last digit
        return self.between(edges[:-1], edges[1:]) / np.where(widths > 0, widths, np.inf)

    def quantile(self, share: float) -> float:
        """The least x with P(X ≤ x) ≥ share, by bisection."""
        low, high = self.span
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if self.cdf(middle) < share else (low, middle)
        return high
