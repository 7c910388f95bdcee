"""What an assembler can ask for: by a key, by a button, or by a barcode from the command card."""

from enum import Enum

from shimwright.core.messages import tr, tr_noop

_ENTER, _ESCAPE, _ESC = "Enter", "Escape", "Esc"  # English, as browsers and keyboards have them


class Command(Enum):
    """Its key and its label. Its name is on printed cards, so it never changes."""

    OK = _ENTER, tr_noop("Confirm")
    PLACE = "F1", tr_noop("Positions")
    AGAIN = "F2", tr_noop("Measure again")
    LAST = "F2", tr_noop("Measure the last one again")
    KIT = "F3", tr_noop("Fit those that are measured")
    SKIP = "F3", tr_noop("Skip the final check")
    KEEP = "F4", tr_noop("It is right")
    EMPTY = "F4", tr_noop("The bin is empty")
    NONE = "F3", tr_noop("Yes, the bin is empty")
    DROP = "F6", tr_noop("Dropped a shim")
    OTHER = "F7", tr_noop("Another shim is in")
    REWORK = "F8", tr_noop("Take the shim out")
    ONE = "F8", tr_noop("Work position by position")
    ALL = "F8", tr_noop("Measure all, then fit all")
    SCRAP = "F2", tr_noop("It is out, and is scrap")
    STOCK = "F3", tr_noop("It is out, and goes back to its bin")
    OLD = "F9", tr_noop("Measure with a shim in place")
    GAPS = "F9", tr_noop("Send all the gaps first")
    NEW = "F9", tr_noop("Use no old shims")
    ORDER = "F9", tr_noop("Change the order")
    END = "F10", tr_noop("Sign off")
    BACK = _ESCAPE, tr_noop("Back")

    def __init__(self, key: str, label: str) -> None:
        self.key, self._label = key, label

    @property
    def label(self) -> str:
        return tr(self._label)

    @property
    def word(self) -> str:
        return f"/{self.name}"

    @property
    def key_cap(self) -> str:
        return _ESC if self is Command.BACK else self.key
