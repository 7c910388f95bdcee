"""A sheet as it was saved, before any column has a meaning."""

import datetime as dt
import re
import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from decimal import Decimal

from shimwright.core.faults import Cell
from shimwright.core.messages import Message
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping

# ±, µ and the like, after a spreadsheet has opened a UTF-8 file in its own code page.
_GARBLED = re.compile("|".join(sign.encode().decode("cp1252") for sign in "±µ°Øø−⌀"))


@dataclass(frozen=True)
class Unreadable:
    """A cell that looks filled to its author but holds no value."""

    cause: Message

    @classmethod
    def error(cls, code: str) -> "Unreadable":
        return cls(Message("The cell holds the error {error}.", code="cell_error", error=code[:20]))


UNSAVED = Unreadable(
    Message(
        "The cell holds a formula with no saved value. Open the workbook in Excel or LibreOffice "
        "and save it, or type the value.",
        code="formula_unsaved",
    )
)
STRUCK_OUT = Unreadable(
    Message(
        "The cell is struck out. Delete it, or remove the line through it.", code="cell_struck_out"
    )
)


class FormattedNumber(str):
    """A number with what its format adds to its meaning: ±0.05, 21 µm, 99%, 00123."""


Value = str | Decimal | dt.date | dt.time | dt.timedelta | Unreadable


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Value]]
    label: str = ""  # what messages call it: the file's name, or the sheet's
    hidden: bool = False
    merged: Sequence[tuple[range, range]] = ()  # rows and columns, from 0
    is_typed: bool = False  # into a page's grid, whose rows are numbered from under the header
    hidden_rows: Collection[int] = ()
    hidden_columns: Collection[int] = ()
    delimiter: str = ""  # of a text file
    notes: Sequence[str] = ()  # what had to be assumed to read it
    code_page: str = ""  # of a text file that is not Unicode
    mapping: ImportMapping = UNMAPPED

    def at(self, row: int, column: int) -> Value:
        """The cell, without the spaces and unseen characters that text picks up."""
        cells = self.rows[row]
        return clean(cells[column]) if column < len(cells) else ""

    def filled(self, row: int) -> dict[int, Value]:
        cells = ((n, clean(cell)) for n, cell in enumerate(self.rows[row]) if cell != "")
        return {n: cell for n, cell in cells if cell != ""}

    def row_number(self, row: int) -> int:
        return row if self.is_typed else row + 1

    def place(self, row: int, column: int | None = None, heading: str = "") -> Cell:
        """A grid in a page has no column letters, so there the heading alone names the cell."""
        letters = "" if column is None or self.is_typed else column_letters(column)
        return Cell(self.label or self.name, self.row_number(row), letters, heading)


def line_of(file: str, line: int) -> Message:
    """A place in a text file that has no cells."""
    return Message("{file}, line {line}", code="line_of_file", file=file, line=line)


def column_letters(column: int) -> str:
    higher, letter = divmod(column, 26)
    return (column_letters(higher - 1) if higher else "") + chr(ord("A") + letter)


def clean(value: Value) -> Value:
    if type(value) is not str:
        return value
    text = " ".join(value.split())
    if text.isascii() and text.isprintable():
        return text
    for sign in _GARBLED.findall(text):
        text = text.replace(sign, sign.encode("cp1252").decode())
    if not text.isprintable():
        text = " ".join("".join(filter(str.isprintable, text)).split())
    return unicodedata.normalize("NFC", text)
