"""What a table of sizes may give under an unknown heading, or in a remark."""

import difflib
import re
from collections import Counter
from functools import cache, partial

from chains.table.columns import COLUMNS, ROLES
from chains.table.notation import DIRECTIONS
from shimwright.core import units
from shimwright.core.messages import Message, tr_noop
from shimwright.core.parsing import ascii_signs
from shimwright.sheets.table.body import Cells
from shimwright.sheets.table.columns import split_unit
from shimwright.sheets.table.quantities import UNIT_OF_SIZE
from shimwright.sheets.table.rows import Table
from shimwright.sheets.table.statuses import switched_off
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn

_TOLERANCE_COLUMNS = ("upper", "lower", "tolerance", "min", "max", "sigma")
_LIKE_A_TOLERANCE = re.compile(
    r"\b(?:tol|dev\b|deviat|up+er|lowe?r|plus|minus|desv|откл|допуск)|abmass|abweich|toleranz"
    r"|±|\+\s?/?\s?-"
)
_NUMBER = re.compile(r"[⌀Øø∅+-]? ?\d*[.,]?\d+")
_UNIT_REMARK = re.compile(
    r"(?:\bin |\bunits? ?[:=]? ?|[(\[])"
    r"(inch(?:es)?|[µμu]m|microns?|cm|(?<!in )in(?=$|[)\].,;]))(?!\w)",
    re.IGNORECASE,
)
_COUNTS = re.compile(
    r"(?:qty|quantity|count|pcs)(?: per \w+| pcs| used)?|(?:number|no) (?:of parts|off)|times"
    r"|multiplier|factor|anzahl|anz|menge|stück(?:zahl)?|stk|faktor"
    r"|cantidad|cant|(?:n(?:úmero|º|o)? de )?piezas|uds|veces|брой|броя|бройки|бр|количество|кол во"
)
_KINDS = "type|category|class|function|usage|purpose|art|typ|funktion|tipo|función|вид|тип"
_NOT_A_LINK = re.compile(
    r"^(?:gap|closing|requirement|result|output|clearance|shim|compensat|unknown)|^spacer$"
)
_CHAINS = r"chain|loop|stack ?(?:up)?|variant|configuration|(?:maß|mass)?kette|variante|вариант"
_MISSPELT = (
    "direction", "role", "unit", "distribution", "mean", "sigma", "correlation", "formula",
    "expansion", "temperature", "aim", "resolution", "uncertainty", "sizes", "pieces", "classes",
    "allowance", "substitutes",
)  # fmt: skip


def _lacks(table: Table, name: str) -> bool:
    return name not in table.headings and any(column.name == name for column in table.columns)


def _translated(unknown: UnknownColumn, name: str) -> set[str]:
    """Its cells, as they would be read under that column's heading."""
    words = next(column.foreign_words for column in COLUMNS if column.name == name)
    ours = {word.casefold(): own for word, own in words}
    return {ours.get(text, text) for text in unknown.signs}


def _gives_directions(unknown: UnknownColumn) -> bool:
    """A column of dashes alone is more likely a column of blanks."""
    signs = {"+1": 1, "1": 1, "-1": -1} | {word: int(sign) for word, sign in DIRECTIONS.items()}
    words = _translated(unknown, "direction")
    found = {signs.get(word) for word in words}
    has_a_word_for_minus = "-" in words - unknown.signs
    return _lacks(unknown.table, "direction") and (found == {1, -1} or has_a_word_for_minus)


def _gives_roles(unknown: UnknownColumn) -> bool:
    """One word for a gap or a shim is enough, in a column that sorts the rows into kinds."""
    words = _translated(unknown, "role")
    is_of_few_words = len(words) <= min(3, len(unknown.cells) - 1)
    sorts_rows = unknown.is_titled(_KINDS) or words <= ROLES.keys() or is_of_few_words
    return _lacks(unknown.table, "role") and sorts_rows and any(map(_NOT_A_LINK.search, words))


def _gives_counts(unknown: UnknownColumn) -> bool:
    others = [text for text in unknown.signs if not re.fullmatch(r"1(?:[.,]0+)?|-", text)]
    return bool(_COUNTS.fullmatch(unknown.title) and others)


