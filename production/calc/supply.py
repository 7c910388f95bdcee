"""The supply plan: what to make of each part and when, over all open orders.

Days are working days, and today is day 0. What arrives on a day can be used on it.
"""

import math
from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from production.calc.batching import Sourcing
from production.calc.demand import Pieces
from production.calc.forecast import Forecast
from production.calc.stock import least_if_independent

# Of an order's risk, the share spent on running short between batches, where its level is to hold
# for the whole order. The rest sets the totals.
_TIMING_SHARE = 0.04


@dataclass(frozen=True)
class Load:
    """What is left of one order, built at an even pace."""

    order: str
    first_day: int
    last_day: int
    level: float
    fits: Mapping[str, int]  # by stream

    def fits_by(self, stream: str, day: float) -> int:
        done = (day - self.first_day + 1) / (self.last_day - self.first_day + 1)
        return math.ceil(self.fits[stream] * min(max(done, 0.0), 1.0) - 1e-9)


@dataclass(frozen=True)
class Arrival:
    name: str
    day: int
    good: int


@dataclass(frozen=True)
class Position:
    """A part's usable stock, and what is on its way."""

    on_hand: int = 0
    arrivals: tuple[Arrival, ...] = ()
    sourcing: Sourcing = field(default_factory=Sourcing)


@dataclass(frozen=True)
class Proposal:
    quantity: int
    good: int
    need_day: int
    release_day: int
    arrival_day: int  # later than it is needed, if the lead time no longer fits


@dataclass(frozen=True)
class PartPlan:
    expected: float
    need: int  # the expected use and the safety
    position: Position
    proposals: tuple[Proposal, ...]
    wanted_sooner: Mapping[str, int]  # open batches, with the day that each is needed
    runs_out: int | None  # the day, at the expected use, even with every batch
    projection: tuple[tuple[int, float], ...]  # the expected stock at the start of some days

    @property
    def on_order(self) -> int:
        return sum(arrival.good for arrival in self.position.arrivals)

    @property
    def to_make(self) -> int:
        return sum(proposal.quantity for proposal in self.proposals)


@dataclass(frozen=True)
class SupplyPlan:
    parts: Mapping[str, PartPlan]
    levels: Mapping[str, float]  # by order: at least this chance of no empty bin, lateness included


@dataclass(frozen=True)
class _Review:
    days: int
    release_days: Sequence[int]
    has_own_level: bool

    def release_by(self, day: int) -> int:
        """The last day up to this one on which a batch can be released, or else the first after."""
        days = self.release_days
        if not days or day > days[-1]:
            return max(day, 0)
        return days[max(0, bisect_right(days, day) - 1)]

    def days_covered(self, release_day: int) -> int:
        """A batch must last at least until the next one could follow it."""
        later = bisect_right(self.release_days, release_day)
        waits = (day - release_day for day in self.release_days[later : later + 1])
        return max([self.days, *waits])


class _Outlook:
    """One part's use over time, pooled over every order."""

    def __init__(self, part: str, forecast: Forecast) -> None:
        self.part, self._forecast = part, forecast
        self.users: list[tuple[Load, str]] = []
        self._pieces: dict[tuple[tuple[str, int], ...], Pieces] = {}

    @property
    def days(self) -> range:
        loads = [load for load, _ in self.users]
        return range(min(k.first_day for k in loads), max(k.last_day for k in loads) + 1)

    def expected(self, day: int) -> float:
        return sum(self._forecast.expected(self.part, s, n) for s, n in self._fits(day).items())

    def pieces(self, day: int) -> Pieces:
        """Used up to the end of the day."""
        fits = self._fits(day)
        if (key := tuple(fits.items())) not in self._pieces:
            self._pieces[key] = self._forecast.pieces(self.part, fits)
        return self._pieces[key]

    def risk(self, load: Load, at: Position, per_review: bool) -> float:
        """At most this chance of running out during the order, or else in its worst review."""
        on_hand, arrivals = at.on_hand, at.arrivals
        # Stock is least on the eve of an arrival.
        eves = {a.day - 1 for a in arrivals if load.first_day < a.day <= load.last_day}
        days = eves | {load.last_day}
        risks = [self.pieces(day).shortage(_supply(on_hand, arrivals, day)) for day in days]
        return max(risks) if per_review else sum(risks)

    def _fits(self, day: int) -> Counter[str]:
        fits: Counter[str] = Counter()
        for load, stream in self.users:
            fits[stream] += load.fits_by(stream, day)
        return fits


