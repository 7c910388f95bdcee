"""Whether a comma or a point in a number is its decimal mark, or groups its thousands."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from shimwright.core.parsing import DecimalMark

# A mark that cannot be grouping thousands: 0,125 or 1,5 or 1,2345, or the last one of 1.234,5.
_SURE_MARK = re.compile(
    r"(?<![\d.,])(?:(?:0?|\d{4,})([.,])\d|\d+(?:[.,]\d{3})??([.,])(?:\d{1,2}|\d{4,})(?![\d.,]))"
)
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([,.'’ ])\d{3}(?:\2\d{3})*)((?!\2)[.,]\d+)?")
_GROUPED_COUNT = re.compile(r"[1-9]\d{0,2}([.,])(?:(?!000)\d{3}|\d{3}(?:\1\d{3})+)")
_OTHER: dict[DecimalMark, DecimalMark] = {".": ",", ",": "."}


def decimal_mark(columns: Sequence[Sequence[str]], usual: DecimalMark | None) -> DecimalMark | None:
    """The mark that the numbers show, or else the `usual` one for the file's separator.

    A gauge's log has no usual mark. It keeps its own, whatever the separator.
    """
    if marks := _sure_marks(text for column in columns for text in column):
        return "," if marks[","] > marks["."] else "."
    if usual == ".":
        return usual
    # Beside 800, 1.250 is likely a thousand. A gauge's values lie close together, so a 2 among
    # them is only 2.000 without its zeros.
    whole = re.compile(r"\d+" if usual else r"\d{3}")
    for mark, other in _OTHER.items():
        marked = [column for column in columns if mark in map(ambiguous_mark, column)]
        if marked and mark != usual:
            is_grouping = any(whole.fullmatch(text) for column in marked for text in column)
            return other if is_grouping else mark
    return usual


def grouping_marks(counts: Sequence[str]) -> set[str]:
    """1,000 may be one piece to three decimals. Beside 1,250 it is not, since pieces are whole."""
    grouped = filter(None, map(_GROUPED_COUNT.fullmatch, counts))
    return {found[1] for found in grouped} - set(_sure_marks(counts))


def ambiguous_mark(text: str) -> str | None:
    """The mark of a number such as 1,234, which could be either."""
    found = _AMBIGUOUS.fullmatch(text)
    return found[1] if found else None


def ungrouped(text: str) -> str:
    """1,234.5, 1.234,5 and 1 234 without their grouping. 1,234 could be either, and stays."""
    found = _GROUPED.fullmatch(text)
    if not found or ambiguous_mark(text):
        return text
    return found[1].replace(found[2], "") + (found[3] or "")


def _sure_marks(texts: Iterable[str]) -> Counter[str]:
    return Counter(found[1] or found[2] for text in texts for found in _SURE_MARK.finditer(text))
