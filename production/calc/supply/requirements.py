"""Time-phased gross requirements: the open orders' use of each part, in pieces.

Days are working days, and today is day 0. What arrives on a day can be used on it.
"""

import math
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from production.calc.demand.forecast import Forecast, ProcessForecast
from production.calc.demand.least_stock import least_if_independent
from production.calc.demand.safety import Causes
from production.calc.demand.use import Usage
from production.calc.progress import Progress, quiet
from production.calc.supply.batching import Sourcing

# Of an order's risk, the share spent on running short between batches, where its level is to hold
# for the whole order. The rest sets the totals.
_TIMING_SHARE = 0.04
_DAYS_KEPT = 250  # whose distributions a part remembers

_Fits = tuple[tuple[str, int], ...]  # by process


@dataclass(frozen=True)
class OrderDemand:
    """What is left of one order, built at an even pace, and its service level."""

    order: str
    first_day: int
    last_day: int
    level: float
    fits: Mapping[str, int]  # by process
    unplanned: tuple[str, ...] = ()  # chains whose use is unknown, so that nothing is assured
    parked: tuple[str, ...] = ()  # the processes of positions that wait, and so are due at once

    def fits_by(self, process: str, day: float) -> int:
        """The positions filled by the end of that day."""
        days = 1 if process in self.parked else self.last_day - self.first_day + 1
        done = (day - self.first_day + 1) / days
        return math.ceil(self.fits[process] * min(max(done, 0.0), 1.0) - 1e-9)


@dataclass(frozen=True)
class Arrival:
    """A scheduled receipt, of the good pieces that can be counted on."""

    name: str
    day: int
    good: int
    can_move: bool = False  # it is on the shop's schedule, which asks for the day of its need
    keeps_its_day: bool = False  # what is needed before it is made apart, not by hurrying it


@dataclass(frozen=True)
class InventoryPosition:
    """A part's usable stock, and what is on its way."""

    on_hand: int = 0
    arrivals: tuple[Arrival, ...] = ()
    sourcing: Sourcing = field(default_factory=Sourcing)

    @property
    def supply(self) -> int:
        return self.on_hand + sum(arrival.good for arrival in self.arrivals)

    def supply_by(self, day: int) -> int:
        return self.on_hand + sum(arrival.good for arrival in self.arrivals if arrival.day <= day)


class Requirements:
    """One part's cumulative use over time, pooled over every order."""

    def __init__(self, part: str, forecast: Forecast) -> None:
        self.part, self._forecast = part, forecast
        self.users: list[tuple[OrderDemand, str]] = []  # each with the process
        self._fits_by_day: dict[int, _Fits] = {}
        self._expected: dict[_Fits, float] = {}
        self._pieces = lru_cache(_DAYS_KEPT)(lambda fits: forecast.pieces(part, dict(fits)))

    @property
    def days(self) -> range:
        first = min(demand.first_day for demand, _ in self.users)
        return range(first, max(demand.last_day for demand, _ in self.users) + 1)

    @property
    def orders(self) -> dict[str, OrderDemand]:
        return {demand.order: demand for demand, _ in self.users}

    @property
    def total(self) -> Usage:
        return self.pieces(self.days[-1])

    def expected(self, day: int) -> float:
        if (fits := self._fits(day)) not in self._expected:
            self._expected[fits] = sum(self._forecast.expected(self.part, p, n) for p, n in fits)
        return self._expected[fits]

    def pieces(self, day: int) -> Usage:
        """Used up to the end of the day."""
        return self._pieces(self._fits(day))

    def causes(self, safety: float) -> Causes:
        """Of its safety stock."""
        if not isinstance(forecast := self._forecast, ProcessForecast):
            return Causes(safety)
        fits = self._fits(self.days[-1])
        return Causes.of_safety(safety, (forecast.variances(p, n)[self.part] for p, n in fits))

    def share_of(self, day: int, last_day: int) -> float:
        """Of the expected use from the day to the last one, what falls on that day."""
        before, then, last = map(self.expected, (day - 1, day, last_day))
        return (then - before) / (last - before) if last > before else 0.0

    def risk(self, demand: OrderDemand, at: InventoryPosition, per_review: bool) -> float:
        """At most this chance of running out during the order, or else in its worst cycle."""
        # Stock is least at the end of a replenishment cycle: the day before an arrival.
        ends = {a.day - 1 for a in at.arrivals if demand.first_day < a.day <= demand.last_day}
        risks = [self.pieces(day).shortage(at.supply_by(day)) for day in ends | {demand.last_day}]
        return max(risks) if per_review else sum(risks)

    def project(self, at: InventoryPosition) -> tuple[tuple[tuple[int, float], ...], int | None]:
        """The corners of the projected stock, and the first day that it ends below zero."""
        turns = {day for each, _ in self.users for day in (each.first_day, each.last_day + 1)}
        points: list[tuple[int, float]] = []
        runs_out, before = None, 0
        for day in sorted({0, *turns, *(arrival.day for arrival in at.arrivals)}):
            used, had = self.expected(day - 1), at.supply_by(day - 1)
            # Half a piece: a size that is hardly ever used does not "run out".
            if runs_out is None and used - had > 0.5:
                runs_out = before + bisect_left(range(before, day), had + 0.5, key=self.expected)
            points += dict.fromkeys([(day, had - used), (day, at.supply_by(day) - used)])
            before = day
        return tuple(points), runs_out

    def _fits(self, day: int) -> _Fits:
        if day not in self._fits_by_day:
            fits: dict[str, int] = {}
            for demand, process in self.users:
                fits[process] = fits.get(process, 0) + demand.fits_by(process, day)
            self._fits_by_day[day] = tuple(fits.items())
        return self._fits_by_day[day]


