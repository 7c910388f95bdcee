"""Columns whose heading carries the sign: “-tol” holds 0.1 for -0.1, and “± tol” for ±0.1."""

from collections.abc import Sequence

from chains.table.columns import MINUS_HEADINGS
from chains.table.notation import Quantity
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.core.sizes import plain
from shimwright.sheets.read.cells import Value
from shimwright.sheets.table.headings import key_of
from shimwright.sheets.table.rows import Row

_MINUS_KEYS = frozenset(map(key_of, MINUS_HEADINGS))


def is_plus_minus(row: Row) -> bool:
    heading = row.heading_of("tolerance")
    return heading is not None and ("±" in heading.key or "plus/minus" in heading.key)


def is_magnitude(row: Row) -> bool:
    heading = row.heading_of("lower")
    return heading is not None and heading.key in _MINUS_KEYS


def signed_lower(row: Row, lower: Quantity) -> Quantity | None:
    """A column keeps to one way. Where it mixes the two, a positive figure could be either."""
    if lower.value <= 0 or not is_magnitude(row):
        return lower
    has_plus = ascii_signs(str(row.cells["lower"])).startswith("+")
    is_signed = row.lenders.get("lower", row).table.derived("lower", _has_a_minus)
    if has_plus and is_signed:
        return lower
    if has_plus or is_signed:
        size = plain(lower.value)
        row.fault(
            "lower",
            Message(
                "Under this heading, and beside signed figures, this could be +{size} or -{size}. "
                "Name the column “lower”, and give each figure its sign.",
                code="ambiguous_sign",
                size=size,
            ),
        )
        return None
    return Quantity(-lower.value, lower.unit)


def _has_a_minus(cells: Sequence[Value]) -> bool:
    texts = (ascii_signs(str(cell)) for cell in cells)
    return any(
        text.startswith("-") and any(digit in text for digit in "123456789") for text in texts
    )
