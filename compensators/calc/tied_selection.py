"""The selection rule for shims that are chosen together.

Of the choices that keep every gap's guarantee, it takes the least Σ (miss / width)², where a miss
is from a gap's aim to the middle of its range. Then come the fewest pieces, and each shim's `tie`.
Floats only shortlist: what is named has been checked and compared exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Self

import numpy as np

from chains.calc import Compensator, Tie
from chains.calc.distribution import Floats
from chains.calc.tied_chains import TiedShim
from compensators.calc.entries import Stack
from compensators.calc.grinding import Grinding
from compensators.calc.least_squares import SLACK, Indices, SizeSearch, Thicknesses, Trials
from compensators.calc.parts import Pack, Shim, is_covered, packs_for
from compensators.calc.seat import Seat
from compensators.calc.selection import tie_order
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits

_MOST_TRIALS, _MOST_FIRST_TRIALS = 20_000_000, 100_000
_MOST_AIMS = 200_000  # of a blank's, from the thickest down


@dataclass(frozen=True, eq=False)
class PackRange:
    """What one shim may be, thinnest first. A blank's many sizes become packs only when asked."""

    row: Compensator
    thicknesses: Thicknesses
    pieces: Indices
    ranks: Indices  # in the order of `tie`
    packs: Sequence[Pack] = ()
    grinding: Grinding | None = None

    @classmethod
    def listed(cls, row: Compensator, packs: Sequence[Pack]) -> Self:
        packs = sorted(packs, key=lambda pack: pack.limits.middle)
        middles = np.array([float(pack.limits.middle) for pack in packs])
        halves = np.array([float(pack.limits.width) / 2 for pack in packs])
        ranks = np.argsort(sorted(range(len(packs)), key=lambda n: tie_order(row, packs[n])))
        pieces = np.array([len(pack.pieces) for pack in packs], dtype=np.intp)
        return cls(row, Thicknesses(middles, halves), pieces, ranks, packs)

    @classmethod
    def ground(cls, grinding: Grinding) -> Self:
        row, thickest = grinding.row, grinding.to(grinding.aims.max).limits
        steps = np.arange(min(int(grinding.aims.width / grinding.step) + 1, _MOST_AIMS))
        middles: Floats = steps[::-1].astype(np.float64) * -float(grinding.step)
        middles += float(thickest.middle)
        halves = np.full(steps.size, float(thickest.width) / 2)
        ranks = steps[::-1] if row.tie is Tie.THICKER else steps
        thicknesses = Thicknesses(middles, halves, float(grinding.step))
        return cls(row, thicknesses, np.ones_like(steps), ranks, (), grinding)

    def __len__(self) -> int:
        return self.ranks.size

    def __getitem__(self, index: int) -> Pack:
        if self.grinding is None:
            return self.packs[index]
        steps = len(self) - 1 - int(index)
        return self.grinding.to(self.grinding.aims.max - steps * self.grinding.step)

    def in_stock(self, stock: Mapping[str, int]) -> "PackRange":
        if self.grinding and is_covered([self[0]], stock):
            return self
        return self.listed(self.row, [p for p in self.packs if is_covered([p], stock)])


def seat_of(shim: TiedShim, seats: Sequence[Seat], chain: int) -> Seat | None:
    """The shim's seat in one of the chains, if it stands in that one."""
    row = shim.rows[chain]
    return replace(seats[chain], compensator=row) if row else None


def effects_of(seats: Sequence[Seat], shims: Sequence[TiedShim]) -> Floats:
    """What each gap gains from one unit of each shim's thickness: a row for each chain."""
    rows = [[seat_of(shim, seats, n) for shim in shims] for n in range(len(seats))]
    return np.array([[float(each.effect(ONE)) if each else 0.0 for each in row] for row in rows])


def gaps_with(
    seats: Sequence[Seat],
    shims: Sequence[TiedShim],
    stacks: Sequence[Stack],
    thicknesses: Mapping[str, Limits],
) -> tuple[Limits, ...]:
    """Every gap that can result, by chain: S ± U + Σ ξₖk. A shim with no thickness is left out."""
    gaps = []
    for number, (seat, stack) in enumerate(zip(seats, stacks, strict=True)):
        gap = seat.within(stack.uncertainty).gap_with(Limits(ZERO, ZERO), stack.reading)
        for shim in shims:
            if (row := shim.rows[number]) and (thickness := thicknesses.get(shim.key)):
                ends = (row.effect(end, seat.gap.unit) for end in (thickness.min, thickness.max))
                gap += Limits(*sorted(ends))
        gaps.append(gap)
    return tuple(gaps)


