"""What a scanner adds to a label's text: a symbology identifier, and GS1's application identifiers.

`]C121S1`, `(21)S1` and `]C0S1` are all the serial S1.
"""

import re
import unicodedata

SERIAL, LOT = "21", "10"  # GS1's application identifiers

_SYMBOLOGY = re.compile(r"\][A-Za-z][0-9A-Za-z](?=.)")
_GS1_SYMBOLOGIES = ("]c1", "]e0", "]d2", "]q3", "]j1")
# A trade item's number and the dates have fixed lengths. A lot or a serial ends at a separator.
_ELEMENT = re.compile(
    r"\x1d?(?:(0[12])([0-9]{14})|(1[1-35-7])([0-9]{6})|(10|21)([^\x1d]+))",
)
_BRACKETED = re.compile(r"\(([0-9]{2,4})\)\s*([^()]+)")


def bare(scan: str) -> str:
    """Without its symbology identifier."""
    return scan[3:] if _SYMBOLOGY.match(scan) else scan


def meanings(scan: str, identifier: str) -> list[str]:
    """The serials or lots that a scan may stand for, the likeliest first."""
    text = bare(scan)
    is_gs1 = text.startswith("(") or scan.casefold().startswith(_GS1_SYMBOLOGIES)
    value = gs1_value(text, identifier) if is_gs1 else ""
    return [value, text] if value else [text]


def gs1_value(text: str, identifier: str) -> str:
    """What the text gives for that identifier, if it is read as GS1's element strings."""
    if text.startswith("("):
        is_whole = not _BRACKETED.sub("", text)
        return str(dict(_BRACKETED.findall(text)).get(identifier, "")).strip() if is_whole else ""
    at = 0
    while element := _ELEMENT.match(text, at):
        name, value = filter(None, element.groups())
        if name == identifier:
            return str(value)
        at = element.end()
    return ""


def folded(text: str) -> str:
    """The same for every case of its letters, in any alphabet."""
    return unicodedata.normalize("NFC", text.casefold())
