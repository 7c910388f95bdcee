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
from itertools import islice
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from chains.calc import Estimate
from chains.calc.montecarlo import LARGEST_SEED
from chains.calc.sampling import generator_for
from compensators.calc import Selector
from production.calc.demand.process_model import HIGHEST_DRIFT, ProcessModel
from production.calc.demand.use import Counts
from production.calc.progress import Progress, quiet
from production.calc.simulation.readings import ReadingSampler
from production.calc.simulation.selection import ArraySelector, ShareSelector
from production.calc.supply.requirements import OrderDemand
from shimwright.core import limits
from shimwright.core.clusters import linked
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.text import quoted

CHUNK = 500  # runs, played side by side
_SLICE = 128  # units, booked at one stroke in each run whose bins hold enough for them all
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
            "There is nothing to play until {chains:abridged} can be planned. A chain with no "
            "links needs readings, or a mean and σ (sigma) in its gap's row.",
            code="nothing_planned_to_simulate",
            chains=list(dict.fromkeys(map(quoted, unplanned))),
        )
    if not fits:
        raise Refusal(
            "The plan builds nothing in that time, so there is nothing to play.",
            code="nothing_to_simulate",
        )
    if fits * trial.runs > limits.LINE_FITS:
        raise Refusal(
            "{positions:,} positions can be played {most:,} times at most. Play fewer days.",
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
        self.fits = self.fits_of(schedule.processes)

    def fits_of(self, processes: Iterable[str]) -> int:
        names, demands = set(processes), self.schedule.demands
        return sum(d.fits_by(name, self.days - 1) for d in demands for name in names & set(d.fits))

    def tally(self, chunk: int, progress: Progress = quiet) -> LineTally:
        runs = min(CHUNK, self.trial.runs - chunk * CHUNK)
        generator = generator_for(self.trial.seed, chunk)
        total, done = LineTally(runs), 0
        first, blamed = np.full(runs, _NEVER), np.full(runs, "", dtype=object)
        stopped: defaultdict[str, Any] = defaultdict(lambda: np.zeros(runs, dtype=bool))
        for names in self._families:
            bins = _Bins(self, names, runs, generator)
            for units in bins.play():
                done += units
                progress(done / self.fits)
            total += bins.tally()
            is_sooner = bins.first_stop < first
            first[is_sooner] = bins.first_stop[is_sooner]
            blamed[is_sooner] = np.array(bins.parts, dtype=object)[bins.first_part[is_sooner]]
            for order, has_stopped in bins.stopped_orders.items():
                stopped[order] |= has_stopped
        ever = first < _NEVER
        return total + LineTally(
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


@dataclass(frozen=True, order=True)
class _Unit:
    time: float  # the day, and how far into it
    process: str
    order: str


def _units_of(demand: OrderDemand, process: str, day: int) -> Iterator[_Unit]:
    """Orders are built side by side, each at an even pace through the day."""
    if demand.first_day <= day <= demand.last_day:
        count = demand.fits_by(process, day) - demand.fits_by(process, day - 1)
        yield from (_Unit(day + (n + 0.5) / count, process, demand.order) for n in range(count))


class _Bins:
    """The bins of some processes, in every run of one chunk. Stock below zero is owed to units."""

    def __init__(
        self, simulation: LineSimulation, names: Sequence[str], runs: int, generator: Generator
    ) -> None:
        schedule, trial = simulation.schedule, simulation.trial
        self._simulation, self._runs = simulation, runs
        self._demands = [(d, name) for d in schedule.demands for name in names if d.fits.get(name)]
        self.parts = sorted({part for name in names for part in schedule.parts_of(name)})
        self._selectors: dict[str, ArraySelector | ShareSelector] = {}
        self._samplers = {}
        for name in names:
            process, selector = schedule.processes[name]
            exactly = None if process.prior.sigma else process.prior.mean
            self._selectors[name] = (
                ArraySelector(selector, self.parts, exactly)
                if selector
                else ShareSelector(process, self.parts, generator)
            )
            units = simulation.fits_of([name]) or 1
            self._samplers[name] = ReadingSampler(
                process, units, runs, generator, trial.lot_shift, trial.lot_size
            )
        self._stock = np.tile([schedule.on_hand.get(part, 0) for part in self.parts], (runs, 1))
        self._arrivals = self._drawn_arrivals(generator)
        self._counts = Counter[str]()
        self._has_stopped = np.zeros(self._stock.shape, dtype=bool)
        self.first_stop, self.first_part = np.full(runs, _NEVER), np.zeros(runs, dtype=np.int64)
        self.stopped_orders = {d.order: np.zeros(runs, dtype=bool) for d, _ in self._demands}

    def play(self) -> Iterator[int]:
        """Yields each further number of units done."""
        for day in range(self._simulation.days):
            self._receive(day)
            units = heapq.merge(*(_units_of(demand, name, day) for demand, name in self._demands))
            while some := list(islice(units, _SLICE)):
                self._build(some)
                yield len(some)
        if self._simulation.is_whole:
            for day in list(self._arrivals):
                self._receive(day)

    def tally(self) -> LineTally:
        def by_part(columns: Any) -> Counter[str]:
            return Counter(dict(zip(self.parts, columns.sum(axis=0).tolist(), strict=True)))

        left = np.maximum(self._stock, 0).astype(object)  # squares may pass 64 bits
        return LineTally(
            waited=self._counts["waited"],
            substituted=self._counts["substituted"],
            no_fit=self._counts["no_fit"],
            stopped_parts=by_part(self._has_stopped),
            left=by_part(left),
            left_squared=by_part(left**2),
        )

    def _drawn_arrivals(self, generator: Generator) -> dict[int, list[tuple[int, Counts]]]:
        """By day: a part's column, and the good pieces that each run gets of it."""
        columns = {part: n for n, part in enumerate(self.parts)}
        arrivals = defaultdict(list)
        for batch in filter(lambda b: b.part in columns, self._simulation.schedule.deliveries):
            good = generator.binomial(batch.started, 1 - batch.scrap_rate, self._runs)
            delay = self._simulation.trial.late_days * batch.may_be_late
            days = max(batch.day, 0) + generator.poisson(delay, self._runs)
            for day in np.unique(days).tolist():
                arrivals[day].append((columns[batch.part], good * (days == day)))
        return arrivals

    def _receive(self, day: int) -> None:
        for column, good in self._arrivals.pop(day, ()):
            self._stock[:, column] += good

    def _build(self, units: Sequence[_Unit]) -> None:
        cells, wanted = {}, np.zeros_like(self._stock)
        for name, count in Counter(unit.process for unit in units).items():
            selector = self._selectors[name]
            cells[name] = selector.cells(self._samplers[name].next(count))
            width = len(selector.best)
            indices = cells[name] + width * np.arange(self._runs)
            hits = np.bincount(indices.ravel(), minlength=width * self._runs).reshape(-1, width)
            wanted += (hits.astype(np.float64) @ selector.best).astype(np.int64)
            self._counts["no_fit"] += int(hits[:, selector.is_no_fit].sum())
        is_short = (wanted > np.maximum(self._stock, 0)).any(axis=1)
        self._stock[~is_short] -= wanted[~is_short]
        runs = np.flatnonzero(is_short)
        if runs.size:
            stock = self._stock[runs]
            rows = {name: iter(own[:, runs]) for name, own in cells.items()}
            for unit in units:
                stock -= self._taken(unit, next(rows[unit.process]), stock, runs)
            self._stock[runs] = stock

    def _taken(self, unit: _Unit, cells: Counts, stock: Counts, runs: Counts) -> Counts:
        """The pieces that one unit takes, or waits for, in each of these runs."""
        selector = self._selectors[unit.process]
        pieces = selector.best[cells]
        lacking = pieces > np.maximum(stock, 0)
        rows = np.flatnonzero(lacking.any(axis=1))
        if not rows.size:
            return pieces
        others = selector.in_stock(cells[rows], stock[rows])
        has_other = others.any(axis=1)
        pieces[rows[has_other]] = others[has_other]
        self._counts["substituted"] += int(has_other.sum())
        if (stuck := rows[~has_other]).size:
            self._stop(unit, runs[stuck], lacking[stuck].argmax(axis=1))
        return pieces

    def _stop(self, unit: _Unit, runs: Counts, columns: Counts) -> None:
        self._counts["waited"] += runs.size
        self._has_stopped[runs, columns] = self.stopped_orders[unit.order][runs] = True
        is_first = self.first_stop[runs] == _NEVER
        self.first_stop[runs[is_first]] = unit.time
        self.first_part[runs[is_first]] = columns[is_first]
