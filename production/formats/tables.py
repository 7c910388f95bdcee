"""Measurements in a table. Each column of numbers is a characteristic, whatever its heading."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import takewhile

from production.formats.columns import (
    CHARACTERISTIC,
    DRAWING,
    SUMMARY,
    TOLERANCED,
    layout_with,
)
from production.formats.model import (
    SERIAL_LENGTH,
    Characteristic,
    MeasuredValue,
    MeasurementFile,
    limits_of,
    limits_text,
    too_many_characteristics,
)
from production.formats.value_columns import with_values_named
from shimwright.core import limits, units
from shimwright.core.faults import Fault, Faults, Refusal
from shimwright.core.messages import Message, tr
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.core.sizes import Limits
from shimwright.sheets.read import cells
from shimwright.sheets.read.cells import FormattedNumber, Sheet
from shimwright.sheets.table.columns import split_unit
from shimwright.sheets.table.damage import as_text
from shimwright.sheets.table.dates import DateOrder, date_order_of, moment_in
from shimwright.sheets.table.decimal_marks import decimal_mark, ungrouped
from shimwright.sheets.table.layout import chosen_among
from shimwright.sheets.table.mapping import check_mapping
from shimwright.sheets.table.outside import StatedFigure, stated_figures
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Row, Table

_NO_VALUE = {"na", "n/a", "nan", "-", "—"}


def parse_tables(sheets: Sequence[Sheet], name: str, dates: DateOrder | None) -> MeasurementFile:
    """The sheets are from `measured_sheets`."""
    check_mapping(sheets, sheets[0].mapping)
    faults = Faults()
    found: list[Characteristic] = []
    notes: list[str] = []
    read: list[ColumnsRead] = []
    sheets = chosen_among(sheets)
    for sheet, names in (with_values_named(sheet, notes) for sheet in sheets):
        for table in layout_with(names).table_in(sheet, faults, notes):
            read.append(table.columns_read)
            part = sheet.name if len(sheets) > 1 else ""
            found += (replace(each, part=part) for each in _characteristics(table, names, dates))
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    if not found:
        raise Refusal(
            "No column of measured values was found under a heading.",
            code="no_column_of_values",
            where=name,
        )
    numbered = [replace(each, number=number) for number, each in enumerate(found, start=1)]
    return MeasurementFile(name, numbered, notes, read)


def _characteristics(
    table: Table, headings: Sequence[str], dates: DateOrder | None
) -> Iterator[Characteristic]:
    rows = list(table.rows())
    dates = dates or date_order_of(rows, ("date", "time"))
    by_name = defaultdict(list)
    spellings: dict[str, str] = {}
    for row in rows:
        name = " ".join(filter(None, map(row.text, table.giving(CHARACTERISTIC))))
        by_name[spellings.setdefault(name.casefold(), name)].append((row, _details(row, dates)))
    if len(by_name) * len(headings) > limits.CHARACTERISTICS:
        raise Refusal(too_many_characteristics(), where=table.sheet.label)
    summaries = [heading for heading in headings if _is_a_statistic(heading)]
    pieces = [heading for heading in headings if heading not in summaries]
    if _are_pieces(pieces) and all(name and len(own) == 1 for name, own in by_name.items()):
        note = tr("Left out: {headings:quoted and}, as a summary.", headings=summaries)
        notes = [note] if summaries else []
        for name, own in by_name.items():
            yield replace(_across(name, pieces, *own[0]), notes=notes)
        return
    stated = stated_figures(table) if len(by_name) == 1 else []
    for name, own in by_name.items():
        for heading in headings:
            title = split_unit(heading)[0][: limits.NAME_LENGTH]
            if name:
                title = name if len(headings) == 1 else f"{name}: {title}"
            measured = _column(title[: 2 * limits.NAME_LENGTH], heading, own)
            is_alone = len(headings) == 1
            measured = _with_limits(measured, [row for row, _ in own], is_alone=is_alone)
            yield _with_stated_limits(measured, table, stated, is_alone=is_alone)


def _is_a_statistic(heading: str) -> bool:
    """Beside numbered pieces, R and s are the range and the standard deviation."""
    title = split_unit(heading)[0]
    return bool(SUMMARY.fullmatch(title)) or title in ("R", "s", "S", "n", "x̄", "X̄")


def _are_pieces(headings: Sequence[str]) -> bool:
    """“Part 1”, “Part 2”, and so on."""
    stems = {re.sub(r"\d+", "#", heading) for heading in headings}
    return len(headings) > 1 and len(stems) == 1 and "#" in stems.pop()


def _across(name: str, headings: Sequence[str], row: Row, details: MeasuredValue) -> Characteristic:
    """A characteristic that has one row, with a column for each piece."""
    pieces = [_column(name, heading, [(row, details)]) for heading in headings]
    unit = next((piece.unit for piece in pieces if piece.unit), "")
    values = [
        replace(value, size=units.express(value.size, piece.unit or unit, unit))
        for piece in pieces
        for value in piece.values
    ]
    faults = [fault for piece in pieces for fault in piece.faults]
    measured = Characteristic(0, name[: 2 * limits.NAME_LENGTH], values, unit=unit, faults=faults)
    return _with_limits(measured, [row], is_alone=True)


def _with_stated_limits(
    measured: Characteristic, table: Table, stated: Sequence[StatedFigure], *, is_alone: bool
) -> Characteristic:
    """From above or below the table: those in its own column, or any if it is the only one."""
    index = table.headings[measured.heading].index
    own = [s for s in stated if index in s.cells or (is_alone and len(s.cells) == 1)]
    if measured.limits or not own or len({each.kind for each in own}) < len(own):
        return measured
    figures: dict[str, Decimal] = {}
    for each in own:
        try:
            size, unit = _size(
                each.cells.get(index, next(iter(each.cells.values()))), table.sheet, None
            )
        except Refusal:
            return measured
        unit = unit or split_unit(each.label)[1] or measured.unit
        figures[each.kind] = units.express(size, unit, measured.unit or units.MM) if unit else size
    drawn = limits_of(figures.get("min"), figures.get("max"))
    if drawn is None and figures.keys() >= set(TOLERANCED):
        nominal, upper, lower = (figures[name] for name in TOLERANCED)
        is_magnitude = lower >= upper or any("-" in s.label for s in own if s.kind == "lower")
        drawn = Limits(nominal + (-abs(lower) if is_magnitude else lower), nominal + upper)
    if drawn is None or drawn.width <= 0 or _are_of_another(drawn, measured):
        return measured
    table.taken.update(each.row for each in own)
    note = tr(
        "Its limits, {limits}, are from {labels:quoted and}.",
        limits=limits_text(drawn),
        labels=[each.label for each in own],
    )
    return replace(measured, limits=drawn, notes=[*measured.notes, note])


def _details(row: Row, dates: DateOrder | None) -> MeasuredValue:
    """All but the size itself."""
    return MeasuredValue(
        Decimal(0),
        "",
        moment_in(row, dates),
        serial=_unguarded(row, "serial", SERIAL_LENGTH),
        position=row.whole("position", 1, limits.POSITIONS),
        subgroup=_unguarded(row, "subgroup", limits.NAME_LENGTH),
        fitted=row.number("fitted"),
        fitted_unit=row.unit_of("fitted") or "",
        key=row.text("key"),
    )


def _unguarded(row: Row, column: str, longest: int) -> str:
    """An export's apostrophe keeps a text such as =1 from being taken as a formula."""
    if re.match(r"'[-=+@']", str(row.cells.get(column, ""))):
        return row.text(column, longest + 1)[1:]
    return row.text(column, longest)


