"""Sorts the rows under a header into data and the rest: totals, notes, a header repeated."""

import datetime as dt
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import takewhile

from shimwright.core.faults import Faults
from shimwright.core.messages import Message, tr_noop
from shimwright.sheets.read.cells import Sheet, Unreadable, Value, clean
from shimwright.sheets.table.columns import Column
from shimwright.sheets.table.headings import FIGURE, Header

Cells = Mapping[str, Value]

BLANKS = frozenset(("-", "–", "—", "−", "--", "n/a", "N/A", "n.a.", "NULL", "null"))
_TOTALS = (
    r"(?:grand |sub[- ]?)?totals?|sum|summe|gesamt(?:ergebnis)?|итого|всего|общо|сума|suma|σ|∑"
)
TOTAL = re.compile(rf"(?:{_TOTALS}|results?|average|mean|rss|worst.case)(?: \(.*\))? ?[:=]?", re.I)
_SUBTOTAL = re.compile(rf".{{1,100}} total:?|(?:{_TOTALS})\b[ :].{{1,100}}", re.I)
NOTE = re.compile(
    r"\*|#(?!\w)|//|(?:notes?|nb|n\.b|remarks?|comments?|source|legend|hinweis) ?\d*(?:[:.)]| -|$)"
    r"|(?:checked|approved|prepared|drawn|created|generated|printed|exported) (?:by|on|at|\d+)\b"
    r"|all (?:dimensions|sizes|values|tolerances)|\(?\d+ (?:rows|records)|page \d"
    r"|end of (?:report|list|table|data|file)",
    re.I,
)
_PLACEHOLDER = re.compile(
    r"(?:dim(?:ension)?|link|part|item|component|[a-z])? ?\d{1,3}|[a-z]", re.I
)
_A_TOTAL = tr_noop("a total")
_LETTER = re.compile(r"[^\W\d_]|∑")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}")


def is_sentence(text: str) -> bool:
    words = text.count(" ") + 1
    return words >= 7 or ": " in text or (words >= 3 and text[-1] in ".!")


