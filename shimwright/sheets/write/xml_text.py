"""Any text, as a workbook can hold it."""

import re

# XML 1.0 has no way to write these, and one of them makes the whole file unreadable.
_NOT_IN_XML = re.compile(r"[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_LIKE_AN_ESCAPE = re.compile(r"_(?=x[0-9A-Fa-f]{4}_)")


def xml_text(text: str) -> str:
    """Without what XML cannot hold. None of that can be seen, and an import drops it too."""
    return _NOT_IN_XML.sub(lambda found: " " if found[0].isspace() else "", text)


def cell_text(text: str) -> str:
    """In a cell _x0041_ stands for A, unless its first underscore is itself written that way."""
    return _LIKE_AN_ESCAPE.sub("_x005F_", xml_text(text))


def cut_to(text: str, length: int) -> str:
    """Excel counts in UTF-16, where some characters take two places."""
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", errors="ignore")
