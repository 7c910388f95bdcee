"""Many runs of the positions that draw on some bins, put through the station's rule.

Where sizes stand in for each other, no formula gives the chance that a position waits. So runs are
drawn once, and any stock can then be tried on them. Each run has a scenario for each process.
Unlikely scenarios are drawn more often, and weigh less (importance sampling). A long run is played
in lots of several like positions, so that the time does not grow with its length.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from chains.calc import Substitutes
from chains.calc.distribution import Floats
from chains.calc.sampling import generator_for
from production.calc.demand.playing import (
    UNLIMITED,
    Indices,
    NeedOptions,
    Played,
    Steps,
    play_steps,
)
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.use import Counts, Demand
from shimwright.core.clusters import linked

_SEED = 17  # fixed, so that the same inputs always get the same plan
_LAST_LOTS, _LOT_RATIO = 60, 8
_INDEX_BITS, _FEW_RUNS = 20, 500
_FLATTENING = 0.55  # of the scenarios' chances, to draw from


class SharedBins:
    """Processes that draw on the same parts. A part that only goes in twos is counted in pairs."""

    def __init__(self, processes: Mapping[str, ProcessModel]) -> None:
        self.processes = processes
        packs = {pack: None for each in processes.values() for pack, _ in each.shares}
        self.parts = list(dict.fromkeys(part for pack in packs for part in pack))
        self.per_set = np.array([math.gcd(*(p.count(part) for p in packs)) for part in self.parts])
        self._columns = {part: column for column, part in enumerate(self.parts)}
        self._needs: list[tuple[list[int], bool]] = [([], False)]
        self.needs_by_share = {name: self._needs_of(each) for name, each in processes.items()}
        width = max(len(own) for own, _ in self._needs)
        rows = [own + [len(self.parts)] * (width - len(own)) for own, _ in self._needs]
        enough = [UNLIMITED if balances else 1 for _, balances in self._needs]
        self.options = NeedOptions(np.array(rows, dtype=np.uint32), np.array(enough))

    @property
    def rules(self) -> set[Substitutes]:
        return {each.substitution.rule for each in self.processes.values() if each.substitution}

    def demand_of(self, name: str, fits: int) -> Demand:
        """With a share for each row of the process's needs."""
        process = self.processes[name]
        return (
            process.by_cells().demand(fits) if process.substitution else process.pooled_demand(fits)
        )

    def use_of(self, taken: Floats, names: Iterable[str]) -> Floats:
        """The sets of each part that these processes take, from `Played.taken`."""
        own = np.concatenate([self._needs_used(name) for name in names])
        columns = self.options.columns[own].ravel()
        return np.bincount(columns, taken[own].ravel(), len(self.parts) + 1)[:-1].astype(float)

    def taken_by(self, name: str, taken: Floats) -> Floats:
        """The same by option, one need after another."""
        own = self._needs_used(name)
        return np.asarray(taken[own][self.options.columns[own] < len(self.parts)])

    def in_sets(self, pieces: Mapping[str, int]) -> Counts:
        return np.asarray([pieces.get(part, 0) for part in self.parts] // self.per_set)

    def in_pieces(self, sets: Counts | Floats) -> dict[str, Any]:
        return dict(zip(self.parts, (sets * self.per_set).tolist(), strict=True))

    def _needs_used(self, name: str) -> Indices:
        return np.unique(self.needs_by_share[name])[1:]

    def _needs_of(self, process: ProcessModel) -> Indices:
        """A row for each share and one for no fit, with a need for each set that it takes."""
        sets = [self._sets_in(pack) for pack, _ in process.pooled_demand(0).shares]
        if found := process.substitution:  # a set is of one size, so its pieces have one need
            balances = found.rule is Substitutes.BALANCE
            rows = [
                [self._new_need([sets[n][0] for n in cell.groups], balances)] * len(sets[0])
                for cell in found.cells
            ]
        else:
            rows = [[self._new_need([column], False) for column in own] for own in sets]
        width = max(map(len, rows))
        return np.array([row + [0] * (width - len(row)) for row in (*rows, [])], dtype=np.int32)

    def _sets_in(self, pack: tuple[str, ...]) -> list[int]:
        counts = Counter(self._columns[part] for part in pack)
        return [n for n, pieces in counts.items() for _ in range(pieces // self.per_set[n])]

    def _new_need(self, columns: list[int], balances: bool) -> int:
        self._needs.append((columns, balances))
        return len(self._needs) - 1


def with_substitutes(processes: Mapping[str, ProcessModel]) -> list[SharedBins]:
    """Those that count on substitutes, with all that share a part with them, even at one remove."""
    if not any(process.substitution for process in processes.values()):
        return []
    parts = ((name, Demand(0, each.shares).parts) for name, each in processes.items())
    return [
        SharedBins({name: processes[name] for name in names})
        for names in linked(parts)
        if any(processes[name].substitution for name in names)
    ]


class Runs:
    """`stages` has the fits of each process up to the end of each stage. Stock is in sets."""

    def __init__(
        self, bins: SharedBins, stages: Sequence[Mapping[str, int]], count: int, most_lots: int
    ) -> None:
        self.bins, generator = bins, generator_for(_SEED)
        totals = {name: fits for name, fits in stages[-1].items() if fits}
        self.lot = max(1, math.ceil(sum(totals.values()) / most_lots))
        self.demands = {name: bins.demand_of(name, fits) for name, fits in totals.items()}
        self.weights = np.full(count, 1 / count)
        flattening = _FLATTENING / math.sqrt(max(1, len(totals)))
        none = np.zeros((count, 0), dtype=np.int32)
        needs, amounts, times = [none], [none], [np.zeros(0)]
        for name, demand in self.demands.items():
            shares, weights = _scenarios(UncertainDemand.of(demand), count, flattening, generator)
            self.weights *= weights
            table, done = bins.needs_by_share[name], 0
            ends = [0, *(stage.get(name, 0) for stage in stages)]
            for fits, lot in _stretches(demand.fits, self.lot, demand.fits / sum(totals.values())):
                rows, positions = _lots(fits, shares, lot, generator)
                needs.append(table[rows].reshape(count, -1))
                amounts.append(positions.repeat(table.shape[1], axis=1))
                # A step's time is in stages, and each process keeps an even pace within one.
                middles = done + (np.arange(rows.shape[1]) + 0.5) * fits / rows.shape[1]
                times.append(np.interp(middles, ends, range(len(ends))).repeat(table.shape[1]))
                done += fits
        order = np.argsort(time := np.concatenate(times), kind="stable")
        self._steps = Steps(*(np.hstack(each).take(order, axis=1) for each in (needs, amounts)))
        self._first_steps = np.searchsorted(time[order], range(len(stages) + 1)).tolist()
        self._used = np.zeros((count, len(bins.parts)), dtype=np.int64)  # in the stages played

    def play(self, supplies: Sequence[Counts]) -> list[Played]:
        """The first stages, with so much supplied by the start of each. A trial follows them."""
        self._used[:] = 0
        return [self._played(n, each, slice(None), self._used) for n, each in enumerate(supplies)]

    def trial(self, stage: int, supply: Counts, some: slice | Counts = slice(None)) -> Played:
        """Of the stage after those that were played, in some of the runs. It leaves no trace."""
        return self._played(stage, supply, some, self._used[some].copy())

    def _played(self, stage: int, supply: Counts, some: slice | Counts, used: Counts) -> Played:
        stock, options, runs = supply - used, self.bins.options, np.arange(self.weights.size)[some]
        taken = np.zeros(options.columns.shape)
        played = Played(np.zeros(runs.size, bool), np.zeros(supply.size), taken)
        first, end = self._first_steps[stage : stage + 2]
        play_steps(stock, self._steps, runs, first, end, options, self.weights, played)
        used[:] = supply - stock
        taken /= self.weights[some].sum() or 1
        return played

    def risk(self, waits: NDArray[np.bool_]) -> tuple[float, float]:
        """The chance of a wait, from every run's, and its standard error."""
        weights = self.weights[waits]
        chance = float(weights.sum())
        return min(chance, 1.0), math.sqrt(max(0.0, weights @ weights - chance**2 / waits.size))

    @cached_property
    def first_choices(self) -> tuple[Floats, Floats]:
        """Of each part, the mean and σ of the sets that would be used with no substitutes."""
        needs, amounts = (each[:_FEW_RUNS] for each in self._steps)
        width, weights = len(self.bins.parts) + 1, self.weights[:_FEW_RUNS]
        places = self.bins.options.columns[needs, 0] + width * np.arange(len(needs))[:, None]
        counts = np.bincount(places.ravel(), amounts.ravel(), len(needs) * width)
        counts = counts.reshape(-1, width)[:, :-1]
        means = np.average(counts, axis=0, weights=weights)
        return means, np.sqrt(np.average((counts - means) ** 2, axis=0, weights=weights))


def _scenarios(
    demand: UncertainDemand, count: int, flattening: float, generator: Generator
) -> tuple[Floats, Floats]:
    """By systematic sampling: a row of shares for each run, and the run's relative weight."""
    drawn_from = demand.chances ** (1 - flattening)
    drawn_from /= drawn_from.sum()
    places = (generator.permutation(count) + generator.random()) / count
    drawn = np.searchsorted(drawn_from.cumsum(), places).clip(max=drawn_from.size - 1)
    shares = demand.rows(np.arange(len(demand.shares))).T[drawn]
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1.0)
    return shares, demand.chances[drawn] / drawn_from[drawn]


def _stretches(fits: int, lot: int, share: float) -> list[tuple[int, int]]:
    """Fits, each with their lot. Bins run out near the end, and so the lots get smaller there.

    `share` is that of these fits among all the processes'.
    """
    stretches, size = list[tuple[int, int]](), 1
    while size < lot and (last := math.ceil(_LAST_LOTS * share) * size) < fits:
        stretches.insert(0, (last, size))
        fits, size = fits - last, size * _LOT_RATIO
    return [(fits, min(size, lot)), *stretches]


def _lots(fits: int, shares: Floats, lot: int, generator: Generator) -> tuple[Indices, Indices]:
    """For each run, in random order: the index of each lot's share, and its positions.

    The last index is no fit. A share's count is drawn for the real number of fits, and is split
    into whole lots and a rest. So lots change only the order in which the positions come.
    """
    counts = generator.multinomial(fits, np.pad(shares, [(0, 0), (0, 1)]))
    whole, rests = np.divmod(counts, lot)
    indices = np.broadcast_to(np.arange(counts.shape[1]), counts.shape)
    # One number holds both, to be shuffled together. Empty lots make the runs equally long.
    lots = np.hstack(
        [indices | lot << _INDEX_BITS, indices | rests << _INDEX_BITS, indices[:, -1:]]
    )
    repeats = np.hstack([whole, rests > 0, np.zeros_like(whole[:, :1])])
    repeats[:, -1] = repeats.sum(axis=1).max() - repeats.sum(axis=1)
    lots = lots.repeat(repeats.ravel()).reshape(len(counts), -1)
    generator.permuted(lots, axis=1, out=lots)
    return (lots & (1 << _INDEX_BITS) - 1).astype(np.int32), (lots >> _INDEX_BITS).astype(np.int32)
