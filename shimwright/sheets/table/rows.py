"""Gives a sheet's cells their meaning: finds the header and reads rows by column name."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import TypeVar, cast

from shimwright.core import limits
from shimwright.core.faults import Cell, Faults, Refusal
from shimwright.core.messages import Message, suggestion, tr, tr_plural
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.core.sizes import plain
from shimwright.core.text import abridged, quoted
from shimwright.sheets.read.cells import FormattedNumber, Sheet, Value, column_letters
from shimwright.sheets.table.body import BLANKS, Body, Cells, is_sentence
from shimwright.sheets.table.columns import Column
from shimwright.sheets.table.damage import as_text, is_rounded, why_no_number
from shimwright.sheets.table.decimal_marks import decimal_mark, ungrouped
from shimwright.sheets.table.headings import Header, Heading
from shimwright.sheets.table.report import ColumnsRead, UsedColumn

__all__ = ["FLAGS", "GUIDE", "Column", "Row", "Table", "not_a_choice", "too_long"]

T = TypeVar("T")

FLAGS = {"yes": True, "no": False, "y": True, "n": False, "x": True}
FLAGS |= {"true": True, "false": False, "1": True, "0": False}
GUIDE = "How to fill it in"  # English: a template's sheet, which is no table to import

_NAMED = 200  # rows that were left out for one reason
_CODE_AS_FIGURE = re.compile(r"\d{3,}[.,]0+|\d{1,3}(?:[,. ]\d{3})+")


@dataclass(frozen=True, eq=False)
class Table:
    sheet: Sheet
    header: Header
    body: Body
    columns: Sequence[Column]
    faults: Faults
    taken: set[int] = field(default_factory=set)  # rows outside it that a reader has used
    _derived: dict[object, object] = field(default_factory=dict)
    _giving: dict[str, list[str]] = field(default_factory=dict)

    @property
    def header_row(self) -> int:
        return self.header.row

    @cached_property
    def headings(self) -> dict[str, Heading]:
        return dict(self.header.headings)

    @property
    def ignored(self) -> tuple[Heading, ...]:
        """Those that are not known. The user may have left out others."""
        used = {heading.index for heading in self.headings.values()}
        return tuple(h for h in self.header.ignored if h.index not in used and not h.meaning)

    @property
    def headed(self) -> set[int]:
        """The columns that have a heading or a meaning, whether or not they are read."""
        return {heading.index for heading in (*self.headings.values(), *self.header.ignored)}

    def use(self, heading: Heading, name: str) -> None:
        """Read a column that the header did not name. A second of one name is “name 2”."""
        given = self._giving.setdefault(name, [name] if name in self.headings else [])
        column = f"{name} {len(given) + 1}" if given else name
        given.append(column)
        self.headings[column] = heading
        for row, cell in self.body.unread.get(heading.index, {}).items():
            if cell not in BLANKS:
                self.body.rows[row][column] = cell

    def fill(self, heading: Heading, name: str, constant: str) -> None:
        """Add a column. A row that only names a group stays as it is."""
        self.headings[name] = heading
        groups = {column.name for column in self.columns if column.groups}
        for cells in self.body.rows.values():
            if not cells.keys() <= groups:
                cells[name] = constant

    def giving(self, name: str) -> list[str]:
        """The columns that give this."""
        return self._giving.get(name, [name] if name in self.headings else [])

    def rows(self) -> Iterator["Row"]:
        """Each row of data: not the empty ones, the totals, the notes or a repeated header."""
        return (Row(self, index, cells) for index, cells in self.body.rows.items())

    def rows_under(
        self, column: str, default: str, longest: int = limits.NAME_LENGTH
    ) -> Iterator[tuple[str, "Row"]]:
        """Each row with its group. People name one on its first row, or on a row of its own."""
        name, titled = default, None
        for row in self.rows():
            name = row.text(column, longest) or name
            if set(row.cells) == {column}:
                titled = row
                continue
            if titled and column not in row and is_sentence(name):
                titled.fault(
                    column,
                    Message(
                        "This could be a note, or the {column} of the rows below. Delete the row, "
                        "or name the {column} in the next one.",
                        code="note_or_title",
                        column=column,
                    ),
                )
            titled = None
            yield name, row

    def column(self, name: str) -> list[Value]:
        return [cells[name] for cells in self.body.rows.values() if name in cells]

    def derived(self, name: str, work: Callable[[Sequence[Value]], T]) -> T:
        """What a whole column shows, worked out once for all its rows."""
        if (name, work) not in self._derived:
            self._derived[name, work] = work(self.column(name))
        return cast(T, self._derived[name, work])

    def notes(self) -> list[str]:
        label = self.sheet.label
        notes = []
        if self.ignored:
            names = abridged([quoted(heading.text) for heading in self.ignored])
            lacking = [column.name for column in self.columns if column.name not in self.headings]
            hints = "".join(
                str(suggestion(h.text.casefold(), lacking, 0.8)) for h in self.ignored[:3]
            )
            notes.append(
                tr("{sheet}: ignored {names}, not known as a column.", sheet=label, names=names)
                + hints
            )
        for reason, own in self.body.left_out.items():
            if not (rows := [row for row in own if row not in self.taken]):
                continue
            notes.append(
                tr_plural(
                    "{sheet}, row {rows} was left out: {reason}.",
                    "{sheet}, rows {rows} were left out: {reason}.",
                    len(rows),
                    sheet=label,
                    rows=abridged([str(row + 1) for row in rows]),
                    reason=tr(reason),
                )
            )
        if not self.sheet.is_typed:
            notes += self._reformatted_codes()
        hidden = [h.text for h in self.headings.values() if h.index in self.sheet.hidden_columns]
        if hidden:
            notes.append(
                tr(
                    "{sheet}: read {headings:quoted and}, though hidden.",
                    sheet=label,
                    headings=hidden,
                )
            )
        return notes

    def _reformatted_codes(self) -> Iterator[str]:
        """40201.0 and 40,201 may be how a program wrote the part number 40201."""
        for name, cell in next(iter(self.body.rows.values()), {}).items():
            is_a_code = name in self.header.headings and name not in self.numeric
            if is_a_code and type(cell) is str and _CODE_AS_FIGURE.fullmatch(cell):
                yield tr(
                    "{sheet}: a {column} such as {text:quoted} is kept as typed.",
                    sheet=self.sheet.label,
                    column=name,
                    text=cell,
                )

    @property
    def columns_read(self) -> ColumnsRead:
        used = sorted(self.headings.items(), key=lambda item: item[1].index)
        return ColumnsRead(
            self.sheet.name,
            tuple(UsedColumn(column_letters(h.index), h.text, name, h.unit) for name, h in used),
            tuple(heading.text for heading in self.ignored),
            (self.header.row, self.header.last_row),
            {
                row: why
                for why, rows in self.body.left_out.items()
                for row in rows[:_NAMED]
                if row not in self.taken
            },
            {h.index: h.text for h in (*self.header.ignored, *self.headings.values())},
        )

    @property
    def unread_headings(self) -> list[Heading]:
        """The columns that are not read: those ignored, and those with no heading."""
        headed = self.headed
        if headed.issuperset(range(len(self.sheet.rows[self.header_row]))):
            return list(self.ignored)
        return [*self.ignored, *(Heading(n, "") for n in self.body.unread if n not in headed)]

    def remarks(self) -> Iterator[tuple[int, str]]:
        """The text of each row above the header, and of each that was left out."""
        left_out = (row for rows in self.body.left_out.values() for row in rows)
        for row in (*range(self.header_row), *left_out):
            yield row, " ".join(map(str, self.sheet.filled(row).values()))

    @cached_property
    def mark(self) -> DecimalMark:
        columns = (self.column(name) for name in self.numeric & self.headings.keys())
        typed = [[cell for cell in cells if type(cell) is str] for cells in columns]
        usual: DecimalMark = "," if self.sheet.delimiter == ";" else "."
        return decimal_mark(typed, usual) or usual

    @cached_property
    def numeric(self) -> frozenset[str]:
        return frozenset(column.name for column in self.columns if column.numeric)


@dataclass
class Row:
    """Readers record a bad cell as a fault and return None, so one pass finds every fault."""

    table: Table
    index: int
    cells: Cells
    spoiled: set[str] = field(default_factory=set)
    lenders: dict[str, "Row"] = field(default_factory=dict)

    def __contains__(self, column: str) -> bool:
        return column in self.cells

    @property
    def number_in_sheet(self) -> int:
        return self.table.sheet.row_number(self.index)

    def place(self, column: str = "") -> Cell:
        row = self.lenders.get(column, self)
        if heading := row.table.headings.get(column):
            return row.table.sheet.place(row.index, heading.index, heading.text)
        return self.table.sheet.place(self.index)

    def borrow(self, lender: "Row", columns: Collection[str]) -> None:
        """Read these columns from another row, by the headings and the marks of its table."""
        self.lenders |= dict.fromkeys(columns, lender)
        self.cells = {**self.cells, **{c: v for c, v in lender.cells.items() if c in columns}}

    def is_merged(self, column: str) -> bool:
        """With the cell above it."""
        heading = self.table.headings[column]
        return not heading.is_constant and self.table.sheet.at(self.index, heading.index) == ""

    def heading_of(self, column: str) -> Heading | None:
        return self.lenders.get(column, self).table.headings.get(column)

    def unit_of(self, column: str) -> str | None:
        """The unit that the column's heading names."""
        heading = self.heading_of(column)
        return heading.unit if heading else None

    def fault(self, column: str, cause: Message) -> None:
        if column not in self.spoiled:
            self.spoiled.add(column)
            self.table.faults.add(self.place(column), cause)

    def parse(self, column: str, parser: Callable[[str, DecimalMark], T]) -> T | None:
        value = self.cells.get(column)
        if value is None:
            return None
        table = self.lenders.get(column, self).table
        try:
            if isinstance(value, Decimal | FormattedNumber):
                return parser(plain(value) if isinstance(value, Decimal) else str(value), ".")
            return parser(as_text(value, table.sheet), table.mark)
        except Refusal as refusal:
            damage = why_no_number(value) if column in table.numeric else None
            self.fault(column, damage or refusal.cause)
            return None

    def text(self, column: str, longest: int = limits.NAME_LENGTH) -> str:
        if column not in self.cells:
            return ""
        text = self.parse(column, lambda text, _: text) or ""
        if len(text) > longest:
            self.fault(column, too_long(text, longest))
        elif is_rounded(self.cells.get(column), self.table.sheet):
            self.fault(
                column,
                Message(
                    "A spreadsheet has rounded a long number to {text}. Format the column as "
                    "text, and fill it in again.",
                    code="number_rounded",
                    text=text,
                ),
            )
        return text

    def number(self, column: str) -> Decimal | None:
        return self.parse(column, lambda text, mark: parse_number(ungrouped(text), mark))

    def whole(self, column: str, least: int, most: int) -> int | None:
        number = self.number(column)
        return None if number is None else self.within(column, number, least, most)

    def within(self, column: str, number: Decimal, least: int, most: int) -> int | None:
        if number != number.to_integral_value() or not least <= number <= most:
            self.fault(
                column,
                Message(
                    "{number:plain} is not a whole number from {least} to {most:,}.",
                    code="not_a_whole_number",
                    number=number,
                    least=least,
                    most=most,
                ),
            )
            return None
        return int(number)

    def choice(self, column: str, choices: Mapping[str, T]) -> T | None:
        text = self.text(column)
        word = re.sub(r"[\s_-]+", " ", text.casefold())
        if text and word not in choices and text not in BLANKS:
            # The first spelling of each choice is its documented one.
            words = {value: word for word, value in reversed(list(choices.items()))}
            known = [word for word in choices if word in words.values()]
            self.fault(column, not_a_choice(text, known))
        return choices.get(word)

    def flag(self, column: str) -> bool:
        return bool(self.choice(column, FLAGS))


def too_long(text: str, longest: int) -> Message:
    return Message(
        "{text:quoted} is longer than {longest} characters.",
        code="text_too_long",
        text=text,
        longest=longest,
    )


def not_a_choice(text: str, known: Sequence[str]) -> Message:
    return Message("{text:quoted} is not {known:or}.", code="not_a_choice", text=text, known=known)
