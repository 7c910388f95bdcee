"""The planner's workbooks. A small one is written at once, and a large one by a job."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from django.db.models import Q, QuerySet

from compensators.models import Part
from compensators.table.writing import size_places
from production.assembly.kit import walking_order
from production.planning.models import UNDER_WAY, Batch
from production.planning.models.batches import arrived_text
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
from production.stock.models import Holding, Lot, supply_of
from production.stock.selectors import stocked
from shimwright.core.grid import Barcode, Grid, GridColumn, TickBox
from shimwright.core.language import ENGLISH, active, localized
from shimwright.core.messages import tr, tr_noop
from shimwright.sheets.write.barcodes import is_scannable
from shimwright.sheets.write.workbook import Workbook
from shimwright.web.views import printed_now

AT_ONCE = 200  # rows
_ROWS_PER_SHEET = 5  # that take as long to write as one manufacturing order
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
        workbook = printed_now(tr(self.title))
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
        GridColumn(tr("Batch")): str,
        GridColumn(tr("Part")): lambda batch: batch.part.number,
        GridColumn(tr("Size"), digits, is_key=True): lambda batch: batch.part.size,
        GridColumn(tr("Upper"), digits, is_signed=True): lambda batch: batch.part.upper,
        GridColumn(tr("Lower"), digits, is_signed=True): lambda batch: batch.part.lower,
        GridColumn(tr("Unit", context="of measure")): lambda batch: batch.part.family.unit,
        GridColumn(tr("Marking")): lambda batch: batch.part.marking,
        GridColumn(tr("Due")): lambda batch: batch.due_on,
        GridColumn(tr("Ordered"), 0): lambda batch: batch.quantity,
        GridColumn(tr("Outstanding"), 0, is_key=True): lambda batch: batch.outstanding,
    }
    return grid_of(batches, columns)


def _manufacturing(workbook: Workbook, batches: Sequence[Batch]) -> None:
    sheet = workbook.sheet(tr("Manufacturing order"))
    if batches:
        sheet.note(tr("The released batches of made parts. Each has a sheet of its own."))
    else:
        sheet.note(tr("No batch of a made part is released."))
    sheet.grid(_order_grid(batches))
    for batch in batches:
        add_manufacturing_order(workbook, batch)


def _order_rows() -> int:
    return _ROWS_PER_SHEET * _released(~_BOUGHT).count()


def add_manufacturing_order(workbook: Workbook, batch: Batch) -> None:
    """The page that goes with one batch through the shop."""
    part = batch.part
    sheet = workbook.sheet(str(batch), heading=tr("Manufacturing order {batch}", batch=batch))
    sheet.is_upright = True
    sheet.barcode(Barcode(batch))
    sheet.subheading(tr("Part {part}", part=part.number))
    sheet.barcode(code_of(part))
    terms: Columns[Batch] = {
        GridColumn(tr("Size"), is_key=True): lambda _: localized(part.shim.drawing),
        GridColumn(tr("To make"), 0, is_key=True): lambda _: batch.outstanding,
        GridColumn(tr("Due")): lambda _: batch.due_on,
    }
    sheet.grid(grid_of([batch], terms), large=True)
    more = {tr("Marking"): part.marking, tr("Bin"): part.bin, tr("ERP number"): batch.erp_number}
    if batch.arrived:
        more[tr("Received so far")] = arrived_text(batch.good, batch.scrap)
    sheet.facts([(label, value) for label, value in more.items() if value])
    steps = [tr("First piece measured"), tr("All pieces made")]
    if part.marking:
        steps.append(tr("Pieces marked"))
    steps.append(tr("Received in Shimwright"))
    ticks: Columns[str] = {GridColumn(tr("Step")): str, GridColumn(tr("Done")): lambda _: TickBox()}
    sheet.grid(grid_of(steps, ticks))
    counts = [GridColumn(tr("Good pieces")), GridColumn(tr("Scrap")), GridColumn(tr("Lot"))]
    sheet.grid(Grid(counts, [[None] * len(counts)]), large=True)
    sheet.signature(tr("Made by", context="in the shop"))


def _purchases(workbook: Workbook, batches: Sequence[Batch]) -> None:
    for supplier, own in groupby(batches, lambda batch: supply_of(batch.part).supplier):
        heading = tr("Purchase list: {supplier}", supplier=supplier)
        workbook.sheet(supplier, heading=heading).grid(_order_grid(list(own)))
    if not batches:
        workbook.sheet(tr("Purchase list")).note(tr("No batch of a bought part is released."))


def _schedule(workbook: Workbook, batches: Sequence[Batch]) -> None:
    sheet = workbook.sheet(tr("Batch schedule"))
    if changes := unplanned_changes():
        behind = tr(
            "The plan is behind. Changed since the plan was made: {changes:and}.", changes=changes
        )
        sheet.note(behind, loud=True)
    plan = live_plan()
    for note in unplanned_notes(plan) if plan else ():
        sheet.note(note, loud=True)
    sheet.grid(batches_grid(batches))
    if plan:
        sheet = workbook.sheet(tr("Plan"), heading=plan.name)
        lines = list(lines_of(plan))
        sheet.grid(with_causes(plan_grid(lines, is_workbook=True), [line.causes for line in lines]))
        for note in (*basis_notes(plan), tr(CAUSES)):
            sheet.note(note)
        if len(set(map(rests_on, plan.bases))) > 1 or any(b["readings"] for b in plan.bases):
            sheet = workbook.sheet(tr("Basis"), heading=f"{plan.name}: {tr('Forecast by chain')}")
            sheet.grid(bases_grid(plan.bases, is_workbook=True))


def _plan_rows() -> int:
    plan = live_plan()
    return plan.lines.count() if plan else 0


def _holdings() -> QuerySet[Holding]:
    return stocked().order_by("lot__part__number", "lot_id")


def _status(lot: Lot) -> str:
    """Programs read the English workbook, so that keeps the status's key."""
    return lot.status if active() is ENGLISH else lot.get_status_display()


