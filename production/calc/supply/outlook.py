"""The open orders' use of each part over time, and the total that holds them to their levels.

Days are working days, and today is day 0. What arrives on a day can be used on it.
"""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from production.calc.demand.forecast import Forecast
from production.calc.demand.least_stock import least_if_independent
from production.calc.demand.pieces import Pieces
from production.calc.progress import Progress, quiet
from production.calc.supply.batching import Sourcing

# Of an order's risk, the share spent on running short between batches, where its level is to hold
# for the whole order. The rest sets the totals.
_TIMING_SHARE = 0.04
_DAYS_KEPT = 250  # whose distributions an outlook remembers


@dataclass(frozen=True)
class OrderDemand:
    """What is left of one order, built at an even pace."""

    order: str
    first_day: int
    last_day: int
    level: float
    fits: Mapping[str, int]  # by stream

    def fits_by(self, process: str, day: float) -> int:
        done = (day - self.first_day + 1) / (self.last_day - self.first_day + 1)
        return math.ceil(self.fits[process] * min(max(done, 0.0), 1.0) - 1e-9)


@dataclass(frozen=True)
class Arrival:
    name: str
    day: int
    good: int


@dataclass(frozen=True)
class InventoryPosition:
    """A part's usable stock, and what is on its way."""

    on_hand: int = 0
    arrivals: tuple[Arrival, ...] = ()
    sourcing: Sourcing = field(default_factory=Sourcing)

    def supply_by(self, day: int) -> int:
        return self.on_hand + sum(arrival.good for arrival in self.arrivals if arrival.day <= day)


class Outlook:
    """One part's use over time, pooled over every order."""

    def __init__(self, part: str, forecast: Forecast) -> None:
        self.part, self._forecast = part, forecast
        self.users: list[tuple[OrderDemand, str]] = []
        self._pieces: dict[tuple[tuple[str, int], ...], Pieces] = {}

    @property
    def days(self) -> range:
        loads = [load for load, _ in self.users]
        return range(min(k.first_day for k in loads), max(k.last_day for k in loads) + 1)

    @property
    def total(self) -> Pieces:
        return self.pieces(self.days[-1])

    def expected(self, day: int) -> float:
        return sum(self._forecast.expected(self.part, s, n) for s, n in self._fits(day).items())

    def pieces(self, day: int) -> Pieces:
        """Used up to the end of the day."""
        fits = self._fits(day)
        if (key := tuple(fits.items())) not in self._pieces:
            if len(self._pieces) >= _DAYS_KEPT:
                del self._pieces[next(iter(self._pieces))]
            self._pieces[key] = self._forecast.pieces(self.part, fits)
        return self._pieces[key]

    def risk(self, load: OrderDemand, at: InventoryPosition, per_review: bool) -> float:
        """At most this chance of running out during the order, or else in its worst review."""
        # Stock is least on the eve of an arrival.
        eves = {a.day - 1 for a in at.arrivals if load.first_day < a.day <= load.last_day}
        days = eves | {load.last_day}
        risks = [self.pieces(day).shortage(at.supply_by(day)) for day in days]
        return max(risks) if per_review else sum(risks)

    def project(self, at: InventoryPosition) -> tuple[tuple[tuple[int, float], ...], int | None]:
        """The corners of the stock's saw-tooth, and the first day that it ends below zero."""
        turns = {day for load, _ in self.users for day in (load.first_day, load.last_day + 1)}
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

    def _fits(self, day: int) -> Counter[str]:
        fits: Counter[str] = Counter()
        for load, process in self.users:
            fits[process] += load.fits_by(process, day)
        return fits


def parts_of(load: OrderDemand, forecast: Forecast) -> tuple[str, ...]:
    processes = (process for process, fits in load.fits.items() if fits)
    return tuple(sorted({part for process in processes for part in forecast.parts_of(process)}))


def outlooks_of(loads: Sequence[OrderDemand], forecast: Forecast) -> dict[str, Outlook]:
    outlooks: dict[str, Outlook] = {}
    for load in loads:
        for process in filter(load.fits.get, load.fits):
            for part in forecast.parts_of(process):
                outlooks.setdefault(part, Outlook(part, forecast)).users.append((load, process))
    return outlooks


def needs_of(
    loads: Sequence[OrderDemand],
    outlooks: Mapping[str, Outlook],
    forecast: Forecast,
    per_review: bool,
    progress: Progress = quiet,
) -> tuple[dict[str, int], dict[str, float]]:
    """Each part's total, and its risk between batches: at each review, or else over all of them.

    Each order shares its risk among its parts. A part gets the most that any order asks.
    """
    allowed: dict[tuple[str, ...], float] = {}
    for load in loads:
        if parts := parts_of(load, forecast):
            allowed[parts] = min(1 - load.level, allowed.get(parts, 0.5))
    needs, timing = dict.fromkeys(outlooks, 0), dict.fromkeys(outlooks, 1.0)
    asked, done = sum(map(len, allowed)), 0
    for parts, risk in allowed.items():
        totals = []
        for part in parts:
            progress((done := done + 1) / asked)
            totals.append(outlooks[part].total)
        # A product of chances of at least e^−r has shortages that add up to at most r.
        least = least_if_independent(totals, math.exp(-risk * (1 - _TIMING_SHARE)))
        own = [total.shortage(q) for total, q in zip(totals, least.tolist(), strict=True)]
        spare = risk - sum(own) if per_review else risk * _TIMING_SHARE
        for part, quantity, share in zip(parts, least.tolist(), own, strict=True):
            needs[part] = max(needs[part], quantity)
            timing[part] = min(timing[part], per_review * share + spare / len(parts))
    return needs, timing