def plan_supply(
    loads: Sequence[Load],
    positions: Mapping[str, Position],
    forecast: Forecast,
    review_days: int = 5,
    progress: Callable[[float], object] = lambda _: None,
    *,
    per_review: bool = False,
    release_days: Sequence[int] = (),
) -> SupplyPlan:
    """Batches that hold each order to its level. Each covers `review_days` of use.

    The level holds for the whole order even if it is never planned again, or else `per_review`:
    from one batch to the next. With `release_days`, in rising order, batches start only on those.
    """
    review = _Review(review_days, release_days, per_review)
    outlooks = _outlooks(loads, forecast)
    needs, timing_risks = _needs(loads, outlooks, forecast, per_review)
    parts, risks = {}, dict.fromkeys((load.order for load in loads), 0.0)
    for number, part in enumerate(sorted(outlooks)):
        progress(number / len(outlooks))
        outlook, position = outlooks.pop(part), positions.get(part, Position())
        parts[part] = plan = _plan_part(outlook, position, needs[part], timing_risks[part], review)
        fed = replace(position, arrivals=(*position.arrivals, *map(_arrival_of, plan.proposals)))
        for load in {load.order: load for load, _ in outlook.users}.values():
            risks[load.order] += outlook.risk(load, fed, per_review)
    return SupplyPlan(parts, {order: max(0.0, 1 - risk) for order, risk in risks.items()})


def levels_with(
    loads: Sequence[Load],
    positions: Mapping[str, Position],
    forecast: Forecast,
    part: str,
    *,
    per_review: bool = False,
) -> dict[str, float]:
    """The level of each order that uses the part, if nothing comes but what `positions` lists."""
    outlooks, levels = _outlooks(loads, forecast), {}
    for load, _ in outlooks[part].users if part in outlooks else ():
        held = ((outlooks[p], positions.get(p, Position())) for p in _parts_of(load, forecast))
        risk = sum(outlook.risk(load, at, per_review) for outlook, at in held)
        levels[load.order] = max(0.0, 1 - risk)
    return levels


def shop_load(batches: Iterable[tuple[int, int, int]]) -> dict[int, float]:
    """Pieces a day, from batches as (first day, day of arrival, pieces) made at an even pace."""
    load: defaultdict[int, float] = defaultdict(float)
    for first, arrival, pieces in batches:
        days = range(max(first, 0), max(arrival, first + 1, 1))
        for day in days:
            load[day] += pieces / len(days)
    return dict(sorted(load.items()))


def _parts_of(load: Load, forecast: Forecast) -> tuple[str, ...]:
    streams = (stream for stream, fits in load.fits.items() if fits)
    return tuple(sorted({part for stream in streams for part in forecast.parts_of(stream)}))


def _outlooks(loads: Sequence[Load], forecast: Forecast) -> dict[str, _Outlook]:
    outlooks: dict[str, _Outlook] = {}
    for load in loads:
        for stream in filter(load.fits.get, load.fits):
            for part in forecast.parts_of(stream):
                outlooks.setdefault(part, _Outlook(part, forecast)).users.append((load, stream))
    return outlooks


