"""The axes of a printed chart, for a position whose shims no single band of readings names."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from itertools import product

from chains.calc import Chain, Link, analyse
from compensators.calc.assembly import Assembly, Selection
from compensators.calc.entries import Stack, stack_from
from compensators.calc.seat import Seat
from shimwright.core.sizes import ONE, ZERO, Limits, exact, round_to

MOST_CELLS = 2_500
_MOST_RANGES = 40


@dataclass(frozen=True)
class ReadingAxis:
    """One chain's readings in even ranges, as the gauge gives them: over any master."""

    seat: Seat
    ranges: list[Limits]

    def __len__(self) -> int:
        return len(self.ranges)

    def stack(self, index: int) -> Stack:
        """It is as uncertain as the range is wide, so what is named holds for all of it."""
        seat, readings = self.seat, self.ranges[index]
        uncertainty = seat.gauge.uncertainty + readings.width / 2
        return Stack(seat.stack(readings.middle, seat.master), uncertainty)


@dataclass(frozen=True)
class ClassAxis:
    """One link's marks."""

    link: Link

    def __len__(self) -> int:
        return len(self.link.classes)


Axis = ReadingAxis | ClassAxis


def axes_of(assembly: Assembly) -> list[Axis]:
    """Empty where no chart can be made: it would be too large, or take a formula to read."""
    links: dict[str, Link] = {}
    by_reading = []
    for number, chain in enumerate(assembly.chains):
        if is_stamped(chain):
            links |= {link.name.casefold(): link for link in chain.measured_links}
        elif chain.measured_links and chain.formula:
            return []
        else:
            by_reading.append(number)
    axes: list[Axis] = [ClassAxis(link) for link in links.values()]
    most = _MOST_RANGES if len(by_reading) > 1 else 3 * _MOST_RANGES
    axes += [_reading_axis(assembly.of_chain(number), most) for number in by_reading]
    return axes if math.prod(map(len, axes)) <= MOST_CELLS else []


def cells_of(assembly: Assembly, axes: Sequence[Axis]) -> Iterator[Selection]:
    """The rule's answer for each, the last axis changing fastest."""
    for indices in product(*(range(len(axis)) for axis in axes)):
        marks, stacks = {}, {}
        for axis, index in zip(axes, indices, strict=True):
            if isinstance(axis, ClassAxis):
                marks[axis.link.name.casefold()] = axis.link.classes[index].mark
            else:
                stacks[axis.seat.chain.name] = axis.stack(index)
        for chain in filter(is_stamped, assembly.chains):
            own = {link.name: marks[link.name.casefold()] for link in chain.measured_links}
            stacks[chain.name] = stack_from(chain, own)
        yield assembly.choose([stacks[chain.name] for chain in assembly.chains])


def is_stamped(chain: Chain) -> bool:
    """Whether marks are all that is entered for it."""
    return bool(chain.measured_links) and all(link.classes for link in chain.measured_links)


def _reading_axis(assembly: Assembly, most: int) -> ReadingAxis:
    """Over μ ± 3σ, in round steps of a tenth of the gap's width, or as many as `most`."""
    seat, span = assembly.seat, assembly.served
    if seat.chain.is_drawn:
        stack = analyse(seat.as_read)
        span = Limits(*(exact(stack.mean + k * stack.sigma) for k in (-3, 3)))
    moved = -seat.stack(ZERO, seat.master)
    least = max(seat.sizing_limits.width / 10, span.width / most, seat.gauge.resolution)
    power = ONE.scaleb(least.adjusted())
    step = next(n * power for n in (1, 2, 5, 10) if n * power >= least)
    first = round_to(span.min + moved, step, ROUND_FLOOR)
    count = max(1, math.ceil((span.max + moved - first) / step))
    starts = (first + Decimal(n) * step for n in range(count))
    return ReadingAxis(seat, [Limits(start, start + step) for start in starts])
