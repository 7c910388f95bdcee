"""Measured values in the order of time."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats


@dataclass(frozen=True, eq=False)
class Series:
    """Oldest first."""

    values: Floats
    times: Floats  # POSIX seconds

    def __len__(self) -> int:
        return self.times.size

    def __getitem__(self, chosen: slice | NDArray[np.bool_]) -> "Series":
        return Series(self.values[chosen], self.times[chosen])

    @classmethod
    def of(cls, timed: Iterable[tuple[float, float]], most: int | None = None) -> Self:
        """From pairs of a time and a value. Those of one instant keep their order."""
        times, values = np.array(list(timed), dtype=np.float64).reshape(-1, 2).T
        order = np.argsort(times, kind="stable")[-most if most else None :]
        return cls(values[order], times[order])


class Taken(NamedTuple):
    """One reading, and the position of a unit that it was taken at."""

    time: float
    value: float
    serial: str  # in one letter case; empty if it is not known
    position: int


def paired(by_chain: Sequence[Sequence[Taken]]) -> Series:
    """Of the positions that every chain has a reading for. Its values have a column for each chain.

    Readings with no serial go together in their order, if every chain has as many.
    """
    nameless = [[each for each in own if not each.serial] for own in by_chain]
    rows = list(zip(*nameless, strict=True)) if len(set(map(len, nameless))) == 1 else []
    named = [{(t.serial, t.position): t for t in own if t.serial} for own in by_chain]
    shared = (key for key in named[0] if all(key in own for own in named))
    rows += [tuple(own[key] for own in named) for key in shared]
    rows.sort(key=lambda row: max(each.time for each in row))
    table = np.array([[each[:2] for each in row] for row in rows]).reshape(-1, len(by_chain), 2)
    return Series(table[:, :, 1], table[:, :, 0].max(axis=1))
