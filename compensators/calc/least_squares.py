"""Sizes for several shims at once: least squares over catalogues, by Fincke and Pohst's method.

A gap's miss from its aim, over its width, is e = e₀ + Bt for the thicknesses t. With B = QR, the
last rows of Qᵀe depend on the last shims alone. So the shims are tried from the last to the first,
each only over the sizes that can still give |e| ≤ r and keep every gap. The radius r starts at
about one step between sizes, and doubles until something is found.

It works in floats, on many units side by side, and errs towards keeping a choice.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats

Indices = NDArray[np.intp]
SLACK = 1e-9  # of a gap's width: above a float's error, and below any drawing's last digit
_AT_ONCE = 200_000  # choices
_FAR = 64.0  # widths; a gap with one limit can be missed by any amount


class Thicknesses(NamedTuple):
    """What one shim may be: each pack's mid-limit, rising, and half its tolerance."""

    middles: Floats
    halves: Floats
    step: float = 0.0  # between the sizes that a blank is ground to


@dataclass(frozen=True)
class Trials:
    """Choices of sizes, whole or begun. Each array has a row for each."""

    units: Indices
    sizes: Indices  # a column for each shim: an index into its thicknesses
    misses: Floats  # a column for each gap
    margins: Floats  # the same: half the range that the gap may take

    @property
    def scores(self) -> Floats:
        return np.asarray(np.einsum("ij,ij->i", self.misses, self.misses))

    def take(self, rows: Indices | NDArray[np.bool_]) -> "Trials":
        return Trials(self.units[rows], self.sizes[rows], self.misses[rows], self.margins[rows])

    @classmethod
    def joined(cls, parts: Sequence["Trials"]) -> "Trials":
        return cls(*map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True)))


class SizeSearch:
    """`effects` is B. `lows` and `highs` are the least and the greatest miss that a gap allows."""

    def __init__(
        self, effects: Floats, shims: Sequence[Thicknesses], lows: Floats, highs: Floats
    ) -> None:
        self._effects, self._shims, self._lows, self._highs = effects, shims, lows, highs
        # Where the gaps leave some shims free, those with the fewest sizes are tried in full.
        solved: list[int] = []
        free: list[int] = []
        for shim in sorted(range(len(shims)), key=lambda n: -shims[n].middles.size):
            is_solved = np.linalg.matrix_rank(effects[:, [*solved, shim]]) > len(solved)
            (solved if is_solved else free).append(shim)
        self._order, self._rank = solved + free, len(solved)
        self._q, r = np.linalg.qr(effects[:, self._order], mode="complete")
        self._least_halves = [shims[n].halves.min() for n in self._order]
        self._pivots = r.diagonal()[: self._rank]
        steps = [np.ptp(shims[n].middles) / max(1, shims[n].middles.size - 1) for n in solved]
        last = float(np.linalg.norm(np.maximum(highs, -lows)))
        first = max(float(np.linalg.norm(self._pivots * steps)) / 2, 1e-4)
        doubled = (first * 2**n for n in range(20))
        self.radii = [*(each for each in doubled if each < min(last, _FAR) / 1.2), last]

    def trials_within(self, radius: float) -> float:
        """The most choices that one unit begins."""
        counts = [self._shims[shim].middles.size for shim in self._order]
        for level, pivot in enumerate(self._pivots):
            middles = self._shims[self._order[level]].middles
            ends = np.searchsorted(middles, middles + 2 * radius / abs(pivot), "right")
            counts[level] = int((ends - np.arange(middles.size)).max())
        return float(math.prod(counts[1:]))

    def within(self, misses: Floats, margins: Floats, radius: float) -> Iterator[Trials]:
        """Each choice with |e| ≤ `radius` that keeps the gaps. `misses` has each unit's e₀."""
        sizes = np.zeros((len(misses), len(self._shims)), dtype=np.intp)
        start = Trials(np.arange(len(misses)), sizes, misses, margins)
        return self._descend(start, len(self._shims) - 1, radius**2 + 4 * SLACK)

    def nearest(self, misses: Floats) -> list[int]:
        """One unit's sizes of about the least |e|, whatever the limits, by coordinate descent."""
        thicknesses = np.linalg.lstsq(self._effects, -misses, rcond=None)[0]
        sizes = [0] * len(self._shims)
        for sweep in range(30):
            for shim, (middles, *_) in enumerate(self._shims):
                effect = self._effects[:, shim]
                step = (misses + self._effects @ thicknesses) @ effect / (effect @ effect)
                ideal = thicknesses[shim] - (step if sweep else 0.0)
                sizes[shim] = int(np.abs(middles - ideal).argmin())
                thicknesses[shim] = middles[sizes[shim]]
        return sizes

    def _descend(self, trials: Trials, level: int, bound: float) -> Iterator[Trials]:
        if level < 0:
            lowest, highest = trials.misses - trials.margins, trials.misses + trials.margins
            is_kept = (lowest >= self._lows - SLACK) & (highest <= self._highs + SLACK)
            yield trials.take(np.flatnonzero(is_kept.all(axis=1)))
            return
        shim = self._order[level]
        (middles, halves, _), effect = self._shims[shim], self._effects[:, shim]
        low, high = self._worth_trying(trials, level, bound)
        firsts = np.searchsorted(middles, low)
        counts = np.maximum(np.searchsorted(middles, high, "right") - firsts, 0)
        cuts = np.flatnonzero(np.diff(np.cumsum(counts) // _AT_ONCE)) + 1
        for rows in np.split(np.arange(counts.size), cuts):
            parents = np.repeat(rows, counts[rows])
            chosen = firsts[parents] + np.arange(parents.size) - np.searchsorted(parents, parents)
            grown = trials.take(parents)
            grown.sizes[:, shim] = chosen
            grown.misses[:] += middles[chosen, None] * effect
            grown.margins[:] += halves[chosen, None] * np.abs(effect)
            yield from self._descend(grown, level - 1, bound)

    def _worth_trying(self, trials: Trials, level: int, bound: float) -> tuple[Floats, Floats]:
        """The range of this level's thickness for each trial. Those of lower levels are open."""
        own, effect = self._shims[self._order[level]], self._effects[:, self._order[level]]
        low, high = (np.full(len(trials.units), end) for end in own.middles[[0, -1]])
        if level < self._rank:
            rotated, pivot = trials.misses @ self._q[:, level:], self._pivots[level]
            left = bound - (rotated[:, 1:] ** 2).sum(axis=1)
            reach = np.where(left < 0, -np.inf, np.sqrt(np.abs(left)) / abs(pivot))
            best = -rotated[:, 0] / pivot
            low, high = np.maximum(low, best - reach), np.minimum(high, best + reach)
        least, most = self._lows - 2 * SLACK, self._highs + 2 * SLACK
        for shim in self._order[:level]:
            ends = np.outer(self._effects[:, shim], self._shims[shim].middles[[0, -1]])
            least, most = least - ends.max(axis=1), most - ends.min(axis=1)
        for gap in np.flatnonzero(effect):
            miss = trials.misses[:, gap]
            margin = trials.margins[:, gap] + self._least_halves[level] * abs(effect[gap])
            ends = np.array([least[gap] + margin - miss, most[gap] - margin - miss]) / effect[gap]
            below, above = ends if effect[gap] > 0 else ends[::-1]
            low, high = np.maximum(low, below), np.minimum(high, above)
        if own.step and not level:
            # Its sizes are all alike but for thickness, so only those next to the best can win.
            best = np.minimum(np.maximum(best, low), high)
            return np.maximum(low, best - 2 * own.step), np.minimum(high, best + 2 * own.step)
        return low, high
