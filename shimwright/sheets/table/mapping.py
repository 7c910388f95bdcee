"""Reading a mapping as people type it, and applying it to a table."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import suggestion
from shimwright.core.sizes import plain
from shimwright.sheets.read.cells import Sheet, Value, clean
from shimwright.sheets.read.mapping import ImportMapping, Meaning
from shimwright.sheets.table.columns import OTHER_UNITS, Column, key_of, split_unit
from shimwright.sheets.table.headings import HEADER_WITHIN, Header, index_by_letter

_FIELD = "column"
_TARGET = re.compile(r"([^:(]*?) ?(?:\(([^()]+)\))? ?(?:: ?(.*))?")


def parse_mapping(entries: Iterable[str], **rest: object) -> ImportMapping:
    """`HEADING=COLUMN (UNIT): WORD=OURS; …`, `HEADING=` or `=COLUMN: CONSTANT`.

    `rest` are the mapping's other fields.
    """
    meanings, constants = {}, {}
    for entry in entries:
        heading, equals, target = (part.strip() for part in str(clean(entry)).partition("="))
        found = _TARGET.fullmatch(target)
        if not (equals and found and (heading or (found[1] and found[3] and not found[2]))):
            raise Refusal(
                "{text:quoted} is not HEADING=COLUMN, HEADING= or =COLUMN: CONSTANT.",
                code="not_a_mapping",
                text=entry,
                field=_FIELD,
            )
        if not heading:
            constants[found[1]] = found[3]
        elif key_of(heading) in meanings:
            raise Refusal("{name:quoted} is given twice.", code="twice", name=heading, field=_FIELD)
        else:
            unit, words = _unit(found[2]), _words(found[3] or "")
            meanings[key_of(heading)] = Meaning(heading, found[1], unit, words)
    return ImportMapping(tuple(meanings.values()), constants, **rest)  # type: ignore[arg-type]


def _unit(text: str | None) -> str:
    if text and not units.known(text):
        raise Refusal(
            "{text:quoted} is not a known unit.", code="unknown_unit", text=text, field=_FIELD
        )
    return units.known(text or "") or ""


def _words(text: str) -> dict[str, str]:
    pairs = [item.rpartition("=") for item in text.split(";") if item.strip()]
    if not all(word.strip() and ours.strip() for word, _, ours in pairs):
        raise Refusal(
            "{text:quoted} is not a list such as “running=open; made=closed”.",
            code="not_a_list_of_words",
            text=text,
            field=_FIELD,
        )
    return {word.strip(): ours.strip() for word, _, ours in pairs}


def entries_of(mapping: ImportMapping) -> list[str]:
    """The inverse of `parse_mapping`."""
    entries = []
    for each in mapping.meanings:
        words = "; ".join(f"{word}={ours}" for word, ours in each.words.items())
        unit = f" ({each.unit})" if each.unit else ""
        entries.append(f"{each.heading}={each.column}{unit}" + (f": {words}" if words else ""))
    return [*entries, *(f"={column}: {value}" for column, value in mapping.constants.items())]


def over(new: ImportMapping, old: ImportMapping) -> ImportMapping:
    """The new one, and what more the old one says. A column goes to its newest heading."""
    taken = {key_of(each.column) for each in new.meanings} - {""}
    own = {key_of(each.heading) for each in new.meanings}
    kept = [
        m for m in old.meanings if key_of(m.heading) not in own and key_of(m.column) not in taken
    ]
    return ImportMapping(
        (*kept, *new.meanings),
        old.constants | new.constants,
        new.sheet or old.sheet,
        new.header_row or old.header_row,
        new.encoding or old.encoding,
        new.dates or old.dates,
    )


def top_rows(sheet: Sheet) -> list[dict[int, str]]:
    """The text of each row that may be the header."""
    rows = range(min(len(sheet.rows), max(HEADER_WITHIN, sheet.mapping.header_row + 1)))
    return [{n: c for n, c in sheet.filled(row).items() if isinstance(c, str)} for row in rows]


def meanings_in(sheets: Sequence[Sheet], meanings: Sequence[Meaning]) -> list[Meaning]:
    """Those whose heading stands near the top of a sheet, perhaps in two rows."""
    if not meanings:
        return []
    texts = {text for sheet in sheets for row in top_rows(sheet) for text in row.values()}
    keys = {key_of(each) for text in texts for each in (text, split_unit(text, OTHER_UNITS)[0])}

    def is_there(heading: str) -> bool:
        key = key_of(heading)
        halves = (key[:n] in keys and key[n:] in keys for n in range(1, len(key)))
        return key in keys or index_by_letter(heading) is not None or any(halves)

    return [each for each in meanings if is_there(each.heading)]


def check_mapping(sheets: Sequence[Sheet], mapping: ImportMapping) -> None:
    """A slip in a name would otherwise pass unseen."""
    names = [sheet.name for sheet in sheets]
    if mapping.sheet and mapping.sheet.casefold() not in map(str.casefold, names):
        raise Refusal(
            "There is no sheet {name:quoted}. The file has {names:quoted abridged}.",
            code="unknown_sheet",
            name=mapping.sheet,
            names=names,
            field="sheet",
        )
    found = meanings_in(sheets, mapping.meanings)
    for each in (each for each in mapping.meanings if each not in found):
        headings = {
            text for sheet in sheets[:5] for row in top_rows(sheet) for text in row.values()
        }
        raise Refusal(
            "The file has no heading {heading:quoted}.{hint}",
            code="heading_not_in_file",
            heading=each.heading,
            hint=suggestion(each.heading, sorted(headings)[:500]),
            field=_FIELD,
        )


def in_our_words(sheet: Sheet, header: Header, columns: Sequence[Column]) -> Sheet:
    """With the plant's own words, and those of other languages, replaced under the header."""
    known = {column.name: dict(column.foreign_words) for column in columns}
    by_index = {heading.index: known[name] for name, heading in header.headings.items()}
    for heading in (*header.headings.values(), *header.ignored):
        if heading.meaning:
            by_index[heading.index] = by_index.get(heading.index, {}) | heading.meaning.words
    words = {
        n: {w.casefold(): ours for w, ours in own.items()} for n, own in by_index.items() if own
    }
    if not words or sheet.is_typed:
        return sheet
    rows = list(sheet.rows)
    for row in range(header.last_row + 1, len(rows)):
        for index, own in words.items():
            if (ours := own.get(word_of(sheet.at(row, index)).casefold())) is not None:
                rows[row] = [*rows[row][:index], ours, *rows[row][index + 1 :]]
    return replace(sheet, rows=rows)


def word_of(cell: Value) -> str:
    return plain(cell) if isinstance(cell, Decimal) else str(cell)
