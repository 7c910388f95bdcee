"""Quantities in pieces, and the columns that give the unit of a quantity or of a size."""

import re
from collections.abc import Sequence
from decimal import Decimal

from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr_noop
from shimwright.core.parsing import parse_number
from shimwright.sheets.read.cells import FormattedNumber, Value
from shimwright.sheets.table.decimal_marks import ambiguous_mark, grouping_marks, ungrouped
from shimwright.sheets.table.rows import Row, Table
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn, words_of

UNIT = "unit"

_HEADING = (
    r"(?:(?:base|stock|stocking|order|product|inventory|qty|quantity|default|size|dim|dimension"
    r"|length|thickness|measuring|measurement) )?"
    r"(?:units?(?: of measure(?:ment)?)?|uo ?m|u ?m|measure)(?: code| name| id)?"
    r"|bun|meins|gmein|b?me|(?:basis)?(?:mengen|maß|mass)?einheit|ед изм|мярка|мерна единица"
    r"|unidad(?: de medida)?|udm"
)
# These have units of their own, which say nothing of the count or the size.
_OTHER_QUANTITY = (
    r"weight|wt|gewicht\w*|mass|volume|price|cost|time|duration|purchase|purchasing|sales"
    r"|packag\w+|packing|container|shipping|storage|handling|description|name|type|roughness"
)
_PIECES_IN = {
    r"pcs?|pce|pieces?|ea|each|st|stk|stck|stück|nos?|numbers?|units?|un|u|pz|szt|ks|шт|бр|броя?|uds?|unidad(?:es)?|piezas?|pzas?"
    r"|c62|h87|items?|unit s|pc s|1": 1,
    r"pairs?|pr|paar|paa": 2,
    r"dozens?|doz|dzn?|dutzend": 12,
    r"hundreds?": 100,
    r"thousands?|tsd": 1000,
}
_PACK = r"(?:box|pack|bag|set|carton|case|tray)(?:e?s)?"
_PACK_OF = re.compile(rf"{_PACK} (?:of )?([1-9]\d{{0,5}})(?: pcs)?|([1-9]\d{{0,5}}) (?:pcs?|ea|st)")
_NO_COUNT = re.compile(rf"{_PACK}|kgs?|g|lbs?|bx|pk|pkg|pak|ctn|kar|karton|pallets?|rolls?|m")
_PIECES = re.compile(r" ?(?:pcs?|pieces|ea|stk?|units)\.?$", re.IGNORECASE)
_IN_THOUSANDS = re.compile(r"\bin (?:thousands|hundreds|dozens|1[,. ]?000s?\b|kg\b|boxes)", re.I)


def _pieces_in(unit: str) -> int | None:
    word = words_of(unit)
    if pack := _PACK_OF.fullmatch(word):
        return int(pack[1] or pack[2])
    return next((n for pattern, n in _PIECES_IN.items() if re.fullmatch(pattern, word)), None)


def _gives_unit_of_count(unknown: UnknownColumn) -> bool:
    if unknown.table.giving(UNIT) or not unknown.values:
        return False
    if all(units.known(str(value)) in (units.MM, "µm", units.INCH) for value in unknown.values):
        return False  # of a size that stands beside the count
    is_known = any(_pieces_in(word) or _NO_COUNT.fullmatch(word) for word in unknown.words)
    # A bare "Unit" may be a department.
    return bool(re.fullmatch(_HEADING, unknown.title)) and (is_known or unknown.title != "unit")


def _hints_at_unit_of_count(unknown: UnknownColumn) -> bool:
    if unknown.is_titled(_OTHER_QUANTITY):
        return False
    if unknown.table.giving(UNIT) and not re.fullmatch(_HEADING, unknown.title):
        return False
    others = {word for word in unknown.words if _pieces_in(word) != 1}
    are_units = all(_pieces_in(word) or _NO_COUNT.fullmatch(word) for word in others)
    return are_units and any(len(word) > 1 for word in others)


