"""What a cell's format adds to its value: a date, a percentage, a sign, a unit, a line through."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from shimwright.core import units
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.core.sizes import exact, plain
from shimwright.sheets.read.cells import STRUCK_OUT, FormattedNumber, Unreadable, Value

# The formats that Excel knows by number alone.
_BUILT_IN = dict.fromkeys((9, 10), "0%") | dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm")
_BUILT_IN |= dict.fromkeys((*range(14, 18), 22, *range(27, 37), *range(50, 59)), "d/m/y")
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_SIGNS = {"-": "-", "±": "±", "+/-": "±", "+-": "±"}
_DURATION = re.compile(r"P(?:(\d+)D)?T(?:(\d+)H)?(?:(\d+)M)?(?:(\d+(?:\.\d+)?)S)?")
_NO_DATE = Unreadable(
    Message("The cell is marked as a date or a time, but holds none.", code="date_cell_empty")
)


@dataclass(frozen=True)
class CellFormat:
    before: str = ""
    after: str = ""
    digits: int = 0  # that a whole number is padded to
    is_percent: bool = False
    is_date: bool = False
    is_struck: bool = False
    from_1904: bool = False

    @classmethod
    def of(cls, number: int, code: str | None, *, is_struck: bool, from_1904: bool) -> "CellFormat":
        """From one of Excel's number formats. Its first section is for positive numbers."""
        tokens = _TOKEN.findall((code or _BUILT_IN.get(number, ""))[:255])
        tokens = tokens[: [*tokens, ";"].index(";")]
        figures = [n for n, t in enumerate(tokens) if t.lower() in ("0", "#", "?", "general")]
        # Dates have digits only as a second's decimals, so 0.00 mm is a size.
        ahead = tokens[: figures[0]] if figures else tokens
        if any(re.fullmatch(r"[dmyhs]|\[[hms]+\]", token.lower()) for token in ahead):
            return cls(is_date=True, is_struck=is_struck, from_1904=from_1904)
        if not figures:
            return cls(is_struck=is_struck)
        pattern = "".join(tokens[figures[0] : figures[-1] + 1])
        return cls(
            _literal(tokens[: figures[0]]),
            _literal(tokens[figures[-1] + 1 :]),
            digits=len(pattern) if set(pattern) == {"0"} else 0,
            is_percent="%" in tokens,
            is_struck=is_struck,
        )

    def text(self, text: Value) -> Value:
        return STRUCK_OUT if self.is_struck and text != "" else text

    def flag(self, is_set: bool) -> Value:
        return self.text("yes" if is_set else "no")

    def number(self, number: float) -> Value:
        if self.is_struck:
            return STRUCK_OUT
        if not math.isfinite(number):
            return Unreadable.error("#NUM!")
        if self.is_date:
            return _moment(number, MAC_EPOCH if self.from_1904 else WINDOWS_EPOCH)
        value = exact(number)
        is_plain = not (self.before or self.after or self.is_percent or self.digits > 1)
        return value if is_plain else self._shown(value)

    def _shown(self, value: Decimal) -> Value:
        if self.is_percent:
            return FormattedNumber(f"{plain(value * 100)}%")
        if self.digits > 1 and value >= 0 and value == value.to_integral_value():
            return FormattedNumber(f"{self.before}{plain(value).zfill(self.digits)}{self.after}")
        sign = _SIGNS.get(ascii_signs(self.before), "") if value > 0 else ""
        unit = "%" if self.after == "%" else units.known(self.after) or ""
        return FormattedNumber(f"{sign}{plain(value)} {unit}".strip()) if sign or unit else value


PLAIN = CellFormat()


def iso_moment(text: str) -> Value:
    """A date, a time of day or a duration, as .ods and Strict OOXML write them.

    Excel writes 08:30 as PT8H29M59.9999999S. openpyxl reads that as 08:29, and odfdo as 19 years.
    """
    try:
        if duration := _DURATION.fullmatch(text):
            days, hours, minutes, seconds = (float(part or 0) for part in duration.groups())
            span = dt.timedelta(days=days, hours=hours, minutes=minutes, seconds=seconds)
        else:
            if text.startswith("T") or text[2:3] == ":":
                text = f"{WINDOWS_EPOCH.date()}T{text.removeprefix('T')}"
            moment = dt.datetime.fromisoformat(text).replace(tzinfo=None)
            # Some programs give a time of day the date that their days are counted from.
            if moment.year < 1900:
                moment = dt.datetime.combine(WINDOWS_EPOCH, moment.time())
            span = moment - WINDOWS_EPOCH
    except (ValueError, OverflowError):
        return _NO_DATE
    return _moment(span / dt.timedelta(days=1), WINDOWS_EPOCH)


def _moment(days: float, epoch: dt.datetime) -> Value:
    """To the millisecond. Under one day it is a time of day, and at midnight a date."""
    try:
        moment: dt.datetime | dt.time = from_excel(days, epoch)
    except OverflowError:
        return _NO_DATE
    if isinstance(moment, dt.datetime) and moment.time() == dt.time():
        return moment.date()
    return moment


def _literal(tokens: list[str]) -> str:
    kept = (token for token in tokens if token[0] not in "[_*,.")
    return "".join(t[1:] if t[0] == "\\" else t.strip('"') for t in kept).strip()