def _gives_chains(unknown: UnknownColumn) -> bool:
    """By its heading, or by names that come again under each of its values."""
    if not _lacks(unknown.table, "chain") or not 1 < len(unknown.values) <= len(unknown.cells) / 2:
        return False
    rows = unknown.table.body.rows
    names = Counter(
        name for name, _ in {(rows[n].get("name"), c) for n, c in unknown.cells.items()}
    )
    is_named = re.fullmatch(rf"(?:tolerance |dimension )?(?:{_CHAINS})(?: id| no)?", unknown.title)
    return bool(is_named) or sum(count > 1 for count in names.values()) > len(names) / 2


def _gives_tolerances(unknown: UnknownColumn) -> bool:
    rows = unknown.table.body.rows
    is_named = _LIKE_A_TOLERANCE.search(_spelling(unknown))
    return any(
        str(cell)[0] == "±" or (is_named and re.search("[1-9]", str(cell)))
        for row, cell in unknown.cells.items()
        if rows[row].keys().isdisjoint(_TOLERANCE_COLUMNS)
    )


def _stands_for_tolerances(unknown: UnknownColumn) -> bool:
    """Under any heading: figures that count nothing, mostly beside sizes that would be exact."""
    rows = unknown.table.body.rows
    texts = {row: ascii_signs(str(cell)) for row, cell in unknown.cells.items()}
    figures = {row: text for row, text in texts.items() if _NUMBER.fullmatch(text)}
    beside = [text for row, text in figures.items() if _is_exact(rows[row])]
    are_counts = all(re.fullmatch(r"0*[1-9]\d*(?:[.,]0+)?", text) for text in beside)
    return 2 * len(beside) > len(figures) and not (are_counts or unknown.is_all_zeros)


def _is_exact(cells: Cells) -> bool:
    is_bare = _NUMBER.fullmatch(ascii_signs(split_unit(str(cells.get("nominal", "")))[0]))
    return bool(is_bare) and cells.keys().isdisjoint(_TOLERANCE_COLUMNS)


def _is_misspelt(name: str, unknown: UnknownColumn) -> bool:
    title = re.sub(r"\s*[(\[].*", "", _spelling(unknown))
    return bool(difflib.get_close_matches(title, [name], 1, 0.88)) and _lacks(unknown.table, name)


def _spelling(unknown: UnknownColumn) -> str:
    return ascii_signs(unknown.heading.text).casefold().replace("_", " ")


def _rename(name: str) -> Message:
    return Message("Name it {name:quoted}, or delete the column.", code="name_column", name=name)


OF_ANY_SIZE = (
    *UNIT_OF_SIZE,
    ColumnRule(
        "tolerance",
        _gives_tolerances,
        Message(
            "Use “upper” and “lower” with their signs, or “tolerance” with ±0.1, or delete the "
            "column.",
            code="name_tolerance",
        ),
    ),
    *(ColumnRule(name, partial(_is_misspelt, name), _rename(name)) for name in _MISSPELT),
)
COLUMN_RULES = (
    ColumnRule("direction", _gives_directions, _rename("direction")),
    ColumnRule("role", _gives_roles, _rename("role")),
    ColumnRule(
        tr_noop("number of each link"),
        _gives_counts,
        Message("Put that in “direction”, as in -2, or delete the column.", code="count_as_ratio"),
    ),
    switched_off(tr_noop("rows to leave out")),
    *OF_ANY_SIZE,
    ColumnRule("chain", _gives_chains, _rename("chain")),
    ColumnRule(
        "tolerance",
        _stands_for_tolerances,
        Message(
            "The sizes beside it have none. Name it “upper”, “lower”, “tolerance”, “min” or “max”, "
            "or delete the column.",
            code="figures_beside_exact_sizes",
        ),
    ),
)


def check_remarks(table: Table) -> None:
    """“All dimensions in inches”, above or below a table whose own cells do not say so."""
    names_unit = cache(partial(_names_unit, table))
    for index, text in table.remarks():
        found = _UNIT_REMARK.search(text[:500])
        unit = units.known(found[1]) if found else None
        if unit and unit != units.MM and not names_unit(unit):
            table.faults.add(
                table.sheet.place(index),
                Message(
                    "This speaks of {unit}, but the table would be read in mm. Put the unit in "
                    "the headings that it is for, as in “nominal ({unit})”.",
                    code="unit_in_remark",
                    unit=unit,
                ),
            )


def _names_unit(table: Table, unit: str) -> bool:
    if any(heading.unit == unit for heading in table.headings.values()):
        return True
    cells = (str(cell) for row in table.body.rows.values() for cell in row.values())
    return any(units.known(cell.lstrip("0123456789.,+-−±/ ")) == unit for cell in cells)
