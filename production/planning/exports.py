"""The planner's workbooks. A small one is written at once, and a large one by a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.urls import reverse

from compensators.models import Part
from compensators.table.writing import size_places
from production.planning.models import UNDER_WAY, Batch, Export
from production.planning.selectors import lines_of, live_plan, unplanned_changes
from production.planning.tables import basis_notes, batches_grid, plan_grid
from production.report.basis import bases_grid, rests_on
from production.stock.models import Holding, supply_of
from production.stock.selectors import stocked
from shimwright.accounts.models import User
from shimwright.core.grid import Barcode, Entry, Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.text import listed
from shimwright.jobs.models import Queue, State
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.jobs.services import enqueue
from shimwright.sheets.write.barcodes import is_scannable
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.views import printed_now

AT_ONCE = 200  # rows


@dataclass(frozen=True)
class Kind:
    title: str
    records: Callable[[], QuerySet[Any]]
    fill: Callable[[Workbook, Sequence[Any]], None]
    other_rows: Callable[[], int] = lambda: 0

    @property
    def is_large(self) -> bool:
        return self.records().count() + self.other_rows() > AT_ONCE

    def workbook(self) -> bytes:
        workbook = printed_now(self.title)
        self.fill(workbook, list(self.records()))
        return workbook.to_bytes()


def code_of(part: Part) -> Barcode:
    """Its number; or, where Code 128 cannot hold that, # and its id."""
    return Barcode(part.number if is_scannable(part.number) else f"#{part.pk}")


@transaction.atomic
def start_export(kind: str, *, by: User | None) -> Export:
    """One that has not started yet will see the same records, so it serves this request too."""
    waiting = Export.objects.filter(name=KINDS[kind].title, job__state=State.QUEUED, job__owner=by)
    if export := waiting.first():
        return export
    export = Export.objects.create(name=KINDS[kind].title)
    page, arguments = (
        reverse("planning:export", args=[export.pk]),
        {"export": export.pk, "kind": kind},
    )
    export.job = enqueue(EXPORT, arguments, title=f"Export: {export}", page=page, owner=by)
    export.save(update_fields=["job"])
    return export


def _export(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Writing the workbook")
    content, export = (
        KINDS[arguments["kind"]].workbook(),
        Export.objects.filter(pk=arguments["export"]),
    )
    return Outcome(
        {"export": arguments["export"], "bytes": len(content)},
        lambda: export.update(content=content),
    )


def _live_batches() -> QuerySet[Batch]:
    return Batch.objects.live().with_receipts()


def _released(*, bought: bool) -> QuerySet[Batch]:
    is_bought = Q(part__supply__is_bought=True)
    released = _live_batches().filter(is_bought if bought else ~is_bought, state__in=UNDER_WAY)
    return released.order_by("part__supply__supplier", "due_on", "part__number")


def _order_grid(batches: Sequence[Batch]) -> Grid:
    digits = size_places([batch.part.shim for batch in batches])
    fields = [
        GridColumn("Batch"),
        GridColumn("Part"),
        GridColumn("Size", digits, is_key=True),
        GridColumn("Upper", digits, is_signed=True),
        GridColumn("Lower", digits, is_signed=True),
        GridColumn("Unit"),
        GridColumn("Marking"),
        GridColumn("Due"),
        GridColumn("Ordered", 0),
        GridColumn("Outstanding", 0, is_key=True),
    ]
    rows: list[list[Entry]] = [
        [
            str(batch),
            batch.part.number,
            batch.part.size,
            batch.part.upper,
            batch.part.lower,
            batch.part.family.unit,
            batch.part.marking,
            batch.due_on,
            batch.quantity,
            batch.outstanding,
        ]
        for batch in batches
    ]
    return Grid(fields, rows)


def _manufacturing(workbook: Workbook, batches: Sequence[Batch]) -> None:
    sheet = workbook.sheet("Manufacturing order")
    sheet.note(
        "The released batches of made parts." if batches else "No batch of a made part is released."
    )
    sheet.grid(_order_grid(batches))


def _purchases(workbook: Workbook, batches: Sequence[Batch]) -> None:
    for supplier, own in groupby(batches, lambda batch: supply_of(batch.part).supplier):
        workbook.sheet(supplier, heading=f"Purchase list: {supplier}").grid(_order_grid(list(own)))
    if not batches:
        workbook.sheet("Purchase list").note("No batch of a bought part is released.")


def _schedule(workbook: Workbook, batches: Sequence[Batch]) -> None:
    sheet = workbook.sheet("Batch schedule")
    if changes := unplanned_changes():
        behind = f"The plan is behind: it has not seen the last changes to {listed(changes)}."
        sheet.note(behind, loud=True)
    sheet.grid(batches_grid(batches))
    if plan := live_plan():
        sheet = workbook.sheet("Plan", heading=str(plan))
        sheet.grid(plan_grid(list(lines_of(plan))))
        for note in basis_notes(plan):
            sheet.note(note)
        if len(set(map(rests_on, plan.bases))) > 1 or any(b["readings"] for b in plan.bases):
            sheet = workbook.sheet("Basis", heading=f"{plan}: what it rests on")
            sheet.grid(bases_grid(plan.bases))


def _plan_rows() -> int:
    plan = live_plan()
    return plan.lines.count() if plan else 0


def _stock(workbook: Workbook, held: Sequence[Holding]) -> None:
    fields = [
        *map(GridColumn, ("Part", "Drawing", "Bin", "Lot", "Location", "Status")),
        GridColumn("Quantity", 0, is_key=True),
    ]
    rows: list[list[Entry]] = [
        [
            h.lot.part.number,
            h.lot.part.shim.drawing,
            h.lot.part.bin,
            h.lot.number,
            h.location.name,
            h.lot.status,
            h.balance,
        ]
        for h in held
    ]
    workbook.sheet("Stock").grid(Grid(fields, rows))


def _labels(workbook: Workbook, parts: Sequence[Part]) -> None:
    sheet = workbook.sheet("Bin labels")
    sheet.note("Cut along the lines.")
    rows = [
        [part.bin, part.shim.drawing, part.marking, part.number, code_of(part)] for part in parts
    ]
    fields = [
        GridColumn("Bin", is_key=True),
        GridColumn("Size", is_key=True),
        *map(GridColumn, ("Marking", "Part", "Code")),
    ]
    sheet.grid(Grid(fields, rows).without_empty_fields(), large=True)


KINDS = {
    "manufacturing": Kind("Manufacturing order", lambda: _released(bought=False), _manufacturing),
    "purchases": Kind("Purchase list", lambda: _released(bought=True), _purchases),
    "schedule": Kind("Batch schedule", _live_batches, _schedule, _plan_rows),
    "stock": Kind("Stock", lambda: stocked().order_by("lot__part__number", "lot_id"), _stock),
    "labels": Kind(
        "Bin labels",
        lambda: Part.objects.select_related("family").order_by("bin", "number"),
        _labels,
    ),
}
EXPORT = JobType("export", Queue.PLANS, _export)
