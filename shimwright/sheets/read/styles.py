"""What a cell's style adds to its value: a date, a percentage, a sign, a unit, a line through."""

import datetime as dt
import math
import re
from dataclasses import dataclass
from decimal import Decimal

from shimwright.core import units
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.core.sizes import exact, plain
from shimwright.sheets.read.cells import STRUCK_OUT, Shown, Unreadable, Value

# The formats that Excel knows by number alone.
_BUILT_IN = dict.fromkeys((9, 10), "0%") | dict.fromkeys((18, 19, 20, 21, 45, 46, 47), "h:mm")
_BUILT_IN |= dict.fromkeys((*range(14, 18), 22, *range(27, 37), *range(50, 59)), "d/m/y")
_TOKEN = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].|general|.', re.IGNORECASE | re.DOTALL)
_SIGNS = {"-": "-", "±": "±", "+/-": "±", "+-": "±"}
_DAY_ZERO, _DAY_ZERO_1904 = dt.date(1899, 12, 30), dt.date(1904, 1, 1)


@dataclass(frozen=True)
class Style:
    before: str = ""
    after: str = ""
    digits: int = 0  # that a whole number is padded to
    is_share: bool = False
    is_date: bool = False
    is_struck: bool = False
    from_1904: bool = False

    @classmethod
    def of(cls, number: int, code: str | None, *, is_struck: bool, from_1904: bool) -> "Style":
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
            is_share="%" in tokens,
            is_struck=is_struck,
        )

    def text(self, text: Value) -> Value:
        return STRUCK_OUT if self.is_struck and text != "" else text

    def number(self, number: float) -> Value:
        if self.is_struck:
            return STRUCK_OUT
        if not math.isfinite(number):
            return Unreadable.error("#NUM!")
        if self.is_date:
            return self._moment(number)
        value = exact(number)
        is_plain = not (self.before or self.after or self.is_share or self.digits > 1)
        return value if is_plain else self._shown(value)

    def _shown(self, value: Decimal) -> Value:
        if self.is_share:
            return Shown(f"{plain(value * 100)}%")
        if self.digits > 1 and value >= 0 and value == value.to_integral_value():
            return Shown(f"{self.before}{plain(value).zfill(self.digits)}{self.after}")
        sign = _SIGNS.get(ascii_signs(self.before), "") if value > 0 else ""
        unit = "%" if self.after == "%" else units.known(self.after) or ""
        return Shown(f"{sign}{plain(value)} {unit}".strip()) if sign or unit else value

    def _moment(self, days: float) -> Value:
        zero = _DAY_ZERO_1904 if self.from_1904 else _DAY_ZERO
        try:
            since = dt.timedelta(milliseconds=round(days * 86_400_000))
            moment = dt.datetime.combine(zero, dt.time()) + since
        except OverflowError:
            return Unreadable(
                Message("The cell is formatted as a date, but holds none.", code="date_cell_empty")
            )
        if not since.days:
            return moment.time()
        return moment if moment.time() != dt.time() else moment.date()


def _literal(tokens: list[str]) -> str:
    kept = (token for token in tokens if token[0] not in "[_*,.")
    return "".join(t[1:] if t[0] == "\\" else t.strip('"') for t in kept).strip()