UNIT_OF_COUNT = (
    ColumnRule(UNIT, _gives_unit_of_count),
    ColumnRule(
        tr_noop("unit of measure"),
        _hints_at_unit_of_count,
        Message(
            "Keep one such column and name it “unit”, or delete it if the quantities are pieces.",
            code="name_the_unit_of_count",
        ),
    ),
)


def pieces_in(row: Row, column: str, least: int, most: int) -> int | None:
    """A quantity that must be there, in pieces whatever the row's unit of measure."""
    unit = row.text(UNIT)
    each = _pieces_in(unit) if unit else 1
    if named := row.unit_of(column):
        row.fault(
            column,
            Message(
                "The heading gives this in {unit}. Give it in pieces.",
                code="heading_not_in_pieces",
                unit=named,
            ),
        )
    if each is None:
        row.fault(
            UNIT,
            Message(
                "{unit:quoted} is no number of pieces. Give the quantity in pieces.",
                code="not_in_pieces",
                unit=unit,
            ),
        )
        return None
    if column not in row:
        row.fault(column, Message("The {column} cell is empty.", code="cell_empty", column=column))
    elif row.is_merged(column):
        row.fault(
            column,
            Message(
                "The cell is merged with the one above. Give each row its own figure.",
                code="cell_merged",
            ),
        )
    count = row.parse(column, lambda text, _: _count(text, row, column))
    return None if count is None else row.within(column, count * each, least, most)


def _count(text: str, row: Row, column: str) -> Decimal:
    figure = ungrouped(_PIECES.sub("", text))
    mark = ambiguous_mark(figure)
    if not mark or isinstance(row.cells[column], Decimal | FormattedNumber):
        return parse_number(figure)
    if mark not in row.table.derived(column, _grouping_marks):
        raise Refusal(
            "{text:quoted} may or may not be thousands. Write it with digits only.",
            code="count_may_be_thousands",
            text=text,
        )
    return parse_number(figure.replace(mark, ""))


def _grouping_marks(cells: Sequence[Value]) -> set[str]:
    return grouping_marks([_PIECES.sub("", cell) for cell in cells if type(cell) is str])


def check_counted_in_pieces(table: Table) -> None:
    """“Quantities in thousands”, above or below the table."""
    for index, text in table.remarks():
        if found := _IN_THOUSANDS.search(text[:500]):
            table.faults.add(
                table.sheet.place(index),
                Message(
                    "This says {text:quoted}, but the quantities would be read as pieces. Give "
                    "them in pieces, and delete this row.",
                    code="remark_not_in_pieces",
                    text=found[0],
                ),
            )


def _units_of_size(unknown: UnknownColumn) -> set[str | None]:
    return {units.known(str(value)) for value in unknown.values}


def _gives_unit_of_size(unknown: UnknownColumn) -> bool:
    if UNIT in unknown.table.headings or not re.fullmatch(_HEADING, unknown.title):
        return False
    return any(_units_of_size(unknown))


def _hints_at_unit_of_size(unknown: UnknownColumn) -> bool:
    """An m alone is more likely a class of tolerance, or stands for "made"."""
    named = _units_of_size(unknown)
    if None in named or named <= {units.MM, "m"} or unknown.is_titled(_OTHER_QUANTITY):
        return False
    rows = unknown.table.body.rows
    return any(
        units.known(str(cell)) != units.known(str(rows[index].get(UNIT)))
        for index, cell in unknown.cells.items()
    )


UNIT_OF_SIZE = (
    ColumnRule(UNIT, _gives_unit_of_size),
    ColumnRule(
        tr_noop("unit of measure"),
        _hints_at_unit_of_size,
        Message(
            "Name it “unit”, or put the unit in the headings that it is for and delete the column.",
            code="name_the_unit_of_size",
        ),
    ),
)
