"""Plays a supply plan's schedule many times over, to see how often a bin is empty, and where.

Each unit gets the rule's best pack that is in stock. If none keeps the guarantee, that is a stop:
the unit waits for the pieces of its best pack, before later units, and the line goes on.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from itertools import groupby, islice, repeat
from operator import itemgetter
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from chains.calc import Estimate
from chains.calc.distribution import Floats
from chains.calc.montecarlo import LARGEST_SEED
from chains.calc.sampling import generator_for
from compensators.calc import Selector
from production.calc.demand.process_model import HIGHEST_DRIFT, ProcessModel
from production.calc.demand.use import Counts
from production.calc.progress import Progress, quiet
from production.calc.simulation.bins import (
    DONE,
    NO_FIT,
    SUBSTITUTED,
    WAITED,
    Cells,
    LineState,
    Ranking,
    Rankings,
    build,
)
from production.calc.simulation.readings import ReadingSampler
from production.calc.simulation.selection import ArraySelector, ShareSelector
from production.calc.supply.requirements import OrderDemand
from shimwright.core import limits
from shimwright.core.clusters import linked
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.text import quoted

CHUNK = 500  # runs, played side by side
_AT_ONCE = 60  # units that are drawn, or built, in one call
_NEVER = np.inf


@dataclass(frozen=True)
class Delivery:
    """A batch of `started` pieces that is due on a working day. Its scrap is binomial."""

    part: str
    day: int
    started: int
    scrap_rate: float = 0.0
    may_be_late: bool = True


@dataclass(frozen=True)
class Schedule:
    """Days are working days from today, and what arrives on a day can be used on it."""

    demands: Sequence[OrderDemand]
    processes: Mapping[str, tuple[ProcessModel, Selector | None]]  # with none, no substitutes
    on_hand: Mapping[str, int]
    deliveries: Sequence[Delivery] = ()

    def parts_of(self, name: str) -> set[str]:
        process, selector = self.processes[name]
        if selector:
            return {shim.number for shim in selector.shims}
        return {part for pack, _ in process.shares for part in pack}


@dataclass(frozen=True)
class Trial:
    """How often to play, and what may go wrong beyond what the plan allows for."""

    runs: int = 2000
    seed: int = 0
    days: int | None = None  # only so many are played
    lot_shift: float = 0.0  # the deviation of a lot's mean, in the stack's σ
    lot_size: int = 250
    late_days: float = 0.0  # a batch's mean delay, which is Poisson

    def __post_init__(self) -> None:
        bounds = {
            "runs": (2, limits.LINE_RUNS),
            "seed": (0, LARGEST_SEED),
            "days": (1, 10_000),
            "lot_shift": (0, HIGHEST_DRIFT),
            "lot_size": (1, limits.ORDER_UNITS),
            "late_days": (0, 100),
        }
        for name, (least, most) in bounds.items():
            if (value := getattr(self, name)) is not None and not least <= value <= most:
                raise Refusal(
                    "It must be from {least} to {most:,}.",
                    code="trial_out_of_range",
                    least=least,
                    most=most,
                    field=name,
                )

    @property
    def chunks(self) -> int:
        return math.ceil(self.runs / CHUNK)


@dataclass(frozen=True)
class LineTally:
    """Sums over runs. Being whole numbers, they are the same however the chunks are shared out."""

    runs: int = 0
    waited: int = 0  # units that found no pack in stock
    substituted: int = 0  # units that took another than the best
    no_fit: int = 0
    first_stops: Counter[tuple[int, str]] = field(default_factory=Counter)  # by day and part
    stopped_parts: Counter[str] = field(default_factory=Counter)  # runs, by the part lacking
    stopped_orders: Counter[str] = field(default_factory=Counter)
    left: Counter[str] = field(default_factory=Counter)  # pieces, by part
    left_squared: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: "LineTally") -> "LineTally":
        return LineTally(*(getattr(self, f.name) + getattr(other, f.name) for f in fields(self)))

    def to_json(self) -> Json:
        """By hand, since msgspec takes neither counters nor pairs as keys."""
        return vars(self) | {"first_stops": [[*key, n] for key, n in self.first_stops.items()]}

    @classmethod
    def from_json(cls, stored: Json) -> Self:
        sums = stored | {"first_stops": {(day, part): n for day, part, n in stored["first_stops"]}}
        typed: Json = {k: Counter(v) if isinstance(v, dict) else v for k, v in sums.items()}
        return cls(**typed)

    @property
    def stop_chance(self) -> Estimate:
        """The share of runs with a stop, with Clopper and Pearson's 95 % interval."""
        return Estimate.of_share(self.first_stops.total(), self.runs)

    def leftover(self, part: str) -> tuple[float, float]:
        """The mean and the standard deviation of its pieces, over runs."""
        spread = self.runs * self.left_squared[part] - self.left[part] ** 2
        return self.left[part] / self.runs, math.sqrt(spread / (self.runs * (self.runs - 1)))


