"""CSV, TSV and pasted cells, in the dialects that spreadsheets save."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from shimwright.core import limits, units
from shimwright.core.faults import Cell, Refusal
from shimwright.sheets.read.builder import check_extent
from shimwright.sheets.read.cells import Sheet, line_of
from shimwright.sheets.read.encodings import decode
from shimwright.sheets.read.fixed_width import fixed_width_rows

# In order of preference: a comma may also be a decimal mark.
_DELIMITERS = "\t;,|"
_DECLARED = re.compile(r'"?sep=([^"\r\n])"?[\t;,]*(?:\r\n|\r|\n)', re.IGNORECASE)
_MARKUP = re.compile(r"\s*(?:<(?:\?xml|!doctype|html|table|meta|head)|MIME-Version)", re.IGNORECASE)
_FENCE = re.compile(
    r"^```[a-z]*[ \t,;]*(?=\r?$)", re.MULTILINE
)  # around text from a chat or a wiki
_WITH_COMMA = re.compile(r"[+-]?\d+(?:,\d+)?")
# How exports keep a spreadsheet from dropping the zeros of 00123.
_KEPT_AS_TEXT = re.compile(r'\A="([^"]*)"\Z')


def read_delimited(content: bytes, *, name: str, label: str, encoding: str = "") -> Sheet:
    text, code_page, notes = decode(content, label, encoding)
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise Refusal(
            "The text is damaged: it holds a NUL.", code="text_has_nul", where=line_of(label, line)
        )
    if _MARKUP.match(text):
        raise Refusal(
            "This is a web page or XML, whatever its name says. Open it in Excel or LibreOffice "
            "and save it as .xlsx.",
            code="web_page",
        )
    text = _FENCE.sub("", text) if "```" in text else text
    if declared := _DECLARED.match(text):
        # Excel hides this line, so its rows are counted without it.
        text, delimiter = text[declared.end() :], declared[1]
    elif lined_up := fixed_width_rows(text, label):
        return Sheet(name, lined_up, label, delimiter=" ", notes=notes, code_page=code_page)
    else:
        delimiter = _delimiter_of(text)
    check_extent(cells=text.count(delimiter))
    rows = _checked_rows(text, delimiter, label)
    if '="' in text:
        rows = [[_KEPT_AS_TEXT.sub(r"\1", cell) for cell in row] for row in rows]
    return Sheet(name, rows, label, delimiter=delimiter, notes=notes, code_page=code_page)


def split_at_spaces(sheet: Sheet) -> Sheet:
    """Statistics programs line their columns up with runs of spaces."""
    if any(len(row) > 1 or not isinstance(row[0], str) for row in sheet.rows if row):
        return sheet
    rows = [str(row[0]).split() if row else [] for row in sheet.rows]
    widths = {len(row) for row in rows if row}
    # One column whose values each name their unit stays one column.
    if len(widths) != 1 or any(units.known(row[-1]) for row in rows if row):
        return sheet
    return replace(sheet, rows=[[word.strip('"') for word in row] for row in rows])


def _checked_rows(text: str, delimiter: str, label: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        for row in _rows(text, delimiter, strict=True):
            rows.append(row)
            check_extent(Cell(label, len(rows)), len(rows), len(row))
    except csv.Error as error:
        raise Refusal(
            "The row cannot be read. Check its quotes, and that no cell is longer than {most:,} "
            "characters.",
            code="row_unreadable",
            most=limits.CELL_LENGTH,
            where=Cell(label, len(rows) + 1),
        ) from error
    return rows


def _rows(text: str, delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    lines = io.StringIO(text, newline="")
    return csv.reader(lines, delimiter=delimiter, strict=strict, skipinitialspace=delimiter != " ")


def _delimiter_of(text: str) -> str:
    """`csv.Sniffer` finds none where lines of remarks stand above the header, and may take a
    decimal comma for it."""
    tops = {delimiter: _top_rows(text, delimiter) for delimiter in _DELIMITERS}
    scores = {delimiter: _regularity(rows) for delimiter, rows in tops.items()}
    best = max(_DELIMITERS, key=lambda delimiter: max(scores[delimiter], default=0))
    if best != ",":
        return best
    # Commas line up by chance where headings such as “Bore, mm” stand over decimal commas.
    header = scores[","].index(max(scores[","]))
    for delimiter in "\t;":
        first, *below = tops[delimiter][header:] or [[]]
        alike = sum(len(row) == len(first) for row in below)
        if len(first) > 1 and 2 * alike > len(below) and '"' not in "".join(first):
            return delimiter
    heading, *cells = (";".join(row) for row in tops[";"][header:] or [[]])
    has_unit = units.known(heading.partition(", ")[2])
    return ";" if has_unit and all(map(_WITH_COMMA.fullmatch, cells)) else ","


def _top_rows(text: str, delimiter: str) -> list[list[str]]:
    try:
        return [row for row in islice(_rows(text[:65_536], delimiter, strict=False), 50) if row]
    except csv.Error:
        return []


def _regularity(rows: list[list[str]]) -> list[int]:
    """How many words of each row head a column. A header has many; a title has one."""
    widths = Counter(len(row) for row in rows)
    # Other rows must match it; a lone one may be a sentence with commas.
    return [
        sum(any(map(str.isalpha, cell)) for cell in row) * min(widths[len(row)], 3)
        if len(row) > 1
        else 0
        for row in rows
    ]
