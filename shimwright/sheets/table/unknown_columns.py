"""Columns under a heading that an import does not know, which would still change its result.

Were one ignored, every figure would look right and be wrong. So each import lists what such a
column could give, and `settle` uses or refuses it. Only the rest are ignored, with a note.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

from shimwright.core.messages import Message, tr
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import Unreadable, Value
from shimwright.sheets.table.body import BLANKS, is_figure
from shimwright.sheets.table.headings import Heading
from shimwright.sheets.table.rows import Table

_WORD = re.compile(r"[^\W_]+|%")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z][a-z])")
_LONGEST = 200  # characters of a cell that are judged


@lru_cache(maxsize=4096)
def words_of(text: str) -> str:
    """“On-Hold?”, “on_hold” and “OnHold” are all “on hold”."""
    return " ".join(_WORD.findall(_CAMEL_CASE.sub(" ", text[:_LONGEST]).lower())) or text.strip()


@dataclass(frozen=True)
class UnknownColumn:
    """A column that no known heading names."""

    table: Table
    heading: Heading

    @property
    def cells(self) -> dict[int, Value]:
        """The filled ones, by row."""
        return self.table.body.unread.get(self.heading.index, {})

    @cached_property
    def title(self) -> str:
        return words_of(self.heading.text)

    @cached_property
    def values(self) -> set[Value]:
        """Its different values, without the dashes that stand for blanks, and without errors."""
        cells = set(self.cells.values()) - BLANKS
        return {cell for cell in cells if not isinstance(cell, Unreadable)}

    @cached_property
    def words(self) -> set[str]:
        return {words_of(str(value)) for value in self.values}

    @cached_property
    def signs(self) -> set[str]:
        """Its cells with their punctuation, where a + or a - has a meaning."""
        return {ascii_signs(str(cell)).casefold() for cell in set(self.cells.values())}

    @property
    def has_blanks(self) -> bool:
        return sum(cell not in BLANKS for cell in self.cells.values()) < len(self.table.body.rows)

    @property
    def holds_figures(self) -> bool:
        return any(map(is_figure, self.values))

    @property
    def is_all_zeros(self) -> bool:
        return all(is_zero(value) for value in self.values)

    def is_titled(self, pattern: str) -> bool:
        """Whether whole words of its heading match."""
        return bool(re.search(rf"(?<!\S)(?:{pattern})(?!\S)", self.title))


@dataclass(frozen=True)
class ColumnRule:
    """What a column could give, and how to tell by its heading and its values that it does.

    Without `advice` the column is used, and `Table.giving(name)` finds it. With it, it is refused,
    and the name is translated.
    """

    name: str
    is_given_by: Callable[[UnknownColumn], object]
    advice: Message | None = None
    needs_its_heading: bool = False  # to be understood, as a tick under “Closed” does

    @property
    def can_be_told(self) -> bool:
        """Whether a mapping may name it."""
        return not (self.advice or self.needs_its_heading)


def settle(table: Table, rules: Sequence[ColumnRule]) -> None:
    """Each column goes to the first of the rules that it gives."""
    unknowns = [UnknownColumn(table, heading) for heading in table.unread_headings]
    for rule in rules:
        for unknown in list(unknowns):
            if not rule.is_given_by(unknown):
                continue
            if not rule.advice:
                table.use(unknown.heading, rule.name)
            elif unknown.cells:
                _refuse(unknown, rule)
            unknowns.remove(unknown)


def _refuse(unknown: UnknownColumn, rule: ColumnRule) -> None:
    if unknown.heading.text:
        cause = Message(
            "{heading:quoted} would be ignored, but seems to give the {meaning}. {advice}",
            code="column_would_change_result",
            heading=unknown.heading.text,
            meaning=tr(rule.name),
            advice=rule.advice,
        )
    else:
        cause = Message(
            "This column has no heading, and would be ignored, but seems to give the {meaning}. "
            "{advice}",
            code="unnamed_column_would_change_result",
            meaning=tr(rule.name),
            advice=rule.advice,
        )
    table = unknown.table
    table.faults.add(table.sheet.place(table.header_row, unknown.heading.index), cause)


def is_zero(value: Value) -> bool:
    if isinstance(value, Decimal):
        return not value
    return is_figure(value) and not re.search("[1-9]", str(value))
