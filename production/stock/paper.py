"""What the storekeeper prints: a sheet to count with, and a lot's label."""

from collections import defaultdict
from collections.abc import Sequence

from compensators.models import Part
from production.report.columns import Columns, grid_of
from production.stock.models import Lot
from production.stock.selectors import stocked
from shimwright.core.grid import Barcode, Grid, GridColumn
from shimwright.core.language import localized
from shimwright.core.messages import tr
from shimwright.sheets.write.barcodes import is_scannable
from shimwright.web.views import printed_now

_MOST_LOTS = 8  # of a part in one location; more are counted together

_Line = tuple[Part, str, str]  # with the location and the lot


def count_sheet(parts: Sequence[Part]) -> bytes:
    """It leaves out what the book has, so that the figure cannot be copied."""
    lots = defaultdict[int, dict[str, list[str]]](lambda: defaultdict(list))
    held = stocked().filter(part__in=parts).order_by("location__is_line", "location__name", "lot")
    for part, location, lot in held.values_list("part", "location__name", "lot__number"):
        lots[part][location].append(lot)
    lines = [
        (part, location, lot)
        for part in parts
        for location, own in (lots[part.pk] or {"": [""]}).items()
        for lot in (own if len(own) <= _MOST_LOTS else [""])
    ]
    workbook = printed_now(tr("Count sheet"))
    sheet = workbook.sheet(tr("Count sheet"))
    sheet.note(
        tr("Note the time of each count. To enter it, open the part under Stock and choose Count.")
    )
    sheet.signature(tr("Counted by"))
    columns: Columns[_Line] = {
        GridColumn(tr("Bin"), is_key=True): lambda line: line[0].bin,
        GridColumn(tr("Part")): lambda line: line[0].number,
        GridColumn(tr("Size")): lambda line: localized(line[0].shim.drawing),
        GridColumn(tr("Location")): lambda line: line[1],
        GridColumn(tr("Lot")): lambda line: line[2],
        GridColumn(tr("Counted"), 0): lambda line: None,
        GridColumn(tr("Time of day")): lambda line: None,
    }
    sheet.is_upright = True
    sheet.grid(grid_of(lines, columns))
    return workbook.to_bytes()


def lot_label(lot: Lot) -> bytes:
    """Without the status, which may change while the label stays on the box."""
    workbook, part = printed_now(lot.part.number), lot.part
    sheet = workbook.sheet(tr("Lot label"))
    sheet.note(tr("Cut along the lines."))
    rows = [
        (tr("Lot"), lot.number),
        (tr("Size"), localized(part.shim.drawing)),
        (tr("Marking"), part.marking),
        (tr("Bin"), part.bin),
        ("", Barcode(lot.number) if is_scannable(lot.number) else ""),
    ]
    fields = [GridColumn(tr("Part")), GridColumn(part.number, is_key=True)]
    sheet.grid(Grid(fields, [row for row in rows if row[1]]), large=True)
    return workbook.to_bytes()