def are_kept(seats: Sequence[Seat], gaps: Sequence[Limits]) -> bool:
    """Whether each gap keeps its guarantee."""
    return not any(seat.excess(gap) for seat, gap in zip(seats, gaps, strict=True))


class TiedSelector:
    """The rule for some chains and their shims, loaded once for many look-ups."""

    def __init__(
        self, seats: Sequence[Seat], shims: Sequence[TiedShim], sizes: Sequence[Shim]
    ) -> None:
        self.seats, self.shims = seats, shims
        for seat in seats:
            if not seat.sizing_limits.width:
                seat.require_window()
        self.ranges = [self._range_of(shim, sizes) for shim in shims]
        self._widths = np.array([float(seat.sizing_limits.width) for seat in seats])
        self._aims = np.array([float(seat.aim) for seat in seats])
        self._effects = effects_of(seats, shims) / self._widths[:, None]
        self._search = self._search_over(dict(enumerate(self.ranges)))
        self.first_trials = self._search.trials_within(self._search.radii[0])
        most = self._search.trials_within(self._search.radii[-1])
        if self.first_trials > _MOST_FIRST_TRIALS or most > _MOST_TRIALS:
            raise Refusal(
                "The choices of {names:quoted and} are too many to search. List fewer sizes, or "
                "give a ground shim an increment.",
                code="too_many_choices",
                names=[shim.row.name for shim in shims],
                where=seats[0].place,
            )

    def choose(
        self,
        stacks: Sequence[Stack],
        fitted: Mapping[str, Limits],
        stock: Mapping[str, int] | None = None,
    ) -> dict[str, Pack] | None:
        """A pack for each shim that is not `fitted` yet, by its key. None if nothing suits."""
        gaps, ranges = gaps_with(self.seats, self.shims, stacks, fitted), self._open(fitted)
        if not ranges:
            return {} if are_kept(self.seats, gaps) else None
        if stock is not None:
            ranges = {n: each.in_stock(stock) for n, each in ranges.items()}
        if not all(ranges.values()):
            return None
        search = self._search_over(ranges) if fitted or stock is not None else self._search
        misses, margins = self._scaled(gaps)
        for radius in search.radii:
            trials = Trials.joined(list(search.within(misses, margins, radius)))
            for equals in _best_first(trials, list(ranges.values()), radius):
                found = (self._first_kept(each, ranges, stacks, fitted, stock) for each in equals)
                if kept := list(filter(None, found)):
                    return min(kept, key=lambda each: each[0])[1]
        return None

    def nearest(self, stacks: Sequence[Stack], fitted: Mapping[str, Limits]) -> dict[str, Pack]:
        """The packs that come about nearest to the aims, whatever the limits."""
        if not (ranges := self._open(fitted)):
            return {}
        misses, _ = self._scaled(gaps_with(self.seats, self.shims, stacks, fitted))
        return self._packs(ranges, self._search_over(ranges).nearest(misses[0]))

    def choose_many(self, readings: Floats, uncertainties: Floats) -> Indices:
        """In floats alone. Each has a row for a unit; the result has a column for each shim.

        It holds indices into `ranges`, or −1 for no fit.
        """
        misses, margins = (readings - self._aims) / self._widths, uncertainties / self._widths
        chosen = np.full((len(readings), len(self.shims)), -1)
        for radius in self._search.radii:
            left = np.flatnonzero(chosen[:, 0] < 0)
            blocks = self._search.within(misses[left], margins[left], radius)
            trials = _least(Trials.joined([_least(block) for block in blocks]))
            trials = trials.take(_in_tie_order(trials, self.ranges))
            units, firsts = np.unique(trials.units, return_index=True)
            chosen[left[units]] = trials.sizes[firsts]
        return chosen

    def _range_of(self, shim: TiedShim, sizes: Sequence[Shim]) -> PackRange:
        own = [size for size in sizes if size.compensator == shim.key]
        if shim.row.is_ground:
            return PackRange.ground(Grinding.of(shim.row, own))
        seats = list(filter(None, (seat_of(shim, self.seats, n) for n in range(len(self.seats)))))
        widest = min(abs(seat.thickness_for(seat.required.width)) for seat in seats)
        if packs := packs_for(shim.row, list(map(seats[0].allowed_for, own)), widest):
            return PackRange.listed(shim.row, packs)
        raise Refusal(
            "No size of {name:quoted} is accurate enough to keep every gap's limits.",
            code="no_tied_size_accurate_enough",
            name=shim.row.name,
            where=self.seats[shim.home].place,
        )

    def _open(self, fitted: Mapping[str, Limits]) -> dict[int, PackRange]:
        return {n: each for n, each in enumerate(self.ranges) if self.shims[n].key not in fitted}

    def _search_over(self, ranges: Mapping[int, PackRange]) -> SizeSearch:
        ends = np.array([[float(s.required.min), float(s.required.max)] for s in self.seats])
        lows, highs = (ends.T - self._aims) / self._widths
        thicknesses = [each.thicknesses for each in ranges.values()]
        return SizeSearch(self._effects[:, list(ranges)], thicknesses, lows, highs)

    def _scaled(self, gaps: Sequence[Limits]) -> tuple[Floats, Floats]:
        misses = [float(gap.middle - seat.aim) for gap, seat in zip(gaps, self.seats, strict=True)]
        margins = [float(gap.width) / 2 for gap in gaps]
        return np.array([misses]) / self._widths, np.array([margins]) / self._widths

    def _packs(self, ranges: Mapping[int, PackRange], sizes: Sequence[int]) -> dict[str, Pack]:
        pairs = zip(ranges.items(), sizes, strict=True)
        return {self.shims[n].key: each[size] for (n, each), size in pairs}

    def _first_kept(
        self,
        choices: Indices,
        ranges: Mapping[int, PackRange],
        stacks: Sequence[Stack],
        fitted: Mapping[str, Limits],
        stock: Mapping[str, int] | None,
    ) -> tuple[Fraction, dict[str, Pack]] | None:
        """The first of these that can be had and keeps the gaps, with its exact score."""
        for sizes in choices:
            packs = self._packs(ranges, sizes.tolist())
            if stock is not None and not is_covered(list(packs.values()), stock):
                continue
            thicknesses = {**fitted, **{key: pack.limits for key, pack in packs.items()}}
            gaps = gaps_with(self.seats, self.shims, stacks, thicknesses)
            if are_kept(self.seats, gaps):
                return sum(map(_squared_miss, self.seats, gaps), Fraction(0)), packs
        return None


