"""The order-up-to level of one part: the pieces that must have arrived by each day."""

from bisect import bisect_left
from collections.abc import Callable

from production.calc.supply.requirements import Requirements

# Pieces. A quantile that rises by one has passed the supply, and the rest allows for its curve.
_SURE_RISE = 1.25


class OrderUpTo:
    """A quantile of the use so far, up to the whole `need`."""

    def __init__(self, requirements: Requirements, need: int, level: float) -> None:
        self._requirements, self.need, self._level = requirements, need, level
        self.days = requirements.days
        self._known = {self.days[-1]: need}

    def required(self, day: int) -> int:
        day = min(day, self.days[-1])
        if day not in self._known:
            self._known[day] = min(self.need, self._requirements.pieces(day).least(self._level))
        return self._known[day]

    def first_short(self, supply: int, near: int) -> int:
        """A galloping search, since the day is seldom far and each look is costly."""
        days, required = self.days, self.required
        low = high = min(max(near, days[0]), days[-1])
        stride = 1
        while required(high) <= supply:
            low, high, stride = high + 1, high + stride, 2 * stride
        while low > days[0] and required(low - 1) > supply:
            low, high, stride = max(days[0], low - stride), low - 1, 2 * stride
        return low + bisect_left(range(low, high), supply + 1, key=required)

    def is_first_short(self, supply: int, day: int, later: int) -> bool:
        """Whether the rise up to a later day leaves no doubt of it, which spares a look."""
        before = self.required(day - 1)
        rise = (self.required(later) - before) * self._requirements.share_of(day, later)
        return before <= supply <= before + rise - _SURE_RISE


class StepsUpTo(OrderUpTo):
    """A level that was worked out for each cycle, together with those of other parts."""

    def __init__(self, days: range, pieces_by: Callable[[int], int]) -> None:
        self.days, self.need, self._pieces_by = days, pieces_by(days[-1]), pieces_by

    def required(self, day: int) -> int:
        return self._pieces_by(day)

    def is_first_short(self, supply: int, day: int, later: int) -> bool:
        return False
