"""The one way in for every imported file: bytes to sheets of cells."""

from dataclasses import replace
from pathlib import Path, PurePath

from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.delimited import read_delimited
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.package import Package

_ZIP = b"PK\x03\x04"
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def read_sheets(content: bytes, filename: str, mapping: ImportMapping = UNMAPPED) -> list[Sheet]:
    """The content decides the format, since files get renamed."""
    try:
        sheets = _read(content, PurePath(filename), mapping.encoding)
    except Refusal as refusal:
        refusal.place = refusal.place or filename
        raise
    return [replace(sheet, mapping=mapping) for sheet in sheets]


def read_file(path: Path, mapping: ImportMapping = UNMAPPED) -> list[Sheet]:
    return read_sheets(content_of(path), path.name, mapping)


def content_of(path: Path) -> bytes:
    """At most one byte more than a file may have."""
    try:
        with path.open("rb") as file:
            return file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise Refusal(
            "The file cannot be opened: {reason}.",
            code="file_not_readable",
            reason=error.strerror,
            where=str(path),
        ) from error


def _read(content: bytes, filename: PurePath, encoding: str) -> list[Sheet]:
    if len(content) > limits.FILE_BYTES:
        raise Refusal(
            "The file is larger than {most} MB.",
            code="file_too_large",
            most=limits.FILE_BYTES // 1024**2,
        )
    if not content.strip():
        raise Refusal("The file is empty.", code="file_empty")
    if content.startswith((_ZIP, _COMPOUND_FILE)):
        return _read_workbook(content)
    return [read_delimited(content, name=filename.stem, label=filename.name, encoding=encoding)]


def _read_workbook(content: bytes) -> list[Sheet]:
    """Each library is imported only when it is needed, since it is slow to load."""
    try:
        if content.startswith(_COMPOUND_FILE):
            from shimwright.sheets.read.xls import read_xls

            return read_xls(content)
        package = Package(content)
        if "xl/workbook.xml" in package:
            from shimwright.sheets.read.xlsx import read_xlsx

            return read_xlsx(content)
        if "content.xml" in package:
            from shimwright.sheets.read.ods import read_ods

            return read_ods(package)
    except Refusal:
        raise
    except Exception as error:  # the libraries raise whatever a damaged file leads them to
        raise Refusal(
            "The workbook is damaged, or has a password. Open it and save it again as .xlsx.",
            code="workbook_damaged",
        ) from error
    raise Refusal(
        "This is not a workbook that can be read. Save it as .xlsx, .xls, .ods or CSV.",
        code="workbook_unsupported",
    )
