"""The one way in for a file of measurements."""

from dataclasses import replace
from pathlib import Path

from production.formats.model import MeasurementFile
from production.formats.qdas import is_qdas, parse_qdas
from production.formats.tables import parse_tables
from production.formats.value_columns import measured_sheets
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.sheets.read.encodings import decode
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.reader import content_of, read_sheets
from shimwright.sheets.table.dates import DateOrder


def parse_measurements(
    content: bytes, name: str, dates: DateOrder | None = None, mapping: ImportMapping = UNMAPPED
) -> MeasurementFile:
    """The content decides the format, since files get renamed."""
    if not is_table(content):
        if mapping.meanings or mapping.constants:
            raise Refusal(
                "A Q-DAS file has no columns to name.", code="qdas_has_no_columns", field="column"
            )
        text, _, notes = decode(content, name, mapping.encoding)
        file = parse_qdas(text, name)
        return replace(file, notes=[*file.notes, *notes])
    return parse_tables(measured_sheets(read_sheets(content, name, mapping)), name, dates)


def is_table(content: bytes) -> bool:
    """A Q-DAS file that is too large counts as one, and so is refused as any other file is."""
    return not is_qdas(content) or len(content) > limits.FILE_BYTES


def read_measurements(
    path: Path | str, dates: DateOrder | None = None, mapping: ImportMapping = UNMAPPED
) -> MeasurementFile:
    return parse_measurements(content_of(Path(path)), Path(path).name, dates, mapping)
