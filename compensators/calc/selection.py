"""The selection rule: from a reading to a shim. Bands and charts are derived from it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import groupby, islice, pairwise

from chains.calc import Rule
from compensators.calc.parts import Pack, Shim, packs_of
from compensators.calc.seat import Gauge, Seat
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, Limits

_MOST_ALTERNATIVES = 10


@dataclass(frozen=True, eq=False)
class _Candidate:
    pack: Pack
    window: Limits  # the readings for which it keeps the guarantee
    ideal: Decimal  # the reading for which it meets the aim


@dataclass(frozen=True)
class Band:
    """A run of readings, in the gap's unit, that the rule sends to one pack."""

    pack: Pack
    low: Decimal
    high: Decimal
    includes_low: bool = True
    includes_high: bool = True

    def __contains__(self, reading: Decimal) -> bool:
        above = reading >= self.low if self.includes_low else reading > self.low
        return above and (reading <= self.high if self.includes_high else reading < self.high)

    def beyond(self, reading: Decimal) -> Decimal:
        """How far the reading lies above (+) or below (−) it."""
        return reading - min(max(reading, self.low), self.high)

    def readings(self, gauge: Gauge) -> Limits | None:
        """Its ends as the gauge displays them, or None if the gauge skips the whole band."""
        shown = gauge.shown(Limits(self.low, self.high))
        low = shown.min if shown.min in self else shown.min + gauge.resolution
        high = shown.max if shown.max in self else shown.max - gauge.resolution
        return Limits(low, high) if low <= high else None


@dataclass(frozen=True)
class Choice:
    """The rule's answer to one reading. All but the packs are in the gap's unit."""

    reading: Decimal
    pack: Pack | None = None
    group: int | None = None
    gap: Limits | None = None
    # With no fit: how far the nearest pack would leave the gap above (+) or below (−) its limits.
    excess: Decimal | None = None
    alternatives: tuple[Pack, ...] = ()  # the next best that keep the guarantee too

    @property
    def fits(self) -> bool:
        return self.pack is not None


class _SamePieces:
    """The candidates with one number of pieces, in order of reading."""

    def __init__(self, candidates: Iterable[_Candidate]) -> None:
        self.candidates = sorted(candidates, key=lambda each: (each.window.min, each.window.max))
        self._starts = [each.window.min for each in self.candidates]
        self._widest = max(each.window.width for each in self.candidates)

    def guaranteed(self, reading: Decimal) -> list[_Candidate]:
        first = bisect_left(self._starts, reading - self._widest)
        near = self.candidates[first : bisect_right(self._starts, reading)]
        return [each for each in near if reading <= each.window.max]


