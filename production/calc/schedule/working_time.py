"""A machine's calendar, as a map between the clock and the minutes that the machine has worked."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable

Interval = tuple[float, float]

TOLERANCE = 1e-6  # minutes; sums of floats must not spill a batch into the next shift


class WorkingTime:
    """Work stops at the end of an interval, and goes on at the start of the next.

    From the `horizon` on the machine never stops, so that any sequence has times. With no
    arguments, it always works.
    """

    def __init__(self, intervals: Iterable[Interval] = (), horizon: float = 0.0) -> None:
        self.horizon = horizon
        self.intervals = united((max(0, start), min(end, horizon)) for start, end in intervals)
        self._starts: list[float] = []
        self.totals: list[float] = []  # worked by the end of each interval
        self.pauses: list[float] = []  # not worked by its start
        worked = 0.0
        for start, end in [*self.intervals, (horizon, math.inf)]:
            self._starts.append(start)
            self.pauses.append(start - worked)
            worked += end - start
            self.totals.append(worked)

    def worked_by(self, clock: float) -> float:
        """The working minutes from now until then."""
        n = bisect_right(self._starts, clock) - 1
        return min(clock - self.pauses[n], self.totals[n]) if n >= 0 else 0.0

    def start_at(self, worked: float) -> float:
        """The clock when work goes on after so many working minutes."""
        return worked + self.pauses[bisect_right(self.totals, worked + TOLERANCE)]

    def end_at(self, worked: float) -> float:
        """The clock when so many working minutes are done."""
        return worked + self.pauses[bisect_left(self.totals, worked - TOLERANCE)]


def united(intervals: Iterable[Interval]) -> list[Interval]:
    """In order, with those joined that touch, and without the empty ones."""
    found: list[Interval] = []
    for start, end in sorted(each for each in intervals if each[0] < each[1]):
        if found and start <= found[-1][1]:
            found[-1] = (found[-1][0], max(end, found[-1][1]))
        else:
            found.append((start, end))
    return found


def without(intervals: Iterable[Interval], gaps: Iterable[Interval]) -> list[Interval]:
    """What the gaps leave of the intervals."""
    holes, left = united(gaps), []
    ends = [end for _, end in holes]
    for start, end in united(intervals):
        n = bisect_right(ends, start)
        while n < len(holes) and holes[n][0] < end:
            left.append((start, holes[n][0]))
            start, n = holes[n][1], n + 1
        left.append((start, end))
    return united(left)
