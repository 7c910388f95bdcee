"""A pick list on paper."""

from collections.abc import Sequence

from compensators.table.writing import size_places
from production.picking.models import PickLine, PickList
from production.planning.report.workbooks import code_of
from production.report.columns import Columns, grid_of
from shimwright.core.grid import Barcode, Entry, GridColumn, TickBox
from shimwright.core.messages import tr
from shimwright.web.views import printed_now


def stores_of(lines: Sequence[PickLine]) -> list[str]:
    return list(dict.fromkeys(line.holding.location.name for line in lines if line.holding))


def route_of(pick_list: PickList, lines: Sequence[PickLine]) -> str:
    if stores := stores_of(lines):
        return tr("From {stores:and} to {line}", stores=stores, line=pick_list.line)
    return tr("No store had any of these sizes free for {line}", line=pick_list.line)


def pick_workbook(pick_list: PickList) -> bytes:
    lines = list(pick_list.lines.in_full())
    warning = str(pick_list.warning)
    workbook = printed_now(f"{pick_list} · {pick_list.products_shown}", warning)
    heading = tr("Pick list {number}", number=pick_list)
    sheet = workbook.sheet(tr("Pick list"), heading=f"{heading}: {pick_list.scope}")
    if warning:
        sheet.note(warning.upper(), loud=True)
    sheet.note(route_of(pick_list, lines), loud=True)
    if pick_list.unplanned:
        sheet.note(pick_list.unplanned_shown, loud=True)
    sheet.barcode(Barcode(str(pick_list)))
    # Nothing follows the table, so that no page holds only a note or a signature.
    if pick_list.basis:
        sheet.note(pick_list.basis_shown)
    if not warning:
        sheet.note(tr("Tick each line. If you pick another quantity, write it beside the box."))
    sheet.signature(tr("Picked by"))
    sheet.signature(tr("Received by"))
    sheet.grid(grid_of(lines, _columns(lines)))
    return workbook.to_bytes()


def _columns(lines: Sequence[PickLine]) -> Columns[PickLine]:
    store, places = GridColumn(tr("Store")), size_places([line.part.shim for line in lines])
    columns: Columns[PickLine] = {
        GridColumn(tr("Bin"), is_key=True): lambda line: line.part.bin,
        store: lambda line: line.holding.location.name if line.holding else "",
        GridColumn(tr("Part")): lambda line: line.part.number,
        GridColumn(tr("Size"), places): lambda line: line.part.size,
        GridColumn(tr("Unit", context="of measure")): lambda line: line.part.family.unit,
        GridColumn(tr("Marking")): lambda line: line.part.marking,
        GridColumn(tr("Lot")): lambda line: line.holding.lot.number if line.holding else "",
        GridColumn(tr("Quantity"), 0, is_key=True): lambda line: line.to_pick,
        GridColumn(tr("Shortage"), 0): lambda line: line.shortage or None,
        GridColumn(tr("Picked"), 0): _picked,
        GridColumn(tr("Code")): lambda line: code_of(line.part),  # as on the bin's label
    }
    if len(stores_of(lines)) < 2:
        del columns[store]
    return columns


def _picked(line: PickLine) -> Entry:
    return TickBox() if line.holding and line.picked is None else line.picked
