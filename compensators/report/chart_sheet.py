"""The selection chart: the sheet that hangs at the station."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

from chains.calc import Compensator, Link
from chains.calc.closing import closing_of
from chains.calc.tied_chains import chains_with
from chains.report.analysis import span
from compensators.calc import Assembly, Gauge, Group, Grouping, Method, Seat
from compensators.calc.assembly import assembly_of
from compensators.calc.grinding import Grinding
from compensators.calc.matrix import ClassAxis, axes_of
from compensators.calc.parts import alike_counted, size_text
from compensators.report.groups import band_places, band_text
from compensators.report.matrix import matrix_grids
from compensators.table.writing import size_places
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.sizes import ONE, ZERO, Limits, approx, deviations_text, plain, round_places
from shimwright.core.text import listed
from shimwright.sheets.write.workbook import PrintedSheet, Workbook

_HOLD = "No fit: do not fit the nearest size. Hold the unit for an engineer."


def add_selection_chart(
    workbook: Workbook,
    grouping: Grouping,
    title: str,
    *,
    is_draft: bool = False,
    caveats: Sequence[str] = (),
) -> None:
    seat, names = grouping.seat, listed(chain.name for chain in chains_with(grouping.chain))
    sheet = workbook.sheet(title, heading=f"Selection chart: {names}")
    if is_draft or grouping.method is Method.TEXTBOOK:
        sheet.note("These sizes are not released. Do not build from this chart.", loud=True)
    for caveat in caveats:
        sheet.note(caveat, loud=True)
    if not grouping.has_bands:
        _add_matrix(sheet, assembly_of(grouping.chain, grouping.shims))
        return
    sheet.facts([*_measuring(seat), *_set(seat.compensator), _required(seat)])
    if seat.compensator.is_ground:
        sheet.grid(grinding_grid(seat, Grinding.of(seat.compensator, grouping.shims)), large=True)
        sheet.note("If the size is above that, the blank is too thin. Hold the unit.", loud=True)
        return
    sheet.grid(chart_grid(grouping), large=True)
    sheet.note(_HOLD, loud=True)


def _add_matrix(sheet: PrintedSheet, assembly: Assembly) -> None:
    if not (axes := axes_of(assembly)):
        sheet.note("A chart cannot hold this position's choices. Use the look-up.", loud=True)
        return
    rows, facts = [shim.row for shim in assembly.tied_shims], []
    for axis in axes:
        if isinstance(axis, ClassAxis):
            facts.append((axis.link.name, f"by its mark. {_classes(axis.link)}"))
        else:
            name = axis.seat.chain.name
            facts += [(f"{name}, {label.lower()}", text) for label, text in _measuring(axis.seat)]
    facts.append(("Each cell gives", " / ".join(f"{row.name} ({row.unit})" for row in rows)))
    sheet.facts([*facts, *map(_required, assembly.seats)])
    by_ranges = not all(isinstance(axis, ClassAxis) for axis in axes)
    if by_ranges:
        sheet.note("A reading on the edge of two ranges may take either.")
    ask = "No fit, or off the chart: use the look-up, or else hold the unit for an engineer."
    sheet.note(ask if by_ranges else _HOLD, loud=True)
    sheet.is_upright = True
    for number, grid in enumerate(matrix_grids(assembly, axes)):
        if number and by_ranges:  # or its cells would go on overleaf, with no heading over them
            sheet.new_page()
        sheet.grid(grid, large=not by_ranges)


def _measuring(seat: Seat) -> Facts:
    gap, shims = seat.gap, seat.chain.compensators
    if seat.chain.measured_links:
        middles = (f"{k.name}: {_middles(k)}" for k in seat.chain.measured_links if k.classes)
        facts = [("Work out the reading", f"{_sum(seat)}, in {gap.unit}")]
        return facts + [("For a mark, take", text) for text in middles]
    names = listed((shim.name for shim in shims), "or")
    facts = [("Measure", f"the stack with no {names} fitted, in {gap.unit}")]
    if seat.master:
        masters = listed(
            alike_counted([size_text(s.master, s.unit)] * s.set_size) for s in shims if s.master
        )
        moved = -seat.stack(ZERO, seat.master)
        step = f"{'add' if moved > 0 else 'take off'} {approx(abs(moved), 6)}"
        facts = [
            ("Measure", f"the gap over the {masters} master, in {gap.unit}. Then take it out"),
            ("With no master", f"{step} first"),
        ]
    if gap.points:
        facts.append(("Points", f"the {gap.point_rule} of {listed(gap.points)}"))
    if gap.largest_spread is not None:
        facts.append(("Reseat", f"if they lie over {approx(gap.largest_spread)} {gap.unit} apart"))
    return facts


def _sum(seat: Seat) -> str:
    """The reading from the measured links, with all the others as one figure."""
    terms, rest = [], ZERO
    for link, slope in zip(seat.chain.links, closing_of(seat.chain).slopes, strict=True):
        if link.is_measured:
            own_unit = "" if link.unit == seat.gap.unit else f" in {link.unit}"
            terms.append((slope, f"{link.name}{own_unit}"))
        else:
            rest += slope * link.limits.middle
    return _linear([*terms, (rest, "")])


def _linear(terms: Sequence[tuple[Decimal, str]]) -> str:
    """Such as 0.01 × A − B + 0.76. A term with no name is a constant."""
    text = ""
    for factor, name in (term for term in terms if term[0]):
        figure = "" if name and abs(factor) == 1 else approx(abs(factor), 9)
        text += f" {'−' if factor < 0 else '+'} {' × '.join(filter(None, (figure, name)))}"
    return "−" + text[3:] if text.startswith(" −") else text[3:] or "0"


def _classes(link: Link) -> str:
    return "; ".join(f"{each.mark}: {span(each.limits, link.unit, 6)}" for each in link.classes)


def _middles(link: Link) -> str:
    return "; ".join(f"{plain(each.limits.middle)} for {each.mark}" for each in link.classes)


def _set(row: Compensator) -> Facts:
    return [("Fit", f"{row.set_size} pieces, as listed")] if row.set_size > 1 else []


def _required(seat: Seat) -> tuple[str, str]:
    return "Required", f"{seat.gap.name} {span(seat.required, seat.gap.unit, 6)}"


def grinding_grid(seat: Seat, grinding: Grinding) -> Grid:
    """The size as a sum of the reading, and how far from that it may end up."""
    stack, unit = seat.stack(ZERO, seat.master), seat.compensator.unit
    ideal = seat.thickness_for(seat.aim - stack)
    allowed = seat.thicknesses(seat.gap_with(Limits(ZERO, ZERO), stack))
    under, over = (
        round_places(min(each, grinding.blank.size), 6, ROUND_FLOOR)
        for each in (ideal - allowed.min, allowed.max - ideal)
    )
    read = "gap over the master" if seat.master else "reading"
    rows = [
        ["Take the blank", " · ".join(filter(None, (grinding.blank.number, grinding.blank.bin)))],
        ["Grind it to", f"{_linear([(ideal, ''), (-seat.thickness_for(ONE), read)])}, in {unit}"],
        ["Within", f"{deviations_text(over, -under)} {unit}"],
        ["And to no more than", f"{plain(grinding.thickest)} {unit}"],
    ]
    return Grid([GridColumn("Step"), GridColumn(seat.compensator.name, is_key=True)], rows)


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
    read = "Gap over the master" if seat.master else "Reading"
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
    moved = grouping.seat.effect(grouping.seat.master or ZERO)
    groups = []
    for group in grouping.groups:
        band = replace(group.band, low=group.band.low + moved, high=group.band.high + moved)
        if readings := band.readings(gauge):
            groups.append(replace(group, band=band, readings=readings))
    return sorted(groups, key=lambda group: (group.readings.min, group.readings.max))
