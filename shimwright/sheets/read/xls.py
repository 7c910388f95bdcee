"""Reads the .xls workbooks of Excel 97 to 2003, with xlrd."""

import io
import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import olefile
import xlrd

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.sheets.read.builder import SheetBuilder, WorkbookSize
from shimwright.sheets.read.cell_formats import CellFormat
from shimwright.sheets.read.cells import UNSAVED, Sheet, Unreadable, Value

# Codes of records, for what xlrd does not tell: its size ahead, and which cells are formulas.
_FORMULA, _START, _END, _PASSWORD, _CALCULATED_BY = 0x06, 0x809, 0x0A, 0x2F, 0x1C1
_RUNS_OF_CELLS = {0xBD, 0xBE}
_CELLS = {_FORMULA, 0xD6, 0xFD, 0x201, 0x203, 0x204, 0x205, 0x27E}
_LOCKED = Message("The workbook has a password. Save a copy without one.", code="workbook_locked")


def read_xls(content: bytes) -> list[Sheet]:
    stream = _stream(content)
    size = WorkbookSize()
    settings = {code for code, _ in _records(stream, 0, size)}
    if _PASSWORD in settings:
        raise Refusal(_LOCKED)
    book = xlrd.open_workbook(
        file_contents=stream,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    styles = [_style(book, cell_format) for cell_format in book.xf_list]
    sheets = []
    for number, start in enumerate(book._sh_abs_posn):
        formulas = _survey(stream, start, size)
        source = book.sheet_by_index(number)
        builder = SheetBuilder(source.name, size, hidden=bool(source.visibility))
        _fill(builder, source, styles)
        # Programs that write formulas without working them out save 0 or nothing.
        if not (_CALCULATED_BY in settings or any(source.cell_value(*at) for at in formulas)):
            for row, column in formulas:
                builder.put(row, column, UNSAVED)
        sheets.append(builder.finish())
        book.unload_sheet(number)
    return sheets


def _stream(content: bytes) -> bytes:
    """xlrd could find it too, but follows a damaged file's sectors round in circles."""
    with olefile.OleFileIO(io.BytesIO(content)) as container:
        if container.exists("EncryptedPackage"):
            raise Refusal(_LOCKED)
        for name in ("Workbook", "Book"):  # English
            with suppress(OSError):
                if max(container.get_size(name), container.root.size) > len(content):
                    raise ValueError("A stream is longer than its file")
                stream: bytes = container.openstream(name).read()
                if not stream.startswith(b"\x09\x08"):
                    raise ValueError("The stream is not a workbook's")
                return stream
    raise Refusal("This is not a workbook. Use .xlsx, .xls, .ods or CSV.", code="not_a_workbook")


def _records(stream: bytes, at: int, size: WorkbookSize) -> Iterator[tuple[int, bytes]]:
    """Up to the end of the section that starts at `at`, with any charts inside it."""
    depth = 0
    while True:
        code, length = struct.unpack_from("<HH", stream, at)
        size.count_formatted(1)
        yield code, stream[at + 4 : at + 4 + length]
        at += 4 + length
        depth += (code == _START) - (code == _END)
        if depth <= 0:
            return


def _survey(stream: bytes, start: int, size: WorkbookSize) -> list[tuple[int, int]]:
    """Count a sheet's cells before xlrd builds them. Returns where its formulas stand."""
    formulas = []
    widths: dict[int, int] = {}
    for code, record in _records(stream, start, size):
        if code in _CELLS or code in _RUNS_OF_CELLS:
            row, column = struct.unpack_from("<HH", record)
            last = column if code in _CELLS else int.from_bytes(record[-2:], "little")
            size.count_formatted(max(last - min(widths.get(row, 0), column), 0))
            widths[row] = max(widths.get(row, 0), last)
            if code == _FORMULA:
                formulas.append((row, column))
    return formulas


def _style(book: Any, cell_format: Any) -> CellFormat:
    number = cell_format.format_key
    fonts = book.font_list[cell_format.font_index :][:1]
    return CellFormat.of(
        number,
        getattr(book.format_map.get(number), "format_str", None),
        is_struck=any(font.struck_out for font in fonts),
        from_1904=bool(book.datemode),
    )


def _fill(builder: SheetBuilder, source: Any, styles: list[CellFormat]) -> None:
    for row in range(source.nrows):
        for column, kind in enumerate(source.row_types(row)):
            if kind not in (xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK):
                style = styles[source.cell_xf_index(row, column)]
                builder.put(row, column, _value(kind, source.cell_value(row, column), style))
    for row, info in source.rowinfo_map.items():
        if info.hidden:
            builder.hide_rows(range(row, row + 1))
    for column, info in source.colinfo_map.items():
        if info.hidden:
            builder.hide_columns(range(column, column + 1))
    for top, bottom, left, right in source.merged_cells:
        builder.merge(range(top, bottom), range(left, right))


def _value(kind: int, saved: Any, style: CellFormat) -> Value:
    if kind == xlrd.XL_CELL_ERROR:
        return Unreadable.error(xlrd.error_text_from_code.get(saved, "#N/A"))
    if kind == xlrd.XL_CELL_BOOLEAN:
        return style.flag(bool(saved))
    return style.text(saved) if kind == xlrd.XL_CELL_TEXT else style.number(saved)