def _column(name: str, heading: str, rows: Sequence[tuple[Row, MeasuredValue]]) -> Characteristic:
    first = rows[0][0]
    faults, values = [], []
    mark = _mark_of(row.cells.get(heading) for row, _ in rows)
    unit = first.unit_of(heading) or split_unit(heading)[1] or ""
    for row, details in rows:
        cell = row.cells.get(heading)
        if cell is None or str(cell).casefold() in _NO_VALUE:
            continue
        try:
            size, own = _size(cell, row.table.sheet, mark)
            own = own or units.known(row.text("unit")) or row.text("unit")
            unit = unit or own
            size = units.convert(size, own or unit, unit)
            values.append(replace(details, size=size, place=row.place(heading)))
        except Refusal as refusal:
            faults.append(Fault(row.place(heading), refusal.cause))
    blank = len(rows) - len(values) - len(faults)
    notes = [tr("Left out: {count:row/rows} with no value.", count=blank)] if blank else []
    filled = [row for row, _ in rows if heading in row.cells]
    doubts = [*_mixed(filled), *_unnumbered(filled, heading)]
    if spare := _spare_zeros([value.size for value in values]):
        doubts.append(
            tr(
                "From {place} on, {count:value/values} of 0 would be left out, "
                "as not filled in: the others lie far from 0.",
                place=values[-spare].place,
                count=spare,
            )
        )
        del values[-spare:]
    return Characteristic(
        0, name, values, unit=unit, notes=notes, doubts=doubts, faults=faults, heading=heading
    )


def _spare_zeros(sizes: Sequence[Decimal]) -> int:
    """How many at the end a form's formulas have left. Among deviations, 0 is a value."""
    count = next((n for n, size in enumerate(reversed(sizes)) if size), 0)
    if not count or len(measured := sizes[:-count]) < 2:
        return 0
    last_digit = Decimal(1).scaleb(min(int(size.as_tuple().exponent) for size in measured))
    spread = max(max(measured) - min(measured), last_digit)
    return count if min(map(abs, measured)) > 10 * spread else 0