def _stock(workbook: Workbook, holdings: Sequence[Holding]) -> None:
    columns: Columns[Holding] = {
        GridColumn(tr("Part")): lambda held: held.lot.part.number,
        GridColumn(tr("Drawing")): lambda held: localized(held.lot.part.shim.drawing),
        GridColumn(tr("Bin")): lambda held: held.lot.part.bin,
        GridColumn(tr("Lot")): lambda held: held.lot.number,
        GridColumn(tr("Location")): lambda held: held.location.name,
        GridColumn(tr("Status")): lambda held: _status(held.lot),
        GridColumn(tr("Quantity"), 0, is_key=True): lambda held: held.balance,
    }
    grid = grid_of(holdings, columns)
    workbook.sheet(tr("Stock")).grid(grid)


def _parts() -> QuerySet[Part]:
    return Part.objects.select_related("family")


def _labels(workbook: Workbook, parts: Sequence[Part]) -> None:
    sheet = workbook.sheet(tr("Bin labels"))
    sheet.note(tr("Cut along the lines."))
    columns: Columns[Part] = {
        GridColumn(tr("Bin"), is_key=True): lambda part: part.bin,
        GridColumn(tr("Size"), is_key=True): lambda part: localized(part.shim.drawing),
        GridColumn(tr("Marking")): lambda part: part.marking,
        GridColumn(tr("Part")): lambda part: part.number,
        GridColumn(tr("Code")): code_of,
    }
    grid = grid_of(sorted(parts, key=lambda part: walking_order(part.shim)), columns)
    sheet.grid(grid.without_empty_fields(), large=True)


EXPORTS = {
    "manufacturing": ExportKind(
        tr_noop("Manufacturing order"), lambda: _released(~_BOUGHT), _manufacturing, _order_rows
    ),
    "purchases": ExportKind(tr_noop("Purchase list"), lambda: _released(_BOUGHT), _purchases),
    "schedule": ExportKind(tr_noop("Batch schedule"), _live_batches, _schedule, _plan_rows),
    "stock": ExportKind(tr_noop("Stock"), _holdings, _stock),
    "labels": ExportKind(tr_noop("Bin labels"), _parts, _labels),
}
