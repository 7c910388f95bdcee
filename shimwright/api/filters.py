"""Filters that the routes of lists share."""

import datetime as dt
from typing import Any

from django.db.models import QuerySet
from django_filters import IsoDateTimeFilter

_FIRST, _LAST = (dt.datetime(year, 1, 1, tzinfo=dt.UTC) for year in (1900, 9000))


class TimeFilter(IsoDateTimeFilter):  # type: ignore[misc]
    """The calendar's very ends have no time in UTC, and nothing is on record near them."""

    def filter(self, records: QuerySet, time: dt.datetime | None) -> Any:
        return super().filter(records, time and min(max(time, _FIRST), _LAST))
