"""Writing a file so that it is either whole or untouched."""

import os
import secrets
from pathlib import Path

from shimwright.core.faults import Refusal


def write_whole(path: Path, content: bytes) -> None:
    partial = path.parent / f".{path.name}.{secrets.token_hex(4)}.partial"
    try:
        try:
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise Refusal(
            "The file cannot be written: {reason}.",
            code="file_not_writable",
            reason=error.strerror,
            where=str(path),
        ) from error
