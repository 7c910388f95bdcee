"""A row's status, from a column of words ("Status: blocked") or of marks ("Blocked: yes")."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Generic, TypeVar

from shimwright.core.messages import Message
from shimwright.sheets.read.cells import Unreadable, Value
from shimwright.sheets.table.body import is_date, is_figure
from shimwright.sheets.table.mapping import word_of
from shimwright.sheets.table.rows import Row, Table, not_a_choice
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn, is_zero, words_of

T = TypeVar("T")

STATUS, MARK = "status", "status mark"

_YES = {
    "yes",
    "y",
    "x",
    "true",
    "t",
    "1",
    "1 0",
    "ja",
    "j",
    "sí",
    "si",
    "wahr",
    "да",
    "✓",
    "✔",
    "☑",
    "checked",
}
_NO = {"no", "n", "false", "f", "0", "0 0", "nein", "falsch", "не", "нет", "☐", "unchecked"}
_STATUS_HEADING = (
    r"\w*status|state|stat|sttxt|zustand|статус|състояние|состояние|estado|situación|état|stato"
)
_NOT_THE_STATUS = r"date|time|by|changed|updated|since|profile"
_AROUND_A_MARK = re.compile(
    r"\b(?:is|flag|flagged|indicator|ind|marked|for|y n|yes no|row|order|lot|batch|stock|part|item"
    r"|qa|qc|quality|from \w+|in (?:stack|chain|calculation|analysis|sum))\b"
)
# SAP lists every status that is set: "REL PRT CNF".
_CODES = re.compile(r"[A-ZÄÖÜ]{2,4}\*?(?: [A-ZÄÖÜ]{2,4}\*?)+")
# "Blocked: rust", "30 - Cancelled", "Closed (short)".
_PARTS = re.compile(r"[,;:/()]| [-–] ")

# Words that any table may use for whether a row counts.
IN_USE = "active|in use|included?|enabled|valid|used?|aktiv|gültig"
STRUCK = (
    "inactive|excluded|deleted|disabled|suppressed|ignored|void|voided|invalid|obsolete"
    "|inaktiv|ungültig|gelöscht"
)
SWITCHED_OFF = (
    f"{STRUCK}|exclude|ignore|skip|omit|delete|deletion|suppress|archived|removed|superseded"
    f"|discarded|löschvormerkung|not (?:{IN_USE})"
)
# Each set of headings marks an export of InvenTree.
_OF_INVENTREE = (  # English
    {"part ipn"},
    {"build order reference"},
    {"stock item id"},
    {"id", "part", "batch code"},
    {"id", "part", "reference", "target date"},
)
_SWITCH = "(?:is )?(?:(?:in|ex)cluded?|active|enabled|ignore|(?:in)?valid|gültig)"


@dataclass(frozen=True, eq=False)
class Statuses(Generic[T]):
    """The words that an import knows for each status.

    `words` starts with the status of an ordinary row and ends with the gravest. Each is a pattern
    for a whole cell. "not active" is what a "no" under "Active" says.
    """

    words: Mapping[T, str]
    telling: str  # words that are a status under any heading
    advice: Message | None = None  # for a column that seems to give a status, but not plainly
    headings: str = "(?!)"  # that hold a status if they hold any of the words
    others: str = "(?!)"  # headings about something else, as in "Invoice status"
    # Headings under which any entry gives a status, as "Hold reason" does.
    entries: Mapping[T, str] = field(default_factory=dict)
    # By their numbers, which other programs use for other statuses.
    in_inventree: Mapping[str, T] = field(default_factory=dict)

    @property
    def in_words(self) -> tuple[ColumnRule, ColumnRule]:
        """A column of unknown codes is passed over only beside one that can be read."""
        return ColumnRule(STATUS, self._is_in_known_words), ColumnRule(STATUS, self._is_in_codes)

    @property
    def in_marks(self) -> ColumnRule:
        return ColumnRule(MARK, self.is_in_marks, needs_its_heading=True)

    @property
    def refused(self) -> ColumnRule:
        return ColumnRule(STATUS, self.is_hinted, self.advice)

    @cached_property
    def ordinary(self) -> T:
        return next(iter(self.words))

    def named(self, text: str) -> T | None:
        """The status that a cell names."""
        if (status := self._of_word(words_of(text))) is not None:
            return status
        parts = text.split() if _CODES.fullmatch(text) else _PARTS.split(text[:200])
        found = {self._of_word(words_of(part)) for part in parts}
        return next((status for status in reversed(list(self.words)) if status in found), None)

    def _is_in_known_words(self, unknown: UnknownColumn) -> bool:
        if not self._may_be_in_words(unknown):
            return False
        if _is_titled_status(unknown) or re.fullmatch(self.headings, unknown.title):
            return any(self.named(str(value)) is not None for value in unknown.values)
        return self.tells(unknown) and None not in self._all_named(unknown)

    def _is_in_codes(self, unknown: UnknownColumn) -> bool:
        is_alone = not unknown.table.giving(STATUS)
        return is_alone and _is_titled_status(unknown) and self._may_be_in_words(unknown)

    def _may_be_in_words(self, unknown: UnknownColumn) -> bool:
        is_of_marks = self._entered(unknown.title) is not None or self.is_in_marks(unknown)
        return not (is_of_marks or unknown.is_titled(self.others))

    def is_in_marks(self, unknown: UnknownColumn) -> bool:
        if unknown.values and all(map(is_date, unknown.values)):
            # A date of closing says less than a status does, and one to come is only planned.
            is_plain = not unknown.table.giving(STATUS) and not any(
                map(_is_to_come, unknown.values)
            )
            return is_plain and self._dated(unknown.title) is not None
        if self._entered(unknown.title) is not None:
            return True
        meant = set(self.marked(unknown.title)) - {None, self.ordinary}
        return bool(meant) and unknown.words <= _YES | _NO

    def is_hinted(self, unknown: UnknownColumn) -> bool:
        """It speaks of a status that matters, in a way that cannot be read for sure."""
        if unknown.is_titled(self.others) or not unknown.values or unknown.is_all_zeros:
            return False
        if unknown.words <= _YES | _NO:
            is_mixed = unknown.has_blanks or len(unknown.words) > 1
            is_about_one = re.fullmatch(self.headings, unknown.title) and is_mixed
            return bool(is_about_one or (unknown.is_titled(self.telling) and unknown.words & _YES))
        if unknown.is_titled(self.telling):
            return not any(map(is_date, unknown.values))
        named = self._all_named(unknown)
        sorts_rows = len(named) > 1 and self.ordinary in named and None not in named
        return self.tells(unknown) or (sorts_rows and min(map(len, unknown.words)) > 2)

    def in_table(self, table: Table) -> dict[int, dict[T, str]]:
        """For each row that states any, its statuses, gravest first, with a column that says so."""
        found: dict[int, dict[T, str]] = {}
        for column in (*table.giving(STATUS), *table.giving(MARK)):
            for row, status in self._in_column(table, column):
                found.setdefault(row.index, {}).setdefault(status, column)
        if (of_sheet := self._of_sheet(table)) is not None:
            for index in table.body.rows:
                found.setdefault(index, {}).setdefault(of_sheet, "")
        ranked = list(reversed(list(self.words)))
        return {index: {s: own[s] for s in ranked if s in own} for index, own in found.items()}

    def _in_column(self, table: Table, column: str) -> list[tuple[Row, T]]:
        cells = set(table.column(column))
        meant: dict[Value | None, T | None]
        if column in table.giving(MARK):
            meant = self.of_marks(words_of(table.headings[column].text), cells)
        else:
            numbered = self.in_inventree if _is_from_inventree(table) else {}
            meant = {cell: numbered.get(word_of(cell), self.named(str(cell))) for cell in cells}
        stated = []
        for row in table.rows():
            cell = row.cells.get(column)
            status = meant.get(cell)
            if isinstance(cell, Unreadable):
                row.fault(column, cell.cause)
            if status is not None:
                stated.append((row, status))
            elif column in table.giving(STATUS) and (text := row.text(column)):
                known = [pattern.split("|")[0] for pattern in self.words.values()]
                row.fault(column, not_a_choice(text, known))
        return stated

    def of_marks(self, title: str, cells: set[Value]) -> dict[Value | None, T | None]:
        """What each of a column's marks says. None stands for a blank."""
        unset = {cell for cell in cells if is_zero(cell) or words_of(str(cell)) in _NO | {"none"}}
        entered = self._dated(title) if any(map(is_date, cells)) else self._entered(title)
        if_set, if_unset = self.marked(title) if entered is None else (entered, None)
        meant: dict[Value | None, T | None] = dict.fromkeys(cells, if_set)
        # Where some rows say yes and none says no, a blank does.
        return meant | dict.fromkeys(unset or ([None] if cells else []), if_unset)

    def _of_sheet(self, table: Table) -> T | None:
        """A workbook may keep its closed orders on a sheet of that name."""
        name = re.sub(r" (?:orders|stock|lots|parts)$", "", words_of(table.sheet.name))
        is_told = not table.sheet.delimiter and re.fullmatch(self.telling, name)
        return self._of_word(name) if is_told else None

    def _of_word(self, word: str) -> T | None:
        return next((s for s, pattern in self.words.items() if re.fullmatch(pattern, word)), None)

    def marked(self, title: str) -> tuple[T | None, T | None]:
        """What a yes and a no say under this heading."""
        word = " ".join(_AROUND_A_MARK.sub("", title).split())
        if re.fullmatch(self.headings, word):
            return None, None
        return self._of_word(word), self._of_word(f"not {word}")

    def _entered(self, title: str) -> T | None:
        return next(
            (s for s, pattern in self.entries.items() if re.fullmatch(pattern, title)), None
        )

    def _dated(self, title: str) -> T | None:
        """What a date says under this heading, such as "Closed on"."""
        word = re.sub(r"^date | (?:on|at|date|since)$", "", title)
        is_told = re.fullmatch(self.telling, word)
        return self._of_word(word) if is_told else self._entered(title)

    def _all_named(self, unknown: UnknownColumn) -> set[T | None]:
        named = set()
        for value in unknown.values:
            named.add(None if is_figure(value) else self.named(str(value)))
            if None in named:
                break
        return named

    def tells(self, unknown: UnknownColumn) -> bool:
        """Whether some cell is, or opens with, a word that can only be a status."""
        telling = re.compile(rf"(?:{self.telling})(?: (?:by|on|until|since|due|for|pending) .*)?")
        texts = (value for value in unknown.values if isinstance(value, str))
        parts = (p for t in texts for p in (t.split() if _CODES.fullmatch(t) else _PARTS.split(t)))
        return any(telling.fullmatch(words_of(part)) for part in parts)


