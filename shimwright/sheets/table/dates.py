"""Dates and times, with dateutil. What it would have to guess is refused."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from enum import StrEnum
from functools import lru_cache

from dateutil import parser

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.sheets.read.cells import Value
from shimwright.sheets.table.body import BLANKS
from shimwright.sheets.table.rows import Row

# dateutil makes a date of almost anything, such as “5” or “0001-02-03”, so it is only given these.
_YEAR_FIRST = re.compile(r"[1-9]\d{3}(?:[-/.]\d\d?[-/.]\d\d?|\d{4})")
_YEAR_LAST = re.compile(r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(?:[1-9]\d)?\d\d\.?")
_MONTH_NAMED = re.compile(r"(?=.*[a-z]{3})\D{0,25}(\d\d?)\D{1,15}(?:[1-9]\d)?\d\d", re.I)
_CLOCK = re.compile(
    r"(\d\d?):\d\d?(?::\d\d?(?:[.,]\d+)?)? ?(?:[ap]m?)? ?(?:Z|UTC|[+-][01]\d(?::?[0-5]\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_TIME_PART = re.compile(r"(?:^|[ T/.,])(\d\d?:\d.*)")
_YEAR_AT_EITHER_END = re.compile(r"([23]\d)-\d\d-(?!\1)[23]\d")
_DAY_COUNT = re.compile(r"[3-6]\d{4}(?:\.\d+)?")
# It takes what is missing from a default. So a date is whole if both of these give the same.
_DEFAULTS = (dt.datetime(2001, 1, 1), dt.datetime(2002, 3, 28))  # noqa: DTZ001


class _ThisCentury(parser.parserinfo):
    """dateutil would take a planner's “31.12.99” for 1999, and so make the order overdue."""

    def convertyear(self, year: int, century_specified: bool = False) -> int:
        return year + 2000 if year < 100 else year


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def date_order_of(rows: Sequence[Row], columns: Iterable[str]) -> DateOrder | None:
    """The order that the table's own dates show, as 25/12/2026 does, or else its mapping's."""
    pairs = _numbers_in(row.cells.get(column) for row in rows for column in columns)
    is_day_first = any(first > 12 for first, _ in pairs)
    if is_day_first == any(second > 12 for _, second in pairs):
        told = rows[0].table.sheet.mapping.dates if rows else ""
        return DateOrder(told) if told else None
    return DateOrder.DAY_FIRST if is_day_first else DateOrder.MONTH_FIRST


def date_in(row: Row, column: str, order: DateOrder | None) -> dt.date | None:
    cell = row.cells.get(column)
    if cell in BLANKS:
        return None
    if not isinstance(cell, dt.date):
        return row.parse(column, lambda text, _: parse_date(text, order))
    if cell.day != cell.month and row.table.derived(column, _is_half_converted):
        row.fault(
            column,
            Message(
                "Other dates here are text, so the spreadsheet may have swapped the day and the "
                "month of {date:%Y-%m-%d}. Write them all as 2027-01-31.",
                code="day_and_month_swapped",
                date=cell,
            ),
        )
    return cell.date() if isinstance(cell, dt.datetime) else cell


def moment_in(row: Row, order: DateOrder | None) -> dt.datetime | None:
    """From the column “date” or “time”, or from both side by side."""
    column = "date" if "date" in row.table.headings else "time"
    cell = row.cells.get(column)
    if isinstance(cell, dt.time) or (isinstance(cell, str) and not _date_part(cell)):
        return None  # a time of day alone orders nothing
    at: dt.datetime | None
    if isinstance(cell, dt.date):
        date_in(row, column, order)  # which records a day and a month that may be swapped
        at = cell if isinstance(cell, dt.datetime) else dt.datetime.combine(cell, dt.time())
    else:
        at = row.parse(column, lambda text, _: parse_moment(text, order))
    if at is None or column == "time":
        return at
    clock = row.cells.get("time")
    if not isinstance(clock, dt.time):
        clock = row.parse("time", lambda text, _: _clock(text))
    return at if clock is None else dt.datetime.combine(at, clock)


