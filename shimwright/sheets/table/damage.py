"""What spreadsheets do to cells, and how to tell the user."""

import re
from decimal import Decimal

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.sheets.read.cells import Sheet, Unreadable, Value

# What a spreadsheet writes into a CSV file for a cell that has no value to show.
_ERROR = re.compile(
    r"#(?:N/A|NV|(?:DIV/0|VALUE|WERT|REF|BEZUG|NUM|NULL|SPILL)!|NAME\?|##+)|Err:\d+"
)
_ROUNDED_CODE = re.compile(r"\d(?:[.,]\d+)?E\+\d\d")
_ACCOUNTING = re.compile(r"\(([\d.,]{1,20})\)|([\d.,]{1,20})-")
_LIKE_A_DATE = re.compile(
    r"\d\d?[-. /]+[^\W\d_]{3}(?:[-. /]+\d{2,4})?|[^\W\d_]{3}[-. ]\d\d|\d{1,4}([-./])\d\d?\1\d{2,4}"
)


def as_text(value: Value, sheet: Sheet) -> str:
    """Refuses a cell that holds an error, a date or nothing that can be read."""
    if isinstance(value, Unreadable):
        raise Refusal(value.cause)
    if not isinstance(value, str):
        raise Refusal(_became_a_date(value))
    if len(value) > limits.CELL_LENGTH:
        raise Refusal(
            "The cell is longer than {most:,} characters.",
            code="cell_too_long",
            most=limits.CELL_LENGTH,
        )
    if sheet.delimiter and _ERROR.fullmatch(value):
        raise Refusal(Unreadable.error(value).cause)
    return value


def why_no_number(value: Value) -> Message | None:
    """Why a cell is not a number, where that shows."""
    if not isinstance(value, str):
        return None
    if _LIKE_A_DATE.fullmatch(value):
        return _became_a_date(value)
    if value.endswith("%"):
        return Message(
            "{text:quoted} is a percentage. Give the figure itself.",
            code="cell_is_percentage",
            text=value,
        )
    if found := _ACCOUNTING.fullmatch(value):
        return Message(
            "{text:quoted} could be {figure} or -{figure}. Write the one you mean.",
            code="ambiguous_sign",
            text=value,
            figure=found[1] or found[2],
        )
    if value.startswith("="):
        return Message(
            "{text:quoted} is a formula. Give its value.", code="cell_is_formula", text=value
        )
    return None


def _became_a_date(value: Value) -> Message:
    return Message(
        "The spreadsheet has turned this cell into a date or a time ({shown}). Format the cell as "
        "a number or as text, and type it again.",
        code="cell_became_date",
        shown=str(value),
    )


def is_rounded(value: Value | None, sheet: Sheet) -> bool:
    """A part's or an order's number that was taken for a figure, and lost its last digits."""
    if isinstance(value, Decimal):
        return value.adjusted() >= 15
    return bool(sheet.delimiter and isinstance(value, str) and _ROUNDED_CODE.fullmatch(value))