class Body:
    """`is_data` lets an import keep a row that looks like a total or a note.

    `totals` matches what its rows of summaries are called.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: Header,
        columns: Sequence[Column],
        faults: Faults,
        is_data: Callable[[Cells], bool],
        totals: re.Pattern[str],
    ) -> None:
        self._totals = totals
        self._sheet = sheet
        self._header = header
        self._faults = faults
        self._is_data = is_data
        present = [column for column in columns if column.name in header.headings]
        present.sort(key=lambda column: header.headings[column.name].index)
        self._indexes = {column.name: header.headings[column.name].index for column in present}
        self._numeric = [column.name for column in present if column.numeric]
        self._first_figure = min((self._indexes[name] for name in self._numeric), default=0)
        self._blankable = [c.name for c in present if c.numeric and not c.takes_a_dash]
        self._labels = [c.name for c in sorted(present, key=lambda c: c.groups) if not c.numeric]
        self.rows: dict[int, dict[str, Value]] = {}
        self.left_out: dict[str, list[int]] = {}  # by the reason, which is translated when shown
        self.restarts: set[int] = set()  # where a further table's header stands
        self._read()
        self.totals = set(self.left_out.get(_A_TOTAL, ()))

    @cached_property
    def unread(self) -> dict[int, dict[int, Value]]:
        """The filled cells that the rows have in other columns, by column and row."""
        read = set(self._indexes.values())
        columns: dict[int, dict[int, Value]] = {}
        for row in self.rows:
            for column, cell in enumerate(self._sheet.rows[row]):
                if cell != "" and column not in read and (value := clean(cell)) != "":
                    columns.setdefault(column, {})[row] = value
        for row, column, value in self._merged_down():
            if column not in read:
                columns.setdefault(column, {})[row] = value
        return columns

    def leave_out_spare_rows(self, essential: Sequence[str]) -> None:
        """A form's, which hold only its numbering, its defaults, or its formulas' zeros.

        At its end, a run of them may also have names such as “Dim 7”, or errors.
        """
        if not essential or self._sheet.is_typed:
            return

        def left_in(row: int) -> list[Value]:
            cells = ((name, self.rows[row].get(name, "")) for name in essential)
            return [
                c for name, c in cells if c != "" and not (name in self._numeric and _is_nil(c))
            ]

        spare = {row for row in self.rows if not left_in(row)}
        at_the_end = list(
            takewhile(lambda row: self._is_unfilled(row, left_in(row)), reversed(self.rows))
        )
        if 1 < len(at_the_end) < len(self.rows) and not self._has_a_link(at_the_end):
            spare.update(at_the_end)
        for row in sorted(spare):
            del self.rows[row]
            self.left_out.setdefault(tr_noop("not filled in"), []).append(row)

    def _has_a_link(self, run: Sequence[int]) -> bool:
        """One whose size is missing. A form leaves neither a minus nor the user's own naming."""
        namings = {_naming(self.rows[row].get("name")) for row in self.rows.keys() - set(run)}
        return any(
            _naming(cells["name"]) in namings
            or str(cells.get("direction", "+")) not in ("+", "+1", "1")
            or any(isinstance(cell, Unreadable) for cell in cells.values())
            for cells in (self.rows[row] for row in run)
            if isinstance(cells.get("name"), str)
            and ("direction" in cells or "direction" not in self._indexes)
        )

    def _is_unfilled(self, row: int, cells: Sequence[Value]) -> bool:
        name = self.rows[row].get("name")
        return all(
            cell.cause.code == "cell_error"
            if isinstance(cell, Unreadable)
            else cell is name and _PLACEHOLDER.fullmatch(str(cell))
            for cell in cells
        )

    def _read(self) -> None:
        sheet, header = self._sheet, self._header
        below = range(header.last_row + 1, len(sheet.rows))
        own = {index: self._own_cells(index) for index in below}
        if sheet.is_typed:
            self.rows = {index: cells for index, cells in own.items() if cells}
            return
        header_rows = [self._own_cells(row) for row in range(header.row, header.last_row + 1)]
        last = next((n for n in reversed(own) if self._is_plain_data(n, own[n])), header.last_row)
        for index, cells in own.items():
            if cells and cells in header_rows:
                self.left_out.setdefault(tr_noop("the header again"), []).append(index)
                if cells == header_rows[0] and index - 1 not in self.rows:
                    self.restarts.add(index)
            elif reason := self._why_not_data(index, cells, is_last=index > last):
                self.left_out.setdefault(reason, []).append(index)
            elif cells:
                self.rows[index] = cells
        self._drop_blanks()
        self._fill_merged()
        self._check_hidden()
        self._check_alignment()

    def _own_cells(self, index: int) -> dict[str, Value]:
        cells = ((name, self._sheet.at(index, n)) for name, n in self._indexes.items())
        return {name: cell for name, cell in cells if cell != ""}

    def _has_figures(self, cells: Cells) -> bool:
        return any(is_figure(cells[name]) for name in self._numeric if name in cells)

    def _is_plain_data(self, index: int, cells: Cells) -> bool:
        return self._has_figures(cells) and not self._is_total(index, cells)

    def _why_not_data(self, index: int, cells: Cells, *, is_last: bool) -> str:
        if not cells:
            unread = self._sheet.filled(index).values()
            return (
                tr_noop("nothing in a column that is read") if any(map(_is_worded, unread)) else ""
            )
        if self._is_total(index, cells):
            return "" if self._is_data(cells) else _A_TOTAL
        if self._has_figures(cells):
            return ""
        reason = self._why_a_note(index, cells, is_last=is_last)
        return "" if reason and self._is_data(cells) else reason

    def _is_total(self, index: int, cells: Cells) -> bool:
        """By its name, or else by its first words: a careless total sums part numbers too."""
        name = next((name for name in self._labels if name in cells), "")
        label = str(cells.get(name, ""))
        if not _is_worded(label) or self._indexes[name] > self._first_figure:
            ahead = self._sheet.rows[index][: self._first_figure + 1]
            label = next((str(clean(cell)) for cell in ahead if _is_worded(cell)), label)
        return bool(self._totals.fullmatch(label) or _SUBTOTAL.fullmatch(label))

    def _why_a_note(self, index: int, cells: Cells, *, is_last: bool) -> str:
        """A name with no figures may be a row that someone forgot to finish. That is a fault."""
        first, *others = map(str, self._sheet.filled(index).values())
        if not others and re.fullmatch(r"\d{1,4}\.?", first):
            return tr_noop("only a number")
        stands_apart = bool(self.rows) and index - 1 not in self.rows
        is_prose = is_sentence(first) and (not others or cells.keys().isdisjoint(self._numeric))
        looks_like_one = is_prose or first.endswith(":") or (stands_apart and not others)
        return tr_noop("a note") if NOTE.match(first) or (is_last and looks_like_one) else ""

    def _drop_blanks(self) -> None:
        for index, cells in list(self.rows.items()):
            for name in self._blankable:
                if isinstance(cell := cells.get(name), str) and cell in BLANKS:
                    del cells[name]
            if all(cell in BLANKS or _is_ruled(cell) for cell in cells.values()):
                del self.rows[index]

    def _fill_merged(self) -> None:
        names = {index: name for name, index in self._indexes.items()}
        for row, column, value in self._merged_down():
            if column in names:
                self.rows[row][names[column]] = value

    def _merged_down(self) -> Iterator[tuple[int, int, Value]]:
        """A cell merged down its column belongs to each of its rows."""
        for rows, columns in self._sheet.merged:
            value = self._sheet.at(rows[0], columns[0])
            if rows[0] > self._header.last_row and value != "":
                yield from ((row, columns[0], value) for row in rows[1:] if row in self.rows)

    def _check_hidden(self) -> None:
        """It may have been hidden to leave it out, or only to get it out of sight."""
        if hidden := [index for index in self.rows if index in self._sheet.hidden_rows]:
            cause = Message(
                "A hidden or filtered row may or may not be meant to count. Show or delete row "
                "{rows:abridged}.",
                code="rows_hidden",
                rows=[index + 1 for index in hidden],
            )
            self._faults.add(self._sheet.place(hidden[0]), cause)

    def _check_alignment(self) -> None:
        """An unquoted comma pushes every later cell into the wrong column."""
        sheet = self._sheet
        width = max(len(sheet.rows[n]) for n in range(self._header.row, self._header.last_row + 1))
        lengths = {len(sheet.rows[index]) for index in self.rows}
        # Some programs end every row but the header with a separator.
        is_even = len(lengths) == 1 and len(self.rows) > 1
        for index in [index for index in self.rows if len(sheet.rows[index]) > width]:
            row = [str(cell).strip() for cell in sheet.rows[index]]
            may_be_split = sheet.delimiter == "," and re.search(r"\d,\d+(?:,|$)", ",".join(row))
            if any(row[width:]) or (may_be_split and not is_even):
                del self.rows[index]
                self._faults.add(
                    sheet.place(index),
                    Message(
                        "The row has {count} cells and the header has {width}. Put quotes around "
                        "a cell that holds the separator, such as a decimal comma.",
                        code="row_too_wide",
                        count=len(row),
                        width=width,
                    ),
                )


def _naming(name: Value | None) -> str:
    """The same for “A1” and “A2 Sleeve”, and for “B” and “C”."""
    text = str(name).casefold()
    return "a letter" if re.match(r"[a-z](?! ?\d)\b", text) else re.split(r" ?\d", text)[0]


def _is_ruled(cell: Value) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(":?-{3,}:?", cell))


def _is_nil(cell: Value) -> bool:
    return bool(re.fullmatch(r"[±+-]?0*[.,]?0*", str(cell)))


def _is_worded(cell: Value) -> bool:
    return isinstance(cell, str) and bool(_LETTER.search(cell))


def is_date(cell: Value) -> bool:
    return isinstance(cell, dt.date) or (isinstance(cell, str) and bool(_DATE.match(cell)))


def is_figure(cell: Value) -> bool:
    if isinstance(cell, str):
        return bool(FIGURE.match(cell)) and not _DATE.match(cell) and not is_sentence(cell)
    return isinstance(cell, Decimal)