def days_to_play(demands: Sequence[OrderDemand], trial: Trial) -> int:
    """Refuses a trial that has nothing to play, or too much."""
    end = max((demand.last_day for demand in demands), default=-1) + 1
    days = min(end, trial.days or end)
    fits = sum(demand.fits_by(process, days - 1) for demand in demands for process in demand.fits)
    if not fits and (unplanned := [name for demand in demands for name in demand.unplanned]):
        raise Refusal(
            "There is nothing to simulate until {chains:abridged} can be planned. A chain with no "
            "links needs readings, or a mean and σ (sigma) in its gap's row.",
            code="nothing_planned_to_simulate",
            chains=list(dict.fromkeys(map(quoted, unplanned))),
        )
    if not fits:
        raise Refusal(
            "The plan builds nothing in that time, so there is nothing to simulate.",
            code="nothing_to_simulate",
        )
    if fits * trial.runs > limits.LINE_FITS:
        raise Refusal(
            "{positions:,} positions allow {most:,} runs at most. Simulate fewer days.",
            code="simulation_too_large",
            positions=fits,
            most=limits.LINE_FITS // fits,
            field="runs",
        )
    return days


class LineSimulation:
    """A trial of a schedule, in chunks of runs that each have their own random numbers."""

    def __init__(self, schedule: Schedule, trial: Trial) -> None:
        self.schedule, self.trial = schedule, trial
        self.days = days_to_play(schedule.demands, trial)
        self.is_whole = all(demand.last_day < self.days for demand in schedule.demands)
        self.demands_of = defaultdict[str, list[OrderDemand]](list)  # by process
        for demand in schedule.demands:
            for name in filter(demand.fits.get, demand.fits):
                self.demands_of[name].append(demand)
        self.deliveries_of = defaultdict[str, list[Delivery]](list)  # by part
        for delivery in schedule.deliveries:
            self.deliveries_of[delivery.part].append(delivery)
        self.fits = self.fits_of(schedule.processes)

    def fits_of(self, processes: Iterable[str]) -> int:
        last = self.days - 1
        return sum(d.fits_by(name, last) for name in processes for d in self.demands_of[name])

    def tally(self, chunk: int, progress: Progress = quiet) -> LineTally:
        runs = min(CHUNK, self.trial.runs - chunk * CHUNK)
        generator = generator_for(self.trial.seed, chunk)
        total, done = LineTally(runs), 0
        units_by_outcome = np.zeros(3, dtype=np.int64)
        first, blamed = np.full(runs, _NEVER), np.full(runs, "", dtype=object)
        stopped: defaultdict[str, Any] = defaultdict(lambda: np.zeros(runs, dtype=bool))
        for names in self._families:
            line = _Line(self, names, runs, generator)
            for units in line.play():
                done += units
                progress(done / self.fits)
            line.add_to(total)
            bins = line.bins
            units_by_outcome += bins.units
            is_sooner = bins.first_stop < first
            first[is_sooner] = bins.first_stop[is_sooner]
            blamed[is_sooner] = np.array(line.parts, dtype=object)[bins.first_part[is_sooner]]
            for (demand, _), has_stopped in zip(line.demands, bins.stopped_orders.T, strict=True):
                stopped[demand.order] |= has_stopped
        ever = first < _NEVER
        return total + LineTally(
            waited=int(units_by_outcome[WAITED]),
            substituted=int(units_by_outcome[SUBSTITUTED]),
            no_fit=int(units_by_outcome[NO_FIT]),
            first_stops=Counter(zip(first[ever].astype(int).tolist(), blamed[ever], strict=True)),
            stopped_orders=Counter({order: int(own.sum()) for order, own in stopped.items()}),
        )

    @cached_property
    def _families(self) -> list[list[str]]:
        """Processes that draw on the same bins, even at one remove. The others never meet."""
        schedule = self.schedule
        return linked(
            (name, sorted(schedule.parts_of(name))) for name in sorted(schedule.processes)
        )


def simulate_line(schedule: Schedule, trial: Trial) -> LineTally:
    """Every chunk of the trial, in this process."""
    simulation = LineSimulation(schedule, trial)
    return sum(map(simulation.tally, range(trial.chunks)), LineTally())


def _times_of(demand: OrderDemand, process: str, days: int) -> Iterator[float]:
    """Of each unit: its day, and how far into that. An order is built at an even pace."""
    for day in range(max(demand.first_day, 0), min(demand.last_day + 1, days)):
        count = demand.fits_by(process, day) - demand.fits_by(process, day - 1)
        yield from (day + (n + 0.5) / count for n in range(count))


