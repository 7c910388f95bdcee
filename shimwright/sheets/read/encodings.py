"""Text from bytes, in the encodings that Windows and spreadsheets save."""

import codecs
import re
from contextlib import suppress

from shimwright.core.faults import Refusal
from shimwright.core.text import quoted

_CODE_PAGES = {
    "cp1250": "Central European (Windows-1250)",
    "cp1251": "Cyrillic (Windows-1251)",
    "cp1252": "Western (Windows-1252)",
    "cp1253": "Greek (Windows-1253)",
    "cp850": "Western (DOS 850)",
}
_SAMPLE = 65_536  # bytes


def decode(content: bytes) -> tuple[str, str]:
    """The text, and a note if its code page had to be guessed."""
    content = content.removesuffix(b"\x1a") if b"\0" not in content[:8] else content
    try:
        if encoding := _declared(content):
            return content.decode(encoding), ""
        with suppress(UnicodeDecodeError):
            return content.decode("utf-8"), ""
        page = _code_page(content)
        text = content.decode(page)
    except UnicodeDecodeError as error:
        raise Refusal(
            "The text's encoding is damaged. Save the file again as UTF-8.", code="encoding_damaged"
        ) from error
    return text, (
        f"the file is not UTF-8, so it was read as {_CODE_PAGES[page]}. If {quoted(_sample(text))} "
        "looks wrong, save the file as UTF-8."
    )


def _declared(content: bytes) -> str | None:
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if content.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    halves = [content[first:8:2] == b"\0\0\0\0" for first in (0, 1)]
    return None if halves[0] == halves[1] else "utf-16-be" if halves[0] else "utf-16-le"


def _code_page(content: bytes) -> str:
    """A wrong guess garbles a name, but never a number."""
    first = re.search(rb"[\x80-\xff]", content)
    sample = content[max(first.start() - 1, 0) if first else 0 :][:_SAMPLE]
    # Latin text has its accents one or two at a time. Whole words of them are another script.
    if words := re.findall(rb"[\xb8-\xff]{4,}", sample):
        from charset_normalizer import from_bytes

        guess = from_bytes(b" ".join(words), cp_isolation=["cp1251", "cp1253"]).best()
        return guess.encoding if guess else "cp1251"
    # Under DOS these are ü, é, ä, ö and ±; under Windows, nothing that stands inside a word.
    if re.search(rb"\x81|[a-zA-Z][\x82\x84\x94][a-z]|[\t;,]\xf1[\d.]", sample):
        return "cp850"
    # These bytes are letters in Central Europe, and unused or unlikely in the West.
    return "cp1250" if re.search(rb"[\x8d\x8f\x9c\x9d\x9f\xa3\xa5\xb9\xbf]", sample) else "cp1252"


def _sample(text: str) -> str:
    """The first word that depends on the guess."""
    found = re.search(r"[^\x00-\x7f±°µ]", text) or re.search(r"[^\x00-\x7f]", text)
    at = found.start() if found else 0
    before, after = (re.split(r'[\s,;"|]', part) for part in (text[:at][-20:], text[at : at + 20]))
    return before[-1] + after[0]
