"""The selection chart: the sheet that hangs at the station."""

from collections.abc import Sequence
from dataclasses import replace

from chains.report.analysis import span
from compensators.calc import Gauge, Group, Grouping, Method, Seat
from compensators.calc.parts import size_text
from compensators.report.groups import band_places, band_text
from compensators.table.writing import size_places
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.sizes import ZERO, approx
from shimwright.core.text import listed
from shimwright.sheets.write.workbook import Workbook


def add_selection_chart(
    workbook: Workbook,
    grouping: Grouping,
    title: str,
    *,
    is_draft: bool = False,
    caveats: Sequence[str] = (),
) -> None:
    seat = grouping.seat
    sheet = workbook.sheet(title, heading=f"Selection chart: {grouping.chain.name}")
    if is_draft or grouping.method is Method.TEXTBOOK:
        sheet.note("These sizes are not released. Do not build from this chart.", loud=True)
    for caveat in caveats:
        sheet.note(caveat, loud=True)
    sheet.facts(_instructions(seat))
    sheet.grid(chart_grid(grouping), large=True)
    sheet.note("No fit: do not fit the nearest size. Hold the unit for an engineer.", loud=True)


def _instructions(seat: Seat) -> Facts:
    gap, shim = seat.gap, seat.compensator
    facts = [("Measure", f"the stack with no {shim.name} fitted, in {gap.unit}")]
    if shim.master:
        master, moved = size_text(shim.master, shim.unit), seat.effect(shim.master)
        step = f"{'add' if moved > 0 else 'take off'} {approx(abs(moved), 6)}"
        facts = [
            ("Measure", f"the gap over the {master} master, in {gap.unit}. Then take it out"),
            ("With no master", f"{step} first"),
        ]
    if gap.points:
        facts.append(("Points", f"the {gap.point_rule} of {listed(gap.points)}"))
    if gap.largest_spread is not None:
        facts.append(("Reseat", f"if they lie over {approx(gap.largest_spread)} {gap.unit} apart"))
    return [*facts, ("Required", f"{gap.name} {span(seat.required, gap.unit, 6)}")]


def chart_grid(grouping: Grouping) -> Grid:
    """Every reading has a row, in order: those that get a shim, and those that do not."""
    seat = grouping.seat
    # A mean falls between the gauge's steps, and rounding it could break the guarantee.
    step = ZERO if seat.gap.is_averaged else seat.gauge.resolution
    groups = _as_read(grouping, replace(seat.gauge, resolution=step))
    digits = band_places(groups, step, grouping.chain.unit)

    def no_fit(over: str, under: str) -> list[Entry]:
        return [", ".join(filter(None, (over, under))), "No fit", None, "", "", ""]

    rows: list[list[Entry]] = []
    over, last = "", None
    for group in groups:
        low, high = group.readings.min, group.readings.max
        if low.is_finite() and (last is None or low > last + step):
            rows.append(no_fit(over, f"under {approx(low, digits, digits)}"))
        pack = group.pack
        size = pack.size if len(pack.pieces) == 1 else pack.size_text
        band = band_text(group, digits)
        rows.append([band, group.number, size, pack.part, pack.marking, pack.bin])
        over = f"over {approx(high, digits, digits)}" if high.is_finite() else ""
        last = high
    if over:
        rows.append(no_fit(over, ""))
    read = "Gap over the master" if seat.compensator.master else "Reading"
    fields = [
        GridColumn(f"{read} ({grouping.chain.unit})"),
        GridColumn("Group", 0, is_key=True),
        GridColumn(f"Size ({seat.compensator.unit})", size_places(grouping.shims), is_key=True),
        GridColumn("Part"),
        GridColumn("Marking"),
        GridColumn("Bin"),
    ]
    return Grid(fields, rows).without_empty_fields()


def _as_read(grouping: Grouping, gauge: Gauge) -> list[Group]:
    """The bands in the figures that the assembler has, so that nobody adds a master by hand."""
    moved = grouping.seat.effect(grouping.seat.compensator.master or ZERO)
    groups = []
    for group in grouping.groups:
        band = replace(group.band, low=group.band.low + moved, high=group.band.high + moved)
        if readings := band.readings(gauge):
            groups.append(replace(group, band=band, readings=readings))
    return sorted(groups, key=lambda group: (group.readings.min, group.readings.max))
