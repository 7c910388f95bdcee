"""The part of the preview page in which the user corrects how a file is read."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import count, takewhile

import msgspec
from django.http import QueryDict

from shimwright.core import units
from shimwright.core.faults import Cell, Fault
from shimwright.imports.sheet_view import LEFT_OUT, SheetView
from shimwright.sheets.read.encodings import ENCODINGS
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping, Meaning
from shimwright.sheets.table.columns import key_of
from shimwright.sheets.table.dates import DateOrder
from shimwright.sheets.table.mapping import over

MAPPING = "mapping"
UNITS = ("mm", "µm", "in", "cm", "m", "deg", "rad")
# The faults that a word of the plant's own may cause, each with the parameter that holds the word.
_WORD_IN = {
    "not_a_choice": "text",
    "not_a_direction": "text",
    "not_in_pieces": "unit",
    "no_location": "name",
    "unknown_line": "name",
}


@dataclass(frozen=True)
class WordQuestion:
    heading: str
    column: str
    word: str
    ours: str = ""
    choices: Sequence[str] = ()  # with none, it is typed


def word_questions(
    view: SheetView, mapping: ImportMapping, faults: Sequence[Fault]
) -> list[WordQuestion]:
    """The words that have been given a meaning, and those that still need one."""
    questions = {
        (key_of(each.heading), word.casefold()): WordQuestion(each.heading, each.column, word, ours)
        for each in mapping.meanings
        for word, ours in each.words.items()
    }
    by_letter = {column.letter: column for column in view.columns}
    for fault in faults:
        column = by_letter.get(fault.place.letters) if isinstance(fault.place, Cell) else None
        if column and fault.code in _WORD_IN:
            word = str(fault.cause.params[_WORD_IN[fault.code]])
            known = (
                ("+", "-")
                if fault.code == "not_a_direction"
                else fault.cause.params.get("known", ())
            )
            question = WordQuestion(column.heading, column.meaning, word, "", known)  # type: ignore[arg-type]
            questions.setdefault((key_of(column.heading), word.casefold()), question)
    return list(questions.values())


def mapping_posted(posted: QueryDict) -> ImportMapping:
    """The one that the page showed, with what was changed on it."""
    try:
        shown = msgspec.json.decode(posted.get(MAPPING, "{}"), type=ImportMapping)
    except msgspec.MsgspecError:
        shown = UNMAPPED
    meanings, changed = {key_of(each.heading): each for each in shown.meanings}, {}
    for heading, name, was, unit, old_unit in _rows(
        posted, "heading", "meaning", "was", "unit", "was-unit"
    ):
        if (name, unit) != (was, old_unit):
            old = meanings.pop(key_of(heading), None)
            words, column = (
                old.words if old and name == was else {},
                "" if name == LEFT_OUT else name,
            )
            if name:
                changed[key_of(heading)] = Meaning(heading, column, units.known(unit) or "", words)
    mapping = over(ImportMapping(tuple(changed.values())), ImportMapping(tuple(meanings.values())))
    meanings = {key_of(each.heading): each for each in mapping.meanings}
    for heading, column, word, ours in _rows(posted, "word-heading", "word-column", "word", "ours"):
        own = meanings.get(key_of(heading), Meaning(heading, column))
        words = {w: o for w, o in (own.words | {word: ours}).items() if o}
        if own.column == column and (words or own.words):
            meanings[key_of(heading)] = replace(own, words=words)
    row, encoding, dates = (posted.get(name, "") for name in ("header_row", "encoding", "dates"))
    is_other_sheet = posted.get("sheet", "") != shown.sheet
    return ImportMapping(
        tuple(meanings.values()),
        {name: value for name, value in _rows(posted, "constant", "value") if name and value},
        posted.get("sheet", "").replace("\0", ""),
        int(row) if row.isdecimal() and len(row) < 7 and not is_other_sheet else 0,
        encoding if encoding in ENCODINGS else "",
        dates if dates in list(DateOrder) else "",
    )


def _rows(posted: QueryDict, *names: str) -> Iterator[list[str]]:
    """The values of the fields NAME-0, of NAME-1, and so on."""
    for n in takewhile(lambda n: f"{names[0]}-{n}" in posted, count()):
        yield [posted.get(f"{name}-{n}", "").replace("\0", "").strip()[:300] for name in names]
