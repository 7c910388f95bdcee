"""Counts and dates in a table's cells."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from enum import StrEnum

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.core.parsing import parse_number
from shimwright.sheets.read.cells import Shown, Value
from shimwright.sheets.table.body import BLANKS
from shimwright.sheets.table.marks import sure_marks, ungrouped
from shimwright.sheets.table.rows import Row

_PIECES = re.compile(r" ?(?:pcs?|pieces|ea|stk?|units)\.?$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_GROUPED_COUNT = re.compile(r"[1-9]\d{0,2}([.,])(?:(?!000)\d{3}|\d{3}(?:\1\d{3})+)")
_SHORT_YEAR = re.compile(r"([23]\d)-\d\d-([23]\d)")
_TIME = r"(?:[ T]\d\d?:\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d)){_TIME}")
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{{4}}|\d\d)\.?{_TIME}")
_NAMED = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")


class DateOrder(StrEnum):
    DAY_FIRST = "day-first"
    MONTH_FIRST = "month-first"


def count_in(row: Row, column: str, least: int, most: int, each: int = 1) -> int | None:
    """A whole number that must be there, of pieces that come `each` to the unit."""
    if column not in row:
        row.fault(
            column, Message("The {column} cell is empty.", code="status_missing", column=column)
        )
    elif row.table.sheet.at(row.index, row.table.headings[column].index) == "":
        row.fault(
            column,
            Message(
                "The cell is merged with the one above. Give each row its own figure.",
                code="cell_merged",
            ),
        )
    number = row.parse(column, lambda text, _: _count(text, row, column))
    return row.within(column, number and number * each, least, most)


def _count(text: str, row: Row, column: str) -> Decimal:
    figure = ungrouped(_PIECES.sub("", text))
    found = _THOUSANDS.fullmatch(figure)
    if not found or isinstance(row.cells[column], Decimal | Shown):
        return parse_number(figure)
    if found[1] not in row.table.derived(column, _grouping_marks):
        raise Refusal(
            "{text:quoted} may or may not be thousands. Write it with digits only.",
            code="count_may_be_thousands",
            text=text,
        )
    return Decimal(figure.replace(found[1], ""))


def _grouping_marks(cells: Sequence[Value]) -> set[str]:
    """1,000 may be one piece to three decimals. Beside 1,250 it is not, since pieces are whole."""
    texts = [_PIECES.sub("", cell) for cell in cells if type(cell) is str]
    grouped = (found for text in texts if (found := _GROUPED_COUNT.fullmatch(text)))
    return {found[1] for found in grouped} - set(sure_marks(texts))


def date_order_of(rows: Iterable[Row], columns: Iterable[str]) -> DateOrder | None:
    """The order that the table's own dates show, as 25/12/2026 does."""
    cells = [row.cells.get(column) for row in rows for column in columns]
    found = [match for c in cells if isinstance(c, str) and (match := _YEAR_LAST.fullmatch(c))]
    shown = [order for n, order in enumerate(DateOrder, 1) if any(int(m[n]) > 12 for m in found)]
    return shown[0] if len(shown) == 1 else None


def date_in(row: Row, column: str, order: DateOrder | None) -> dt.date | None:
    cell = row.cells.get(column)
    if cell in BLANKS:
        return None
    if isinstance(cell, dt.date):
        _check_swapped(row, column, cell)
        return cell.date() if isinstance(cell, dt.datetime) else cell
    return row.parse(column, lambda text, _: parse_date(text, order))


def _check_swapped(row: Row, column: str, date: dt.date) -> None:
    """A spreadsheet set to the other order takes 01/02 the wrong way, and leaves 13/02 as text."""
    if date.day != date.month and row.table.derived(column, _is_half_converted):
        row.fault(
            column,
            Message(
                "Other dates here are text, so the spreadsheet may have swapped the day and the "
                "month of {date:%Y-%m-%d}. Write them all as 2027-01-31.",
                code="day_and_month_swapped",
                date=date,
            ),
        )


def _is_half_converted(cells: Sequence[Value]) -> bool:
    texts = [found for c in cells if isinstance(c, str) and (found := _YEAR_LAST.fullmatch(c))]
    return (
        bool(texts)
        and all(max(int(found[1]), int(found[2])) > 12 for found in texts)
        and all(cell.day <= 12 for cell in cells if isinstance(cell, dt.date))
    )


def parse_date(text: str, order: DateOrder | None = None) -> dt.date:
    if (short := _SHORT_YEAR.match(text)) and short[1] != short[2] and not text[8:9].isdigit():
        raise Refusal(
            "In {text:quoted} the year could be first or last. Give it four digits.",
            code="ambiguous_year",
            text=text,
        )
    try:
        if found := _YEAR_FIRST.fullmatch(text):
            return dt.date(*(int(part) for part in found.groups() if part))
        if found := _YEAR_LAST.fullmatch(text):
            day, month = _day_and_month(int(found[1]), int(found[2]), order, text)
            return dt.date(int(found[3]) + 2000 * (len(found[3]) == 2), month, day)
    except Refusal:
        raise
    except ValueError:
        raise Refusal(
            "{text:quoted} is not a day of the calendar.", code="no_such_day", text=text
        ) from None
    for form in _NAMED:
        try:
            return dt.datetime.strptime(re.sub(r"[-.,\s]+", " ", text), form).date()  # noqa: DTZ007
        except ValueError:
            continue
    if re.fullmatch(r"[3-6]\d{4}(?:\.\d+)?", text):
        raise Refusal(
            "{text} is a spreadsheet's count of days. Format the cell as a date.",
            code="date_as_serial",
            text=text,
        )
    raise Refusal("{text:quoted} is not a date such as 2027-01-31.", code="not_a_date", text=text)


def _day_and_month(one: int, other: int, order: DateOrder | None, text: str) -> tuple[int, int]:
    if order is None and one != other and max(one, other) <= 12:
        raise Refusal(
            "In {text:quoted} the day and the month could be either way. Say which comes first, "
            "or write it as 2027-01-31.",
            code="ambiguous_day_and_month",
            text=text,
        )
    month_first = order is DateOrder.MONTH_FIRST if order else other > 12
    return (other, one) if month_first else (one, other)
