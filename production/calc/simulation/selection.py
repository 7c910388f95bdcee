"""The selection rule for many runs at once. Its answers are asked of the rule itself, and kept."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import combinations_with_replacement, islice, pairwise

import numpy as np
from numpy.random import Generator

from chains.calc.distribution import Floats
from compensators.calc import Pack, Selector, first_in_stock
from compensators.calc.selection import inside
from production.calc.demand.coincidence import bunches
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.use import Counts
from shimwright.core.sizes import exact, round_to

_RIVALS = 12  # packs that suit one reading, whose order among themselves is followed exactly


class ArraySelector:
    """Readings fall into cells, within each of which the rule ranks the packs alike.

    Pieces are counted in rows, with a column for each of `parts`.
    """

    def __init__(
        self, selector: Selector, parts: Sequence[str], exactly: float | None = None
    ) -> None:
        """`exactly` is the reading of a stack with no scatter, which may lie on an edge."""
        self._selector, self._parts = selector, parts
        self._columns = {part: column for column, part in enumerate(parts)}
        edges = _edges(selector) if exactly is None else []
        self._edges = np.array(edges, dtype=np.float64)
        if edges:
            ends = [edges[0] - 1, *edges, edges[-1] + 1]
            sensed = [(low + high) / 2 for low, high in pairwise(ends)]
        else:
            sensed = [exact(exactly or 0.0)]
        self._readings = [selector.seat.gauge.displayed(each) for each in sensed]
        self.best = np.array([self._row(next(selector.ranked(r), None)) for r in self._readings])
        self.is_no_fit = ~self.best.any(axis=1)
        # More of a part than one pack can hold changes no answer, nor does a part that none holds.
        self._enough = np.array([self._matter(reading) for reading in self._readings])
        self._known: dict[bytes, Counts] = {}

    def cells(self, sensed: Floats) -> Counts:
        return np.searchsorted(self._edges, sensed)

    def in_stock(self, cells: Counts, stock: Counts) -> Counts:
        """The best pack that each row of stock can make. A row of zeros where there is none."""
        cases = np.column_stack([cells, np.clip(stock, 0, self._enough[cells])])
        keys = cases.view(f"V{cases.strides[0]}").ravel().tolist()
        for key in set(keys) - self._known.keys():
            cell, *pieces = np.frombuffer(key, cases.dtype).tolist()
            at_hand = dict(zip(self._parts, pieces, strict=True))
            pack = first_in_stock(self._selector, self._readings[cell], at_hand)
            self._known[key] = self._row(pack)
        return np.array([self._known[key] for key in keys])

    def _row(self, pack: Pack | None) -> Counts:
        columns = [self._columns[piece.number] for piece in pack.pieces] if pack else []
        return np.bincount(np.array(columns, dtype=np.int64), minlength=len(self._parts))

    def _matter(self, reading: Decimal) -> Counts:
        selector, row = self._selector, self._selector.seat.compensator
        if row.pieces > 1:
            return row.most_pieces * self._row(Pack.of(*selector.shims))
        return sum(map(self._row, selector.ranked(reading)), self._row(None))


def _edges(selector: Selector) -> list[Decimal]:
    """The sensed values at which the ranking can change."""
    seat, ends = selector.seat, selector.window_ends
    turns = {*ends, *(band.low for band in selector.bands)}
    for low, high in pairwise(ends):
        packs = islice(selector.ranked(inside(low, high)), _RIVALS)
        ideals = {seat.ideal_reading(pack.limits) for pack in packs}
        halfway = ((one + other) / 2 for one, other in combinations_with_replacement(ideals, 2))
        turns.update(turn for turn in halfway if low < turn < high)
    turns = {turn for turn in turns if turn.is_finite()}
    if step := seat.gauge.resolution:
        turns = {round_to(turn, step) + side * step / 2 for turn in turns for side in (-1, 1)}
    return sorted(turns)


class ShareSelector:
    """Where one reading does not name the pack, it is drawn by the plan's own model of the shares.

    That cannot tell which other pack would keep the guarantee, so it offers none.
    """

    def __init__(self, process: ProcessModel, parts: Sequence[str], generator: Generator) -> None:
        prior, columns = process.prior, {part: column for column, part in enumerate(parts)}
        bands = prior.mean + prior.sigma * np.array(process.bands).reshape(-1, 2)
        self._edges = np.unique(bands)
        best = np.zeros((self._edges.size + 1, len(parts)), dtype=np.int64)
        self._bunches, self._generator = np.zeros((len(best), 2)), generator
        cells = [slice(*(np.searchsorted(self._edges, band) + 1)) for band in bands]
        packs = [pack for pack, _ in process.shares]
        if not cells:  # nothing scatters, so one pack serves all
            cells, packs = [slice(None)], [max(process.shares, key=lambda each: each[1])[0]]
        for own, pack in zip(cells, packs, strict=True):
            best[own] = np.bincount([columns[part] for part in pack], minlength=len(parts))
        for own, coincidence in zip(cells, process.coincidence, strict=False):
            self._bunches[own] = bunches(coincidence)
        # Each cell comes again for each number of packs that a bunched draw may take.
        times = range(max(1, int(self._bunches[:, 0].max())) + 1)
        self.best = np.vstack([best * packs for packs in times])
        self.is_no_fit = np.tile(~best.any(axis=1), len(times))

    def cells(self, sensed: Floats) -> Counts:
        cells, draws = np.searchsorted(self._edges, sensed), self._generator.random(sensed.shape)
        packs, share = np.moveaxis(self._bunches[cells], -1, 0)
        taken = np.where(draws < share, packs * (draws * packs < share), 1)
        return np.asarray(cells + len(self._bunches) * taken.astype(np.int64))

    def in_stock(self, cells: Counts, stock: Counts) -> Counts:
        return np.zeros_like(stock)
