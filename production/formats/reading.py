"""The one way in for a file of measurements."""

from dataclasses import replace
from pathlib import Path

from production.formats.model import MeasurementFile
from production.formats.qdas import is_qdas, parse_qdas
from production.formats.tables import parse_tables
from shimwright.core import limits
from shimwright.sheets.read.encodings import decode
from shimwright.sheets.read.reader import content_of, read_sheets
from shimwright.sheets.table.dates import DateOrder


def parse_measurements(
    content: bytes, name: str, dates: DateOrder | None = None
) -> MeasurementFile:
    """The content decides the format, since files get renamed."""
    # One that is too large is refused as any other file is.
    if is_qdas(content) and len(content) <= limits.FILE_BYTES:
        text, notes = decode(content, name)
        file = parse_qdas(text, name)
        return replace(file, notes=[*file.notes, *notes])
    return parse_tables(read_sheets(content, name), name, dates)


def read_measurements(path: Path | str, dates: DateOrder | None = None) -> MeasurementFile:
    return parse_measurements(content_of(Path(path)), Path(path).name, dates)
