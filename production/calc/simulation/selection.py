"""The selection rule for many runs at once. Its answers are asked of the rule itself, and kept."""

from collections.abc import Mapping
from decimal import Decimal
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.random import Generator

from chains.calc import Substitutes
from chains.calc.distribution import Floats
from chains.calc.intervals import Intervals
from compensators.calc import Pack, Selector, first_in_stock
from compensators.calc.substitutes import RIVALS, ranking_cells
from production.calc.demand.coincidence import bunches
from production.calc.demand.process_model import ProcessModel
from production.calc.simulation.bins import Cells, Pieces, Ranking
from shimwright.core.sizes import exact

_ANSWERS_KEPT = 2**16


class ArraySelector:
    """Readings fall into cells, within each of which the rule ranks the packs alike."""

    def __init__(self, selector: Selector, exactly: float | None = None) -> None:
        """`exactly` is the reading of a stack with no scatter, which may lie on an edge."""
        self._selector = selector
        if exactly is None:
            edges, self._readings = ranking_cells(selector)
        else:
            edges, self._readings = [], [selector.seat.gauge.displayed(exact(exactly))]
        self._intervals = Intervals(list(map(float, edges)))
        self.rankings = list(map(self._ranking, self._readings))
        self._first_in_stock = lru_cache(_ANSWERS_KEPT)(self._ask)

    def cells(self, sensed: Floats) -> Cells:
        return self._intervals.of(sensed)

    def in_stock(self, cell: int, stock: Mapping[str, int]) -> Pieces | None:
        """The rule's best pack from this stock."""
        # More of a part than one pack can hold changes no answer.
        most = self._selector.seat.compensator.most_pieces
        pieces = (min(max(stock[shim.number], 0), most) for shim in self._selector.shims)
        return self._first_in_stock(cell, tuple(pieces))

    def _ask(self, cell: int, pieces: tuple[int, ...]) -> Pieces | None:
        at_hand = {shim.number: n for shim, n in zip(self._selector.shims, pieces, strict=True)}
        pack = first_in_stock(self._selector, self._readings[cell], at_hand)
        return _pieces(pack) if pack else None

    def _ranking(self, reading: Decimal) -> Ranking:
        """Stacked shims make too many packs to list, and the stock may make yet others."""
        is_whole = self._selector.seat.compensator.pieces == 1
        packs = islice(self._selector.ranked(reading), None if is_whole else RIVALS)
        balances = self._selector.seat.chain.substitutes is Substitutes.BALANCE
        return Ranking(tuple(map(_pieces, packs)), is_whole, balances)


def _pieces(pack: Pack) -> Pieces:
    return tuple(piece.number for piece in pack.pieces)


class ShareSelector:
    """Where one reading does not name the pack, it is drawn by the plan's own model of the shares.

    That cannot tell which other pack would keep the guarantee, so it offers none.
    """

    def __init__(self, process: ProcessModel, generator: Generator) -> None:
        bands = process.prior.mean + process.prior.sigma * np.array(process.bands).reshape(-1, 2)
        edges = np.unique(bands)
        self._intervals, self._generator = Intervals(edges), generator
        best: list[Pieces | None] = [None] * (edges.size + 1)
        self._bunches = np.zeros((len(best), 2))
        cells = [range(*(np.searchsorted(edges, band) + 1)) for band in bands]
        packs = [pack for pack, _ in process.shares]
        if not cells:  # nothing scatters, so one pack serves all
            cells, packs = [range(1)], [max(process.shares, key=lambda each: each[1])[0]]
        for own, pack in zip(cells, packs, strict=True):
            best[own.start : own.stop] = [pack] * len(own)
        for own, coincidence in zip(cells, process.coincidence, strict=False):
            self._bunches[own] = bunches(coincidence)
        # Each cell comes again for each number of packs that a bunched draw may take.
        self.rankings = [
            Ranking(() if pack is None else (pack * times,))
            for times in range(max(1, int(self._bunches[:, 0].max())) + 1)
            for pack in best
        ]

    def cells(self, sensed: Floats) -> Cells:
        cells = self._intervals.of(sensed)
        if not self._bunches.any():
            return cells + len(self._bunches)
        draws = self._generator.random(sensed.shape)
        packs, share = np.moveaxis(self._bunches[cells], -1, 0)
        taken = np.where(draws < share, packs * (draws * packs < share), 1)
        return np.asarray(cells + len(self._bunches) * taken, dtype=np.int32)
