"""Small helpers for the sentences that users read."""

from collections.abc import Iterable, Sequence

from shimwright.core import language
from shimwright.core.language import localized, number_text


def gettext(text: str) -> str:
    return language.active().catalogue.gettext(text)


def quoted(text: str, longest: int = 60) -> str:
    return gettext("“{text}”").format(text=shortened(text, longest))


def shortened(text: str, longest: int) -> str:
    return text if len(text) <= longest else text[: longest - 1] + "…"


def storable(text: str) -> str:
    """An exception's text may hold anything, and PostgreSQL's may not."""
    return text.replace("\0", "").encode(errors="replace").decode()


def listed(words: Iterable[str], last: str = "and") -> str:
    *first, final = list(words) or [""]
    joined = gettext("{first} or {last}") if last == "or" else gettext("{first} and {last}")
    return joined.format(first=", ".join(first), last=final) if first else final


def abridged(words: Sequence[str], most: int = 10) -> str:
    """A list that stays a sentence, however many there are."""
    rest = gettext("{count} more").format(count=number_text(len(words) - most))
    return listed(words if len(words) <= most else [*words[:most], rest])


def counted(count: int, noun: str, plural: str = "") -> str:
    """In English. What may be translated has `{count:piece/pieces}` in its template."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def percent(share: float, decimals: int = 2) -> str:
    """A share that never rounds to a certainty it is not."""
    step = 10.0**-decimals
    if 0 < share * 100 < step / 2:
        return localized(f"< {step:.{decimals}f} %")
    if 100 - step / 2 <= share * 100 < 100:
        return localized(f"> {100 - step:.{decimals}f} %")
    return localized(f"{share * 100:z.{decimals}f} %")


def duration(seconds: float) -> str:
    if seconds < 90:
        return localized(f"{seconds:.{1 if seconds < 10 else 0}f} s")
    return f"{seconds / 60:.0f} min" if seconds < 5400 else localized(f"{seconds / 3600:.1f} h")
