"""Reading a table of orders, by a job if it is large."""

import msgspec

from production.orders.table.reading import parse_orders
from production.orders.table.rows import OrderTable
from production.plant.locations import main_line
from shimwright.core.json_form import Json
from shimwright.events.models import Event
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.dates import DateOrder
from shimwright.web.uploads import kept

_SMALL_BYTES = 16_000


def read_order_table(request: object, file: str, *, dates: str | None, draft: bool) -> OrderTable:
    """`file` is a kept upload. It changes no order."""
    upload = kept(file)
    changes = Event.objects.filter(kind__startswith="order")
    arguments = {
        "file": file,
        "dates": dates,
        "draft": draft,
        "request": request_key(request),
        "last_change": changes.values_list("pk", flat=True).last(),
    }
    is_small = (upload.size or 0) <= _SMALL_BYTES
    title = f"Read the orders in {upload.name}"
    outcome = run_heavy(request, READ_ORDERS, arguments, is_small=is_small, title=title)
    return msgspec.convert(outcome.result | {"name": upload.name}, OrderTable)


def _read(arguments: Json, report: Report) -> Outcome:
    report(0.05, "Reading the table")
    sheets = read_upload(kept(arguments["file"]))
    report(0.4, "Comparing it with the orders on record")
    main_line()  # a new site has none yet
    dates = DateOrder(arguments["dates"]) if arguments["dates"] else None
    return Outcome(msgspec.to_builtins(parse_orders(sheets, dates, draft=arguments["draft"])))


READ_ORDERS = register(JobType("read_orders", Queue.PLANS, _read))
