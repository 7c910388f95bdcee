"""Text whose columns are lined up with spaces, as measuring machines and old programs print it."""

import re
from dataclasses import dataclass
from itertools import islice

from shimwright.core.faults import Cell
from shimwright.sheets.read.builder import check_extent

_PHRASE = re.compile(r"\S+(?: \S+)*")  # a single space may stand inside a cell
_WORD = re.compile(r"\S+")
_FIGURE = re.compile(r"[+-]?[.,]?\d[\d.,]*")
_RULE = re.compile(r"[\s=_+-]*[=_-]{3}[\s=_+-]*")
_SEPARATOR = re.compile(r"[\t;|]|,  |  ,|[^\d\s],\S|\S,[^\d\s]")
_HEADER_WITHIN, _WIDEST = 50, 2_000  # lines; characters


@dataclass
class _Span:
    start: int
    end: int
    has_heading: bool
    has_cells: bool


def fixed_width_rows(text: str, label: str) -> list[list[str]] | None:
    """None if the text is not of this kind. A blank cell keeps its place."""
    top = [_without_rule(line) for line in islice(text[:200_000].splitlines(), 2 * _HEADER_WITHIN)]
    if (header := _header_among(top)) is None:
        return None
    lines = text.splitlines()
    check_extent(Cell(label, len(lines)), len(lines))
    if max(map(len, lines)) > _WIDEST:
        return None
    lines = list(map(_without_rule, lines))
    starts = _column_starts(lines[header], [line for line in lines[header + 1 :] if _is_row(line)])
    check_extent(cells=len(starts) * len(lines))
    ends = [*starts[1:], _WIDEST]

    def cells_of(line: str) -> list[str]:
        is_cut = any(line[at - 1 : at + 1].count(" ") == 0 for at in starts[1:] if at < len(line))
        return [line] if is_cut else [line[a:b].strip() for a, b in zip(starts, ends, strict=True)]

    return [*(_PHRASE.findall(line) for line in lines[:header]), *map(cells_of, lines[header:])]


def _without_rule(line: str) -> str:
    return "" if len(line) <= _WIDEST and _RULE.fullmatch(line) else line


def _is_row(line: str) -> bool:
    """Not a note, which may run across the columns."""
    return "  " in line.strip() or all(map(_FIGURE.fullmatch, line.split()))


def _header_among(lines: list[str]) -> int | None:
    """The line with the most headings, if lines of the same kind follow it."""
    phrases = [_PHRASE.findall(line) for line in lines[:_HEADER_WITHIN]]
    counts = [0 if any(map(_FIGURE.fullmatch, own)) else len(own) for own in phrases]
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
