"""Finds a sheet's header, and says which column each heading stands for."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

from shimwright.core import units
from shimwright.core.faults import Cell, Faults
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import Sheet, Value, column_letters

FIGURE = re.compile(r"[⌀Øø∅±+-]?\s?[.,]?\d")

HEADER_WITHIN = 50  # rows
_LONGEST = 100  # characters of a heading
_IN_BRACKETS = r"(.*?) ?[(（\[](?:in )?([^()（）\[\]]+)[)）\]]"
_AT_THE_END = r"(.+?)(?: in |[ ,_/] ?|(?<=[\d.])(?=[^\W_]))([^ ,_/\d]+)"
_WITH_UNIT = re.compile(f"{_IN_BRACKETS}|{_AT_THE_END}")
# A heading may end in one of these too, though none of them converts.
_OTHER_UNITS = frozenset({"pcs", "pc", "ea", "stk", "°c"})
_COUNTED_IN = _OTHER_UNITS | {"pieces", "%"}


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    numeric: bool = False
    # Headings such as “Dimension”, which mean this column only if it has no better one, and if
    # the cells under them match `holds`.
    vague: tuple[str, ...] = ()
    holds: str = ""
    takes_a_dash: bool = False  # elsewhere, a dash among numbers stands for a blank
    groups: bool = False  # its cell holds for the rows below it too


@dataclass(frozen=True)
class Heading:
    index: int
    text: str
    unit: str | None = None  # from a heading such as "Nominal (in)", or from a row of units

    @property
    def key(self) -> str:
        """Without its unit, case, spaces and punctuation. A sign counts, as in +tol and -tol."""
        return key_of(split_unit(self.text, _OTHER_UNITS)[0])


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


def nearest_header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> Message | str:
    """A sentence on the row that came nearest to being a header, or nothing."""
    shown = (sheet for sheet in sheets if not sheet.hidden)
    found = [(sheet, header) for sheet in shown for header in _Finder(sheet, columns).candidates()]
    sheet, header = max(found, key=lambda pair: len(pair[1].headings), default=(None, None))
    if not (sheet and header and header.ignored):
        return ""
    return Message(
        " In {row}, no column is known as {unknown:quoted or}.",
        code="headings_unknown",
        row=sheet.place(header.row),
        unknown=[heading.text for heading in header.ignored[:10]],
    )


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    text = re.sub(r"\+ ?/? ?-", "±", ascii_signs(heading).casefold())
    return re.sub(r"[\s_.:*#()\[\]]|(?<=\w)-(?=\w)", "", text)


@lru_cache(maxsize=4096)
def split_unit(text: str, dropping: frozenset[str] = frozenset()) -> tuple[str, str | None]:
    """A heading or a figure, and its unit: Nominal (mm), Nominal in mm, nominal_mm, 1.912mm."""
    if len(text) <= 2 * _LONGEST and (found := _WITH_UNIT.fullmatch(text)):
        rest, suffix = found[1] or found[3] or "", found[2] or found[4]
        last_word = re.split(r"[ _\d]", rest)[-1]
        is_a_ratio = text.endswith(f"/{suffix}") and units.known(last_word)  # as µm/m is
        if not is_a_ratio and (units.known(suffix) or suffix.casefold() in dropping):
            return rest, units.known(suffix)
    return text, None


class _Finder:
    def __init__(self, sheet: Sheet, columns: Sequence[Column]) -> None:
        self._sheet = sheet
        self._columns = columns
        self._names = {key_of(alias): c.name for c in columns for alias in (c.name, *c.aliases)}
        self._texts = {column.name for column in columns if not column.numeric}

    def candidates(self) -> Iterator[Header]:
        """Each row near the top that has a known heading."""
        for row in range(min(len(self._sheet.rows), HEADER_WITHIN)):
            if any(self._name_of(heading) for heading in self._headings_in(row)):
                yield self.header_at(row, Faults())

    def header_at(self, row: int, faults: Faults) -> Header:
        found, last = self._headings_in(row), row
        if joined := self._joined(found, last + 1):
            found, last = joined, last + 1
        headings = self._settled(found, faults, self._sheet.place(row))
        meant = self._vague(found, headings, last)
        headings = {name: h for name, h in headings.items() if h not in meant.values()} | meant
        used = {heading.index for heading in headings.values()}
        ignored = tuple(heading for heading in found if heading.index not in used)
        if with_units := self._with_units(headings, last + 1, faults):
            headings, last = with_units, last + 1
        return Header(row, last, headings, ignored)

    def _headings_in(self, row: int) -> list[Heading]:
        cells = self._sheet.filled(row).items()
        return [self._heading(n, cell[:_LONGEST]) for n, cell in cells if isinstance(cell, str)]

    def _heading(self, index: int, text: str) -> Heading:
        return Heading(index, text, None if key_of(text) in self._names else split_unit(text)[1])

    def _name_of(self, heading: Heading) -> str | None:
        return self._names.get(key_of(heading.text)) or self._names.get(heading.key)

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
            title, unit = split_unit(parent.text if parent else "", _OTHER_UNITS)
            if (
                parent
                and parent.index in below
                and self._name_of(below[parent.index]) in self._texts
            ):
                title, unit = "", None  # it is the table's title, over the first column
            both = Heading(
                index, f"{title} {split_unit(own.text, _OTHER_UNITS)[0]}".strip(), own.unit or unit
            )
            if self._name_of(both) or self._name_of(own):
                joined[index] = both if self._name_of(both) else replace(own, unit=both.unit)
                known += index not in above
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
            ranks = {key_of(alias): n for n, alias in enumerate((column.name, *column.aliases))}
            first, *others = sorted(named[column.name], key=lambda h: ranks.get(h.key, 0))
            headings[column.name] = first
            if others and (column.numeric or first.key == others[0].key):
                faults.add(
                    where,
                    Message(
                        "Columns {letters:and} each give {column:quoted}. Keep one.",
                        code="column_twice",
                        letters=[column_letters(h.index) for h in named[column.name][:5]],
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
