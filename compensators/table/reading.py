"""The parts table: a supplier's catalogue, or the plant's own list of shims."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from chains.table.columns import COLUMNS as CHAIN_COLUMNS
from chains.table.doubts import check_deviations, doubt_unit
from chains.table.sizes import SizedRow
from chains.table.unknown_columns import OF_ANY_SIZE, check_remarks
from compensators.calc.parts import Shim, default_number
from shimwright.core import limits, units
from shimwright.core.faults import Cell, Faults, Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr, tr_noop, tr_plural
from shimwright.core.sizes import ZERO, deviations_text
from shimwright.core.text import quoted
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.read.mapping import UNMAPPED, ImportMapping
from shimwright.sheets.read.reader import read_file
from shimwright.sheets.table.columns import with_headings
from shimwright.sheets.table.layout import Layout
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Column, Row
from shimwright.sheets.table.statuses import IN_USE, STRUCK, SWITCHED_OFF, Statuses
from shimwright.sheets.table.unknown_columns import ColumnRule, UnknownColumn

LABEL_LENGTH = 40
FAMILY_TOO_LARGE = Message(
    "A family holds up to {most} sizes.", code="family_too_large", most=limits.CATALOGUE_SIZES
)
_COLUMNS = (
    Column("family", ("part family", "series"), groups=True),
    Column(
        "part",
        ("part number", "part no", "number", "item", "article", "p/n", "item no", "article no"),
    ),
    Column("nominal", ("size", "thickness", "nominal size", "nominal thickness"), True),
    *(column for column in CHAIN_COLUMNS if column.name in ("upper", "lower", "tolerance", "unit")),
    Column("marking", ("colour", "color", "mark", "code")),
    Column("bin", ("location",)),
)
COLUMNS = with_headings(_COLUMNS, "compensators.table", "headings.toml")
_LIMIT = "min(?:imum)?|max(?:imum)?|limit|[lu]sl|(?:mindest|höchst|kleinst|größt)maß"
_OF_SOMETHING_ELSE = r"od|id|dia\w*|bore|price|cost|weight|load|temp\w*|stock|qty|quantity"
_WITHDRAWN = (
    "discontinued|withdrawn|blocked|end of life|eol|do not use|gesperrt"
    "|obsoleto|descatalogado|спрян"
)
_IS_AVAILABLE = Statuses(
    {
        True: f"{IN_USE}|available|released|approved|current|preferred|standard|ok|new|live|yes"
        "|(?:in|ex|out of|non) stock|stock(?:ed)?|(?:on|to|made to) (?:order|request)|special"
        "|(?:in )?production|orderable|freigegeben|lieferbar|activo|disponible|активен",
        False: f"{SWITCHED_OFF}|{_WITHDRAWN}|(?:on )?hold|retired|phased out|unavailable"
        "|cancell?ed|not (?:available|orderable|released|approved|lieferbar)",
    },
    telling=f"{STRUCK}|{_WITHDRAWN}",
    advice=Message(
        "Name it “status” and write “active” or “obsolete”, or delete the column.",
        code="name_part_status",
    ),
    headings="availability|life ?cycle(?: phase| stage)?",
    others="stock|inventory|delivery|price|drawing|rohs|reach|tax|surface|material|heat",
)


def _gives_limits(unknown: UnknownColumn) -> bool:
    """Of parts that would be taken as exact. Whole numbers are more likely levels of stock."""
    if not unknown.is_titled(_LIMIT) or unknown.is_titled(_OF_SOMETHING_ELSE):
        return False
    rows = unknown.table.body.rows
    return any(
        re.search(r"[.,]\d*[1-9]", str(cell)) and "±" not in str(rows[row].get("nominal"))
        for row, cell in unknown.cells.items()
        if rows[row].keys().isdisjoint(("upper", "lower", "tolerance"))
    )


_LIMITS = ColumnRule(
    tr_noop("limits of the size"),
    _gives_limits,
    Message(
        "Give “upper” and “lower” as deviations with their signs, or delete the column.",
        code="give_part_deviations",
    ),
)
LAYOUT = Layout(
    COLUMNS,
    {"nominal"}.issubset,
    (*OF_ANY_SIZE, _LIMITS, *_IS_AVAILABLE.in_words, _IS_AVAILABLE.in_marks, _IS_AVAILABLE.refused),
    essential=("family", "part", "nominal"),
    variants=("± tolerance", "-tolerance"),
)


@dataclass(frozen=True)
class CatalogueTable:
    shims: tuple[Shim, ...]
    places: Mapping[str, str]  # `rows` as text
    notes: tuple[str, ...]
    columns: tuple[ColumnsRead, ...] = ()
    rows: Mapping[str, Cell] = field(default_factory=dict)  # by part number


def read_catalogue(
    path: str | Path, family: str = "", mapping: ImportMapping = UNMAPPED
) -> CatalogueTable:
    return parse_catalogue(read_file(Path(path), mapping), family)


def parse_catalogue(sheets: Sequence[Sheet], family: str = "") -> CatalogueTable:
    """A row with no family takes the one above, or `family`, or else its sheet's name."""
    faults = Faults()
    notes: list[str] = []
    read: list[tuple[Shim, Row]] = []
    counts: Counter[str] = Counter()
    tables = list(LAYOUT.tables_in(sheets, faults, notes))
    spellings: dict[str, str] = {}
    withdrawn: list[str] = []
    for table in tables:
        statuses = _IS_AVAILABLE.in_table(table)
        for typed, row in table.rows_under(
            "family", family or table.sheet.name, limits.PART_NUMBER_LENGTH
        ):
            current = spellings.setdefault(typed.casefold(), typed)
            if False in statuses.get(row.index, ()):
                withdrawn.append(quoted(str(row.cells.get("part") or row.cells.get("nominal", ""))))
                continue
            counts[current] += 1
            if counts[current] > limits.CATALOGUE_SIZES:
                raise Refusal(FAMILY_TOO_LARGE, where=row.place("nominal"))
            if shim := _shim(row, current):
                read.append((shim, row))
        check_remarks(table)
    _check_together(read)
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    if withdrawn and not read:
        raise Refusal(
            "The table marks every part as no longer to be used.", code="all_parts_disused"
        )
    if withdrawn:
        notes.append(
            tr(
                "Left out, as not to be used: {parts:abridged}. Any that is on record stays in "
                "its family until it is removed there.",
                parts=withdrawn,
            )
        )
    if not read:
        needed = Message(
            "No parts were found. The table needs a header with “size”, and rows under it.",
            code="no_parts_table",
        )
        raise LAYOUT.no_table(sheets, needed)
    if exact := sum(not shim.limits.width for shim, _ in read):
        notes.append(
            tr_plural(
                "With no tolerance given, {count:,} part will be taken as exact.",
                "With no tolerance given, {count:,} parts will be taken as exact.",
                exact,
            )
        )
    rows = {shim.number: row.place() for shim, row in read}
    places = {number: str(row) for number, row in rows.items()}
    columns = tuple(table.columns_read for table in tables)
    return CatalogueTable(tuple(shim for shim, _ in read), places, tuple(notes), columns, rows)


