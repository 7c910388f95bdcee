"""A pick list as a table, for its page and on paper."""

from collections.abc import Sequence

from compensators.table.writing import size_places
from production.picking.models import PickLine, PickList
from production.planning.report.workbooks import code_of
from production.report.columns import Columns, grid_of
from production.report.workbook import SIGNATURE
from shimwright.core.grid import Barcode, GridColumn
from shimwright.core.text import listed
from shimwright.web.views import printed_now


def stores_of(lines: Sequence[PickLine]) -> list[str]:
    return list(dict.fromkeys(line.holding.location.name for line in lines if line.holding))


def route_of(pick_list: PickList, lines: Sequence[PickLine]) -> str:
    if stores := stores_of(lines):
        return f"From {listed(stores)} to {pick_list.line}"
    return f"No store had any of these sizes free for {pick_list.line}"


def pick_columns(lines: Sequence[PickLine]) -> Columns[PickLine]:
    columns: Columns[PickLine] = {
        GridColumn("Bin", is_key=True): lambda line: line.part.bin,
        GridColumn("Store"): lambda line: line.holding.location.name if line.holding else "",
        GridColumn("Part"): lambda line: line.part.number,
        GridColumn("Size", size_places([k.part.shim for k in lines])): lambda line: line.part.size,
        GridColumn("Unit"): lambda line: line.part.family.unit,
        GridColumn("Marking"): lambda line: line.part.marking,
        GridColumn("Lot"): lambda line: line.holding.lot.number if line.holding else "",
        GridColumn("Quantity", 0, is_key=True): lambda line: line.to_pick,
        GridColumn("Shortage", 0): lambda line: line.shortage or None,
    }
    if len(stores_of(lines)) < 2:
        del columns[GridColumn("Store")]
    return columns


def pick_workbook(pick_list: PickList) -> bytes:
    lines = list(pick_list.lines.in_full())
    warning = str(pick_list.warning)
    workbook = printed_now(f"{pick_list} · {pick_list.products}", warning)
    sheet = workbook.sheet("Pick list", heading=f"Pick list {pick_list}: {pick_list.scope}")
    sheet.is_upright = True
    if warning:
        sheet.note(warning.upper(), loud=True)
    sheet.note(route_of(pick_list, lines), loud=True)
    if pick_list.unplanned:
        sheet.note(pick_list.unplanned, loud=True)
    sheet.barcode(Barcode(str(pick_list)))
    # Nothing follows the table, so that no page holds only a note or the signature.
    if pick_list.basis:
        sheet.note(pick_list.basis)
    sheet.subheading(SIGNATURE)
    columns = pick_columns(lines)
    columns[GridColumn("Picked", 0)] = lambda line: "☐" if line.picked is None else line.picked
    columns[GridColumn("Code")] = lambda line: code_of(line.part)
    sheet.grid(grid_of(lines, columns))
    return workbook.to_bytes()
