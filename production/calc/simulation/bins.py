"""The bins of a line in many runs side by side, and the loop that takes shims from them."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats
from production.calc.demand.use import Counts
from shimwright.core.compiled import compiled

Cells = NDArray[np.int32]
Pieces = tuple[str, ...]  # a pack, by the part of each piece

DONE = -1  # in place of the cell of a unit that has been built
WAITED, SUBSTITUTED, NO_FIT = range(3)  # what `LineState.units` counts


class Ranking(NamedTuple):
    """The packs that suit a cell of readings, best first. If it is not whole, there may be more."""

    packs: tuple[Pieces, ...]
    is_whole: bool = True
    balances: bool = False  # its packs are of one size each, and the fullest bin serves


class Rankings(NamedTuple):
    """Those of many cells, as compressed sparse rows: cells have packs, and packs have parts."""

    is_whole: NDArray[np.bool_]
    balances: NDArray[np.bool_]
    first_pack: NDArray[np.uint32]
    first_part: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    pieces: Counts

    @classmethod
    def of(cls, rankings: Iterable[Ranking], columns: Mapping[str, int]) -> Self:
        cells = list(rankings)
        packs = [
            sorted(Counter(columns[part] for part in pack).items())
            for ranking in cells
            for pack in ranking.packs
        ]
        return cls(
            np.array([ranking.is_whole for ranking in cells]),
            np.array([ranking.balances for ranking in cells]),
            np.array([0, *accumulate(len(ranking.packs) for ranking in cells)], dtype=np.uint32),
            np.array([0, *accumulate(map(len, packs))], dtype=np.uint32),
            np.array([column for pack in packs for column, _ in pack], dtype=np.uint32),
            np.array([pieces for pack in packs for _, pieces in pack], dtype=np.int64),
        )


class LineState(NamedTuple):
    """Each array but `units` has a row for a run. Stock below zero is owed to units that wait."""

    stock: Counts  # by part
    stopped_parts: NDArray[np.bool_]
    stopped_orders: NDArray[np.bool_]
    first_stop: Floats  # its time, or infinity
    first_part: Counts
    units: Counts

    @classmethod
    def holding(cls, on_hand: Sequence[int], orders: int, runs: int) -> Self:
        return cls(
            np.tile(np.array(on_hand, dtype=np.int64), (runs, 1)),
            np.zeros((runs, len(on_hand)), dtype=bool),
            np.zeros((runs, orders), dtype=bool),
            np.full(runs, np.inf),
            np.zeros(runs, dtype=np.int64),
            np.zeros(3, dtype=np.int64),
        )


@compiled()
def build(  # noqa: C901 (passing the arrays to helpers makes it fifty times slower)
    bins: LineState, rankings: Rankings, cells: Cells, times: Floats, orders: Counts
) -> int:
    """Builds units in turn, each with a row of cells by run. Returns how many it has finished.

    A unit takes the first or the fullest of its packs in stock, or else waits for its best. Where
    a ranking gives out and is not whole, the rule itself must be asked. The loop then ends at that
    unit, with `DONE` in the cells of the runs that it has settled.
    """
    stock, stopped_parts, stopped_orders, first_stop, first_lacking, units = bins
    is_whole, balances, first_pack, first_part, columns, pieces = rankings
    for unit in range(len(cells)):
        is_settled = True
        for run in range(len(stock)):
            cell, cells[unit, run] = cells[unit, run], DONE
            if cell == DONE:
                continue
            best, end = first_pack[cell], first_pack[cell + 1]
            if best == end:
                units[NO_FIT] += 1
                continue
            taken, lacking = end, -1  # the first column that the best pack lacks
            for pack in range(best, end):
                taken = pack
                for part in range(first_part[pack], first_part[pack + 1]):
                    if stock[run, columns[part]] < pieces[part]:
                        taken, lacking = end, columns[part] if pack == best else lacking
                        break
                if taken != end:
                    break
            for pack in range(taken + np.uint32(1), end if balances[cell] else taken):
                fullest = stock[run, columns[first_part[taken]]]
                taken = pack if stock[run, columns[first_part[pack]]] > fullest else taken
            if taken == end and not is_whole[cell]:
                is_settled, cells[unit, run] = False, cell
                continue
            if taken == end:
                taken = best
                units[WAITED] += 1
                stopped_parts[run, lacking] = stopped_orders[run, orders[unit]] = True
                if times[unit] < first_stop[run]:
                    first_stop[run], first_lacking[run] = times[unit], lacking
            elif taken != best:
                units[SUBSTITUTED] += 1
            for part in range(first_part[taken], first_part[taken + 1]):
                stock[run, columns[part]] -= pieces[part]
        if not is_settled:
            return unit
    return len(cells)
