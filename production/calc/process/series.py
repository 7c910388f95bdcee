"""Measured values in the order of time."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """Oldest first."""

    values: Floats
    times: Floats  # POSIX seconds

    def __len__(self) -> int:
        return self.values.size

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> "Series":
        return Series(self.values[chosen], self.times[chosen])

    @classmethod
    def of(cls, timed: Iterable[tuple[float, float]], most: int | None = None) -> Self:
        """From pairs of a time and a value. Those of one instant keep their order."""
        times, values = np.array(list(timed), dtype=np.float64).reshape(-1, 2).T
        order = np.argsort(times, kind="stable")[-most if most else None :]
        return cls(values[order], times[order])
