"""When a machine works: its shifts, weekdays and times down, as people type them."""

import datetime as dt
import re
from collections.abc import Iterator, Sequence
from itertools import count

from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR

from production.calc import Calendar
from production.calc.schedule.working_time import Interval, WorkingTime, without
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.sheets.table.dates import DateOrder, parse_moment

_CLOCK = r"([01]?\d|2[0-4])(?:[:.h]([0-5]\d))?(?::00)?"
_DASH = r" ?(?:[-–—]|\.\.|to) ?"
_SHIFT = re.compile(_CLOCK + _DASH + _CLOCK, re.ASCII | re.IGNORECASE)
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY = 24 * 60
_FIRST_SHIFT, _SHIFT_HOURS = 6, 8
_DAYS_AT_ONCE, _MOST_DAYS = 28, 5 * 365
_MOST_ITEMS = 1_000


def items_in(text: str) -> list[str]:
    """A comma before a year is part of its date."""
    items = re.split(r"[;\n]|,(?! ?\d{4}(?![-/.\d]))", text)
    return [" ".join(item.split()) for item in items if item.strip()]


def parse_shifts(items: Sequence[str]) -> list[str]:
    """Each as 06:00-14:00."""
    return sorted({"{:02}:{:02}-{:02}:{:02}".format(*_clock_times(item)) for item in items})


def _clock_times(shift: str) -> list[int]:
    found = _SHIFT.fullmatch(shift.strip())
    times = [int(part or 0) for part in found.groups()] if found else []
    if not times or times[0] == 24 or times[2:] > [24, 0]:
        raise Refusal(
            "{text:quoted} is not a shift such as 06:00-14:00.", code="not_a_shift", text=shift
        )
    if times[:2] == times[2:]:
        raise Refusal(
            "The shift {text:quoted} has no working time. A whole day is 00:00-24:00.",
            code="empty_shift",
            text=shift,
        )
    if times[2:] < times[:2] < [times[2] + 12, times[3]] and times[2:] != [0, 0]:
        raise Refusal(
            "{text:quoted} would last over 12 hours, through the night. Use the 24-hour clock, or "
            "give it as two shifts.",
            code="shift_on_12_hour_clock",
            text=shift,
        )
    return times


def usual_shifts(shifts_a_day: int) -> list[str]:
    """For a machine that has none of its own."""
    starts = [(_FIRST_SHIFT + _SHIFT_HOURS * n) % 24 for n in range(min(shifts_a_day, 3))]
    return [f"{start:02}:00-{(start + _SHIFT_HOURS) % 24:02}:00" for start in starts]


def parse_weekdays(text: str) -> str:
    """Mon-Fri, or Mon, Wed, Sat, as 1111100. That form is taken too."""
    if re.fullmatch("[01]{7}", text):
        return text
    days: set[int] = set()
    for item in re.split("[,; ]+", re.sub(r" ?(?:[-–—]|\bto\b) ?", "-", text.strip(" ,;"))):
        first, _, last = item.partition("-")
        start, end = _weekday(first), _weekday(last or first)
        days |= {(start + n) % 7 for n in range((end - start) % 7 + 1)}
    return "".join("1" if day in days else "0" for day in range(7))


def _weekday(word: str) -> int:
    start = word.casefold().rstrip(".")
    for number, name in enumerate(_WEEKDAYS):
        if len(start) > 1 and name.startswith(start):
            return number
    raise Refusal(
        "{text:quoted} is not a day of the week. Write them as Mon-Fri.",
        code="not_a_weekday",
        text=word,
    )


def weekday_names(weekdays: str) -> str:
    runs = (
        (str(WEEKDAYS_ABBR[run.start()]), str(WEEKDAYS_ABBR[run.end() - 1]))
        for run in re.finditer("1+", weekdays)
    )
    return ", ".join(first if first == last else f"{first}-{last}" for first, last in runs)


def parse_days_down(items: Sequence[str], order: DateOrder | None = None) -> list[str]:
    """Each as a day, or as its first and last day or time with two dots between them."""
    if len(items) > _MOST_ITEMS:
        raise Refusal("Give at most {most:,}.", code="too_many_days_down", most=_MOST_ITEMS)
    return sorted({period_text(*_period(item, order)) for item in items})