class SimulatedRequirements(Requirements):
    """With substitutes, the expected use is that of runs: so many pieces by each of some days."""

    def __init__(self, first_choices: Requirements, used: Mapping[int, float]) -> None:
        super().__init__(first_choices.part, first_choices._forecast)
        self.users, self._used = first_choices.users, used

    def expected(self, day: int) -> float:
        return float(np.interp(day, list(self._used), list(self._used.values())))


def requirements_of(demands: Sequence[OrderDemand], forecast: Forecast) -> dict[str, Requirements]:
    """Of every part that the orders use."""
    by_part: dict[str, Requirements] = {}
    for demand in demands:
        for process in filter(demand.fits.get, demand.fits):
            for part in forecast.parts_of(process):
                if part not in by_part:
                    by_part[part] = Requirements(part, forecast)
                by_part[part].users.append((demand, process))
    return by_part


def needs_of(
    demands: Sequence[OrderDemand],
    by_part: Mapping[str, Requirements],
    forecast: Forecast,
    per_review: bool,
    progress: Progress = quiet,
) -> tuple[dict[str, int], dict[str, float]]:
    """Each part's total, and its risk between batches: at each review, or else over all of them.

    Each order shares its risk among its parts. A part gets the most that any order asks.
    """
    allowed: dict[tuple[str, ...], float] = {}
    for demand in demands:
        processes = filter(demand.fits.get, demand.fits)
        parts = tuple(sorted({part for each in processes for part in forecast.parts_of(each)}))
        if parts:
            allowed[parts] = min(1 - demand.level, allowed.get(parts, 0.5))
    needs, timing = dict.fromkeys(by_part, 0), dict.fromkeys(by_part, 1.0)
    asked, done = sum(map(len, allowed)), 0
    for parts, risk in allowed.items():
        totals = []
        for part in parts:
            done += 1
            progress(done / asked)
            totals.append(by_part[part].total)
        # A product of chances of at least e^−r has shortages that add up to at most r.
        least = least_if_independent(totals, math.exp(-risk * (1 - _TIMING_SHARE)))
        own = [total.shortage(q) for total, q in zip(totals, least.tolist(), strict=True)]
        spare = risk - sum(own) if per_review else risk * _TIMING_SHARE
        for part, quantity, share in zip(parts, least.tolist(), own, strict=True):
            needs[part] = max(needs[part], quantity)
            timing[part] = min(timing[part], (share if per_review else 0) + spare / len(parts))
    return needs, timing
