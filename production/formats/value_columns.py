"""Which of a sheet's columns hold measured values, whatever their headings."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile

from production.formats.columns import (
    COLUMNS,
    OF_THE_DRAWING,
    SUMMARY,
    VALUE,
    heads_a_report,
    heads_characteristics,
    measured_among,
)
from shimwright.core import units
from shimwright.core.messages import tr
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.read.cells import Sheet, Value, clean, column_letters
from shimwright.sheets.read.delimited import split_at_spaces
from shimwright.sheets.read.mapping import Meaning
from shimwright.sheets.table.columns import key_of, split_unit
from shimwright.sheets.table.decimal_marks import ungrouped
from shimwright.sheets.table.headings import HEADER_WITHIN, by_letter
from shimwright.sheets.table.mapping import meanings_in, top_rows, word_of
from shimwright.sheets.table.unknown_columns import words_of

_FIGURE = re.compile(r"[+\-−]?[.,]?\d[\d.,]*(?:[eE][+-]?\d+)?")
_TOLERANCE = re.compile(r"(?:[±+-]|\+/?-|0 ?/ ?-) ?[.,]?\d")
_SUMMARY_TITLE = re.compile(
    "summary|statistics|stats|auswertung|statistik|resumen|estadísticas|обобщение|статистика"
)


def measured_sheets(sheets: Sequence[Sheet]) -> list[Sheet]:
    """Each as a plain table."""
    return [_without_summary(_with_header(_pieces_named(split_at_spaces(s)))) for s in sheets]


def _with_header(sheet: Sheet) -> Sheet:
    """A gauge's log is often one bare column."""
    filled = [row for row in sheet.rows if any(cell != "" for cell in row)]
    if filled and _is_figure(filled[0][0]) and all(len(row) == 1 for row in filled):
        return replace(sheet, rows=[[VALUE], *sheet.rows], is_typed=True)
    return sheet


def _pieces_named(sheet: Sheet) -> Sheet:
    """A report may head its pieces' columns 1, 2, 3, which would not pass for a header."""
    for top in range(min(len(sheet.rows), HEADER_WITHIN)):
        cells = sheet.filled(top)
        figures = {n: word_of(cell) for n, cell in cells.items() if _is_figure(cell)}
        if len(figures) > 1 and _number_pieces(sheet, top, figures):
            named = [  # English: headings, which a mapping may name
                f"Piece {figures[n]}" if n in figures else c for n, c in enumerate(sheet.rows[top])
            ]
            return replace(sheet, rows=[*sheet.rows[:top], named, *sheet.rows[top + 1 :]])
        if len(figures) > 1:
            break
    return sheet


def _number_pieces(sheet: Sheet, row: int, figures: dict[int, str]) -> bool:
    """Any whole numbers do beside a report's headings. Under headings, even 1, 2, 3 are values."""
    numbers = list(figures.values())
    words = [str(cell) for n, cell in sheet.filled(row).items() if n not in figures]
    if heads_a_report(words):
        are_together = max(figures) - min(figures) < len(figures)
        return are_together and all(map(str.isdecimal, numbers)) and len({*numbers}) == len(numbers)
    if not (words and numbers[2:]) or numbers != [str(n + 1) for n in range(len(numbers))]:
        return False
    are_headed = any(len(figures.keys() & sheet.filled(above).keys()) > 1 for above in range(row))
    return not are_headed or any(map(heads_characteristics, words))


def _without_summary(sheet: Sheet) -> Sheet:
    """People put the mean, the limits and the like beside their values."""
    top = [sheet.filled(row) for row in range(min(len(sheet.rows), HEADER_WITHIN))]
    filled = {n for cells in top for n in cells}
    first = next((n for n in sorted(filled) if _is_summary(top, n)), None)
    if first is None:
        return sheet
    last = first + 1
    while last + 1 in filled and (_is_titled(top, first) or _is_labelled(top, last + 1, first)):
        last += 1
    letters = column_letters(first)
    if last in filled:
        letters = tr("{low} to {high}", low=letters, high=column_letters(last))
    rows = [
        [*row[:first], *[""] * len(row[first : last + 1]), *row[last + 1 :]] for row in sheet.rows
    ]
    note = tr(
        "{sheet}: left out the summary beside the values, in column {letters}.",
        sheet=sheet.label,
        letters=letters,
    )
    return replace(sheet, rows=rows, notes=[*sheet.notes, note])


def _is_summary(top: Sequence[dict[int, Value]], column: int) -> bool:
    """It has a title as one, or labels that come once, each with its figure, beside values."""
    values = [cells for cells in top if any(n < column and _is_figure(c) for n, c in cells.items())]
    is_apart = _is_blank(top, column - 1)
    if any(column in cells for cells in values):
        if _is_titled(top, column):
            return True
    elif is_apart := _is_blank(top, column + 2):  # it may stand to the left of them
        values = [r for r in top if any(n > column + 2 and _is_figure(c) for n, c in r.items())]
    else:
        return False
    words = [cells[column] for cells in values if column in cells]
    labels = [word for word in map(str, words) if SUMMARY.fullmatch(word)]
    is_enough = len(set(labels)) == len(labels) > max(0 if is_apart else 1, len(words) / 2)
    # Other words in every row are serials or remarks, and the figures after them are values.
    is_clear = len(labels) == len(words) or column not in values[-1]
    return (
        is_enough
        and is_clear
        and not any(map(_is_figure, words))
        and _is_labelled(top, column + 1, column)
    )