def _period(text: str, order: DateOrder | None = None) -> tuple[dt.datetime, dt.datetime]:
    """On the plant's clock. A day with no time counts whole."""
    first, *rest = re.split(r" ?(?:\.\.+|…| to | [-–—] |[–—]) ?", text.strip(), maxsplit=1)
    last = rest[0] if rest else first
    start, end = (_on_the_clock(parse_moment(each, order)) for each in (first, last))
    if ":" not in last and end.year < dt.MAXYEAR:
        end += dt.timedelta(days=1)
    if end <= start:
        raise Refusal(
            "{text:quoted} does not end after it begins. Write a time down as "
            "2027-01-04 10:00..2027-01-04 14:00.",
            code="empty_time_down",
            text=text,
        )
    return start, end


def _on_the_clock(moment: dt.datetime) -> dt.datetime:
    local = timezone.make_naive(moment) if timezone.is_aware(moment) else moment
    return local.replace(second=0, microsecond=0)


def period_text(start: dt.datetime, end: dt.datetime) -> str:
    if start.time() != dt.time() or end.time() != dt.time():
        return f"{start:%Y-%m-%d %H:%M}..{end:%Y-%m-%d %H:%M}"
    first, last = start.date(), end.date() - dt.timedelta(days=1)
    return str(first) if first == last else f"{first}..{last}"


def period_in_words(period: str) -> Message:
    """Of `period_text`, with the reader's dates."""
    kind = dt.datetime if ":" in period else dt.date
    start, *end = map(kind.fromisoformat, period.split(".."))
    if end:
        return Message("{start} to {end}", code="time_down", start=start, end=end[0])
    return Message("{day}", code="day_down", day=start)


def minutes_between(start: dt.datetime, end: dt.datetime) -> float:
    """As they pass, also when the clocks change. A time with no zone is the plant's."""
    first, last = (timezone.make_aware(t) if timezone.is_naive(t) else t for t in (start, end))
    return (last.timestamp() - first.timestamp()) / 60


def midnight(day: dt.date) -> dt.datetime:
    return timezone.make_aware(dt.datetime.combine(day, dt.time()))


def times_down(days_down: Sequence[str], origin: dt.datetime) -> list[Interval]:
    """In minutes from the origin."""
    periods = map(_period, days_down)
    return [(minutes_between(origin, a), minutes_between(origin, b)) for a, b in periods]


def working_time(
    shifts: Sequence[str],
    calendar: Calendar,
    days_down: Sequence[str],
    origin: dt.datetime,
    *,
    after: float = 0.0,
    minutes: float,
) -> WorkingTime:
    """From the origin, and far enough for so many minutes of work that begin `after` so many.

    It looks five years further at most. A night shift belongs to the day on which it begins.
    """
    down, first = times_down(days_down, origin), timezone.localdate(origin) - dt.timedelta(days=1)
    times = [_clock_times(shift) for shift in shifts]
    intervals: list[Interval] = []
    left = minutes
    for passed in count(0, _DAYS_AT_ONCE):
        days = [first + dt.timedelta(days=passed + n) for n in range(_DAYS_AT_ONCE + 1)]
        own = [
            each
            for day in days[:-1]
            if calendar.is_working(day)
            for each in _on(day, times, origin)
        ]
        intervals += (own := without(own, down))
        left -= sum(max(0, end - max(start, after)) for start, end in own)
        horizon = minutes_between(origin, midnight(days[-1]))
        if left < -_DAY or horizon > after + _MOST_DAYS * _DAY:
            break
    return WorkingTime(intervals, horizon)


def _on(day: dt.date, shifts: Sequence[Sequence[int]], origin: dt.datetime) -> Iterator[Interval]:
    begin = dt.datetime.combine(day, dt.time())
    for from_hour, from_minute, to_hour, to_minute in shifts:
        start = begin + dt.timedelta(hours=from_hour, minutes=from_minute)
        end = begin + dt.timedelta(hours=to_hour, minutes=to_minute)
        end += dt.timedelta(days=end < start)
        yield minutes_between(origin, start), minutes_between(origin, end)