class Selector:
    """The selection rule for a seat and its shims, loaded once for many look-ups."""

    def __init__(self, seat: Seat, shims: Sequence[Shim]) -> None:
        self.seat = seat
        self.shims = tuple(sorted(shims, key=lambda shim: shim.size))
        room = seat.required.width - 2 * seat.gauge.uncertainty
        pieces = [seat.allowed_for(shim) for shim in self.shims]
        packs = packs_of(pieces, seat.compensator.pieces, abs(seat.thickness_for(room)))
        candidates = [
            _Candidate(p, seat.window(p.limits), seat.ideal_reading(p.limits)) for p in packs
        ]
        usable = (each for each in candidates if each.window.width >= 0)
        runs = groupby(usable, lambda each: len(each.pack.pieces))
        self._by_pieces = [_SamePieces(run) for _, run in runs]
        if not self._by_pieces:
            seat.require_window()
            raise Refusal(
                "No size is accurate enough to keep the gap's limits.",
                code="no_size_accurate_enough",
                where=seat.place,
            )
        # The sign that reading − ideal has on the side that the rule avoids.
        side = {Rule.NEAREST: 0, Rule.NEXT_THICKER: -1, Rule.NEXT_THINNER: 1}[seat.compensator.rule]
        self._avoided = side if seat.compensator.ratio > 0 else -side

    def pick(self, reading: Decimal, *, fitted: Decimal | None = None) -> Choice:
        """The pack for a reading. With a shim `fitted`, `reading` is the gap that was measured."""
        reading = self.seat.stack(reading, fitted)
        packs = list(islice(self.ranked(reading), 1 + _MOST_ALTERNATIVES))
        if not packs:
            return Choice(reading, excess=self.nearest(reading).beyond(reading))
        gap = self.seat.gap_with(packs[0].limits, reading)
        return Choice(reading, packs[0], self.numbers[packs[0]], gap, alternatives=tuple(packs[1:]))

    def ranked(self, reading: Decimal) -> Iterator[Pack]:
        """The rule. Of the packs that keep the guarantee: fewest pieces first, then the side that
        the compensator's rule asks for, then nearest the aim, then the thinner.
        """

        def rank(each: _Candidate) -> tuple[bool, Decimal, Decimal]:
            miss = reading - each.ideal
            return miss * self._avoided > 0, abs(miss), each.pack.size

        for same in self._by_pieces:
            yield from (each.pack for each in sorted(same.guaranteed(reading), key=rank))

    def nearest(self, reading: Decimal) -> Band:
        """The band that holds the reading, or else lies closest to it."""
        after = bisect_right(self.bands, reading, key=lambda band: band.low)
        around = self.bands[max(0, after - 1) : after + 1]
        return min(around, key=lambda band: abs(band.beyond(reading)))

    @cached_property
    def bands(self) -> tuple[Band, ...]:
        """In order of reading. Whatever lies between or beyond them is no fit."""
        bands: list[Band] = []
        for new in self._segments():
            if bands and bands[-1].pack is new.pack and bands[-1].high == new.low:
                bands[-1] = replace(bands[-1], high=new.high, includes_high=new.includes_high)
            else:
                bands.append(new)
        return tuple(bands)

    @cached_property
    def numbers(self) -> dict[Pack, int]:
        """Group numbers, thinnest first, of the packs that the rule ever chooses."""
        chosen = dict.fromkeys(band.pack for band in self.bands)
        ordered = sorted(chosen, key=lambda pack: (pack.size, len(pack.pieces)))
        return {pack: number for number, pack in enumerate(ordered, start=1)}

    @cached_property
    def window_ends(self) -> list[Decimal]:
        """Between two of these, the same packs keep the guarantee."""
        windows = (each.window for same in self._by_pieces for each in same.candidates)
        return sorted({end for window in windows for end in (window.min, window.max)})

    def _segments(self) -> Iterator[Band]:
        """Ask the rule at each reading where its answer can change, and once between them."""
        edges = self.window_ends
        for low, high in pairwise(edges):
            turns = [turn for turn in self._turns(inside(low, high)) if low < turn < high]
            for start, stop in pairwise([low, *turns, high]):
                yield from self._ask(start, start)
                yield from self._ask(start, stop)
        yield from self._ask(edges[-1], edges[-1])

    def _turns(self, reading: Decimal) -> list[Decimal]:
        """Where the order of the packs that suit this reading changes."""
        candidates = next(filter(None, (same.guaranteed(reading) for same in self._by_pieces)), [])
        ideals = sorted({each.ideal for each in candidates})
        return ideals if self._avoided else [(one + other) / 2 for one, other in pairwise(ideals)]

    def _ask(self, low: Decimal, high: Decimal) -> Iterator[Band]:
        is_point = low == high
        reading = low if is_point else inside(low, high)
        if reading.is_finite() and (best := next(self.ranked(reading), None)):
            yield Band(best, low, high, is_point, is_point)


def inside(low: Decimal, high: Decimal) -> Decimal:
    """A reading between two others, either of which may be infinite."""
    if low.is_infinite():
        return high - ONE
    return low + ONE if high.is_infinite() else (low + high) / 2
