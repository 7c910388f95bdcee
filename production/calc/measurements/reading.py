from dataclasses import replace
from pathlib import Path

from production.calc.measurements.model import MeasurementFile
from production.calc.measurements.qdas import is_qdas, parse_qdas
from production.calc.measurements.tables import parse_tables
from shimwright import limits
from shimwright.sheets.encodings import decode
from shimwright.sheets.reader import content_of, read_sheets
from shimwright.sheets.values import DateOrder


def parse_measurements(
    content: bytes, name: str, dates: DateOrder | None = None
) -> MeasurementFile:
    """The content decides the format, since files get renamed."""
    # One that is too large is refused as any other file is.
    if is_qdas(content) and len(content) <= limits.FILE_BYTES:
        text, guess = decode(content)
        file = parse_qdas(text, name)
        return replace(file, notes=[*file.notes, f"{name}: {guess}"]) if guess else file
    return parse_tables(read_sheets(content, name), name, dates)


def read_measurements(path: Path | str, dates: DateOrder | None = None) -> MeasurementFile:
    return parse_measurements(content_of(Path(path)), Path(path).name, dates)