def _is_titled_status(unknown: UnknownColumn) -> bool:
    return unknown.is_titled(_STATUS_HEADING) and not unknown.is_titled(_NOT_THE_STATUS)


def _is_from_inventree(table: Table) -> bool:
    titles = {words_of(h.text) for h in (*table.headings.values(), *table.header.ignored)}
    return any(map(titles.issuperset, _OF_INVENTREE))


def _is_to_come(value: Value) -> bool:
    tomorrow = dt.date.today() + dt.timedelta(days=1)  # noqa: DTZ011
    day = re.match(r"\d{4}-\d\d-\d\d", str(value))
    return day is not None and day[0] > tomorrow.isoformat()


def switched_off(name: str) -> ColumnRule:
    """For a table in which every row counts: refuses a column that says that some do not."""
    switch = Statuses({True: IN_USE, False: SWITCHED_OFF}, STRUCK)

    def is_given_by(unknown: UnknownColumn) -> bool:
        if switch.is_in_marks(unknown):
            meant = switch.of_marks(unknown.title, unknown.values)
            return any(
                meant.get(unknown.cells.get(row)) is False for row in unknown.table.body.rows
            )
        if (
            switch.marked(unknown.title) != (None, None)
            and len(unknown.words) + unknown.has_blanks > 1
        ):
            return re.fullmatch(_SWITCH, unknown.title) is not None
        is_a_status = _is_titled_status(unknown)
        words = (word for word in unknown.words if is_a_status and re.fullmatch(SWITCHED_OFF, word))
        return switch.tells(unknown) or any(words)

    advice = Message("Delete the rows that do not count, and the column.", code="delete_rows_off")
    return ColumnRule(name, is_given_by, advice)
