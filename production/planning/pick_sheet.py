"""A pick list as a table, for its page and on paper."""

from collections.abc import Sequence
from typing import Any

from django.core.files.uploadedfile import SimpleUploadedFile

from compensators.report.parts import size_places
from production.planning.exports import AT_ONCE, code_of
from production.planning.models import PickLine, PickList
from production.report.workbook import SIGNATURE
from shimwright.grid import Barcode, Entry, Field, Grid
from shimwright.jobs.heavy import run_heavy
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import JobType, Outcome, Report
from shimwright.jsonform import Json
from shimwright.text import listed
from shimwright.ui.uploads import keep, kept
from shimwright.ui.views import printed_now


def stores_of(lines: Sequence[PickLine]) -> list[str]:
    return list(dict.fromkeys(line.holding.location.name for line in lines if line.holding))


def route_of(pick_list: PickList, lines: Sequence[PickLine]) -> str:
    if stores := stores_of(lines):
        return f"From {listed(stores)} to {pick_list.line}"
    return f"No store had any of these sizes free for {pick_list.line}"


def pick_grid(lines: Sequence[PickLine]) -> Grid:
    columns: dict[Field, list[Entry]] = {
        Field("Bin", is_key=True): [line.part.bin for line in lines],
        Field("Store"): [line.holding.location.name if line.holding else "" for line in lines],
        Field("Part"): [line.part.number for line in lines],
        Field("Size", size_places([k.part.shim for k in lines])): [k.part.size for k in lines],
        Field("Unit"): [line.part.family.unit for line in lines],
        Field("Marking"): [line.part.marking for line in lines],
        Field("Lot"): [line.holding.lot.number if line.holding else "" for line in lines],
        Field("Quantity", 0, is_key=True): [line.to_pick for line in lines],
        Field("Shortage", 0): [line.shortage or None for line in lines],
    }
    if len(stores_of(lines)) < 2:
        del columns[Field("Store")]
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
    sheet.grid(Grid([*grid.fields, Field("Picked", 0), Field("Code")], rows))
    return workbook.to_bytes()


def _print(arguments: Json, report: Report) -> Outcome:
    report(0.1, "Writing the workbook")
    content = _workbook(PickList.objects.get(pk=arguments["pick_list"]))
    return Outcome({"file": keep(SimpleUploadedFile("pick list.xlsx", content))})


PRINT_PICK_LIST = JobType("print_pick_list", Queue.PLANS, _print)
