"""The exact method: the fewest round sizes that cover the stack, in the best place."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Decimal

from compensators.calc.seat import Seat
from compensators.calc.target import DEFAULT_COVER, Cover, Target
from shimwright.core import limits, units
from shimwright.core.faults import Refusal
from shimwright.core.sizes import Limits, round_to

_INCREMENTS = {
    units.MM: ("0.01", "0.005", "0.001"),
    units.INCH: ("0.001", "0.0005", "0.0001"),
    "µm": ("10", "5", "1"),
}


@dataclass(frozen=True)
class Ladder:
    sizes: tuple[Decimal, ...]
    increment: Decimal
    no_fit: float
    off_centre: Decimal


def exact_sizes(seat: Seat, cover: Cover, preferred: Collection[Decimal] = ()) -> Ladder:
    """Of the ladders with the fewest sizes, the best. `preferred` sizes exist already."""
    seat.require_window()
    search = _Search(seat, Target.of(seat, cover), preferred)
    too_many = f"It would take over {limits.GROUPS} groups"
    seat.require_window(search.core.width / limits.GROUPS, too_many)
    # A gauge that rounds can gain up to one digit at the ends.
    fewest = math.floor((search.core.width - seat.gauge.resolution) / seat.window_width)
    for count in range(max(1, fewest), limits.GROUPS + 1):
        if ladders := list(search.ladders(count)):
            return search.best(ladders)
    finest = abs(seat.effect(search.increments[-1]))
    seat.require_window(finest, "Even the finest step between sizes leaves holes")
    raise Refusal(
        "{too_many}. Give the compensator a finer increment.",
        code="increment_too_coarse",
        too_many=too_many,
        where=seat.place,
    )


def best_ladder(seat: Seat, count: int) -> Ladder:
    """The `count` sizes that leave the fewest units without a fit, whatever they cover."""
    seat.require_window()
    search = _Search(seat, Target.of(seat, DEFAULT_COVER), ())
    search.target = Target(search.target.distribution)
    ladders = [replace(ladder, increment=Decimal(0)) for ladder in search.ladders(count)]
    if not ladders:
        raise Refusal(
            "The compensator's increment is wider than its window.",
            code="increment_wider_than_window",
            where=seat.place,
        )
    return search.best(ladders)


def suffices(seat: Seat, cover: Cover, count: int) -> bool:
    return seat.window_width > 0 and any(_Search(seat, Target.of(seat, cover), ()).ladders(count))


class _Search:
    def __init__(self, seat: Seat, target: Target, preferred: Collection[Decimal]) -> None:
        self.seat, self.target, self.core = seat, target, target.core
        self.preferred = frozenset(preferred)
        self.increments = increments_of(seat)
        self.reach = abs(seat.thickness_for(seat.window_width))  # the widest step with no hole

    def ladders(self, count: int) -> Iterator[Ladder]:
        """Every ladder of `count` sizes that meets the target."""
        for increment in self.increments:
            step = round_to(self.reach, increment, ROUND_FLOOR)
            if step or count == 1:
                firsts = self._first_sizes(increment, step * (count - 1))
                runs = [(first, first + step * (count - 1)) for first in firsts]
                for (first, _), no_fit, off_centre in self._meeting(runs):
                    sizes = tuple(first + step * n for n in range(count))
                    yield Ladder(sizes, increment, no_fit, off_centre)
        for sizes in self._runs_of_preferred(count):
            for _, no_fit, off_centre in self._meeting([(sizes[0], sizes[-1])]):
                yield Ladder(sizes, self.increments[-1], no_fit, off_centre)

    def best(self, ladders: list[Ladder]) -> Ladder:
        lower = min(self.seat.compensator.lower, Decimal(0))
        best = min(
            ladders,
            key=lambda ladder: (
                ladder.sizes[0] + lower <= 0,
                sum(size not in self.preferred for size in ladder.sizes),
                -ladder.increment,
                float(f"{round(ladder.no_fit, 14):.6e}"),  # so that mirror images tie
                ladder.off_centre,
                -ladder.sizes[0],
            ),
        )
        if best.sizes[0] + lower <= 0:
            raise self.seat.too_thin(best.sizes[0])
        return best

    def _first_sizes(self, increment: Decimal, length: Decimal) -> list[Decimal]:
        """Round sizes near the one that would centre the ladder on the stack."""
        window = self.seat.sizing_window(Decimal(0))
        centred = self.seat.thickness_for(window.middle - self.core.middle) - length / 2
        # A ladder that only just covers cannot lie more than a window away.
        stride = increment * max(1, math.ceil(self.reach / increment / 500))
        either_side = math.ceil(self.reach / stride) + 1
        nearest = round_to(centred, increment)
        return [nearest + n * stride for n in range(-either_side, either_side + 1)]

    def _runs_of_preferred(self, count: int) -> Iterator[tuple[Decimal, ...]]:
        """From each existing size, the longest steps over existing sizes that leave no hole."""
        for first in sorted(self.preferred):
            run = [first]
            while len(run) < count:
                onward = [size for size in self.preferred if 0 < size - run[-1] <= self.reach]
                if not onward:
                    break
                run.append(max(onward))
            else:
                yield tuple(run)

    def _meeting(
        self, runs: Sequence[tuple[Decimal, Decimal]]
    ) -> Iterator[tuple[tuple[Decimal, Decimal], float, Decimal]]:
        covered = [self._covered(*run) for run in runs]
        lows, highs = zip(*map(self.seat.gauge.sensed, covered), strict=True)
        no_fits = self.target.distribution.outside(lows, highs).tolist()
        for run, readings, no_fit in zip(runs, covered, no_fits, strict=True):
            if self.target.is_met(readings, no_fit):
                yield run, no_fit, abs(readings.middle - self.core.middle)

    def _covered(self, thinnest: Decimal, thickest: Decimal) -> Limits:
        one, other = self.seat.sizing_window(thinnest), self.seat.sizing_window(thickest)
        return Limits(min(one.min, other.min), max(one.max, other.max))


def increments_of(seat: Seat) -> list[Decimal]:
    """What sizes may be multiples of, coarsest first."""
    shim = seat.compensator
    if shim.increment:
        return [shim.increment]
    if shim.unit in _INCREMENTS:
        return [Decimal(text) for text in _INCREMENTS[shim.unit]]
    return [Decimal(n).scaleb(-units.places(shim.unit)) for n in (10, 5, 1)]
