"""The ERP's spreadsheet of orders."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from typing import Any

from django.db.models import Count, Q

from chains.models import Revision
from chains.services import find_product
from production.orders.columns import DONE, LAYOUT, REMAINING, STATUSES, Status
from production.orders.models import NUMBER_LENGTH, Order, OrderState
from production.orders.services import Terms, revision_to_build
from production.stock.places import Places
from shimwright.core import limits
from shimwright.core.faults import Cell, Faults, Refusal
from shimwright.core.messages import Message
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.core.text import abridged, counted, listed, quoted
from shimwright.sheets.read.cells import Sheet
from shimwright.sheets.table.codes import Codes
from shimwright.sheets.table.measures import check_counted_in_pieces, pieces_in
from shimwright.sheets.table.report import ColumnsRead
from shimwright.sheets.table.rows import Row, Table
from shimwright.sheets.table.values import DateOrder, date_in, date_order_of

_ENDED = (Status.CLOSED, Status.CANCELLED)


@dataclass(frozen=True)
class OrderRow:
    """An order as it is to be. `terms.units` leaves out the units that were built elsewhere."""

    place: Cell
    number: str
    revision: Revision
    terms: Terms
    existing: Order | None
    state: OrderState = OrderState.OPEN
    built_elsewhere: int = 0

    @property
    def changes(self) -> list[str]:
        if self.existing is None:
            return []
        new = {"state": self.state, **vars(self.terms), "built_elsewhere": self.built_elsewhere}
        old = {name: getattr(self.existing, name) for name in new}
        return [
            f"{name.replace('_', ' ')} was {'empty' if value is None else value}"
            for name, value in old.items()
            if value != new[name]
        ]

    @property
    def action(self) -> str:
        if self.existing is None:
            return "new"
        if self.existing.has_ended:
            return "ended"  # an ERP's list often lags behind the floor
        return "changed" if self.changes else "unchanged"

    @property
    def remark(self) -> str:
        if self.existing and self.existing.has_ended:
            return f"It is {self.existing.state} here, and stays so."
        if self.changes:
            return f"{listed(self.changes).capitalize()}."
        if self.built_elsewhere:
            return f"Without {counted(self.built_elsewhere, 'unit')} built elsewhere."
        return ""


def parse_orders(
    sheets: Sequence[Sheet], dates: DateOrder | None = None, *, draft: bool = False
) -> tuple[list[OrderRow], list[str], list[ColumnsRead]]:
    """What the table would do, notes on what was left out, and its columns. It changes nothing.

    With `draft`, it opens no order.
    """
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
    reader = _Reader(rows, dates or date_order_of(rows, ("start", "due")), is_draft=draft)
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
    notes += [f"{note}: {abridged(numbers)}." for note, numbers in reader.notes.items()]
    return orders, notes, [table.columns_read for table in tables]


class _Reader:
    def __init__(self, rows: Sequence[Row], dates: DateOrder | None, *, is_draft: bool) -> None:
        self.notes: dict[str, list[str]] = {}  # the orders that each is about
        self._dates, self._is_draft = dates, is_draft
        self._numbers = Codes(Order.objects.order_by("pk").values_list("number", flat=True))
        named = {self._numbers.find(row.text("number", NUMBER_LENGTH)) for row in rows} - {None}
        begun = Count("begun_units", filter=Q(begun_units__scrapped_at=None))
        known = Order.objects.select_related("revision__product", "line")
        self._known = known.in_bulk(named, field_name="number")
        live = Order.objects.filter(state__in=(OrderState.DRAFT, OrderState.OPEN))
        counts = live.values_list("number").annotate(begun=begun, ever=Count("begun_units"))
        self._begun: dict[str, int] = {number: begun for number, begun, ever in counts if ever}
        self._first: dict[str, Row] = {}
        self._revision = cache(_revision_of)
        self._lines = Places(are_lines=True)

    def read(self, table: Table) -> Iterator[OrderRow]:
        check_counted_in_pieces(table)
        statuses = STATUSES.in_table(table)
        for row in table.rows():
            if order := self._order(row, next(iter(statuses.get(row.index, ())), None)):
                yield order

    def _order(self, row: Row, status: Status | None) -> OrderRow | None:
        number = self._number(row)
        existing = self._known.get(number)
        # An order that has ended elsewhere may be of a product that is not known here.
        revision = self._revision_in(row, existing) if existing or status not in _ENDED else None
        quantity = done = 0
        if status not in _ENDED:
            quantity = pieces_in(row, "units", 1, limits.ORDER_UNITS) or 0
            done = _units_done(row, quantity, existing)
            status = Status.CLOSED if 0 < quantity <= done else status
        if status in _ENDED and existing is None:
            self._note(f"Left out, as {status} in the table", number)
            return None
        if status in _ENDED and existing:
            elsewhere, given = existing.built_elsewhere, {}
        else:
            elsewhere = self._built_elsewhere(existing, done)
            given = self._terms_in(row, quantity - elsewhere)
        if row.spoiled or revision is None:
            return None
        try:
            terms = Terms.of(existing, **given) if existing else Terms(**given)
        except Refusal as refusal:
            row.fault(refusal.where, refusal.cause)
            return None
        state = self._state(existing, status, number)
        return OrderRow(row.place(), number, revision, terms, existing, state, elsewhere)

    def _number(self, row: Row) -> str:
        if "number" not in row:
            row.fault("number", Message("The number is missing.", code="order_number_missing"))
        number = self._numbers.spelling(row, "number", row.text("number", NUMBER_LENGTH))
        if number and (first := self._first.setdefault(number, row)) is not row:
            row.fault(
                "number",
                Message(
                    "This order stands in row {number_in_sheet} too.",
                    code="order_in_two_rows",
                    number_in_sheet=first.number_in_sheet,
                ),
            )
        return number

    def _revision_in(self, row: Row, existing: Order | None) -> Revision | None:
        if "product" not in row:
            row.fault("product", Message("The product is missing.", code="product_missing"))
        revision = row.parse("product", self._revision)
        if existing and revision and existing.revision.product != revision.product:
            row.fault(
                "product",
                Message(
                    "Order {existing} is on record for {product}.",
                    code="order_has_other_product",
                    existing=existing,
                    product=existing.revision.product,
                ),
            )
        revision = existing.revision if existing else revision
        if revision and row.text("revision") not in ("", str(revision.number)):
            row.fault(
                "revision",
                Message(
                    "It would be built to revision {revision}.",
                    code="order_gets_other_revision",
                    revision=revision.number,
                ),
            )
        return revision

    def _built_elsewhere(self, existing: Order | None, done: int) -> int:
        """The ERP counts the stations' units too, though it may lag behind them."""
        if existing is None:
            return done
        beyond_ours = done - self._begun.get(existing.number, 0)
        return min(done, max(existing.built_elsewhere, beyond_ours))

    def _terms_in(self, row: Row, units: int) -> dict[str, Any]:
        given = {
            "units": units,
            "service_level": row.parse("service level", _level),
            "drift": row.parse("drift", _drift),
            "line": row.parse("line", lambda name, _: self._lines.named(name)),
            "start": date_in(row, "start", self._dates),
            "due": date_in(row, "due", self._dates),
        }
        return {name: value for name, value in given.items() if value is not None}

    def _state(self, existing: Order | None, status: Status | None, number: str) -> OrderState:
        if existing is None:
            if status in (Status.DRAFT, Status.ON_HOLD):
                self._note("Not planned for, as a draft or on hold in the table", number)
                return OrderState.DRAFT
            return OrderState.DRAFT if self._is_draft else OrderState.OPEN
        is_begun = number in self._begun
        match existing.state, status:
            case OrderState.DRAFT, Status.OPEN if not self._is_draft:
                return OrderState.OPEN
            case OrderState.DRAFT, Status.CLOSED | Status.CANCELLED:
                return OrderState.CANCELLED
            case OrderState.OPEN, Status.CANCELLED if not is_begun:
                return OrderState.CANCELLED
            case OrderState.OPEN, Status.CLOSED | Status.CANCELLED:
                return OrderState.CLOSED
            case OrderState.OPEN, Status.ON_HOLD if not is_begun:
                return OrderState.DRAFT
            case OrderState.OPEN, Status.ON_HOLD | Status.DRAFT:
                self._note(f"Kept open here, though marked {quoted(status)} in the table", number)
        return OrderState(existing.state)

    def _note(self, note: str, number: str) -> None:
        self.notes.setdefault(note, []).append(quoted(number))


def _units_done(row: Row, quantity: int, existing: Order | None) -> int:
    """The most that any column says: an ERP confirms units before it books them into stock."""

    most = 2 * limits.ORDER_UNITS

    def counts(name: str) -> list[int]:
        given = [column for column in row.table.giving(name) if column in row]
        least = -most if name == REMAINING else 0  # after too many were built
        return [pieces_in(row, column, least, most) or 0 for column in given]

    done = [*counts(DONE), *(max(0, quantity - left) for left in counts(REMAINING))]
    return max(done, default=existing.built_elsewhere if existing else 0)


def _revision_of(code: str, _: DecimalMark) -> Revision:
    if (product := find_product(code)) is None:
        raise Refusal(
            "There is no product {typed:quoted}.", code="unknown_product_in_table", typed=code
        )
    try:
        return revision_to_build(product)
    except Refusal as refusal:
        raise Refusal(refusal.faults[0].cause) from refusal


def _level(text: str, _: DecimalMark) -> float:
    """0.99, 99 and 99 % are one level."""
    level = parse_number(text.removesuffix("%"))
    return float(level / Decimal(100) if level > 1 or "%" in text else level)


def _drift(text: str, _: DecimalMark) -> float:
    return float(parse_number(text.removesuffix("σ")))
