"""An import's columns, and the headings that each is known by."""

import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.resources import files
from typing import TypeVar

from shimwright.core import units
from shimwright.core.parsing import ascii_signs

LONGEST_HEADING = 100  # characters
# A heading may end in one of these too, though none of them converts.
OTHER_UNITS = frozenset({"pcs", "pc", "ea", "stk", "°c", "uds", "бр"})
_IN_BRACKETS = r"(.*?) ?[(（\[](?:in )?([^()（）\[\]]+)[)）\]]"
_AT_THE_END = r"(.+?)(?: in |[ ,_/] ?|(?<=[\d.])(?=[^\W_]))([^ ,_/\d]+)"
_WITH_UNIT = re.compile(f"{_IN_BRACKETS}|{_AT_THE_END}")
_BETWEEN_LANGUAGES = re.compile(r" ?[/|(] ?| ")
# As people type them without the keys.
_PLAIN_VOWELS = str.maketrans(
    {"ä": "ae", "ö": "oe", "ü": "ue", **dict(zip("áéíóú", "aeiou", strict=True))}
)
_WORDS = re.compile(r"[^\W\d_]{2,}(?: [^\W\d_]+)*")  # a lone letter is a symbol, as σ is
_LATIN = re.compile("[a-zà-ž]", re.IGNORECASE)


@dataclass(frozen=True)
class Column:
    name: str
    aliases: tuple[str, ...] = ()
    numeric: bool = False
    # Headings such as “Dimension”, which mean this column only if it has no better one, and if
    # the cells under them match `holds`.
    vague: tuple[str, ...] = ()
    holds: str = ""
    takes_a_dash: bool = False  # elsewhere, a dash among numbers stands for a blank
    groups: bool = False  # its cell holds for the rows below it too
    # These come from the import's file of headings. See `with_headings`.
    foreign: tuple[str, ...] = ()
    preferred: tuple[str, ...] = ()
    foreign_words: tuple[tuple[str, str], ...] = ()


AnyColumn = TypeVar("AnyColumn", bound=Column)


def with_headings(columns: Sequence[AnyColumn], package: str, file: str) -> tuple[AnyColumn, ...]:
    """Adds the headings of other languages and programs, from a TOML file in the package.

    Each of its tables lists headings by column. They give way to a column's own name and aliases,
    except for those of [preferred]. [words.COLUMN] lists other words for each of ours.
    """
    tables = tomllib.loads((files(package) / file).read_text("utf-8"))
    words, preferred = tables.pop("words", {}), tables.pop("preferred", {})
    foreign = defaultdict[str, list[str]](list)
    for table in tables.values():
        for name, headings in table.items():
            foreign[name] += headings
    assert {*foreign, *preferred, *words} <= {column.name for column in columns}, file
    return tuple(
        replace(
            column,
            foreign=(*column.foreign, *foreign[column.name]),
            preferred=tuple(preferred.get(column.name, ())),
            foreign_words=tuple(
                (word, ours) for ours, own in words.get(column.name, {}).items() for word in own
            ),
        )
        for column in columns
    )


class ColumnNames:
    """Says which column a heading names."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._names = {key_of(h): c.name for c in columns for h in (*c.foreign, *c.preferred)}
        self._names |= {key_of(h): c.name for c in columns for h in (c.name, *c.aliases)}

    def __contains__(self, heading: str) -> bool:
        return key_of(heading) in self._names

    def of(self, heading: str) -> str | None:
        """It may end in a unit."""
        bare = split_unit(heading, OTHER_UNITS)[0]
        return self._names.get(key_of(heading)) or self._names.get(key_of(bare))

    def known_half(self, heading: str) -> str:
        """Of a heading in two languages. The other must say the same, or be words in another
        script that come first: “Order date” is not “Order”, and what follows may be a unit."""
        for one, other in _halves(heading):
            is_foreign = _WORDS.fullmatch(one) and not _LATIN.search(one) and not self.of(one)
            is_translation = is_foreign and _LATIN.search(other)
            if (name := self.of(other)) and (is_translation or self.of(one) == name):
                return other
        return ""


def _halves(heading: str) -> Iterator[tuple[str, str]]:
    for found in _BETWEEN_LANGUAGES.finditer(heading):
        second = heading[found.end() :]
        yield heading[: found.start()], second.removesuffix(")") if "(" in found[0] else second


@lru_cache(maxsize=4096)
def key_of(heading: str) -> str:
    text = re.sub(r"\+ ?/? ?-", "±", ascii_signs(heading).casefold())
    return re.sub(r"[\s_.:*#()\[\]]|(?<=\w)-(?=\w)", "", text).translate(_PLAIN_VOWELS)


@lru_cache(maxsize=4096)
def split_unit(text: str, dropping: frozenset[str] = frozenset()) -> tuple[str, str | None]:
    """A heading or a figure, and its unit: Nominal (mm), Nominal in mm, nominal_mm, 1.912mm."""
    if len(text) <= 2 * LONGEST_HEADING and (found := _WITH_UNIT.fullmatch(text)):
        rest, suffix = found[1] or found[3] or "", found[2] or found[4]
        last_word = re.split(r"[ _\d]", rest)[-1]
        is_a_ratio = text.endswith(f"/{suffix}") and units.known(last_word)  # as µm/m is
        if not is_a_ratio and (units.known(suffix) or suffix.casefold() in dropping):
            return rest, units.known(suffix)
    return text, None
