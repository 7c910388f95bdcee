"""A date with its time of day, as gauges and spreadsheets write them."""

import datetime as dt
import re

from shimwright.core.faults import Refusal
from shimwright.sheets.table.values import DateOrder, parse_date

_CLOCK = re.compile(
    r"(?:^|[ T/.,]\s*)(?P<hour>\d\d?):(?P<minute>\d\d?)(?::(?P<second>\d\d?)(?P<part>[.,]\d+)?)?"
    r"\s*(?P<half>[ap]m?)?\s*(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE | re.ASCII,
)


def date_part(text: str) -> str:
    return _CLOCK.sub("", text)


def parse_moment(text: str, order: DateOrder | None = None) -> dt.datetime:
    day = date_part(text)
    if ":" in day:
        raise Refusal(
            "{text:quoted} is not a time such as 2027-01-31 14:05.", code="not_a_time", text=text
        )
    return dt.datetime.combine(
        parse_date(day, order), parse_clock(text) if day != text else dt.time()
    )


def parse_clock(text: str) -> dt.time:
    refusal = Refusal(
        "{text:quoted} does not give a time of day such as 14:05.",
        code="time_of_day_missing",
        text=text,
    )
    if not (found := _CLOCK.search(text)):
        raise refusal
    hour, half = int(found["hour"]), (found["half"] or "").lower()
    if half and hour <= 12:
        hour = hour % 12 + 12 * half.startswith("p")
    zone = (found["zone"] or "").upper().replace("UTC", "Z")
    clock = f"{hour:02}:{found['minute']:0>2}:{found['second'] or '':0>2}{found['part'] or ''}"
    try:
        return dt.time.fromisoformat(clock + zone)
    except ValueError:
        raise refusal from None