def _shim(row: Row, family: str) -> Shim | None:
    sized = SizedRow(row)
    size, deviations = sized.nominal, sized.field()
    upper, lower = (deviations.upper, deviations.lower) if deviations else (ZERO, ZERO)
    check_deviations(row, size or ZERO, upper, lower)
    if size is None:
        row.fault("nominal", Message("The part needs a size.", code="part_size_missing"))
    elif 0 < size <= max(upper, -lower) and max(upper, -lower) >= 1:
        cause = Message(
            "{deviations} {unit} is more than the size. If it is in µm, say so in the heading, as "
            "in “tolerance (µm)”.",
            code="deviations_exceed_size",
            deviations=localized(deviations_text(upper, lower)),
            unit=sized.unit,
        )
        row.fault(next((name for name in ("upper", "tolerance") if name in row), "nominal"), cause)
    elif min(size, size + lower) <= 0:
        cause = Message(
            "A size must stay above zero, and {size:plain} does not.",
            code="size_not_positive",
            size=size,
        )
        row.fault("nominal", cause)
    else:
        doubt_unit(sized, size, upper, lower)
    if not units.converts(sized.unit, units.MM):
        cause = Message(
            "A shim's size is a length, and {unit:quoted} is not.",
            code="size_not_a_length",
            unit=sized.unit,
        )
        row.fault("unit", cause)
    number = row.text("part", limits.PART_NUMBER_LENGTH)
    marking, bin = row.text("marking", LABEL_LENGTH), row.text("bin", LABEL_LENGTH)
    if size is None or row.spoiled:
        return None
    number = number or default_number(family, size, sized.unit)
    if len(number) > limits.PART_NUMBER_LENGTH:
        cause = Message(
            "The family's number is too long to make a part's from. Give its own.",
            code="family_number_too_long",
        )
        row.fault("family", cause)
    return Shim(number, size, upper, lower, sized.unit, family, marking, bin)


def _check_together(read: Sequence[tuple[Shim, Row]]) -> None:
    numbers: dict[str, int] = {}  # the row of each
    sizes: dict[tuple[str, Decimal], int] = {}
    family_units: dict[str, str] = {}
    for shim, row in read:
        if first := sizes.get((shim.family, shim.size)):
            cause = Message("The family has this size in row {n} too.", code="same_size", n=first)
            row.fault("nominal", cause)
        elif first := numbers.get(shim.number.casefold()):
            cause = Message("This number stands in row {n} too.", code="same_number", n=first)
            row.fault("part", cause)
        elif (unit := family_units.setdefault(shim.family, shim.unit)) != shim.unit:
            cause = Message("The family's other sizes are in {unit}.", code="two_units", unit=unit)
            row.fault("unit", cause)
        sizes.setdefault((shim.family, shim.size), row.number_in_sheet)
        numbers.setdefault(shim.number.casefold(), row.number_in_sheet)
