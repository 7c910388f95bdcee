"""What an assembler can ask for: by a key, by a button, or by a barcode from the command card."""

from enum import Enum


class Command(Enum):
    """Its key and its label. Its name is on printed cards, so it never changes."""

    OK = "Enter", "Confirm"
    PLACE = "F1", "Positions"
    AGAIN = "F2", "Measure again"
    LAST = "F2", "Measure the last one again"
    KIT = "F3", "Fit those that are measured"
    SKIP = "F3", "Leave the gap not checked"
    KEEP = "F4", "It is right"
    EMPTY = "F4", "The bin is empty"
    NONE = "F3", "Yes, the bin is empty"
    DROP = "F6", "Dropped a shim"
    OTHER = "F7", "Another shim is in"
    REWORK = "F8", "Take the shim out"
    ONE = "F8", "Work position by position"
    ALL = "F8", "Measure all, then fit all"
    SCRAP = "F2", "It is out, and is scrap"
    STOCK = "F3", "It is out, and goes back to its bin"
    OLD = "F9", "Measure with a shim in place"
    GAPS = "F9", "Send all the gaps first"
    NEW = "F9", "Use no old shims"
    ORDER = "F9", "Change the order"
    END = "F10", "Sign off"
    BACK = "Escape", "Back"

    def __init__(self, key: str, label: str) -> None:
        self.key, self.label = key, label

    @property
    def word(self) -> str:
        return f"/{self.name}"

    @property
    def key_cap(self) -> str:
        return "Esc" if self is Command.BACK else self.key
