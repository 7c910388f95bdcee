"""Stock work that may be too large for a request: opening stock, and a line's leftovers."""

import time
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.urls import reverse

from production.plant.locations import all_locations
from production.plant.models import Location
from production.stock.ledger import Stamp
from production.stock.selectors import left_at
from production.stock.services.movements import return_leftovers
from production.stock.services.opening import StagedRows
from production.stock.table import parse_opening
from shimwright.accounts.access import user_of
from shimwright.accounts.models import User
from shimwright.api.fields import table_read
from shimwright.core.json_form import Json
from shimwright.jobs.heavy import request_key, run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report, register
from shimwright.sheets.read.reader import read_upload
from shimwright.sheets.table.report import sentences
from shimwright.web.uploads import keep, kept

_SMALL_BYTES = 16 * 1024  # some hundreds of rows
_LOTS_AT_ONCE = 500
_PAUSE_SECONDS = 0.15  # a writer that waits for SQLite looks every 0.1 s


def prepare_opening(request: Any, upload: UploadedFile) -> Outcome:
    """Its result is the route's answer, with `how_read` in sentences, once it is saved."""
    arguments = {"file": keep(upload), "by": user_of(request).pk, "key": request_key(request)}
    is_small = (upload.size or 0) <= _SMALL_BYTES
    title, page = f"Import the opening stock in {upload.name}", reverse("stock:list")
    return run_heavy(request, OPEN_STOCK, arguments, is_small=is_small, title=title, page=page)


def prepare_return(request: Any, line: Location) -> Outcome:
    """Its result has the `pieces`, once it is saved."""
    arguments = {"line": line.pk, "by": user_of(request).pk, "key": request_key(request)}
    is_small = not line.holdings.filter(is_spent=False)[_LOTS_AT_ONCE:].exists()
    title = f"Return the leftovers of {line}"
    return run_heavy(request, RETURN_LEFTOVERS, arguments, is_small=is_small, title=title)


def _open_stock(arguments: Json, report: Report) -> Outcome:
    report(0.05, "Reading the table")
    upload, by = kept(arguments["file"]), User.objects.get(pk=arguments["by"])
    all_locations()  # a new site makes its first ones here, since the reader only reads
    rows, notes, columns = parse_opening(read_upload(upload))
    staged = StagedRows(rows, lambda done: report(0.6 + 0.3 * done, "Comparing it with the book"))
    report(0.9, "Booking the stock")
    result = table_read(notes, columns) | {"how_read": list(sentences(columns))}

    def save() -> None:
        added = staged.book(upload.name or "", by)
        result.update(added=added, unchanged=len(rows) - added)

    return Outcome(result, save)


def _return_leftovers(arguments: Json, report: Report) -> Outcome:
    """A few hundred lots at a time, so that stations get their turn. Each step is a whole move."""
    line, by = Location.objects.get(pk=arguments["line"]), User.objects.get(pk=arguments["by"])
    left = list(left_at(line).values_list("pk", flat=True))
    whole, result = len(left), {"pieces": 0}

    def step() -> None:
        result["pieces"] += return_leftovers(line, Stamp(by), left[:_LOTS_AT_ONCE])
        del left[:_LOTS_AT_ONCE]

    while len(left) > _LOTS_AT_ONCE:
        step()
        report(1 - len(left) / whole)
        time.sleep(_PAUSE_SECONDS)
    return Outcome(result, step)


OPEN_STOCK = register(JobType("open_stock", Queue.PLANS, _open_stock))
RETURN_LEFTOVERS = register(JobType("return_leftovers", Queue.PLANS, _return_leftovers))