def _squared_miss(seat: Seat, gap: Limits) -> Fraction:
    return (Fraction(gap.middle - seat.aim) / Fraction(seat.sizing_limits.width)) ** 2


def _in_tie_order(trials: Trials, ranges: Sequence[PackRange]) -> Indices:
    columns = list(zip(ranges, trials.sizes.T, strict=True))
    pieces = np.sum([each.pieces[sizes] for each, sizes in columns], axis=0)
    return np.lexsort([*(each.ranks[sizes] for each, sizes in reversed(columns)), pieces])


def _least(trials: Trials) -> Trials:
    """Those that have their unit's least score, as far as floats can tell."""
    scores, least = trials.scores, np.full(trials.units.max(initial=0) + 1, np.inf)
    np.minimum.at(least, trials.units, scores)
    return trials.take(scores <= least[trials.units] + SLACK)


def _best_first(
    trials: Trials, ranges: Sequence[PackRange], radius: float
) -> Iterator[list[Indices]]:
    """One unit's choices, in batches whose scores floats cannot tell apart.

    A batch is split by the gaps that result, so one exact score serves each part. All is in the
    order that settles a tie.
    """
    trials = trials.take(np.argsort(trials.scores))
    scores, start = trials.scores, 0
    while start < scores.size and scores[start] <= radius**2 + 2 * SLACK:
        stop = int(np.searchsorted(scores, scores[start] + SLACK, "right"))
        batch = trials.take(np.arange(start, stop))
        batch = batch.take(_in_tie_order(batch, ranges))
        gaps = np.round(np.hstack([batch.misses, batch.margins]) / SLACK).astype(np.int64)
        _, firsts, kinds = np.unique(gaps, axis=0, return_index=True, return_inverse=True)
        yield [batch.sizes[kinds.ravel() == kind] for kind in np.argsort(firsts)]
        start = stop
