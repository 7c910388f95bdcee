"""Requirements over time, for parts whose sizes stand in for each other.

They are planned together, one replenishment cycle after another. Each cycle is played in runs from
today to its end, and gets the least further pieces with which few enough runs wait during it.
"""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from production.calc.demand.forecast import Forecast, ProcessForecast
from production.calc.demand.runs import Runs, SharedBins, with_substitutes
from production.calc.demand.stock_search import least_from_nothing, least_supply, runs_for
from production.calc.demand.use import Counts
from production.calc.progress import Progress
from production.calc.supply.requirements import InventoryPosition, OrderDemand

_NEAR_CYCLES = 16  # later ones are joined, until each lasts a quarter of the time before it

Positions = Mapping[str, InventoryPosition]


def split_off(
    demands: Sequence[OrderDemand], forecast: Forecast
) -> tuple[list[tuple[SharedBins, list[OrderDemand]]], Sequence[OrderDemand]]:
    """The bins with substitutes, each with the orders' demands on it, and the demands that remain.

    An order's processes share its risk equally.
    """
    known = forecast.processes if isinstance(forecast, ProcessForecast) else {}
    used = dict.fromkeys(name for d in demands for name in d.fits if d.fits[name] and name in known)
    shared = with_substitutes({name: known[name] for name in used})
    if not shared:
        return [], demands

    def demands_on(names: Iterable[str]) -> list[OrderDemand]:
        own, found = set(names), []
        for demand in demands:
            if fits := {name: n for name, n in demand.fits.items() if n and name in own}:
                share = len(fits) / sum(map(bool, demand.fits.values()))
                found.append(replace(demand, fits=fits, level=1 - share * (1 - demand.level)))
        return found

    taken = {name for bins in shared for name in bins.processes}
    return [(bins, demands_on(bins.processes)) for bins in shared], demands_on(used.keys() - taken)


class Cycles:
    """Each begins on a day of arrival, and is served by what has been supplied until then."""

    def __init__(
        self, bins: SharedBins, demands: Sequence[OrderDemand], arrival_days: Iterable[int]
    ) -> None:
        self.bins, self._demands = bins, demands
        first, last = min(d.first_day for d in demands), max(d.last_day for d in demands)
        self.starts = [first]
        for day in sorted(day for day in set(arrival_days) if first < day <= last):
            if len(self.starts) < _NEAR_CYCLES or 4 * (day - self.starts[-1]) >= day - first:
                self.starts.append(day)
        self.ends = [day - 1 for day in self.starts[1:]] + [last]
        self._fits = [self._fits_by(day) for day in self.ends]
        self._risk = min(1 - demand.level for demand in demands)
        self._runs: dict[int, Runs] = {}

    def required(self, positions: Positions, per_review: bool, progress: Progress) -> list[Counts]:
        """The sets that must have been supplied by each cycle's start.

        Open batches count whatever their dates: hurrying one is better than making another.
        """
        committed, required = self._supply(positions, None), list[Counts]()
        if len(self.starts) == 1 and not committed.any():
            return [least_from_nothing(self._runs_to(0), self._risk)]
        for cycle, start in enumerate(self.starts):
            progress(cycle / len(self.starts))
            floor = np.max([self._supply(positions, start), *required[-1:]], axis=0)
            if levels := [demand.level for demand in self._active(cycle)]:
                risk, runs = (
                    (1 - max(levels)) * self._share(cycle, per_review),
                    self._runs_to(cycle),
                )
                runs.play(required)
                enough = least_supply(runs, cycle, risk, np.maximum(floor, committed))
                if (committed > floor).any():
                    is_new = enough > committed
                    enough = least_supply(
                        runs, cycle, risk, np.where(is_new, enough, floor), enough
                    )
                floor = enough
            required.append(floor)
        return required

    def needs(self, positions: Positions, required: Counts) -> Counts:
        """The totals required, less what stock and open batches hold beyond any need."""
        floor = np.where(required > self._supply(positions, None), required, 0)
        if (floor == required).all():
            return required
        runs = self._draw(self._fits[-1:])
        return least_supply(runs, 0, self._risk, floor, required)

    def outcome(
        self, positions: Positions, per_review: bool
    ) -> tuple[dict[str, float], list[dict[str, float]]]:
        """With this supply: each order's risk at most, and the use by each cycle's end."""
        supplies = [self._supply(positions, start) for start in self.starts]
        risks: dict[str, list[float]] = {demand.order: [] for demand in self._demands}
        for cycle in filter(self._active, range(len(supplies))):
            runs = self._runs_to(cycle)
            played = runs.play(supplies[: cycle + 1])
            for demand in self._active(cycle):
                risks[demand.order].append(sum(runs.risk(played[-1].waits)))
        used = np.cumsum([self.bins.use_of(each.taken, self.bins.processes) for each in played], 0)
        worst = {order: max(own) if per_review else sum(own) for order, own in risks.items()}
        return worst, list(map(self.bins.in_pieces, used))

    def cycle_of(self, day: int) -> int:
        """−1 before the first."""
        return bisect_right(self.starts, day) - 1

    def _share(self, cycle: int, per_review: bool) -> float:
        """Of an order's risk. Over a whole order the last cycle has half: it sets the totals."""
        earlier = len(self.starts) - 1
        return 1.0 if per_review or not earlier else 0.5 if cycle == earlier else 0.5 / earlier

    def _active(self, cycle: int) -> list[OrderDemand]:
        start, end = self.starts[cycle], self.ends[cycle]
        return [d for d in self._demands if d.first_day <= end and start <= d.last_day]

    def _fits_by(self, day: int) -> dict[str, int]:
        fits = dict.fromkeys(self.bins.processes, 0)
        for demand in self._demands:
            for name in demand.fits:
                fits[name] += demand.fits_by(name, day)
        return fits

    def _runs_to(self, cycle: int) -> Runs:
        if cycle not in self._runs:
            self._runs[cycle] = self._draw(self._fits[: cycle + 1])
        return self._runs[cycle]

    def _draw(self, stages: Sequence[Mapping[str, int]]) -> Runs:
        return runs_for(self.bins, stages, self._risk, is_rough=len(self.starts) > 1)

    def _supply(self, positions: Positions, day: int | None) -> Counts:
        """By that day, or else in all."""
        own = {part: positions[part] for part in self.bins.parts if part in positions}
        return self.bins.in_sets(
            {part: at.supply if day is None else at.supply_by(day) for part, at in own.items()}
        )
