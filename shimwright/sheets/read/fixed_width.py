"""Text whose columns are lined up with spaces, as measuring machines and old programs print it."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice, pairwise

from shimwright.core.faults import Cell, Refusal
from shimwright.sheets.read.builder import check_extent
from shimwright.sheets.read.cells import line_of

_PHRASE = re.compile(r"\S+(?: \S+)*")  # a single space may stand inside a cell
_WORD = re.compile(r"\S+")
_FIGURE = re.compile(r"[+-]?[.,]?\d[\d.,]*")
_RULE = re.compile(r"[\s=_+-]*[=_-]{3}[\s=_+-]*")
_SEPARATOR = re.compile(r"[\t;|]|,  |  ,|[^\d\s],\S|\S,[^\d\s]")
_LABEL = re.compile(r"(?:[^\W\d]:|\w=) ?\S|^\s*page \d", re.IGNORECASE)
_VALUE = re.compile(r"(?<!\S)[+-]?(?:\d*[.,]\d+(?!\S)|\d+\s*$)")
_GAP = re.compile(r"[^\s+±-]  ")
_TWO_FIGURES = re.compile(r"[+-]?(?:\d+ (?!\d{3}\b)|\d*[.,]\d+ )\d")
_HEADER_WITHIN, _WIDEST = 50, 2_000  # lines; characters


@dataclass
class _Span:
    start: int
    end: int
    has_heading: bool
    has_cells: bool


def fixed_width_rows(text: str, label: str) -> list[list[str]] | None:
    """None if the text is not of this kind. A blank cell keeps its place."""
    top = list(islice(text[:200_000].splitlines(), 2 * _HEADER_WITHIN))
    if (header := _header_among(top)) is None:
        return None
    lines = text.splitlines()
    check_extent(Cell(label, len(lines)), len(lines))
    if max(map(len, lines)) > _WIDEST:
        return None
    lines = list(map(_without_rule, lines))
    rows = {n: lines[n] for n in range(header + 1, len(lines)) if _is_row(lines[n])}
    # Words under the last figures are a footer, which must not shape the columns.
    last = next((n for n in reversed(rows) if re.search(r"\d", rows[n])), len(lines))
    rows = {n: row for n, row in rows.items() if n <= last}
    starts = _column_starts(lines[header], list(rows.values()))
    check_extent(cells=len(starts) * len(lines))
    headings = _cut(lines[header], starts)
    table = {n: _cut(row, starts) for n, row in rows.items()}
    if any(map(_GAP.search, headings)) or any(_is_crowded(own, headings) for own in table.values()):
        # Places do not tell the columns apart, so each row must have a word for each heading.
        starts, table = [], {n: row.split() for n, row in rows.items()}
        header, headings = _header_by_count(lines, header, min(table))
        if uneven := [n for n, own in table.items() if len(own) != len(headings)]:
            raise _out_of_line(label, uneven[0])
    shapes = {_shape(own) for own in table.values()}
    for n in range(header + 1, len(lines)):
        if n not in table:
            if (cells := _stray(lines[n], starts, headings, shapes)) is None:
                raise _out_of_line(label, n)
            table[n] = cells
    return [*map(_PHRASE.findall, lines[:header]), headings, *(table[n] for n in sorted(table))]


def _header_by_count(lines: list[str], header: int, first: int) -> tuple[int, list[str]]:
    """The nearest line above the first row that has a heading for each of its words."""
    for n in range(first - 1, header - 1, -1):
        for headings in (_PHRASE.findall(lines[n]), lines[n].split()):
            if len(headings) == len(lines[first].split()) and not any(_shape(headings)):
                return n, headings
    return header, []


def _stray(
    line: str, starts: list[int], headings: list[str], shapes: set[tuple[bool, ...]]
) -> list[str] | None:
    """The cells of a line that is not spaced as a row. None if a value in it would be lost."""
    if not line.strip() or _is_note(line):
        return [line]
    # A long cell has pushed the others aside.
    if any(shape := _shape(line.split())) and shape in shapes:
        return line.split()
    is_cut = any(" " not in line[at - 1 : at + 1] for at in starts[1:] if at < len(line))
    if starts and not is_cut and not _is_crowded(cells := _cut(line, starts), headings):
        return cells
    return None if _VALUE.search(line) else [line]


def _out_of_line(label: str, line: int) -> Refusal:
    return Refusal(
        "The row does not line up with the headings. Put each cell under its heading, with two "
        "spaces or more between the columns.",
        code="row_out_of_line",
        where=line_of(label, line + 1),
    )


def _cut(line: str, starts: list[int]) -> list[str]:
    return [line[a:b].strip() for a, b in zip(starts, [*starts[1:], _WIDEST], strict=True)]


def _is_crowded(cells: list[str], headings: list[str]) -> bool:
    """Whether two columns have run into one."""
    return any(
        _GAP.search(cell) or (" " in heading and _TWO_FIGURES.match(cell))
        for cell, heading in zip(cells, headings, strict=True)
        if " " in cell
    )


def _shape(cells: list[str]) -> tuple[bool, ...]:
    return tuple(bool(_FIGURE.fullmatch(cell)) for cell in cells)


def _without_rule(line: str) -> str:
    return "" if len(line) <= _WIDEST and _RULE.fullmatch(line) else line


def _is_note(line: str) -> bool:
    """As “Operator: JS  Shift: B”, which may run across the columns."""
    phrases = _PHRASE.findall(line)
    return bool(phrases and _LABEL.search(phrases[0])) and not any(_shape(phrases))


def _is_row(line: str) -> bool:
    words = line.split()
    return bool(words) and ("  " in line.strip() or all(_shape(words))) and not _is_note(line)


def _header_among(top: list[str]) -> int | None:
    """The line with the most headings, if lines of the same kind follow it."""
    lines = ["" if _is_note(line) else _without_rule(line) for line in top]
    phrases = [_PHRASE.findall(line) for line in lines[:_HEADER_WITHIN]]
    # A row's figures may stand one space apart, and then only the rows like it give it away.
    shapes = Counter(_shape(line.split()) for line in set(lines))
    rows_like = {shape for shape, count in shapes.items() if count > 1 and any(shape)}
    counts = [
        0 if any(_shape(own)) or _shape(" ".join(own).split()) in rows_like else len(own)
        for own in phrases
    ]
    # Words with a blank line under them, and then only words again, are a title.
    for above, under in pairwise(n for n, own in enumerate(phrases) if own):
        is_apart = any(not line.strip() for line in top[above:under])
        if is_apart and counts[under] > 1 and not any(_shape(lines[under].split())):
            counts[above] = 0
    if max(counts, default=0) < 2:
        return None
    header = counts.index(max(counts))
    below = [line for line in lines[header + 1 :] if line.strip()]
    rows = [
        line for line in below if line.split()[1:] and _is_row(line) and not _SEPARATOR.search(line)
    ]
    is_separated = _SEPARATOR.search(lines[header])
    return header if not is_separated and 2 * len(rows) > len(below) else None


def _column_starts(header: str, rows: list[str]) -> list[int]:
    """A column ends where every line has a space."""
    headed, filled = bytearray(_WIDEST), bytearray(_WIDEST)
    for found in _PHRASE.finditer(header):
        headed[found.start() : found.end()] = b"x" * len(found[0])
    for start, end in {found.span() for row in rows for found in _WORD.finditer(row)}:
        filled[start:end] = b"x" * (end - start)
    spans: list[_Span] = []
    for run in re.finditer(b"x+", bytes(map(max, headed, filled))):
        start, end = run.span()
        span = _Span(start, end, any(headed[start:end]), any(filled[start:end]))
        if spans and _is_one_column(spans[-1], span):
            spans[-1] = _Span(spans[-1].start, end, spans[-1].has_heading or span.has_heading, True)
        else:
            spans.append(span)
    return [0, *(span.start for span in spans[1:])]


def _is_one_column(left: _Span, right: _Span) -> bool:
    """The words of one name, or a heading at one edge with its figures at the other."""
    if not right.has_heading:
        return right.start - left.end == 1 or not left.has_cells
    return not left.has_heading and not right.has_cells
