"""The plant's working calendar. Plans count in working days from today."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np


@dataclass(frozen=True)
class Calendar:
    """The shop calendar: it numbers the working days."""

    weekdays: str = "1111100"  # Monday first
    holidays: tuple[dt.date, ...] = ()

    def index(self, today: dt.date, day: dt.date) -> int:
        """The first working day from `day` on. The first one from today is 0."""
        first, other = (self._shift(each, 0) for each in (today, day))
        return int(np.busday_count(first, other, busdaycal=self._days))

    def last_index(self, today: dt.date, day: dt.date) -> int:
        """The last working day up to `day`."""
        return self.index(today, day + dt.timedelta(days=1)) - 1

    def date(self, today: dt.date, index: int) -> dt.date:
        """Of the working day with this index."""
        return self._shift(today, index)

    def weekly(self, today: dt.date, weekday: int, until: int) -> list[int]:
        """Each Monday, say, or the next working day after it, from today to beyond `until`."""
        day = today - dt.timedelta(days=(today.weekday() - weekday) % 7)
        found = [-1]
        while found[-1] <= until:
            if (index := self.index(today, day)) > found[-1]:
                found.append(index)
            day += dt.timedelta(days=7)
        return found[1:]

    def is_working(self, day: dt.date) -> bool:
        return self._shift(day, 0) == day

    def _shift(self, day: dt.date, days: int) -> dt.date:
        return cast(dt.date, np.busday_offset(day, days, "forward", busdaycal=self._days).item())

    @cached_property
    def _days(self) -> np.busdaycalendar:
        return np.busdaycalendar(self.weekdays, list(self.holidays))
