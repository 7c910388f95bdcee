"""Which sizes suit which readings, for a chain whose plans count on substitutes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, groupby
from typing import NamedTuple, Self

import numpy as np

from chains.calc import Substitutes
from chains.calc.distribution import Floats
from compensators.calc import Grouping, Selector
from compensators.calc.parts import piece_distribution
from compensators.calc.substitutes import ranking_cells
from production.calc.process.estimate import Prior

_FAR = 1e9  # σ
_REACH = 1.0  # σ, over which an open-ended cell is taken to stretch


class RankedCell(NamedTuple):
    """Readings for which the rule ranks the sizes alike, in the drawing's σ from its mean."""

    low: float
    high: float
    groups: tuple[int, ...]  # the indices of those that keep the guarantee, best first


@dataclass(frozen=True)
class SubstituteUse:
    """What a chain is expected to take from a given stock. Sigmas are in the drawing's σ."""

    pieces: Mapping[str, float]
    share: float  # of the positions that get another size than the rule's own
    gap_sigma: float
    gap_sigma_without: float  # had every position got the rule's own


@dataclass(frozen=True)
class Substitution:
    """Lengths are in the drawing's σ."""

    rule: Substitutes
    cells: tuple[RankedCell, ...]  # that have a fit
    effects: tuple[float, ...]  # on the gap, of each group's shim
    variance: float  # that the shims' scatter and the gauge's error add to the gap

    @classmethod
    def asked_for(cls, grouping: Grouping, prior: Prior) -> Self | None:
        """None unless the table asks for substitutes, and some reading has one."""
        rule = grouping.chain.substitutes
        found = cls.of(grouping, prior, rule) if rule else None
        return found if found and any(cell.groups[1:] for cell in found.cells) else None

    @classmethod
    def of(cls, grouping: Grouping, prior: Prior, rule: Substitutes) -> Self:
        seat, selector = grouping.seat, Selector(grouping.seat, grouping.shims)
        index = {group.pack: n for n, group in enumerate(grouping.groups)}
        edges, readings = ranking_cells(selector)
        ends = [-_FAR, *((float(edge) - prior.mean) / prior.sigma for edge in edges), _FAR]
        rankings = [tuple(index[p] for p in selector.ranked(r) if p in index) for r in readings]
        cells = []
        for groups, run in groupby(range(len(rankings)), rankings.__getitem__):
            numbers = list(run)
            cells += [RankedCell(ends[numbers[0]], ends[numbers[-1] + 1], groups)] if groups else []
        effects = (float(seat.effect(pack.limits.middle)) / prior.sigma for pack in index)
        return cls(rule, tuple(cells), tuple(effects), _variance(grouping) / prior.sigma**2)

    def use(self, pieces: Mapping[str, float], taken: Floats) -> SubstituteUse:
        """From how often each group is taken in each cell, in the order of the cells' lists."""
        share = 1 - float(taken[self._firsts].sum() / taken.sum()) if taken.any() else 0.0
        without = self.gap_sigma_without(np.add.reduceat(taken, self._firsts))
        return SubstituteUse(pieces, share, self._gap_sigma(taken), without)

    def gap_sigma_without(self, shares: Sequence[float] | Floats) -> float:
        """If the cells have these shares, and every position gets the rule's own size."""
        taken = np.zeros(sum(len(cell.groups) for cell in self.cells))
        taken[self._firsts] = shares
        return self._gap_sigma(taken)

    @property
    def _firsts(self) -> list[int]:
        return [0, *accumulate(len(cell.groups) for cell in self.cells[:-1])]

    def _gap_sigma(self, taken: Floats) -> float:
        options = [(cell, group) for cell in self.cells for group in cell.groups]
        lows, highs = np.array([(cell.low, cell.high) for cell, _ in options]).T
        lows = np.where(lows > -_FAR, lows, highs - _REACH)
        highs = np.where(highs < _FAR, highs, lows + _REACH)
        gaps = (lows + highs) / 2 + [self.effects[group] for _, group in options]
        weights = taken + 1e-300
        squares = (gaps - np.average(gaps, weights=weights)) ** 2 + (highs - lows) ** 2 / 12
        return math.sqrt(np.average(squares, weights=weights) + self.variance)


def _variance(grouping: Grouping) -> float:
    seat, pack = grouping.seat, grouping.groups[len(grouping.groups) // 2].pack
    piece, error = piece_distribution(seat.compensator).sigma, seat.gauge.error_distribution
    shims = sum((piece * float(seat.effect(each.limits.width))) ** 2 for each in pack.pieces)
    return shims + (error.sigma**2 if error else 0.0)
