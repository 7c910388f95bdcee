"""The exact method: the shortest series of round sizes that covers the stack, best placed.

Sizes step by the window W, rounded down to an increment, so that the windows leave no hole.
The search starts at ⌊range to cover / W⌋ sizes, and tries each round first size near the centre.
"""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import ROUND_FLOOR, Decimal

from compensators.calc.cover import DEFAULT_COVER, Cover, CoverTarget
from compensators.calc.seat import Seat
from shimwright.core import limits, units
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, round_to

TOO_MANY_GROUPS = Message(
    "It would take over {most} groups", code="too_many_groups", most=limits.GROUPS
)
_INCREMENTS = {
    units.MM: ("0.01", "0.005", "0.001"),
    units.INCH: ("0.001", "0.0005", "0.0001"),
    "µm": ("10", "5", "1"),
}


@dataclass(frozen=True)
class SizeSeries:
    """Rising sizes in the shim's unit, and the share of units that they leave with no fit."""

    sizes: tuple[Decimal, ...]
    increment: Decimal
    no_fit: float
    off_centre: Decimal


def exact_sizes(seat: Seat, cover: Cover, preferred: Collection[Decimal] = ()) -> SizeSeries:
    """Of the series with the fewest sizes, the best. `preferred` sizes exist already."""
    seat.require_window()
    seat = seat.as_one_piece
    search = _Search(seat, CoverTarget.of(seat, cover), preferred)
    seat.require_window(search.shortest.width / limits.GROUPS, TOO_MANY_GROUPS)
    # A gauge that rounds can gain up to one digit at the ends.
    fewest = math.floor((search.shortest.width - seat.gauge.resolution) / seat.window_width)
    for count in range(max(1, fewest), limits.GROUPS + 1):
        if found := list(search.series(count)):
            return search.best(found)
    seat.require_step(search.increments[-1])
    raise Refusal(
        "It would take over {most} groups. Give the compensator a finer increment.",
        code="increment_too_coarse",
        most=limits.GROUPS,
        where=seat.place,
    )


def best_series(seat: Seat, count: int) -> SizeSeries:
    """The `count` sizes that leave the fewest units without a fit, whatever they cover."""
    seat.require_window()
    search = _Search(seat, CoverTarget.of(seat, DEFAULT_COVER), ())
    search.target = CoverTarget(search.target.distribution)
    found = [replace(series, increment=Decimal(0)) for series in search.series(count)]
    if not found:
        raise Refusal(
            "The compensator's increment is wider than its window.",
            code="increment_wider_than_window",
            where=seat.place,
        )
    return search.best(found)


def suffices(seat: Seat, cover: Cover, count: int) -> bool:
    """Whether `count` sizes can reach the cover."""
    return seat.window_width > 0 and any(
        _Search(seat, CoverTarget.of(seat, cover), ()).series(count)
    )


class _Search:
    def __init__(self, seat: Seat, target: CoverTarget, preferred: Collection[Decimal]) -> None:
        self.seat = seat = seat.as_one_piece
        self.target = target
        self.shortest = target.shortest_range
        self.preferred = frozenset(preferred)
        self.increments = increments_of(seat)
        self.widest_step = abs(seat.thickness_for(seat.window_width))  # with no hole

    def series(self, count: int) -> Iterator[SizeSeries]:
        """Every series of `count` sizes that meets the target."""
        for increment in self.increments:
            step = round_to(self.widest_step, increment, ROUND_FLOOR)
            if step or count == 1:
                firsts = self._first_sizes(increment, step * (count - 1))
                runs = [(first, first + step * (count - 1)) for first in firsts]
                for (first, _), no_fit, off_centre in self._meeting(runs):
                    sizes = tuple(first + step * n for n in range(count))
                    yield SizeSeries(sizes, increment, no_fit, off_centre)
        for sizes in self._runs_of_preferred(count):
            for _, no_fit, off_centre in self._meeting([(sizes[0], sizes[-1])]):
                yield SizeSeries(sizes, self.increments[-1], no_fit, off_centre)

    def best(self, found: list[SizeSeries]) -> SizeSeries:
        lower = min(self.seat.compensator.lower, Decimal(0))
        best = min(
            found,
            key=lambda series: (
                series.sizes[0] + lower <= 0,
                sum(size not in self.preferred for size in series.sizes),
                -series.increment,
                float(f"{round(series.no_fit, 14):.6e}"),  # so that mirror images tie
                series.off_centre,
                -series.sizes[0],
            ),
        )
        if best.sizes[0] + lower <= 0:
            raise self.seat.too_thin(best.sizes[0])
        return best

    def _first_sizes(self, increment: Decimal, length: Decimal) -> list[Decimal]:
        """Round sizes near the one that would centre the series on the stack."""
        window = self.seat.sizing_window(Decimal(0))
        centred = self.seat.thickness_for(window.middle - self.shortest.middle) - length / 2
        # A series that only just covers cannot lie more than a window away.
        stride = increment * max(1, math.ceil(self.widest_step / increment / 500))
        either_side = math.ceil(self.widest_step / stride) + 1
        nearest = round_to(centred, increment)
        return [nearest + n * stride for n in range(-either_side, either_side + 1)]

    def _runs_of_preferred(self, count: int) -> Iterator[tuple[Decimal, ...]]:
        """From each existing size, the longest steps over existing sizes that leave no hole."""
        for first in sorted(self.preferred):
            run = [first]
            while len(run) < count:
                onward = [size for size in self.preferred if 0 < size - run[-1] <= self.widest_step]
                if not onward:
                    break
                run.append(max(onward))
            else:
                yield tuple(run)

    def _meeting(
        self, runs: Sequence[tuple[Decimal, Decimal]]
    ) -> Iterator[tuple[tuple[Decimal, Decimal], float, Decimal]]:
        """Of these thinnest and thickest sizes, those that meet the target, with their figures."""
        covered = [self._covered(*run) for run in runs]
        lows, highs = zip(*map(self.seat.gauge.sensed, covered), strict=True)
        no_fits = self.target.distribution.outside(lows, highs).tolist()
        for run, readings, no_fit in zip(runs, covered, no_fits, strict=True):
            if self.target.is_met(readings, no_fit):
                yield run, no_fit, abs(readings.middle - self.shortest.middle)

    def _covered(self, thinnest: Decimal, thickest: Decimal) -> Limits:
        one, other = self.seat.sizing_window(thinnest), self.seat.sizing_window(thickest)
        return Limits(min(one.min, other.min), max(one.max, other.max))


def increments_of(seat: Seat) -> list[Decimal]:
    """What sizes may be multiples of, in the shim's unit, coarsest first."""
    shim = seat.compensator
    if shim.increment:
        return [shim.increment]
    if shim.unit in _INCREMENTS:
        return [Decimal(text) for text in _INCREMENTS[shim.unit]]
    return [Decimal(n).scaleb(-units.places(shim.unit)) for n in (10, 5, 1)]