def _needs(
    loads: Sequence[Load], outlooks: Mapping[str, _Outlook], forecast: Forecast, per_review: bool
) -> tuple[dict[str, int], dict[str, float]]:
    """Each part's total, and its risk between batches: at each review, or else over all of them.

    Each order shares its risk among its parts. A part gets the most that any order asks.
    """
    allowed: dict[tuple[str, ...], float] = {}
    for load in loads:
        if parts := _parts_of(load, forecast):
            allowed[parts] = min(1 - load.level, allowed.get(parts, 0.5))
    needs, timing = dict.fromkeys(outlooks, 0), dict.fromkeys(outlooks, 1.0)
    for parts, risk in allowed.items():
        totals = [outlooks[part].pieces(outlooks[part].days[-1]) for part in parts]
        # A product of chances of at least e^−r has shortages that add up to at most r.
        least = least_if_independent(totals, math.exp(-risk * (1 - _TIMING_SHARE)))
        own = [total.shortage(q) for total, q in zip(totals, least.tolist(), strict=True)]
        spare = risk - sum(own) if per_review else risk * _TIMING_SHARE
        for part, quantity, share in zip(parts, least.tolist(), own, strict=True):
            needs[part] = max(needs[part], quantity)
            timing[part] = min(timing[part], per_review * share + spare / len(parts))
    return needs, timing


def _plan_part(
    outlook: _Outlook, position: Position, need: int, timing_risk: float, review: _Review
) -> PartPlan:
    days, sourcing = outlook.days, position.sourcing
    eves = math.ceil(len(days) / review.days) + len(position.arrivals)
    level = 1 - timing_risk / (1 if review.has_own_level else eves)

    def required(day: int) -> int:
        if day >= days[-1]:
            return need
        return min(need, outlook.pieces(day).least(level))

    def first_short(supply: int, near: int) -> int:
        """Looks about in growing strides, since the day is seldom far and each look is costly."""
        low = high = min(max(near, days[0]), days[-1])
        stride = 1
        while required(high) <= supply:
            low, high, stride = high + 1, high + stride, 2 * stride
        while low > days[0] and required(low - 1) > supply:
            low, high, stride = max(days[0], low - stride), low - 1, 2 * stride
        return low + bisect_left(range(low, high), supply + 1, key=required)

    # Open batches count whatever their dates: hurrying one is better than making a second.
    supply, sooner = position.on_hand, {}
    for arrival in sorted(position.arrivals, key=lambda arrival: arrival.day):
        if arrival.day > days[0] and required(arrival.day - 1) > supply:
            sooner[arrival.name] = first_short(supply, arrival.day - 1)
        supply += arrival.good

    proposals: list[Proposal] = []
    day = sourcing.lead_days
    while supply < need:
        day = first_short(supply, day)
        release_day = review.release_by(day - sourcing.lead_days)
        arrival_day = release_day + sourcing.lead_days
        last_day = max(day, arrival_day + review.days_covered(release_day) - 1)
        quantity = sourcing.batch_for(max(1, required(last_day) - supply))
        good = sourcing.sure_good(quantity)
        proposals.append(Proposal(quantity, good, day, release_day, arrival_day))
        supply, day = supply + good, last_day + 1

    arrivals = [*position.arrivals, *map(_arrival_of, proposals)]
    projection, runs_out = _project(outlook, position.on_hand, arrivals)
    return PartPlan(
        outlook.expected(days[-1]), need, position, tuple(proposals), sooner, runs_out, projection
    )


def _project(
    outlook: _Outlook, on_hand: int, arrivals: Sequence[Arrival]
) -> tuple[tuple[tuple[int, float], ...], int | None]:
    """The corners of the stock's saw-tooth, and the first day that it ends below zero."""
    turns = {day for load, _ in outlook.users for day in (load.first_day, load.last_day + 1)}
    points: list[tuple[int, float]] = []
    runs_out, before = None, 0
    for day in sorted({0, *turns, *(arrival.day for arrival in arrivals)}):
        used, had = outlook.expected(day - 1), _supply(on_hand, arrivals, day - 1)
        # Half a piece: a size that is hardly ever used does not "run out".
        if runs_out is None and used - had > 0.5:
            runs_out = before + bisect_left(range(before, day), had + 0.5, key=outlook.expected)
        points += dict.fromkeys([(day, had - used), (day, _supply(on_hand, arrivals, day) - used)])
        before = day
    return tuple(points), runs_out


def _supply(on_hand: int, arrivals: Sequence[Arrival], day: int) -> int:
    return on_hand + sum(arrival.good for arrival in arrivals if arrival.day <= day)


def _arrival_of(proposal: Proposal) -> Arrival:
    return Arrival("", proposal.arrival_day, proposal.good)
