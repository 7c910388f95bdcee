"""Text from bytes, with chardet."""

import re
from typing import NamedTuple

import chardet

from shimwright.core.faults import Refusal
from shimwright.core.messages import tr, tr_noop

# What Windows and spreadsheets save. Left to choose among all, chardet misreads the µ of a heading.
_UNICODE = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp850"]
# What a user may choose in place of the guess.
ENCODINGS = {
    "utf-8": "UTF-8",
    "utf-16": "UTF-16",
    "cp1252": tr_noop("Western (Windows-1252)"),
    "cp1250": tr_noop("Central European (Windows-1250)"),
    "cp1251": tr_noop("Cyrillic (Windows-1251)"),
    "cp1253": tr_noop("Greek (Windows-1253)"),
    "cp1254": tr_noop("Turkish (Windows-1254)"),
    "cp1257": tr_noop("Baltic (Windows-1257)"),
    "cp850": tr_noop("Western (DOS 850)"),
    "cp852": tr_noop("Central European (DOS 852)"),
    "cp866": tr_noop("Cyrillic (DOS 866)"),
    "mac-roman": tr_noop("Western (Macintosh)"),
    "gb18030": tr_noop("Chinese, simplified"),
    "cp950": tr_noop("Chinese, traditional"),
    "cp932": tr_noop("Japanese"),
    "cp949": tr_noop("Korean"),
}
# Control characters would make a text pass for binary, and gauges frame their values with them.
_AS_SPACES = bytes.maketrans(bytes([*range(0x01, 0x09), *range(0x0E, 0x20)]), b" " * 26)


class Decoded(NamedTuple):
    text: str
    code_page: str  # empty for Unicode and ASCII
    notes: list[str]


def decode(content: bytes, label: str, chosen: str = "") -> Decoded:
    """With a note if a code page had to be guessed. `chosen` is one of `ENCODINGS`."""
    encoding = (
        chosen
        or chardet.detect(
            content.translate(_AS_SPACES),
            max_bytes=len(content),
            include_encodings=_UNICODE + _CODE_PAGES,
        )["encoding"]
    )
    if encoding is None:
        raise Refusal("This is not a table. Use a CSV file or a workbook.", code="not_a_table")
    try:
        text = content.decode(encoding).removeprefix("\ufeff").removesuffix("\x1a")
    except UnicodeError as error:
        raise Refusal(
            "The text cannot be read as {encoding}. Choose its encoding, or save it as UTF-8.",
            code="encoding_damaged",
            encoding=encoding,
        ) from error
    if text.isascii() or encoding.lower() in _UNICODE:
        return Decoded(text, "", [])
    guessed = tr(
        "{file}: the file is not UTF-8, so it was read as {encoding}. "
        "If {word:quoted} looks wrong, choose its encoding.",
        file=label,
        encoding=encoding,
        word=_word_to_check(text),
    )
    return Decoded(text, encoding, [] if chosen else [guessed])


def _word_to_check(text: str) -> str:
    """The first word that depends on the guess."""
    found = re.search(r"[^\x00-\x7f±°µ]", text) or re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    before, after = (re.split(r'[\s,;"|]', part) for part in (text[:at][-20:], text[at : at + 20]))
    return before[-1] + after[0]
