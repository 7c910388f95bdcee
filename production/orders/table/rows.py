"""What a table of orders will do."""

import datetime as dt
from typing import Literal

from msgspec import Struct

from production.orders.models import OrderState
from shimwright.core.faults import Cell
from shimwright.sheets.table.report import ColumnsRead


class OrderValues(Struct):
    """The columns of an order that an import writes."""

    state: OrderState
    revision_id: int
    units: int
    built_elsewhere: int
    service_level: float
    drift: float | None
    line_id: int | None
    start: dt.date | None
    due: dt.date | None


class OrderRow(Struct):
    place: Cell
    number: str
    product: str
    line: str
    after: OrderValues
    action: Literal["new", "changed", "unchanged", "ended"] = "new"
    remark: str = ""
    order: int = 0  # the id of the order on record, which is as `before` says
    before: OrderValues | None = None


class OrderTable(Struct):
    rows: list[OrderRow]
    notes: list[str]
    columns: list[ColumnsRead]
    name: str = ""
