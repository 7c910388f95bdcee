"""Placing, changing and importing orders. Each write takes the plant's lock first."""

import datetime as dt
import uuid
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from msgspec import convert
from msgspec.structs import asdict

from chains.models import Product, Revision
from production.calc import DEFAULT_SERVICE_LEVEL
from production.calc.supply.order_plan import check_plannable
from production.orders.models import Order, OrderState
from production.orders.selectors import UnitCounts, order_numbered, unit_counts, units_of
from production.orders.table.rows import OrderRow, OrderTable, OrderValues
from production.plant.dates import check_date
from production.plant.locations import main_line
from production.plant.models import Location, Plant
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Faults, Refusal
from shimwright.core.messages import Message
from shimwright.db.bulk import Insert, Update, among, read
from shimwright.db.compiled import records_compiled_once
from shimwright.events.log import Changes, Events, as_new, record

_IMPORTED = OrderValues.__struct_fields__
NEXT_STATES: dict[str, tuple[OrderState, ...]] = {
    OrderState.DRAFT: (OrderState.OPEN, OrderState.CANCELLED),
    OrderState.OPEN: (OrderState.CLOSED, OrderState.CANCELLED),
    OrderState.CLOSED: (OrderState.OPEN,),
    OrderState.CANCELLED: (OrderState.OPEN, OrderState.DRAFT),
}
STATE_WORDS: dict[str, Message] = {
    OrderState.DRAFT: Message("draft", code="state_draft"),
    OrderState.OPEN: Message("open", code="state_open"),
    OrderState.CLOSED: Message("closed", code="state_closed"),
    OrderState.CANCELLED: Message("cancelled", code="state_cancelled"),
}


@dataclass(frozen=True)
class Terms:
    """What a planner may change of an order. Forms, routes and tables check each value's range."""

    units: int
    service_level: float = DEFAULT_SERVICE_LEVEL
    line: Location | None = None
    start: dt.date | None = None
    due: dt.date | None = None
    drift: float | None = None

    def __post_init__(self) -> None:
        check_date(self.start, "start")
        check_date(self.due, "due")
        if self.start and self.due and self.due < self.start:
            raise Refusal(
                "It is due before it starts, on {start}.",
                code="due_before_start",
                start=self.start,
                field="due",
            )

    @classmethod
    def of(cls, order: Order, **changes: Any) -> "Terms":
        return cls(**{name: getattr(order, name) for name in cls.__annotations__} | changes)


def revision_to_build(product: Product) -> Revision:
    """It reads every chain, so ask before the transaction opens."""
    revision = product.released
    if revision is None:
        raise Conflict(
            "{product:quoted} has no released revision yet.",
            code="product_not_released",
            product=product.code,
            field="product",
        )
    chains = [version.drawn for version in revision.versions.prefetch_related("links")]
    check_plannable([chain for chain in chains if chain.compensator])
    return revision


@transaction.atomic
def create_order(
    *,
    revision: Revision,
    terms: Terms,
    number: str = "",
    erp_number: str = "",
    is_draft: bool = False,
    may_differ_in_case: bool = False,
    by: User | None,
) -> Order:
    """With no number, it gets one of ours."""
    Plant.locked()
    known = order_numbered(number) if number else None
    if known and (known.number == number or not may_differ_in_case):
        raise _number_taken(known.number)
    values = vars(terms) | {
        "line": terms.line or main_line(),
        "state": OrderState.DRAFT if is_draft else OrderState.OPEN,
        "revision": revision,
    }
    if erp_number:
        values["erp_number"] = erp_number
    order = Order.objects.create(number=number or uuid.uuid4().hex, created_by=by, **values)
    if not number:
        # A planner may have typed one of our own numbers before we came to it.
        ours = (f"SW-{n:05}" for n in count(order.pk))
        order.number = next(each for each in ours if not order_numbered(each))
        order.save(update_fields=["number"])
    record("order.placed", order, by=by, changes=as_new(**values))
    return order


@transaction.atomic
def change_order(order: Order, *, by: User | None, **changes: object) -> None:
    """`changes` are some of its terms."""
    order = lock_for_change(order)
    before = Terms.of(order)
    changes["line"] = changes.get("line", order.line) or main_line()
    after = Terms.of(order, **changes)
    if after == before:
        return
    if order.has_ended:
        raise not_open(order)
    _require_room(units_of(order), after.units)
    Order.objects.filter(pk=order.pk).update(**vars(after))
    both = {name: (getattr(before, name), new) for name, new in vars(after).items()}
    record("order.changed", order, by=by, changes=both)


@transaction.atomic
def change_state(order: Order, state: OrderState, *, reason: str = "", by: User | None) -> None:
    order = lock_for_change(order)
    before = order.state
    if state == OrderState.CANCELLED:
        _require_none_begun(units_of(order))
    if state not in NEXT_STATES[before]:
        raise Conflict(
            "An order that is {before} cannot become {state}.",
            code="order_state_change",
            before=STATE_WORDS[before],
            state=STATE_WORDS[state],
            field="state",
        )
    if before == OrderState.CANCELLED and not reason:
        raise Conflict(
            "The order is cancelled. To bring it back, give the reason.",
            code="reopening_needs_reason",
            field="state",
        )
    order.state = state
    order.save(update_fields=["state"])
    record("order.state_changed", order, by=by, changes={"state": (before, state)}, reason=reason)