def _mark_of(column: Iterable[cells.Value | None]) -> DecimalMark | None:
    by_unit = defaultdict(list)
    for figure, unit in (split_unit(cell) for cell in column if type(cell) is str):
        by_unit[unit].append(figure)
    return decimal_mark(list(by_unit.values()), usual=None)


def _with_limits(
    measured: Characteristic, rows: Sequence[Row], *, is_alone: bool
) -> Characteristic:
    """A nominal with its tolerances can belong to one column of values only."""
    first = next((row for row in rows if not row.cells.keys().isdisjoint(DRAWING)), rows[0])
    drawn = _toleranced(first, measured.unit) if is_alone else None
    drawn = drawn or limits_of(*(_limit(first, end, measured.unit) for end in ("min", "max")))
    if drawn and not is_alone and _are_of_another(drawn, measured):
        note = tr(
            "The limits, {limits}, are taken to be another column's.", limits=limits_text(drawn)
        )
        drawn, measured = None, replace(measured, notes=[*measured.notes, note])
    # Beside tolerances, a report's min and max are the extremes that it measured.
    stated = TOLERANCED if "upper" in first else DRAWING
    doubts = list(measured.doubts)
    for column in stated:
        other = next((row for row in rows if _differs(row, first, column)), None)
        if other:
            doubts.append(
                tr(
                    "{place} differs from row {row}. If these are several characteristics, name "
                    "each in a “characteristic” column.",
                    place=other.place(column),
                    row=first.number_in_sheet,
                )
            )
            break
    return replace(measured, limits=drawn if drawn and drawn.width > 0 else None, doubts=doubts)


def _limit(row: Row, column: str, unit: str) -> Decimal | None:
    """One that cannot be read is a fault."""
    figure = row.number(column)
    return figure and units.express(figure, row.unit_of(column) or unit, unit)


def _are_of_another(drawn: Limits, measured: Characteristic) -> bool:
    reach = drawn.widened(10 * drawn.width) if drawn.width > 0 else None
    return bool(reach and measured.median is not None and measured.median not in reach)


def _differs(row: Row, first: Row, column: str) -> bool:
    own, other = row.cells.get(column), first.cells.get(column)
    if own is None or other is None or own == other:
        return False
    return _figure(row, column) != _figure(first, column)


def _toleranced(row: Row, unit: str) -> Limits | None:
    nominal, upper, lower = (_figure(row, column, unit) for column in TOLERANCED)
    if nominal is None or upper is None or lower is None:
        return None
    if nominal / 2 < lower <= nominal <= upper:  # these are the limits themselves
        return Limits(lower, upper)
    is_magnitude = re.search("-|minus", row.table.headings["lower"].key) or lower >= upper
    return Limits(nominal + (-abs(lower) if is_magnitude else lower), nominal + upper)


def _figure(row: Row, column: str, unit: str = "") -> Decimal | None:
    """A figure of the drawing in the unit of the values, if it can be read."""
    try:
        size, own = _size(row.cells.get(column, ""), row.table.sheet, None)
    except Refusal:
        return None
    return units.express(size, own or row.unit_of(column) or unit, unit)


def _mixed(rows: Sequence[Row]) -> Iterator[str]:
    """A gauge's log often holds everything that it has measured."""
    products = Counter(filter(None, (row.text("product") for row in rows)))
    # If hardly any name comes twice, they number pieces and not products.
    if 1 < len(products) <= products.total() / 2:
        yield tr(
            "The rows of {count:,} products, such as {names:quoted and}, would be taken as one.",
            count=len(products),
            names=[product for product, _ in products.most_common(3)],
        )


def _unnumbered(rows: Sequence[Row], heading: str) -> Iterator[str]:
    """In any language, rows of words under numbered pieces are likely their summary."""
    if len(rows) < 3:
        return
    table = rows[0].table
    first = min(table.headed)

    def label(row: Row) -> str:
        return str(table.sheet.at(row.index, first))

    def is_numbered(row: Row) -> bool:
        return any(map(str.isdigit, label(row)))

    last = list(takewhile(lambda row: not is_numbered(row), reversed(rows)))[::-1]
    numbered, worded = rows[: len(rows) - len(last)], [r for r in last if label(r).strip("-–— ")]
    is_beside = first < table.headings[heading].index
    if worded and is_beside and len(numbered) > 1 and all(map(is_numbered, numbered)):
        yield tr(
            "Row {row} is called {name:quoted}, under pieces that are numbered. If it is a "
            "summary and no piece, delete it.",
            row=worded[0].number_in_sheet,
            name=label(worded[0]),
        )


def _size(cell: cells.Value, sheet: Sheet, mark: DecimalMark | None) -> tuple[Decimal, str | None]:
    """With the unit that the cell names."""
    if isinstance(cell, Decimal):
        return parse_number(str(cell)), None
    text, unit = split_unit(as_text(cell, sheet))
    return parse_number(ungrouped(text), None if isinstance(cell, FormattedNumber) else mark), unit
