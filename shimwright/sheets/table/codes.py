"""The numbers and names by which a table's rows refer to what is on record."""

import re
from collections.abc import Iterable

from shimwright.core.messages import Message
from shimwright.sheets.read.cells import clean
from shimwright.sheets.table.rows import Row


class Codes:
    """Those on record, found in any case. Stored ones may differ in nothing but case."""

    def __init__(self, codes: Iterable[str] = ()) -> None:
        self._exact = dict.fromkeys(codes)
        self._folded = {_folded(code): code for code in reversed(self._exact)}
        self._padded = {code.lstrip("0"): code for code in self._exact if code.startswith("0")}
        self._new: dict[str, str] = {}

    def find(self, typed: str) -> str | None:
        """As it is spelt on record."""
        return typed if typed in self._exact else self._folded.get(_folded(typed))

    def spelling(self, row: Row, column: str, typed: str) -> str:
        """As on record, or else as the first row that names it spells it."""
        if (known := self.find(typed)) is not None:
            return known
        if typed.isdecimal() and (padded := self._padded.get(typed)):
            row.fault(
                column,
                Message(
                    "{padded:quoted} is on record, and a spreadsheet may have dropped its zeros. "
                    "Format the column as text, and fill it in again.",
                    code="zeros_dropped",
                    padded=padded,
                ),
            )
        return self._new.setdefault(_folded(typed), typed)


def _folded(code: str) -> str:
    """A stored code may hold spaces and unseen characters that no cell is read with."""
    return str(clean(code)).casefold()


def code_in(text: str) -> str:
    """Odoo exports a product as “[GB-80] Gearbox”."""
    found = re.fullmatch(r"\[([^\]]+)\] .*", text)
    return found[1] if found else text
