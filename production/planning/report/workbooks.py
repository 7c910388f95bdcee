"""The planner's workbooks. A small one is written at once, and a large one by a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet

from compensators.models import Part
from compensators.table.writing import size_places
from production.planning.models import UNDER_WAY, Batch
from production.planning.report.tables import (
    basis_notes,
    batches_grid,
    plan_grid,
    unplanned_notes,
)
from production.planning.selectors import lines_of, live_plan, unplanned_changes
from production.report.basis import bases_grid, rests_on
from production.report.columns import Columns, grid_of
from production.report.safety import CAUSES, with_causes
from production.stock.models import Holding, supply_of
from production.stock.selectors import stocked
from shimwright.core.grid import Barcode, Grid, GridColumn
from shimwright.core.text import listed
from shimwright.sheets.write.barcodes import is_scannable
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.views import printed_now

AT_ONCE = 200  # rows
_BOUGHT = Q(part__supply__is_bought=True)


@dataclass(frozen=True)
class ExportKind:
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


def _live_batches() -> QuerySet[Batch]:
    return Batch.objects.live().with_receipts()


def _released(source: Q) -> QuerySet[Batch]:
    released = _live_batches().filter(source, state__in=UNDER_WAY)
    return released.order_by("part__supply__supplier", "due_on", "part__number")


def _order_grid(batches: Sequence[Batch]) -> Grid:
    digits = size_places([batch.part.shim for batch in batches])
    columns: Columns[Batch] = {
        GridColumn("Batch"): str,
        GridColumn("Part"): lambda batch: batch.part.number,
        GridColumn("Size", digits, is_key=True): lambda batch: batch.part.size,
        GridColumn("Upper", digits, is_signed=True): lambda batch: batch.part.upper,
        GridColumn("Lower", digits, is_signed=True): lambda batch: batch.part.lower,
        GridColumn("Unit"): lambda batch: batch.part.family.unit,
        GridColumn("Marking"): lambda batch: batch.part.marking,
        GridColumn("Due"): lambda batch: batch.due_on,
        GridColumn("Ordered", 0): lambda batch: batch.quantity,
        GridColumn("Outstanding", 0, is_key=True): lambda batch: batch.outstanding,
    }
    return grid_of(batches, columns)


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
    plan = live_plan()
    for note in unplanned_notes(plan) if plan else ():
        sheet.note(note, loud=True)
    sheet.grid(batches_grid(batches))
    if plan:
        sheet = workbook.sheet("Plan", heading=str(plan))
        lines = list(lines_of(plan))
        sheet.grid(with_causes(plan_grid(lines), [line.causes for line in lines]))
        for note in (*basis_notes(plan), CAUSES):
            sheet.note(note)
        if len(set(map(rests_on, plan.bases))) > 1 or any(b["readings"] for b in plan.bases):
            sheet = workbook.sheet("Basis", heading=f"{plan}: what it rests on")
            sheet.grid(bases_grid(plan.bases))


def _plan_rows() -> int:
    plan = live_plan()
    return plan.lines.count() if plan else 0


def _holdings() -> QuerySet[Holding]:
    return stocked().order_by("lot__part__number", "lot_id")


def _stock(workbook: Workbook, holdings: Sequence[Holding]) -> None:
    columns: Columns[Holding] = {
        GridColumn("Part"): lambda held: held.lot.part.number,
        GridColumn("Drawing"): lambda held: held.lot.part.shim.drawing,
        GridColumn("Bin"): lambda held: held.lot.part.bin,
        GridColumn("Lot"): lambda held: held.lot.number,
        GridColumn("Location"): lambda held: held.location.name,
        GridColumn("Status"): lambda held: held.lot.status,
        GridColumn("Quantity", 0, is_key=True): lambda held: held.balance,
    }
    grid = grid_of(holdings, columns)
    workbook.sheet("Stock").grid(grid)


def _parts() -> QuerySet[Part]:
    return Part.objects.select_related("family").order_by("bin", "number")


def _labels(workbook: Workbook, parts: Sequence[Part]) -> None:
    sheet = workbook.sheet("Bin labels")
    sheet.note("Cut along the lines.")
    columns: Columns[Part] = {
        GridColumn("Bin", is_key=True): lambda part: part.bin,
        GridColumn("Size", is_key=True): lambda part: part.shim.drawing,
        GridColumn("Marking"): lambda part: part.marking,
        GridColumn("Part"): lambda part: part.number,
        GridColumn("Code"): code_of,
    }
    grid = grid_of(parts, columns)
    sheet.grid(grid.without_empty_fields(), large=True)


EXPORTS = {
    "manufacturing": ExportKind("Manufacturing order", lambda: _released(~_BOUGHT), _manufacturing),
    "purchases": ExportKind("Purchase list", lambda: _released(_BOUGHT), _purchases),
    "schedule": ExportKind("Batch schedule", _live_batches, _schedule, _plan_rows),
    "stock": ExportKind("Stock", _holdings, _stock),
    "labels": ExportKind("Bin labels", _parts, _labels),
}