def _is_half_converted(cells: Sequence[Value]) -> bool:
    """A spreadsheet set to the other order takes 01/02 the wrong way, and leaves 13/02 as text."""
    pairs = _numbers_in(cells)
    return (
        bool(pairs)
        and all(max(pair) > 12 for pair in pairs)
        and all(cell.day <= 12 for cell in cells if isinstance(cell, dt.date))
    )


def _numbers_in(cells: Iterable[Value | None]) -> list[tuple[int, int]]:
    """The first two of each date that is written in figures, with its year last."""
    dates = (_YEAR_LAST.fullmatch(_date_part(cell)) for cell in cells if isinstance(cell, str))
    return [(int(found[1]), int(found[2])) for found in dates if found]


def _date_part(text: str) -> str:
    return _TIME_PART.sub("", text).rstrip(" ,")


def parse_moment(text: str, order: DateOrder | None = None) -> dt.datetime:
    """A date, with its time of day if it has one."""
    day = parse_date(text, order)
    return dt.datetime.combine(day, _clock(text) if _TIME_PART.search(text) else dt.time())


def parse_date(text: str, order: DateOrder | None = None) -> dt.date:
    """A time of day after it is passed over."""
    text = _date_part(text) or text
    if _YEAR_AT_EITHER_END.fullmatch(text):
        raise Refusal(
            "In {text:quoted} the year could be first or last. Give it four digits.",
            code="ambiguous_year",
            text=text,
        )
    if _DAY_COUNT.fullmatch(text):
        raise Refusal(
            "{text} is a spreadsheet's count of days. Format the cell as a date.",
            code="date_as_serial",
            text=text,
        )
    if found := _YEAR_LAST.fullmatch(text):
        first, second = int(found[1]), int(found[2])
        day_first = _is_day_first(first, second, order, text)
        day = first if day_first else second
        date = _whole_date(text, day, day_first=day_first) if first <= 31 else None
    elif _YEAR_FIRST.fullmatch(text):
        date = _whole_date(text)
    elif (found := _MONTH_NAMED.fullmatch(text)) and (date := _whole_date(text, int(found[1]))):
        return date
    else:
        raise Refusal(
            "{text:quoted} is not a date such as 2027-01-31.", code="not_a_date", text=text
        )
    if date is None:
        raise Refusal("{text:quoted} is not a day of the calendar.", code="no_such_day", text=text)
    return date


def _is_day_first(first: int, second: int, order: DateOrder | None, text: str) -> bool:
    if order:
        return order == DateOrder.DAY_FIRST
    if first != second and max(first, second) <= 12:
        raise Refusal(
            "In {text:quoted} the day and the month could be either way. Say which comes first, "
            "or write it as 2027-01-31.",
            code="ambiguous_day_and_month",
            text=text,
        )
    return second <= 12


@lru_cache(maxsize=1024)
def _whole_date(text: str, day: int | None = None, *, day_first: bool = False) -> dt.date | None:
    """Where the order does not fit, dateutil tries another. So the `day` meant is checked."""
    words, names = re.sub(r"[-/.,\s]+", " ", text), _ThisCentury(dayfirst=day_first)
    try:
        one, other = (parser.parse(words, names, default=default).date() for default in _DEFAULTS)
    except (ValueError, OverflowError):
        return None
    return one if one == other and day in (None, one.day) else None


def _clock(text: str) -> dt.time:
    """The time of day, with its zone if it names one. A date before it is passed over."""
    part = _TIME_PART.search(text)
    if part and re.fullmatch(r"(?:[01]?\d|2[0-3])(?::[0-5]\d){1,2}", part[1], re.ASCII):
        # With dateutil, these would take a quarter of the time that a long log is read in.
        hour, minute, *second = map(int, part[1].split(":"))
        return dt.time(hour, minute, sum(second))
    if part and (found := _CLOCK.fullmatch(" ".join(part[1].upper().split()))):
        # Some programs write 14:05 PM.
        clock = re.sub("[AP]M?", "", found[0]) if int(found[1]) > 12 else found[0]
        with suppress(ValueError, OverflowError):
            return parser.parse(clock, tzinfos={"UTC": 0}).timetz()
    raise Refusal(
        "{text:quoted} does not give a time of day such as 14:05.",
        code="time_of_day_missing",
        text=text,
    )
