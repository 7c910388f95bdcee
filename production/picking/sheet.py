"""A pick list as a table, for its page and on paper."""

from collections.abc import Sequence
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from compensators.table.writing import size_places
from production.picking.models import PickLine, PickList
from production.planning.exports import AT_ONCE, code_of
from production.report.workbook import SIGNATURE
from shimwright.core.grid import Barcode, Entry, Grid, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.text import listed
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.web.uploads import keep, kept
from shimwright.web.views import printed_now


def stores_of(lines: Sequence[PickLine]) -> list[str]:
    return list(dict.fromkeys(line.holding.location.name for line in lines if line.holding))


def route_of(pick_list: PickList, lines: Sequence[PickLine]) -> str:
    if stores := stores_of(lines):
        return f"From {listed(stores)} to {pick_list.line}"
    return f"No store had any of these sizes free for {pick_list.line}"


def pick_grid(lines: Sequence[PickLine]) -> Grid:
    columns: dict[GridColumn, list[Entry]] = {
        GridColumn("Bin", is_key=True): [line.part.bin for line in lines],
        GridColumn("Store"): [line.holding.location.name if line.holding else "" for line in lines],
        GridColumn("Part"): [line.part.number for line in lines],
        GridColumn("Size", size_places([k.part.shim for k in lines])): [k.part.size for k in lines],
        GridColumn("Unit"): [line.part.family.unit for line in lines],
        GridColumn("Marking"): [line.part.marking for line in lines],
        GridColumn("Lot"): [line.holding.lot.number if line.holding else "" for line in lines],
        GridColumn("Quantity", 0, is_key=True): [line.to_pick for line in lines],
        GridColumn("Shortage", 0): [line.shortage or None for line in lines],
    }
    if len(stores_of(lines)) < 2:
        del columns[GridColumn("Store")]
    return Grid(list(columns), list(zip(*columns.values(), strict=True)))


def is_long(pick_list: PickList) -> bool:
    return pick_list.lines.count() > AT_ONCE


def workbook_in(request: Any, pick_list: PickList, key: str) -> bytes:
    """For a page or a route. A long list is written by a job, once for each key."""
    if not is_long(pick_list):
        return _workbook(pick_list)
    arguments = {"pick_list": pick_list.pk, "state": pick_list.state, "request": key}
    title = f"Print pick list {pick_list}"
    outcome = run_heavy(request, PRINT_PICK_LIST, arguments, is_small=False, title=title)
    return bytes(kept(outcome.result["file"]).read())


def _workbook(pick_list: PickList) -> bytes:
    lines = list(pick_list.lines.in_full())
    workbook = printed_now(f"{pick_list} · {pick_list.products}", pick_list.warning)
    sheet = workbook.sheet("Pick list", heading=f"Pick list {pick_list}: {pick_list.scope}")
    sheet.is_upright = True
    if pick_list.warning:
        sheet.note(pick_list.warning.upper(), loud=True)
    sheet.note(route_of(pick_list, lines), loud=True)
    sheet.barcode(Barcode(str(pick_list)))
    # Nothing follows the table, so that no page holds only a note or the signature.
    if pick_list.basis:
        sheet.note(pick_list.basis)
    sheet.subheading(SIGNATURE)
    grid = pick_grid(lines)
    rows = [
        [*row, "☐" if line.picked is None else line.picked, code_of(line.part)]
        for row, line in zip(grid.rows, lines, strict=True)
    ]
    sheet.grid(Grid([*grid.fields, GridColumn("Picked", 0), GridColumn("Code")], rows))
    return workbook.to_bytes()


def _print(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Writing the workbook")
    content = _workbook(PickList.objects.get(pk=arguments["pick_list"]))
    return Outcome({"file": keep(SimpleUploadedFile("pick list.xlsx", content))})


PRINT_PICK_LIST = JobType("print_pick_list", Queue.PLANS, _print)
