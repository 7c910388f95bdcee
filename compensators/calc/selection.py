"""The selection rule: from a reading to a shim. Bands and charts are derived from it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import groupby, islice, pairwise

from chains.calc import Compensator, Rule, Tie
from compensators.calc.grinding import Grinding
from compensators.calc.parts import Pack, Shim, packs_for
from compensators.calc.seat import Gauge, Seat
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits

_MOST_ALTERNATIVES = 10
_ANY = Limits(Decimal("-inf"), Decimal("inf"))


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
    uncertainty: Decimal | None = None  # of the reading, where it is not the gauge's
    grind: Limits | None = None  # of a ground shim, in its unit: the thicknesses that keep the gap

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


class _Ground:
    """A blank has one candidate for each reading, and one window over all of them."""

    def __init__(self, seat: Seat, grinding: Grinding) -> None:
        seat.require_window()
        seat.require_step(grinding.step)
        self._seat, self._grinding = seat, grinding
        aims = (grinding.aims.min, grinding.aims.max)
        ends = [seat.window(grinding.to(size).limits) for size in aims]
        window = Limits(min(end.min for end in ends), max(end.max for end in ends))
        self.candidates = [_Candidate(Pack.of(grinding.blank), window, ZERO)]

    def guaranteed(self, reading: Decimal) -> list[_Candidate]:
        seat = self._seat
        allowed = seat.thicknesses(seat.gap_with(Limits(ZERO, ZERO), reading))
        pack = self._grinding.nearest(seat.thickness_for(seat.aim - reading), allowed)
        return [_candidate(seat, pack)] if pack else []


def _candidate(seat: Seat, pack: Pack) -> _Candidate:
    return _Candidate(pack, seat.window(pack.limits), seat.ideal_reading(pack.limits))


def _by_pieces(seat: Seat, shims: Sequence[Shim]) -> list[_SamePieces]:
    room = seat.required.width - 2 * seat.gauge.uncertainty
    pieces = [seat.allowed_for(shim) for shim in shims]
    packs = packs_for(seat.compensator, pieces, abs(seat.thickness_for(room)))
    usable = (each for pack in packs if (each := _candidate(seat, pack)).window.width >= 0)
    return [_SamePieces(run) for _, run in groupby(usable, lambda each: len(each.pack.pieces))]


class Selector:
    """The selection rule for one seat and its shims, loaded once for many look-ups."""

    def __init__(self, seat: Seat, shims: Sequence[Shim]) -> None:
        if seat.chain.is_tied:
            raise Refusal(
                "Its shims are chosen together, so one reading does not name a size.",
                code="chain_is_tied",
                where=seat.place,
            )
        self.seat, row = seat, seat.compensator
        self.shims = tuple(sorted(shims, key=lambda shim: shim.size))
        self.grinding = Grinding.of(row, shims) if row.is_ground else None
        self._by_pieces: Sequence[_SamePieces | _Ground] = (
            [_Ground(seat, self.grinding)] if self.grinding else _by_pieces(seat, self.shims)
        )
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

    def pick(
        self, reading: Decimal, *, fitted: Decimal | None = None, uncertainty: Decimal | None = None
    ) -> Choice:
        """The pack for a reading. With a shim `fitted`, `reading` is the gap that was measured."""
        reading, seat = self.seat.stack(reading, fitted), self.seat.within(uncertainty)
        rule = self.within(uncertainty)
        packs = list(islice(rule.ranked(reading), 1 + _MOST_ALTERNATIVES)) if rule else []
        if not packs:
            excess = (rule or self).nearest(reading).beyond(reading)
            if rule is None:
                nearest = self.nearest_pack(reading)
                excess = seat.excess(seat.gap_with(nearest.limits, reading))
            return Choice(reading, excess=excess, uncertainty=uncertainty)
        grind = None
        if self.grinding:
            bare = seat.gap_with(Limits(ZERO, ZERO), reading)
            grind = self.grinding.limits_within(seat.thicknesses(bare))
        best, *others = packs
        gap = seat.gap_with(best.limits, reading)
        return Choice(
            reading, best, self.group_of(best), gap, None, tuple(others), uncertainty, grind
        )

    def within(self, uncertainty: Decimal | None) -> "Selector | None":
        """The rule for a stack that is so uncertain. None if no size is accurate enough for it."""
        if uncertainty in (None, self.seat.gauge.uncertainty):
            return self
        return selector_if_any(self.seat.within(uncertainty), self.shims)

    def group_of(self, pack: Pack) -> int | None:
        """None for a pack that is never the first choice."""
        return self.numbers.get(Pack.of(*pack.pieces) if pack.is_ground else pack)

    def nearest_pack(self, reading: Decimal) -> Pack:
        """The rule's choice, or with no fit the one that comes closest."""
        band = self.nearest(reading)
        if self.grinding is None:
            return band.pack
        ideal = self.seat.thickness_for(self.seat.aim - reading)
        return self.grinding.nearest(ideal, _ANY) or band.pack

    @property
    def served(self) -> Limits:
        """The readings that the sizes were made for. Little is ever ground off a blank."""
        packs = [self.bands[0].pack, self.bands[-1].pack]
        if self.grinding:
            packs = [self.grinding.to(self.grinding.aims.max)]
        windows = [self.seat.window(pack.limits, self.seat.sizing_limits) for pack in packs]
        return Limits(min(each.min for each in windows), max(each.max for each in windows))

    def ranked(self, reading: Decimal) -> Iterator[Pack]:
        """The rule. Of the packs that keep the guarantee: fewest pieces first, then the side that
        the compensator's rule asks for, then nearest the aim, then as its `tie` says, and of
        equal sets the one whose pieces differ least.
        """
        row = self.seat.compensator

        def rank(each: _Candidate) -> tuple[object, ...]:
            miss = reading - each.ideal
            return miss * self._avoided > 0, abs(miss), *tie_order(row, each.pack)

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
        if self.grinding:
            (blank,) = self._by_pieces[0].candidates
            return (Band(blank.pack, blank.window.min, blank.window.max),)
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


@lru_cache(maxsize=256)
def selector_if_any(seat: Seat, shims: tuple[Shim, ...]) -> Selector | None:
    """None if none of these shims is accurate enough."""
    try:
        return Selector(seat, shims)
    except Refusal:
        return None


def tie_order(row: Compensator, pack: Pack) -> tuple[Decimal, Decimal]:
    """Of packs that are equally near the aim, the least comes first."""
    return -pack.size if row.tie is Tie.THICKER else pack.size, pack.spread if row.mix else ZERO


def inside(low: Decimal, high: Decimal) -> Decimal:
    """A reading between two others, either of which may be infinite."""
    if low.is_infinite():
        return high - ONE
    return low + ONE if high.is_infinite() else (low + high) / 2
