"""The ERP's spreadsheet of orders."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

from chains.models import Revision
from chains.services import find_product
from production.orders.models import NUMBER_LENGTH, Order
from production.orders.services import Terms, revision_to_build
from production.stock.services import find_location
from shimwright import limits
from shimwright.errors import Faults, Refusal
from shimwright.sheets.cells import Sheet
from shimwright.sheets.report import ColumnsRead
from shimwright.sheets.table import Column, Row, no_table, tables_in
from shimwright.sheets.values import DateOrder, check_zeros, count_in, date_in, date_order_of
from shimwright.sizes import DecimalMark, parse_number
from shimwright.text import counted, listed, quoted

COLUMNS = (
    Column(
        "number",
        (
            *("order", "order number", "order no", "order id", "work order", "production order"),
            *("work order no", "work order number", "wo", "job", "job no"),
        ),
    ),
    Column(
        "product",
        (
            *("product code", "item", "material", "article", "code", "product no", "item no"),
            *("item code", "material number", "part number", "part no"),
        ),
    ),
    Column("revision", ("rev",)),
    Column("units", ("quantity", "qty", "order quantity", "order qty"), True),
    Column("line", ("work centre", "work center", "assembly line")),
    Column(
        "start",
        (
            *("start date", "planned start", "planned start date", "basic start date"),
            *("basic start", "scheduled start", "scheduled start date"),
        ),
    ),
    Column(
        "due",
        (
            *("due date", "finish", "finish date", "planned finish", "end date", "delivery date"),
            *("planned finish date", "planned end date", "basic finish date", "basic finish"),
            *("scheduled finish", "scheduled finish date"),
        ),
    ),
    Column("service level"),
    Column("drift"),
)
_NEEDED = {"number", "product", "units"}


@dataclass(frozen=True)
class OrderRow:
    where: str
    number: str
    revision: Revision
    terms: Terms
    existing: Order | None

    @property
    def changes(self) -> list[str]:
        old = vars(Terms.of(self.existing)) if self.existing else vars(self.terms)
        names = [name for name, value in vars(self.terms).items() if value != old[name]]
        was = {name: "empty" if old[name] is None else old[name] for name in names}
        return [f"{name.replace('_', ' ')} was {value}" for name, value in was.items()]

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
        return f"{listed(self.changes).capitalize()}." if self.changes else ""


def parse_orders(
    sheets: Sequence[Sheet], dates: DateOrder | None = None
) -> tuple[list[OrderRow], list[str], list[ColumnsRead]]:
    """What the table would do, notes on what was left out, and its columns. It changes nothing."""
    faults = Faults()
    notes: list[str] = []
    tables = list(tables_in(sheets, COLUMNS, _NEEDED.issubset, faults, notes))
    rows = [row for table in tables for row in table.rows()]
    if len(rows) > limits.ORDERS:
        raise Refusal(
            f"The table has {len(rows):,} orders. The most at a time is {limits.ORDERS:,}."
        )
    reader = _Reader(rows, dates or date_order_of(rows, ("start", "due")))
    orders = [order for row in rows if (order := reader.read(row))]
    faults.refuse(f"The table has {counted(len(faults), 'fault')}.")
    if not orders:
        needed = "No orders were found. The table needs “number”, “product” and “units”."
        raise no_table(sheets, COLUMNS, needed)
    return orders, notes, [table.columns_read for table in tables]


class _Reader:
    def __init__(self, rows: Sequence[Row], dates: DateOrder | None) -> None:
        self._dates = dates
        numbers = [row.text("number", NUMBER_LENGTH) for row in rows]
        known = Order.objects.select_related("revision__product", "line")
        self._known = known.in_bulk(numbers, field_name="number")
        padded = Order.objects.filter(number__startswith="0").values_list("number", flat=True)
        self._padded = {number.lstrip("0"): number for number in padded}
        self._first = dict(zip(reversed(numbers), reversed(rows), strict=True))
        self._revision = cache(_revision_of)
        self._line = cache(lambda name, _: find_location(name, is_line=True))

    def read(self, row: Row) -> OrderRow | None:
        number = row.text("number", NUMBER_LENGTH)
        for column in ("number", "product"):
            if column not in row:
                row.fault(column, f"The {column} is missing.")
        if number and (first := self._first[number]) is not row:
            row.fault("number", f"This order stands in row {first.number_in_sheet} too.")
        existing, revision = self._known.get(number), row.parse("product", self._revision)
        if not existing:
            check_zeros(row, "number", number, self._padded.get(number))
        if existing and revision and existing.revision.product != revision.product:
            row.fault("product", f"Order {number} is on record for {existing.revision.product}.")
        revision = existing.revision if existing else revision
        if revision and row.text("revision") not in ("", str(revision.number)):
            row.fault("revision", f"It would be built to revision {revision.number}.")
        given = {
            "units": count_in(row, "units", 1, limits.ORDER_UNITS),
            "service_level": row.parse("service level", _level),
            "drift": row.parse("drift", _drift),
            "line": row.parse("line", self._line),
            **{name: date_in(row, name, self._dates) for name in ("start", "due")},
        }
        if row.spoiled or revision is None:
            return None
        given = {name: value for name, value in given.items() if value is not None}
        try:
            terms = Terms.of(existing, **given) if existing else Terms(**given)  # type: ignore[arg-type]
        except Refusal as refusal:
            row.fault(refusal.where, refusal.message)
            return None
        return OrderRow(row.where(), number, revision, terms, existing)


def _revision_of(code: str, _: DecimalMark) -> Revision:
    if (product := find_product(code)) is None:
        raise Refusal(f"There is no product {quoted(code)}.")
    try:
        return revision_to_build(product)
    except Refusal as refusal:
        raise Refusal(refusal.faults[0].message) from refusal


def _level(text: str, _: DecimalMark) -> float:
    """0.99, 99 and 99 % are one level."""
    level = parse_number(text.removesuffix("%"))
    return float(level / Decimal(100) if level > 1 or "%" in text else level)


def _drift(text: str, _: DecimalMark) -> float:
    return float(parse_number(text.removesuffix("σ")))