class _Line:
    """Some processes that share bins, in every run of one chunk."""

    def __init__(
        self, simulation: LineSimulation, names: Sequence[str], runs: int, generator: Generator
    ) -> None:
        schedule = simulation.schedule
        self._simulation, self._runs, self._generator = simulation, runs, generator
        self.demands = [(demand, name) for name in names for demand in simulation.demands_of[name]]
        self.parts = sorted({part for name in names for part in schedule.parts_of(name)})
        self._columns = {part: column for column, part in enumerate(self.parts)}
        self._selectors: dict[str, ArraySelector | ShareSelector] = {}
        self._first_cell: dict[str, int] = {}
        rankings: list[Ranking] = []
        for name in names:
            process, selector = schedule.processes[name]
            exactly = None if process.prior.sigma else process.prior.mean
            self._selectors[name] = (
                ArraySelector(selector, exactly) if selector else ShareSelector(process, generator)
            )
            self._first_cell[name] = len(rankings)
            rankings += self._selectors[name].rankings
        self._rankings = Rankings.of(rankings, self._columns)
        cells = {name: self._cells_of(name) for name in names}
        self._cells = [cells[name] for _, name in self.demands]
        on_hand = [schedule.on_hand.get(part, 0) for part in self.parts]
        self.bins = LineState.holding(on_hand, len(self.demands), runs)

    def play(self) -> Iterator[int]:
        """Yields each further number of units done. Orders are built side by side."""
        times = (_times_of(demand, name, self._simulation.days) for demand, name in self.demands)
        units = heapq.merge(*(zip(own, repeat(n)) for n, own in enumerate(times)))
        arrivals = self._drawn_arrivals()
        for day, of_the_day in groupby(units, key=lambda unit: int(unit[0])):
            self._receive(arrivals, day)
            while some := list(islice(of_the_day, _AT_ONCE)):
                self._build(*map(np.array, zip(*some, strict=True)))
                yield len(some)
        self._receive(arrivals, _NEVER if self._simulation.is_whole else self._simulation.days - 1)

    def add_to(self, tally: LineTally) -> None:
        """Its parts' counts. No other line has these parts."""
        left = np.maximum(self.bins.stock, 0).astype(object)  # squares may pass 64 bits
        for counts, by_run in (
            (tally.stopped_parts, self.bins.stopped_parts),
            (tally.left, left),
            (tally.left_squared, left**2),
        ):
            counts.update(dict(zip(self.parts, by_run.sum(axis=0).tolist(), strict=True)))

    def _cells_of(self, name: str) -> Iterator[Cells]:
        """For each of the process's units in turn, the cell of its reading in each run."""
        trial, units = self._simulation.trial, self._simulation.fits_of([name])
        process, _ = self._simulation.schedule.processes[name]
        sampler = ReadingSampler(
            process, units, self._runs, self._generator, trial.lot_shift, trial.lot_size
        )
        selector, first = self._selectors[name], self._first_cell[name]
        for done in range(0, units, _AT_ONCE):
            yield from first + selector.cells(sampler.next(min(_AT_ONCE, units - done)))

    def _drawn_arrivals(self) -> list[tuple[int, int, Counts]]:
        """The last first: a day, a part's column, and the good pieces that each run then gets."""
        arrivals = []
        for column, part in enumerate(self.parts):
            for batch in self._simulation.deliveries_of[part]:
                good = np.full(self._runs, batch.started)
                if batch.scrap_rate:
                    good = self._generator.binomial(good, 1 - batch.scrap_rate)
                due = max(batch.day, 0)
                if delay := self._simulation.trial.late_days * batch.may_be_late:
                    days = due + self._generator.poisson(delay, self._runs)
                    arrivals += [(day, column, good * (days == day)) for day in np.unique(days)]
                else:
                    arrivals.append((due, column, good))
        return sorted(arrivals, key=itemgetter(0), reverse=True)

    def _receive(self, arrivals: list[tuple[int, int, Counts]], until: float) -> None:
        while arrivals and arrivals[-1][0] <= until:
            _, column, good = arrivals.pop()
            self.bins.stock[:, column] += good

    def _build(self, times: Floats, demands: Counts) -> None:
        cells = np.array([next(self._cells[demand]) for demand in demands.tolist()])
        done = 0
        while done < len(cells):
            done += build(self.bins, self._rankings, cells[done:], times[done:], demands[done:])
            if done < len(cells):
                unit = slice(done, done + 1)
                rankings = self._by_the_rule(self.demands[demands[done]][1], cells[done])
                build(self.bins, rankings, cells[unit], times[unit], demands[unit])
                done += 1

    def _by_the_rule(self, name: str, cells: Cells) -> Rankings:
        """For the runs in which a unit is left open. Their cells are numbered anew, to suit."""
        selector, found = self._selectors[name], dict[Ranking, int]()
        assert isinstance(selector, ArraySelector)
        for run in np.flatnonzero(cells != DONE).tolist():
            cell = int(cells[run]) - self._first_cell[name]
            stock = dict(zip(self.parts, self.bins.stock[run].tolist(), strict=True))
            packs = filter(None, [selector.rankings[cell].packs[0], selector.in_stock(cell, stock)])
            cells[run] = found.setdefault(Ranking(tuple(packs)), len(found))
        return Rankings.of(found, self._columns)
