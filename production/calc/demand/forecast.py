"""Demand as a distribution. The supply plan asks a forecast, and never looks behind it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import Protocol

import numpy as np

from chains.calc.distribution import Floats
from production.calc.demand.coincidence import bunched
from production.calc.demand.mixtures import UncertainUsage, merged_scenarios
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.safety import variances_of
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.use import Demand, Shares, Usage, counts_kept

_KNOT_RATIO, _FIRST_KNOT = 3, 3  # a forecast for fewer than 3³ fits is as good as that for 27


class Forecast(Protocol):
    """Use in pieces. A process is one chain with one set of groups, and goes by its name."""

    def parts_of(self, process: str) -> Sequence[str]: ...

    def per_fit(self, part: str, process: str) -> float:
        """The pieces expected of the next position."""

    def expected(self, part: str, process: str, fits: int) -> float:
        """The pieces expected of the next so many."""
        return fits * self.per_fit(part, process)

    def pieces(self, part: str, fits: Mapping[str, int]) -> Usage:
        """Their distribution, over so many fits of each of these processes."""


@dataclass(frozen=True)
class DrawingForecast(Forecast):
    """Each process stays where the chain table puts it."""

    shares: Mapping[str, Shares]

    def parts_of(self, process: str) -> Sequence[str]:
        return list(self._per_fit[process])

    def per_fit(self, part: str, process: str) -> float:
        return self._per_fit[process][part]

    def pieces(self, part: str, fits: Mapping[str, int]) -> Usage:
        demands = [Demand(count, self.shares[process]) for process, count in fits.items()]
        return Usage(part, demands, self.counts_kept)

    @cached_property
    def counts_kept(self) -> int:
        """A plan has every part's total at hand at once."""
        return counts_kept(len({part for parts in self._per_fit.values() for part in parts}))

    @cached_property
    def _per_fit(self) -> dict[str, dict[str, float]]:
        return {name: _pieces_per_fit(Demand(1, shares)) for name, shares in self.shares.items()}


class ProcessForecast(Forecast):
    """Each process is as its readings show it, or else as the drawing and the drift have it."""

    def __init__(self, processes: Mapping[str, ProcessModel]) -> None:
        self.processes = processes
        self.drawing = DrawingForecast(
            {
                name: bunched(Demand(1, each.shares), each.coincidence).shares
                for name, each in processes.items()
            }
        )
        # Parts are planned one by one, and those of a process ask for much the same.
        # None of these refers to the forecast, or its tables would wait for the garbage collector.
        self._demand = demand = lru_cache(128)(lambda name, n: processes[name].pooled_demand(n))
        self._per_fit = cache(lambda name, fits: _pieces_per_fit(demand(name, fits)))
        self._merged = lru_cache(1024)(lambda part, name, knot: _merged(demand(name, knot), part))
        self.variances = lru_cache(128)(lambda name, fits: variances_of(processes[name], fits))

    def parts_of(self, process: str) -> Sequence[str]:
        return self.drawing.parts_of(process)

    def per_fit(self, part: str, process: str) -> float:
        return self.expected(part, process, 1)

    def expected(self, part: str, process: str, fits: int) -> float:
        """A shift fades, so shares depend on how far one looks. Linear in log(fits)."""
        if not fits or not self.processes[process].estimate:
            return self.drawing.expected(part, process, fits)
        knots, beyond = _knots(fits)
        near, far = (self._per_fit(process, knot)[part] for knot in knots)
        return fits * (near + beyond * (far - near))

    def pieces(self, part: str, fits: Mapping[str, int]) -> Usage:
        if all(self.processes[process].is_centred for process in fits):
            return self.drawing.pieces(part, fits)
        demands = [self._demand_for(part, process, count) for process, count in fits.items()]
        return UncertainUsage(part, demands, self.drawing.counts_kept)

    def _demand_for(self, part: str, process: str, fits: int) -> Demand:
        """From readings, scenarios are costly. So those of the two nearest knots are mixed."""
        if not (fits and self.processes[process].estimate):
            return self._demand(process, fits)
        knots, beyond = _knots(fits)
        (near, draws), (far, more) = (self._merged(part, process, knot) for knot in knots)
        chances, table = (
            np.concatenate(((1 - beyond) * near, beyond * far)),
            np.hstack((draws, more)),
        )
        shares = tuple(((part,) * n, share) for n, share in enumerate(table @ chances, start=1))
        return UncertainDemand(fits, shares, chances, table.__getitem__)


def _merged(at_knot: Demand, part: str) -> tuple[Floats, Floats]:
    """Finely enough for any number of fits up to the next knot."""
    return merged_scenarios(UncertainDemand.of(at_knot), part, _KNOT_RATIO * at_knot.fits)


def _knots(fits: int) -> tuple[tuple[int, int], float]:
    """The numbers of fits on either side, and how far it lies from the first to the second."""
    knot, beyond = divmod(max(math.log(fits, _KNOT_RATIO), _FIRST_KNOT), 1)
    return (_KNOT_RATIO ** int(knot), _KNOT_RATIO ** int(knot + 1)), beyond


def _pieces_per_fit(demand: Demand) -> dict[str, float]:
    one = Demand(1, demand.shares)
    return {part: one.expected(part) for part in one.parts}