def _is_blank(top: Sequence[dict[int, Value]], column: int) -> bool:
    return not any(column in cells for cells in top)


def _is_titled(top: Sequence[dict[int, Value]], column: int) -> bool:
    """As a summary, and stands apart."""
    title = words_of(str(next(cells[column] for cells in top if column in cells)))
    return bool(column and _SUMMARY_TITLE.fullmatch(title)) and _is_blank(top, column - 1)


def _is_labelled(top: Sequence[dict[int, Value]], column: int, labels: int) -> bool:
    """Measured values go on where the labels end."""
    return all(labels in cells for cells in top if _is_figure(cells.get(column, "")))


def with_values_named(sheet: Sheet, notes: list[str]) -> tuple[Sheet, list[str]]:
    """The headings of its values. If the mapping names any, they are the only ones."""
    meanings = meanings_in([sheet], sheet.mapping.meanings)
    told = [each for each in meanings if key_of(each.column) == VALUE]
    found, drawn = ([], []) if told else _size_headings(sheet, meanings)
    if drawn:
        notes.append(
            tr(
                "{sheet}: left out {headings:quoted and}, as the drawing's.",
                sheet=sheet.label,
                headings=drawn,
            )
        )
    named = [replace(m, column=_column_for(m.heading)) if m in told else m for m in meanings]
    named += [*(Meaning(each, "") for each in drawn), *_lower_in_german(sheet, meanings)]
    mapping = replace(sheet.mapping, meanings=tuple(named))
    return replace(sheet, mapping=mapping), found or [_column_for(each.heading) for each in told]


def _column_for(heading: str) -> str:
    """Each column of values goes by its own heading, unless that is another column's name."""
    is_taken = any(key_of(column.name) == key_of(heading) for column in COLUMNS)
    return f"{VALUE} under {heading}" if is_taken else heading  # English: a column's name


def _lower_in_german(sheet: Sheet, meanings: Sequence[Meaning]) -> list[Meaning]:
    """“U-Tol” is the upper tolerance, but beside “O-Tol” it is the lower one."""
    told = {key_of(split_unit(each.heading)[0]) for each in meanings}
    for row in () if "utol" in told else top_rows(sheet):
        headings = {key_of(split_unit(text)[0]): text for text in row.values()}
        if "utol" in headings and not headings.keys().isdisjoint(("otol", "obtol")):
            return [Meaning(headings["utol"], "lower")]
    return []


def _size_headings(sheet: Sheet, meanings: Sequence[Meaning]) -> tuple[list[str], list[str]]:
    """Of the fullest row of words that has figures under it; and those that repeat the drawing."""
    best: tuple[int, list[str], list[str]] = (0, [], [])
    told = {key_of(each.heading): each.column for each in meanings}
    row = sheet.mapping.header_row
    for top in (
        [row - 1] if 0 < row <= len(sheet.rows) else range(min(len(sheet.rows), HEADER_WITHIN))
    ):
        if not row and (any(map(_is_figure, sheet.rows[top])) or _is_a_title(sheet, top)):
            continue
        words = {n: cell for n, cell in sheet.filled(top).items() if isinstance(cell, str)}
        below = sheet.rows[top + 1 : top + HEADER_WITHIN]
        columns = {
            text: [cells[n] for cells in below if n < len(cells) and cells[n] != ""]
            for n, text in words.items()
            if told.keys().isdisjoint(map(key_of, (text, split_unit(text)[0], by_letter(n))))
        }
        titles = {
            text: split_unit(text)[0] for text, own in columns.items() if _mostly_figures(own)
        }
        sizes = measured_among(
            titles, [told.get(key_of(t), split_unit(t)[0]) for t in words.values()]
        )
        drawn = [
            t for t in sizes if OF_THE_DRAWING.search(words_of(t)) and len(set(columns[t])) == 1
        ]
        drawn = drawn if len(drawn) < len(sizes) else []
        if sizes and len(words) > best[0]:
            best = len(words), [text for text in sizes if text not in drawn], drawn
    return best[1:]


def _is_a_title(sheet: Sheet, row: int) -> bool:
    """As “Tolerance, ±0.05”, or other labels with their values that have a header under them."""
    own = [str(cell) for cell in sheet.filled(row).values()]
    if len(own) == 2 and _TOLERANCE.match(ascii_signs(own[1])):
        return True
    is_labelled = any(": " in cell or cell.endswith(":") for cell in own[:1])
    is_apart = False
    rows = (sheet.filled(n).values() for n in range(row + 1, min(len(sheet.rows), HEADER_WITHIN)))
    for cells in takewhile(lambda cells: not any(map(_is_figure, cells)), rows):
        words = [str(cell) for cell in cells]
        is_apart |= not words
        if len(words) < 2 or words == own or any(units.known(w.strip("()[]")) for w in words):
            continue
        is_known = len(measured_among({word: word for word in words}, ())) < len(set(words))
        if is_labelled or (is_known and (is_apart or len(own) == 2)):
            return True
    return False


def _is_figure(cell: Value) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, Decimal)
    text = ungrouped(ascii_signs(split_unit(str(clean(cell[:100])))[0]))
    return bool(_FIGURE.fullmatch(text)) and sum(map(text.count, ".,")) < 2


def _mostly_figures(column: Sequence[Value]) -> bool:
    return 0 < len(column) <= 2 * sum(map(_is_figure, column))
