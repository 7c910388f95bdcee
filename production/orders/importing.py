"""Booking the ERP's table of orders: all of it, or none."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Count

from production.orders.doubts import doubts_about, largest_orders
from production.orders.models import Order, OrderState
from production.orders.services import require_none_begun, require_room_for
from production.orders.table import OrderRow, parse_orders
from production.plant.models import Location, Plant
from production.stock.services import main_line
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.faults import Conflict, Faults
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.core.text import counted
from shimwright.db.bulk import Insert, Update
from shimwright.events.log import record
from shimwright.events.models import Event
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.sheets.table.values import DateOrder
from shimwright.web.uploads import kept

_SMALL_BYTES = 16_000
_DOUBTS_SHOWN = 10
_COLUMNS = (
    "state",
    "revision_id",
    "units",
    "built_elsewhere",
    "service_level",
    "drift",
    "line_id",
    "start",
    "due",
)


@dataclass(frozen=True)
class Booking:
    """What one row will do. It holds only JSON, so that a job can hand it back."""

    where: str
    number: str
    action: str
    remark: str
    product: str
    line: str
    after: Json  # the order's columns
    order: int | None = None
    before: Json | None = None

    @property
    def differences(self) -> list[str]:
        return [name for name, old in (self.before or {}).items() if self.after[name] != old]


@dataclass(frozen=True)
class OrderTable:
    name: str
    rows: list[Booking]
    notes: list[str]
    columns: list[Json]
    how_read: list[str]


def read_order_table(request: object, file: str, *, dates: str | None, draft: bool) -> OrderTable:
    """`file` is a kept upload. A large one is read by a job. It changes no order."""
    upload = kept(file)
    last_change = Event.objects.filter(kind__startswith="order").values_list("pk", flat=True).last()
    arguments = {
        "file": file,
        "dates": dates,
        "draft": draft,
        "request": request_key(request),
        "last_change": last_change,
    }
    is_small = (upload.size or 0) <= _SMALL_BYTES
    title = f"Read the orders in {upload.name}"
    read = run_heavy(request, READ_ORDERS, arguments, is_small=is_small, title=title).result
    rows = [Booking(**row) for row in read["rows"]]
    return OrderTable(upload.name or "", rows, read["notes"], read["columns"], read["how_read"])


class OrderImport:
    """Its rows are made ready at once, so that `save` holds its locks only for a moment."""

    def __init__(self, table: OrderTable, *, by: User | None) -> None:
        self._name, self._by = table.name, by
        self._new = [row for row in table.rows if row.action == "new"]
        self._changed = {row.order: row for row in table.rows if row.action == "changed"}
        self._inserts = Insert(Order).prepare(
            Order(number=row.number, created_by=by, **row.after) for row in self._new
        )
        self._updates = Update(Order, _COLUMNS).prepare(
            Order(pk=pk, **row.after) for pk, row in self._changed.items()
        )
        self._before, self._after = dict[object, Json](), dict[object, Json]()
        for pk, row in self._changed.items():
            self._before[pk] = {name: (row.before or {})[name] for name in row.differences}
            self._after[pk] = {name: row.after[name] for name in row.differences}

    @transaction.atomic
    def save(self) -> None:
        if not self._new and not self._changed:
            return
        Plant.locked()
        faults = Faults()
        self._check_new(faults)
        self._check_changed(faults)
        faults.refuse(Message("The table clashes with the orders on record.", code="orders_clash"))
        ids = Order.objects.values_list("pk", flat=True)
        last = ids.first() or 0
        Insert(Order).run(self._inserts)
        Update(Order, _COLUMNS).run(self._updates)
        placed = list(ids.filter(pk__gt=last).order_by("pk"))
        changes = {"placed": ([], placed), "changed": (self._before, self._after)}
        record("orders.imported", self._name, by=self._by, changes=changes)

    def _check_new(self, faults: Faults) -> None:
        taken = {number.casefold() for number in Order.objects.values_list("number", flat=True)}
        for row in self._new:
            if row.number.casefold() in taken:
                faults.add(
                    row.where,
                    Message(
                        "There is an order {row:quoted} already.",
                        code="order_in_table_exists",
                        row=row.number,
                    ),
                )

    def _check_changed(self, faults: Faults) -> None:
        orders = Order.objects.filter(pk__in=self._changed).order_by("pk")
        now = list(orders.select_for_update(no_key=True).values("pk", *_COLUMNS))
        counts = orders.filter(begun_units__isnull=False).values_list("pk")
        counts = counts.annotate(Count("begun_units"), Count("begun_units__scrapped_at"))
        begun = {pk: (ever, ever - scrapped) for pk, ever, scrapped in counts}
        for columns in now:
            row = self._changed[columns["pk"]]
            if _as_json(columns) != row.before:
                faults.add(
                    row.where,
                    Message(
                        "Order {row} was changed a moment ago.",
                        code="order_just_changed",
                        row=row.number,
                    ),
                )
            elif row.order in begun:
                try:
                    _check_begun(row, *begun[row.order])
                except Conflict as conflict:
                    faults.add(row.where, conflict.cause)


def _check_begun(row: Booking, ever: int, in_use: int) -> None:
    require_room_for(in_use, row.after["units"])
    new_state = row.after["state"] if "state" in row.differences else None
    if new_state == OrderState.CANCELLED:
        require_none_begun(ever)
    if new_state == OrderState.DRAFT:
        raise Conflict(
            "Units of it are begun, so it cannot be put on hold.", code="begun_order_held"
        )


def _read(arguments: Json, report: Report) -> Outcome:
    report(0.05, "Reading the table")
    sheets, dates = read_upload(kept(arguments["file"])), arguments["dates"]
    report(0.4, "Comparing it with the orders on record")
    order = DateOrder(dates) if dates else None
    rows, notes, columns = parse_orders(sheets, order, draft=arguments["draft"])
    line = main_line()
    bookings = [vars(_booking(row, line)) for row in rows]
    read = table_read([*notes, *_doubts(rows)], columns)
    return Outcome(read | {"rows": bookings, "how_read": list(sentences(columns))})


def _booking(row: OrderRow, default_line: Location) -> Booking:
    line, known = row.terms.line or default_line, row.existing
    after = vars(row.terms) | {
        "state": row.state,
        "revision_id": row.revision.pk,
        "built_elsewhere": row.built_elsewhere,
        "line_id": line.pk,
    }
    return Booking(
        where=str(row.place),
        number=row.number,
        action=row.action,
        remark=row.remark,
        product=str(row.revision),
        line=line.name,
        after=_as_json(after),
        order=known.pk if known else None,
        before=_as_json(vars(known)) if known else None,
    )


def _as_json(columns: Mapping[str, Any]) -> Json:
    values = {name: columns[name] for name in _COLUMNS}
    return values | {name: values[name] and str(values[name]) for name in ("state", "start", "due")}


def _doubts(rows: Sequence[OrderRow]) -> list[str]:
    largest = largest_orders()
    doubts = [
        f"Order {row.number}: {doubt}"
        for row in rows
        if row.action in ("new", "changed")
        for doubt in doubts_about(row.terms, largest[row.revision.product_id], row.existing)
    ]
    if (more := len(doubts) - _DOUBTS_SHOWN) > 0:
        doubts[_DOUBTS_SHOWN:] = [f"And {more:,} more that are unlikely."]
    if undated := sum(row.action == "new" and row.terms.due is None for row in rows):
        doubts.append(
            f"No due date is given for {counted(undated, 'new order')}, so the plan will need all "
            "the units at once."
        )
    return doubts


READ_ORDERS = JobType("read_orders", Queue.PLANS, _read)
