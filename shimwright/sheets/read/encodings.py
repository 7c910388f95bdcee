"""Text from bytes, with chardet."""

import re

import chardet

from shimwright.core.faults import Refusal
from shimwright.core.text import quoted

# What Windows and spreadsheets save. Left to choose among all, chardet misreads the µ of a heading.
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp850"]
# Control characters would make a text pass for binary, and gauges frame their values with them.
_AS_SPACES = bytes.maketrans(bytes([*range(0x01, 0x09), *range(0x0E, 0x20)]), b" " * 26)


def decode(content: bytes, label: str) -> tuple[str, list[str]]:
    """The text, and a note if its code page had to be guessed."""
    encoding = chardet.detect(
        content.translate(_AS_SPACES),
        max_bytes=len(content),
        include_encodings=_UNICODE + _CODE_PAGES,
    )["encoding"]
    if encoding is None:
        raise Refusal("This is not a table. Use a CSV file or a workbook.", code="not_a_table")
    try:
        text = content.decode(encoding).removesuffix("\x1a")
    except UnicodeDecodeError as error:
        raise Refusal(
            "The text's encoding is damaged. Save the file again as UTF-8.", code="encoding_damaged"
        ) from error
    if text.isascii() or encoding.lower() in _UNICODE:
        return text, []
    return text, [
        f"{label}: the file is not UTF-8, so it was read as {encoding}. "
        f"If {quoted(_word_to_check(text))} looks wrong, save the file as UTF-8."
    ]


def _word_to_check(text: str) -> str:
    """The first word that depends on the guess."""
    found = re.search(r"[^\x00-\x7f±°µ]", text) or re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    before, after = (re.split(r'[\s,;"|]', part) for part in (text[:at][-20:], text[at : at + 20]))
    return before[-1] + after[0]
