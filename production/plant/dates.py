"""The range of dates that the plant plans for."""

import datetime as dt

from django.utils import timezone

from shimwright.core.faults import Refusal

_FURTHEST = dt.timedelta(days=5 * 365)


def check_date(day: dt.date | None, field: str) -> None:
    if day and abs(day - timezone.localdate()) > _FURTHEST:
        raise Refusal(
            "{day} is more than five years from today.", code="date_too_far", day=day, field=field
        )
