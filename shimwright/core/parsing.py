"""Reading a number as people type it."""

import re
from decimal import ROUND_HALF_UP, Decimal
from typing import Literal

from shimwright.core.faults import Refusal
from shimwright.core.sizes import LARGEST, MOST_PLACES, ONE

DecimalMark = Literal[".", ","]

_SIGNS = str.maketrans("−–‐‑－＋０１２３４５６７８９．", "-----+0123456789.")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")


def ascii_signs(text: str) -> str:
    return text.translate(_SIGNS)


def parse_number(text: str, mark: DecimalMark | None = None) -> Decimal:
    """Read one number, with a decimal point or a decimal comma.

    `mark` is the decimal mark that the surrounding table uses. Against it, 1,234 or 1.234 may be a
    thousand times larger than it looks, and is refused.
    """
    typed = re.sub(r"^([+-])\s+", r"\1", ascii_signs(text).strip())
    if not typed:
        raise Refusal("A number is needed.", code="number_missing")
    if not _NUMBER.fullmatch(typed):
        raise Refusal("{text:quoted} is not a number.", code="not_a_number", text=text)
    grouped = _THOUSANDS.fullmatch(typed)
    if mark and grouped and grouped[1] != mark:
        raise Refusal(
            "{text:quoted} could be {smaller} or {larger}. Write the one you mean.",
            code="ambiguous_thousands",
            text=text,
            smaller=typed.replace(grouped[1], mark),
            larger=typed.replace(grouped[1], ""),
        )
    number = Decimal(typed.replace(",", "."))
    if abs(number) < LARGEST and int(number.as_tuple().exponent) < -MOST_PLACES:
        number = number.quantize(ONE.scaleb(-MOST_PLACES), ROUND_HALF_UP)
    if abs(number) >= LARGEST:
        raise Refusal(
            "{text:quoted} is too large: numbers must stay below {most:,f}.",
            code="number_too_large",
            text=text,
            most=LARGEST,
        )
    return number
