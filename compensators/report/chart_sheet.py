"""The selection chart: the sheet that hangs at the station."""

from chains.report.analysis import span
from compensators.calc import Grouping, Method, Seat
from compensators.calc.parts import size_text
from compensators.report.groups import band_text, reading_places
from compensators.report.parts import size_places
from shimwright.grid import Entry, Facts, Field, Grid
from shimwright.sheets.workbook import Workbook
from shimwright.sizes import approx
from shimwright.text import listed


def add_selection_chart(
    workbook: Workbook, grouping: Grouping, title: str, *, is_draft: bool = False
) -> None:
    seat = grouping.seat
    sheet = workbook.sheet(title, heading=f"Selection chart: {grouping.chain.name}")
    if is_draft or grouping.method is Method.TEXTBOOK:
        sheet.note("These sizes are not released. Do not build from this chart.", loud=True)
    sheet.facts(_instructions(seat))
    sheet.grid(chart_grid(grouping), large=True)
    sheet.note("No fit: do not fit the nearest size. Hold the unit for an engineer.", loud=True)


def _instructions(seat: Seat) -> Facts:
    gap, shim = seat.gap, seat.compensator
    facts = [("Measure", f"the stack with no {shim.name} fitted, in {gap.unit}")]
    if shim.master:
        moved = -seat.effect(shim.master)
        step = f"{'add' if moved > 0 else 'take off'} {approx(abs(moved), 6)}"
        facts.append(("With the master", f"{size_text(shim.master, shim.unit)}: {step} first"))
    if gap.points:
        facts.append(("Points", f"the {gap.point_rule} of {listed(gap.points)}"))
    if gap.largest_spread is not None:
        facts.append(("Reseat", f"if they lie over {approx(gap.largest_spread)} {gap.unit} apart"))
    return [*facts, ("Required", f"{gap.name} {span(seat.required, gap.unit, 6)}")]


def chart_grid(grouping: Grouping) -> Grid:
    """Every reading has a row, in order: those that get a shim, and those that do not."""
    digits, step = reading_places(grouping), grouping.seat.gauge.resolution
    groups = sorted(grouping.groups, key=lambda group: (group.readings.min, group.readings.max))

    def no_fit(over: str, under: str) -> list[Entry]:
        return [", ".join(filter(None, (over, under))), "No fit", None, "", "", ""]

    rows: list[list[Entry]] = []
    over, last = "", None
    for group in groups:
        low, high = group.readings.min, group.readings.max
        if low.is_finite() and (last is None or low > last + step):
            rows.append(no_fit(over, f"under {approx(low, digits, digits)}"))
        pieces = group.pack.pieces
        rows.append(
            [
                band_text(group, digits),
                group.number,
                group.pack.size if len(pieces) == 1 else group.pack.size_text,
                group.pack.part,
                group.pack.marking,
                group.pack.bin,
            ]
        )
        over, last = f"over {approx(high, digits, digits)}" if high.is_finite() else "", high
    if over:
        rows.append(no_fit(over, ""))
    fields = [
        Field(f"Reading ({grouping.chain.unit})"),
        Field("Group", 0, is_key=True),
        Field(f"Size ({grouping.seat.compensator.unit})", size_places(grouping.shims), is_key=True),
        *map(Field, ("Part", "Marking", "Bin")),
    ]
    return Grid(fields, rows).without_empty_fields()