@transaction.atomic
def move_order(order: Order, revision: Revision, *, by: User | None) -> None:
    """The units not yet begun go to the `revision_to_build`."""
    order = lock_for_change(order)
    if order.has_ended:
        raise not_open(order)
    before = order.revision
    if before.number >= revision.number:
        raise Conflict(
            "The order is on {revision} already.", code="order_on_that_revision", revision=before
        )
    order.revision = revision
    order.save(update_fields=["revision"])
    record("order.moved", order, by=by, changes={"revision": (before, revision)})


class OrderImport:
    """All of a table, or none. Its rows are made ready first, so that `save` is quick."""

    def __init__(self, table: OrderTable, *, by: User | None) -> None:
        self._name, self._by = table.name, by
        self._new = [row for row in table.rows if row.action == "new"]
        self._changed = {row.order: row for row in table.rows if row.action == "changed"}
        self._inserts = Insert(Order).prepare(
            Order(number=row.number, created_by=by, **asdict(row.after)) for row in self._new
        )
        self._updates = Update(Order, _IMPORTED).prepare(
            Order(pk=pk, **asdict(row.after)) for pk, row in self._changed.items()
        )
        self._before, self._after = {}, {}
        for pk, row in self._changed.items():
            names = [n for n in _IMPORTED if getattr(row.before, n) != getattr(row.after, n)]
            self._before[pk] = {name: getattr(row.before, name) for name in names}
            self._after[pk] = {name: getattr(row.after, name) for name in names}
        why = f"Imported from {table.name}."  # English
        self._placings = Events("order.placed", _changes_in(self._new), by=by, reason=why)
        changed = _changes_in(self._changed.values())
        self._changes = Events("order.changed", changed, by=by, reason=why)

    @transaction.atomic
    def save(self) -> None:
        if not self._new and not self._changed:
            return
        Plant.locked()
        self._check()
        last = Order.objects.values_list("pk", flat=True).first() or 0
        Insert(Order).run(self._inserts)
        Update(Order, _IMPORTED).run(self._updates)
        placed = {
            number: pk for pk, number in read(Order.objects.filter(pk__gt=last), "pk", "number")
        }
        self._placings.record(placed[row.number] for row in self._new)
        self._changes.record(self._changed)
        changes = {"placed": ([], sorted(placed.values())), "changed": (self._before, self._after)}
        record("orders.imported", self._name, by=self._by, changes=changes)

    def _check(self) -> None:
        """Against what has happened since the table was read."""
        faults = Faults()
        taken = {number.casefold() for (number,) in read(Order.objects.all(), "number")}
        for row in self._new:
            if row.number.casefold() in taken:
                faults.add(row.place, _number_taken(row.number).cause)
        orders = Order.objects.filter(pk__in=among(self._changed)).order_by("pk")
        on_record = list(orders.select_for_update(no_key=True).values("pk", *_IMPORTED))
        units = unit_counts(self._changed)
        for values in on_record:
            row = self._changed[values["pk"]]
            try:
                _check_change(row, convert(values, OrderValues), units[row.order])
            except Conflict as conflict:
                faults.add(row.place, conflict.cause)
        faults.refuse(Message("The table clashes with the orders on record.", code="orders_clash"))


def _changes_in(rows: Collection[OrderRow]) -> Iterator[tuple[Order, Changes]]:
    """With revisions and lines by their names."""
    used = {each.revision_id for row in rows for each in (row.before, row.after) if each}
    revisions = Revision.objects.select_related("product").in_bulk(used)
    named: dict[str, Mapping[Any, object]] = {
        "revision_id": revisions,
        "line_id": dict(Location.objects.values_list("pk", "name")),
    }
    for row in rows:
        both = {n: (getattr(row.before, n, None), getattr(row.after, n)) for n in _IMPORTED}
        for field, names in named.items():
            before, after = both.pop(field)
            both[field.removesuffix("_id")] = names.get(before), names.get(after)
        yield Order(number=row.number), both


def lock_order(order: Order) -> Order:
    """Call inside a transaction."""
    (locked,) = _locked(order.pk)
    return locked


@records_compiled_once
def _locked(order: int) -> QuerySet[Order]:
    return Order.objects.select_for_update(no_key=True).filter(pk=order)


def lock_for_change(order: Order) -> Order:
    Plant.locked()
    return lock_order(order)


def _check_change(row: OrderRow, now: OrderValues, units: UnitCounts) -> None:
    if now != row.before:
        raise Conflict(
            "Order {order} was changed a moment ago.", code="order_just_changed", order=row.number
        )
    _require_room(units, row.after.units)
    if row.after.state == OrderState.CANCELLED:
        _require_none_begun(units)
    if row.after.state == OrderState.DRAFT and units.begun:
        raise Conflict(
            "Units of it are begun, so it cannot be put on hold.", code="begun_order_held"
        )


def _number_taken(number: str) -> Conflict:
    cause = Message("There is an order {order:quoted} already.", code="order_exists", order=number)
    return Conflict(cause, field="number")


def not_open(order: Order) -> Conflict:
    cause = Message(
        "Order {order} is {state}.", code="order_state", order=order, state=STATE_WORDS[order.state]
    )
    return Conflict(cause, field="order")


def _require_room(counts: UnitCounts, units: int) -> None:
    begun = counts.built + counts.unfinished
    if units < begun:
        raise Conflict(
            "{begun:,} units are begun already.", code="units_begun", begun=begun, field="units"
        )


def _require_none_begun(counts: UnitCounts) -> None:
    if counts.begun:
        raise Conflict(
            "Units of it are begun. Close it instead.", code="begun_order_cancelled", field="state"
        )
