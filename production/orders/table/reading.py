"""Reading the ERP's table of orders, and comparing it with the orders on record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import msgspec
from django.utils.text import capfirst

from chains.models import Revision
from production.calc.demand.least_stock import check_service_level
from production.calc.demand.process_model import check_drift
from production.orders.doubts import doubts_about, largest_orders
from production.orders.models import NUMBER_LENGTH, Order, OrderState
from production.orders.selectors import product_coded, unit_counts
from production.orders.services import STATE_WORDS, Terms, revision_to_build
from production.orders.table.columns import DONE, LAYOUT, REMAINING, STATUSES, ErpStatus
from production.orders.table.rows import OrderRow, OrderTable, OrderValues
from production.plant.locations import LocationNames, default_location
from shimwright.core import limits
from shimwright.core.faults import Faults, Field, Refusal
from shimwright.core.messages import Message, tr, tr_noop
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.core.text import abridged, listed, quoted
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.codes import Codes, code_in
from shimwright.sheets.table.dates import DateOrder, date_in, date_order_of
from shimwright.sheets.table.quantities import check_counted_in_pieces, pieces_in
from shimwright.sheets.table.rows import Row, Table

_ENDED = (ErpStatus.CLOSED, ErpStatus.CANCELLED)
_DOUBTS_SHOWN = 10
_TERMS = {
    "state": tr_noop("state"),
    "units": tr_noop("units"),
    "service_level": tr_noop("service level"),
    "line": tr_noop("line"),
    "start": tr_noop("start"),
    "due": tr_noop("due"),
    "drift": tr_noop("drift"),
    "built_elsewhere": tr_noop("built elsewhere"),
}


def parse_orders(
    sheets: Sequence[Sheet], dates: DateOrder | None = None, *, draft: bool = False
) -> OrderTable:
    """What the table would do. It changes nothing. With `draft`, it opens no order."""
    faults = Faults()
    notes: list[str] = []
    tables = list(LAYOUT.tables_in(sheets, faults, notes))
    rows = [row for table in tables for row in table.rows()]
    if len(rows) > limits.ORDERS:
        raise Refusal(
            "The table has {count:,} orders. The most at a time is {most:,}.",
            code="too_many_orders",
            count=len(rows),
            most=limits.ORDERS,
        )
    reader = _OrderReader(rows, dates or date_order_of(rows, ("start", "due")), is_draft=draft)
    orders = [order for table in tables for order in reader.read(table)]
    faults.refuse(
        Message("The table has {count:fault/faults}.", code="table_has_faults", count=len(faults))
    )
    if not rows:
        needed = Message(
            "No orders were found. The table needs “number”, “product” and “units”.",
            code="no_orders_found",
        )
        raise LAYOUT.no_table(sheets, needed)
    notes += reader.notes()
    if undated := sum(order.action == "new" and order.after.due is None for order in orders):
        notes.append(
            tr(
                "No due date is given for {count:new order/new orders}, so the plan will need all "
                "the units at once.",
                count=undated,
            )
        )
    return OrderTable(orders, notes, [table.columns_read for table in tables])


class _OrderReader:
    """It asks the database once, and not for each row."""

    def __init__(self, rows: Sequence[Row], dates: DateOrder | None, *, is_draft: bool) -> None:
        self._dates, self._is_draft = dates, is_draft
        self._numbers = Codes(Order.objects.order_by("pk").values_list("number", flat=True))
        named = {self._numbers.find(row.text("number", NUMBER_LENGTH)) for row in rows} - {None}
        known = Order.objects.select_related("revision__product", "line")
        self._known = known.in_bulk(named, field_name="number")
        self._units = unit_counts(order.pk for order in self._known.values() if not order.has_ended)
        self._largest = largest_orders()
        self._lines = LocationNames(are_lines=True)
        self._default_line = default_location(is_line=True)
        self._revision = cache(_revision_of)
        self._first_rows: dict[str, Row] = {}
        self._noted = defaultdict[str, list[str]](list)  # the orders that each note is about
        self._doubts: list[str] = []

    def read(self, table: Table) -> Iterator[OrderRow]:
        check_counted_in_pieces(table)
        statuses = STATUSES.in_table(table)
        for row in table.rows():
            if order := self._order(row, next(iter(statuses.get(row.index, ())), None)):
                yield order

    def notes(self) -> Iterator[str]:
        for note, numbers in self._noted.items():
            yield f"{note}: {abridged([quoted(number) for number in numbers])}."
        yield from self._doubts[:_DOUBTS_SHOWN]
        if more := len(self._doubts[_DOUBTS_SHOWN:]):
            yield tr("And {count:,} more that are unlikely.", count=more)

    def _order(self, row: Row, status: ErpStatus | None) -> OrderRow | None:
        number = self._number(row)
        known = self._known.get(number)
        # An order that has ended elsewhere may be of a product that is not known here.
        revision = self._revision_in(row, known) if known or status not in _ENDED else None
        elsewhere, given = known.built_elsewhere if known else 0, {}
        if status not in _ENDED:
            quantity = pieces_in(row, "units", 1, limits.ORDER_UNITS) or 0
            done = max(_units_done(row, quantity), default=elsewhere)
            if 0 < quantity <= done:
                status = ErpStatus.CLOSED
            else:
                elsewhere = self._built_elsewhere(known, done)
                given = self._terms_in(row, quantity - elsewhere)
        if status in _ENDED and known is None:
            note = tr("Left out, as {state} in the table", state=STATE_WORDS[str(status)])
            self._noted[note].append(number)
            return None
        if row.spoiled or revision is None:
            return None
        try:
            terms = Terms.of(known, **given) if known else Terms(**given)
        except Refusal as refusal:  # the other terms were checked in their cells
            row.fault("start" if refusal.place == Field("start") else "due", refusal.cause)
            return None

        state = self._state(known, status, number)
        values = {"state": state, **vars(terms), "built_elsewhere": elsewhere}
        line = terms.line or self._default_line
        ids = {"revision_id": revision.pk, "line_id": line.pk if line else None}
        after = msgspec.convert(values | ids, OrderValues)
        order = OrderRow(row.place(), number, str(revision), str(line), after)
        if elsewhere:
            order.remark = tr("Without {count:unit/units} built elsewhere.", count=elsewhere)
        if known:
            _compare(order, known, values)
        if order.action in ("new", "changed"):
            doubts = doubts_about(terms, self._largest[revision.product_id], known)
            self._doubts += [
                tr("Order {order}: {doubt}", order=number, doubt=doubt) for doubt in doubts
            ]
        return order

    def _number(self, row: Row) -> str:
        if "number" not in row:
            row.fault("number", Message("The number is missing.", code="order_number_missing"))
        number = self._numbers.spelling(row, "number", row.text("number", NUMBER_LENGTH))
        first = self._first_rows.setdefault(number, row)
        if number and first is not row:
            cause = Message(
                "This order stands in row {row} too.", code="order_twice", row=first.number_in_sheet
            )
            row.fault("number", cause)
        return number

    def _revision_in(self, row: Row, known: Order | None) -> Revision | None:
        if "product" not in row:
            row.fault("product", Message("The product is missing.", code="product_missing"))
        newest = row.parse("product", self._revision)
        if known and newest and known.revision.product != newest.product:
            cause = Message(
                "Order {order} is on record for {product}.",
                code="order_has_other_product",
                order=known,
                product=known.revision.product,
            )
            row.fault("product", cause)
        revision = known.revision if known else newest
        if revision and row.text("revision") not in ("", str(revision.number)):
            cause = Message(
                "It would be built to revision {revision}.",
                code="order_gets_other_revision",
                revision=revision.number,
            )
            row.fault("revision", cause)
        return revision

    def _built_elsewhere(self, known: Order | None, done: int) -> int:
        """The ERP counts the stations' units too, though it may lag behind them."""
        if known is None:
            return done
        ours = self._units[known.pk]
        return min(done, max(known.built_elsewhere, done - ours.built - ours.unfinished))

    def _terms_in(self, row: Row, units: int) -> dict[str, Any]:
        given = {
            "units": units,
            "service_level": row.parse("service level", _service_level),
            "drift": row.parse("drift", _drift),
            "line": row.parse("line", lambda name, _: self._lines.named(name)),
            "start": date_in(row, "start", self._dates),
            "due": date_in(row, "due", self._dates),
        }
        return {name: value for name, value in given.items() if value is not None}

    def _state(self, known: Order | None, status: ErpStatus | None, number: str) -> OrderState:
        if known is None:
            if status in (ErpStatus.DRAFT, ErpStatus.ON_HOLD):
                note = tr("Not planned for, as a draft or on hold in the table")
                self._noted[note].append(number)
                return OrderState.DRAFT
            return OrderState.DRAFT if self._is_draft else OrderState.OPEN
        units = self._units[known.pk]
        match known.state, status:
            case OrderState.DRAFT, ErpStatus.OPEN if not self._is_draft:
                return OrderState.OPEN
            case OrderState.DRAFT, ErpStatus.CLOSED | ErpStatus.CANCELLED:
                return OrderState.CANCELLED
            case OrderState.OPEN, ErpStatus.CANCELLED if not units.begun:
                return OrderState.CANCELLED
            case OrderState.OPEN, ErpStatus.CLOSED | ErpStatus.CANCELLED:
                if units.unfinished:
                    note = tr("Closed, so no station can finish the begun units")
                    self._noted[note].append(number)
                return OrderState.CLOSED
            case OrderState.OPEN, ErpStatus.ON_HOLD if not units.begun:
                return OrderState.DRAFT
            case OrderState.OPEN, ErpStatus.ON_HOLD | ErpStatus.DRAFT:
                mark = tr("on hold") if status is ErpStatus.ON_HOLD else tr("draft")
                note = tr("Kept open here, though marked “{mark}” in the table", mark=mark)
                self._noted[note].append(number)
        return OrderState(known.state)


