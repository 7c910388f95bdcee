"""Files that are past a limit, and what their refusals say. Each is made to the limits in force."""

import zipfile

from shimwright.core import limits
from tests.sheets.packed import ods, ods_row, packed, parts_of, sheet_xml

HEADER = "name,nominal\n"
_SHEET = "xl/worksheets/sheet1.xml"
_TOO_LARGE = "The table is too large"
_ONE = "<c><v>1</v></c>"
_REPEATED = (
    '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" '
    'office:value="1"/>'
)


def _understated():
    """A zip bomb whose directory gives a harmless size."""
    content = bytearray(sheet_xml(" " * (limits.UNPACKED_BYTES + 1)))
    entry = content.rindex(_SHEET.encode()) - 46
    content[entry + 24 : entry + 28] = (1000).to_bytes(4, "little")
    return bytes(content)


def _one_part_as_many_sheets():
    parts = parts_of(
        sheet_xml("<row/>" + ("<a/>" + " " * 1000) * (limits.UNPACKED_BYTES // 20_000))
    )
    book = parts["xl/workbook.xml"]
    sheet = book[book.index(b"<sheet ") : book.index(b"</sheets>")]
    return packed(parts | {"xl/workbook.xml": book.replace(sheet, sheet * 100)})


def _many_sheets():
    tables = f'</table:table><table:table table:name="S">{ods_row(1)}'
    return ods(ods_row(1), tables * limits.SHEETS)


def _entities():
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
    sheet = f'<!DOCTYPE w [<!ENTITY e0 "ha">{laughs}]><w><row r="&e10;"/></w>'
    return packed(parts_of(sheet_xml("")) | {_SHEET: sheet})


OVERSIZED = {
    "CSV, too large": (lambda: b"a" * (limits.FILE_BYTES + 1), "larger than"),
    "CSV, too many rows": (lambda: HEADER + "a,1\n" * limits.ROWS, _TOO_LARGE),
    "CSV, one line of text": (lambda: "a" * limits.FILE_BYTES, "cell is longer"),
    "CSV, one line of commas": (lambda: "a" + "," * (limits.FILE_BYTES - 1), _TOO_LARGE),
    "CSV, too many columns": (lambda: "a," * limits.COLUMNS, "row 1: The table is too large"),
    "CSV, a long cell": (lambda: f"{HEADER}a,{'1' * (limits.CELL_LENGTH + 1)}", "is longer"),
    "CSV, too many links": (lambda: HEADER + "a,1\n" * (limits.ROWS - 1), "links"),
    "CSV, too many chains": (
        lambda: f"chain,{HEADER}" + "".join(f"c{n},a,1\n" for n in range(limits.ROWS - 1)),
        "chains",
    ),
    "xlsx, a zip bomb": (lambda: sheet_xml(" " * (limits.UNPACKED_BYTES + 1)), "unpacks to more"),
    "xlsx, one that hides its size": (_understated, "damaged"),
    "xlsx, packed with bzip2": (
        lambda: packed(parts_of(sheet_xml("")), zipfile.ZIP_BZIP2),
        "damaged",
    ),
    "xlsx, one part as many sheets": (_one_part_as_many_sheets, "unpacks to more"),
    "xlsx, entities": (_entities, "damaged"),
    "xlsx, one far cell": (
        lambda: sheet_xml('<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>'),
        "cell XFD1048576: The table is too large",
    ),
    "xlsx, too many cells": (
        lambda: sheet_xml(f"<row>{_ONE * 20}</row>" * (limits.CELLS // 19)),
        _TOO_LARGE,
    ),
    "xlsx, too many rows": (
        lambda: sheet_xml(f"<row>{_ONE * 5}</row>" * (limits.ROWS + 99)),
        _TOO_LARGE,
    ),
    "xlsx, one endless row": (
        lambda: sheet_xml(f"<row>{'<c/>' * 1_200_000}</row>"),
        "too intricate",
    ),
    "xlsx, empty cells": (
        lambda: sheet_xml(f"<row>{'<c/>' * 1000}</row>" * (limits.FORMATTED_CELLS // 1000)),
        "only formatted",
    ),
    "xlsx, one long text in every cell": (
        lambda: sheet_xml(
            '<row><c t="s"><v>0</v></c></row>' * limits.ROWS,
            strings=f"<si><t>{'a ' * 16_000}</t></si>",
        ),
        "characters",
    ),
    "xlsx, merges that overlap": (
        lambda: sheet_xml(
            f'<row r="{limits.ROWS}">{_ONE}</row>',
            "<mergeCells>" + '<mergeCell ref="A1:A1048576"/>' * 10_000 + "</mergeCells>",
        ),
        "only formatted",
    ),
    "ods, repeated rows": (
        lambda: ods(ods_row(_REPEATED, times=10**9)),
        "1000000000: The table is too large",
    ),
    "ods, too many sheets": (_many_sheets, "sheets"),
}


def oversized(name):
    content = OVERSIZED[name][0]()
    return content.encode() if isinstance(content, str) else content
