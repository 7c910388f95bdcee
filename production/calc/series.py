"""Measured values in the order of time, and which drawing they bear on."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Self

import numpy as np
from numpy.typing import NDArray

from chains.calc import Chain, Link
from chains.calc.law import Floats
from shimwright.sizes import plain


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats  # oldest first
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


def stack_basis(chain: Chain) -> str:
    """Equal for two revisions if the readings of one hold for the other.

    They do while the same sizes are drawn. The gap's limits, the shim, the links' order and what
    the table supposes of their processes change no part.
    """
    links = (
        [link.name if chain.formula else "", plain(link.ratio), *_drawing(link)]
        for link in chain.links
    )
    return _digest([chain.unit, chain.formula, sorted(links)])


def link_basis(link: Link) -> str:
    """Equal for two revisions if the link's measurements hold for both."""
    return _digest([link.name.casefold(), *_drawing(link)])


def _drawing(link: Link) -> list[str]:
    ends: tuple[Decimal, ...] = (link.limits.min, link.limits.max)
    return [link.unit, *map(plain, ends)]


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
