"""Whether a comma or a point in a number is its decimal mark, or groups its thousands."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from shimwright.core.parsing import DecimalMark

# A mark that cannot be grouping thousands: 0,125 or 1,5 or 1,2345, or the last one of 1.234,5.
_SURE_MARK = re.compile(
    r"(?<![\d.,])(?:(?:0?|\d{4,})([.,])\d|\d+(?:[.,]\d{3})??([.,])(?:\d{1,2}|\d{4,})(?![\d.,]))"
)
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,.'’ ])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")


def sure_marks(texts: Iterable[str]) -> Counter[str]:
    return Counter(found[1] or found[2] for text in texts for found in _SURE_MARK.finditer(text))


def decimal_mark(columns: Sequence[Sequence[str]], delimiter: str) -> DecimalMark:
    """The mark that the table's own numbers show, or else the one that goes with its delimiter."""
    if marks := sure_marks(text for column in columns for text in column):
        return "," if marks[","] > marks["."] else "."
    if delimiter != ";":
        return "."
    # Semicolons come with decimal commas, and there 1.250 beside 800 is likely a thousand.
    pointed = [column for column in columns if any(_either(text) == "." for text in column)]
    return "." if pointed and not any(text.isdigit() for c in pointed for text in c) else ","


def ungrouped(text: str) -> str:
    """1,234.5, 1.234,5 and 1 234 without their grouping. 1,234 could be either, and stays."""
    found = _GROUPED.fullmatch(text)
    if not found or _EITHER.fullmatch(text):
        return text
    return found[1].replace(found[2], "") + (found[3] or "")


def _either(text: str) -> str | None:
    found = _EITHER.fullmatch(text)
    return found[1] if found else None
