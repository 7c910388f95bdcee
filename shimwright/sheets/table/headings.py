"""Finds a sheet's header, and says which column each heading stands for."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

from shimwright.core import units
from shimwright.core.faults import Cell, Faults
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import Sheet, Value, column_letters
from shimwright.sheets.read.mapping import Meaning
from shimwright.sheets.table.columns import (
    LONGEST_HEADING,
    OTHER_UNITS,
    Column,
    ColumnNames,
    key_of,
    split_unit,
)

FIGURE = re.compile(r"[⌀Øø∅±+-]?\s?[.,]?\d")

HEADER_WITHIN = 50  # rows
_COUNTED_IN = OTHER_UNITS | {"pieces", "%"}


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    unit: str | None = None  # from a heading such as "Nominal (in)", or from a row of units
    read_as: str = ""  # a known heading that it stands for
    meaning: Meaning | None = field(default=None, compare=False)  # that the user has given it
    is_constant: bool = False  # the file has no such column

    @property
    def key(self) -> str:
        """Without its unit, case, spaces and punctuation. A sign counts, as in +tol and -tol."""
        return key_of(split_unit(self.read_as or self.text, OTHER_UNITS)[0])


@dataclass(frozen=True)
class Header:
    row: int
    last_row: int  # it may go on with a second row of headings, and a row of units
    headings: Mapping[str, Heading]
    ignored: tuple[Heading, ...]


def find_header(
    sheet: Sheet, columns: Sequence[Column], is_header: Callable[[set[str]], bool], faults: Faults
) -> Header | None:
    """Of the rows that would do, the first with the most known headings. A title has few."""
    finder = _Finder(sheet, columns)
    best = None
    for header in finder.candidates():
        if best and header.row > best.last_row and _has_figures(sheet, best, header.row):
            break
        if is_header(set(header.headings)) and (not best or _merit(header) > _merit(best)):
            best = header
    return finder.header_at(best.row, faults) if best else None


def likely_header(sheet: Sheet, columns: Sequence[Column]) -> Header | None:
    """For a sheet with no table that is known: the first of the rows with the most words."""

    def words_in(row: int) -> int:
        cells = sheet.filled(row).values()
        return sum(isinstance(cell, str) and not FIGURE.match(cell) for cell in cells)

    rows = _rows_to_try(sheet)
    row = max(rows, key=words_in, default=None)
    return (
        None
        if row is None or not sheet.filled(row)
        else _Finder(sheet, columns).header_at(row, Faults())
    )


def _rows_to_try(sheet: Sheet) -> range:
    if told := sheet.mapping.header_row:
        return range(told - 1, min(len(sheet.rows), told))
    return range(min(len(sheet.rows), HEADER_WITHIN))


def by_letter(index: int) -> str:
    """How a mapping names a column whose heading does not."""
    return f"column {column_letters(index)}"


def index_by_letter(heading: str) -> int | None:
    found = re.fullmatch("column ([a-z]{1,3})", heading.casefold())
    return found and reduce(lambda n, letter: 26 * n + ord(letter) - 96, found[1], 0) - 1


class _Finder:
    def __init__(self, sheet: Sheet, columns: Sequence[Column]) -> None:
        self._sheet = sheet
        self._columns = columns
        self._names = ColumnNames(columns)
        self._vague_names = {key_of(vague): c.name for c in reversed(columns) for vague in c.vague}
        self._texts = {column.name for column in columns if not column.numeric}
        meanings = sheet.mapping.meanings
        self._meanings = {key_of(each.heading): each for each in meanings}
        self._lettered = {n: m for m in meanings if (n := index_by_letter(m.heading)) is not None}

    def candidates(self) -> Iterator[Header]:
        """Each row near the top that has a known heading."""
        for row in _rows_to_try(self._sheet):
            own = (h for h in self._headings_in(row) if h.index not in self._lettered)
            if self._sheet.mapping.header_row or any(map(self._name_of, own)):
                yield self.header_at(row, Faults())

    def header_at(self, row: int, faults: Faults) -> Header:
        found, last = self._headings_in(row), row
        if joined := self._joined(found, last + 1):
            found, last = joined, last + 1
        lettered = self._lettered.keys() - {heading.index for heading in found}
        found = [*found, *(self._heading(n, str(self._sheet.at(row, n))) for n in sorted(lettered))]
        headings = self._settled(found, faults, self._sheet.place(row))
        meant = self._vague([heading for heading in found if not heading.meaning], headings, last)
        headings = {name: h for name, h in headings.items() if h not in meant.values()} | meant
        used = {heading.index for heading in headings.values()}
        ignored = tuple(heading for heading in found if heading.index not in used)
        if with_units := self._with_units(headings, last + 1, faults):
            headings, last = with_units, last + 1
        return Header(row, last, headings, ignored)

    def _headings_in(self, row: int) -> list[Heading]:
        cells = self._sheet.filled(row).items()
        return [
            self._heading(n, cell[:LONGEST_HEADING]) for n, cell in cells if isinstance(cell, str)
        ]

    def _heading(self, index: int, text: str, unit: str | None = None) -> Heading:
        read_as = "" if self._names.of(text) else self._names.known_half(text)
        known = read_as or text
        unit = unit or (
            None if known in self._names else split_unit(known)[1] or split_unit(text)[1]
        )
        keys = (key_of(text), key_of(split_unit(text, OTHER_UNITS)[0]))
        meaning = self._lettered.get(index) or next(
            filter(None, map(self._meanings.get, keys)), None
        )
        if meaning is None:
            return Heading(index, text, unit, read_as)
        # A heading that means this anyway keeps what else it says, as “-tol” does.
        read_as = read_as if self._names.of(known) == meaning.column else meaning.column
        return Heading(index, text, meaning.unit or unit, read_as, meaning)

    def _name_of(self, heading: Heading) -> str | None:
        if heading.meaning is None:
            return self._names.of(heading.read_as or heading.text)
        told = heading.meaning.column
        return self._names.of(told) or self._vague_names.get(key_of(told))

    def _cells_in(self, row: int) -> dict[int, Value]:
        return self._sheet.filled(row) if row < len(self._sheet.rows) else {}

    def _joined(self, found: Sequence[Heading], row: int) -> list[Heading] | None:
        """A heading over two others, as “Tolerance” stands over “+” and “-”."""
        cells = self._cells_in(row)
        above = {heading.index: heading for heading in found}
        if not all(isinstance(cell, str) and not FIGURE.match(cell) for cell in cells.values()):
            return None
        below = {heading.index: heading for heading in self._headings_in(row)} if cells else {}
        joined = dict(above)
        known = 0
        for index, own in below.items():
            # A CSV file keeps no merges. There a heading is taken to span two columns.
            parent = above.get(index) or above.get(self._spans.get((row - 1, index), index - 1))
            title, unit = split_unit(parent.text if parent else "", OTHER_UNITS)
            if (
                parent
                and parent.index in below
                and self._name_of(below[parent.index]) in self._texts
            ):
                title, unit = "", None  # it is the table's title, over the first column
            text = f"{title} {split_unit(own.text, OTHER_UNITS)[0]}".strip()
            both = self._heading(index, text, own.unit or unit)
            if self._name_of(both) or self._name_of(own):
                joined[index] = both if self._name_of(both) else replace(own, unit=both.unit)
                known += index not in above and index not in self._lettered
            elif not _is_unit_or_filler(own.text):
                joined[index] = both
        return sorted(joined.values(), key=lambda heading: heading.index) if known else None

    @cached_property
    def _spans(self) -> dict[tuple[int, int], int]:
        """The column that each merged cell near the top starts in."""
        return {
            (rows[0], column): columns[0]
            for rows, columns in self._sheet.merged
            if rows[0] < HEADER_WITHIN
            for column in columns[:10]
        }

    def _settled(self, found: Sequence[Heading], faults: Faults, where: Cell) -> dict[str, Heading]:
        """Of two headings for a text column, the better name wins. Two for a number are refused."""
        named: dict[str | None, list[Heading]] = {}
        for heading in found:
            named.setdefault(self._name_of(heading), []).append(heading)
        headings = {}
        for column in (column for column in self._columns if column.name in named):
            first, *others = _best_of(named[column.name], column)
            headings[column.name] = first
            if others and (column.numeric or first.meaning or first.key == others[0].key):
                faults.add(
                    where,
                    Message(
                        "Columns {letters:and} each give {column:quoted}. Keep one.",
                        code="column_twice",
                        letters=[
                            column_letters(h.index) for h in found if h in (first, *others[:4])
                        ],
                        column=column.name,
                    ),
                )
        return headings

    def _vague(
        self, found: Sequence[Heading], headings: Mapping[str, Heading], last: int
    ) -> dict[str, Heading]:
        meant: dict[str, Heading] = {}
        lacking = [c for c in self._columns if c.vague and c.name not in headings]
        free = {heading.key: heading for heading in reversed(found)}
        for column in sorted(lacking, key=lambda column: not column.holds):
            for key in map(key_of, column.vague):
                if key in free and self._holds(free[key], column, last):
                    meant[column.name] = free.pop(key)
                    break
        return meant

    def _holds(self, heading: Heading, column: Column, last: int) -> bool:
        if not column.holds:
            return True
        below = range(last + 1, min(len(self._sheet.rows), last + HEADER_WITHIN))
        texts = [str(cell) for row in below if (cell := self._sheet.at(row, heading.index)) != ""]
        fitting = sum(bool(re.fullmatch(column.holds, ascii_signs(text))) for text in texts)
        return 2 * fitting > len(texts)

    def _with_units(
        self, headings: Mapping[str, Heading], row: int, faults: Faults
    ) -> dict[str, Heading] | None:
        cells = self._cells_in(row)
        under = {name: cells[h.index] for name, h in headings.items() if h.index in cells}
        numeric = [c.name for c in self._columns if c.numeric and c.name in under]
        if not all(map(_is_unit_or_filler, under.values())) or not any(
            _unit_in(under[name]) or _bare(under[name]) in _COUNTED_IN for name in numeric
        ):
            return None
        for name in numeric:
            own, unit = headings[name].unit, _unit_in(under[name])
            where = self._sheet.place(row, headings[name].index)
            if own and unit and own != unit:
                faults.add(
                    where,
                    Message(
                        "This says {unit}, but the heading says {in_heading}.",
                        code="units_in_heading_clash",
                        unit=unit,
                        in_heading=own,
                    ),
                )
            elif not unit and _bare(under[name]) not in _COUNTED_IN | {""}:
                faults.add(
                    where,
                    Message(
                        "{text:quoted} is not a known unit.", code="unknown_unit", text=under[name]
                    ),
                )
        stated = {name: _unit_in(under[name]) for name in numeric}
        return {name: replace(h, unit=stated.get(name) or h.unit) for name, h in headings.items()}


def _best_of(headings: Sequence[Heading], column: Column) -> list[Heading]:
    """What the user has said comes first. Then the headings of the best kind, in their order."""
    if len(headings) == 1:
        return list(headings)
    if told := [heading for heading in headings if heading.meaning]:
        return told
    for kind in (column.preferred, (column.name, *column.aliases), column.foreign):
        ranks = {key_of(name): n for n, name in reversed(list(enumerate(kind)))}
        own = [(ranks.get(h.key, ranks.get(key_of(h.text))), h) for h in headings]
        if ranked := [(rank, h.index, h) for rank, h in own if rank is not None]:
            return [heading for _, _, heading in sorted(ranked)]
    return list(headings)


def _merit(header: Header) -> tuple[int, int, int]:
    units_named = sum(heading.unit is not None for heading in header.headings.values())
    return len(header.headings), units_named, header.row - header.last_row


def _has_figures(sheet: Sheet, header: Header, before: int) -> bool:
    """Whether rows of data lie under the header, so that a later one is a second table's."""
    return len(header.headings) > 1 and any(
        FIGURE.match(str(sheet.at(row, heading.index)))
        for row in range(header.last_row + 1, before)
        for heading in header.headings.values()
    )


def _bare(cell: Value) -> str:
    return ascii_signs(str(cell)).strip("()[] -—").casefold()


def _unit_in(cell: Value) -> str | None:
    return units.known(_bare(cell).removeprefix("in ")) if isinstance(cell, str) else None


def _is_unit_or_filler(cell: Value) -> bool:
    if not isinstance(cell, str):
        return False
    is_bracketed = cell[0] in "([" and cell[-1] in ")]" and not FIGURE.match(cell[1:])
    fillers = _COUNTED_IN | {"", "unit", "units", "unit:", "units:", "+/", "±", "text"}
    return is_bracketed or bool(_unit_in(cell)) or _bare(cell) in fillers
