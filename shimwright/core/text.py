"""Small helpers for the sentences that users read."""

from collections.abc import Iterable, Sequence


def quoted(text: str, longest: int = 60) -> str:
    return f"“{shortened(text, longest)}”"


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def storable(text: str) -> str:
    """An exception's text may hold anything, and PostgreSQL's may not."""
    return text.replace("\0", "").encode(errors="replace").decode()


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = list(words) or [""]
    return f"{', '.join(first)} {last} {final}" if first else final


def abridged(words: Sequence[str], most: int = 10) -> str:
    """A list that stays a sentence, however many there are."""
    return listed(words if len(words) <= most else [*words[:most], f"{len(words) - most:,} more"])


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float, decimals: int = 2) -> str:
    """A share that never rounds to a certainty it is not."""
    step = 10.0**-decimals
    if 0 < share * 100 < step / 2:
        return f"< {step:.{decimals}f} %"
    if 100 - step / 2 <= share * 100 < 100:
        return f"> {100 - step:.{decimals}f} %"
    return f"{share * 100:z.{decimals}f} %"


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.{1 if seconds < 10 else 0}f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