def _compare(row: OrderRow, known: Order, values: dict[str, Any]) -> None:
    """Says in the row what it does to the order on record."""
    row.order, row.before = known.pk, msgspec.convert(known, OrderValues, from_attributes=True)
    changes = [
        tr("{term} was {value}", term=tr(_TERMS[name]), value=_shown(name, old))
        for name, new in values.items()
        if (old := getattr(known, name)) != new
    ]
    if known.has_ended:  # an ERP's list often lags behind the floor
        row.action = "ended"
        row.remark = tr("It is {state} here, and stays so.", state=STATE_WORDS[known.state])
    elif changes:
        row.action, row.remark = "changed", f"{capfirst(listed(changes))}."
    else:
        row.action = "unchanged"


def _shown(name: str, value: Any) -> object:
    if value is None:
        return tr("empty")
    return STATE_WORDS[value] if name == "state" else value


def _units_done(row: Row, quantity: int) -> Iterator[int]:
    """What each column says. The most counts: an ERP confirms units before it books them."""
    most = 2 * limits.ORDER_UNITS
    for column in row.table.giving(DONE):
        if column in row:
            yield pieces_in(row, column, 0, most) or 0
    for column in row.table.giving(REMAINING):
        if column in row:  # negative, after too many were built
            yield max(0, quantity - (pieces_in(row, column, -most, most) or 0))


def _revision_of(code: str, _: DecimalMark) -> Revision:
    try:
        return revision_to_build(product_coded(code_in(code)))
    except Refusal as refusal:
        raise Refusal(refusal.faults[0].cause) from refusal


def _service_level(text: str, _: DecimalMark) -> float:
    """0.99, 99 and 99 % are one level."""
    level = parse_number(text.removesuffix("%"))
    return check_service_level(float(level / 100 if level > 1 or "%" in text else level))


def _drift(text: str, _: DecimalMark) -> float:
    return check_drift(float(parse_number(text.removesuffix("σ"))))
