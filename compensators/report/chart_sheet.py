"""The selection chart: the sheet that hangs at the station."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_FLOOR, Decimal

from chains.calc import Compensator, Link, PointRule
from chains.calc.closing import closing_of
from chains.calc.tied_chains import chains_with
from chains.report.analysis import span
from compensators.calc import Assembly, Gauge, Group, Grouping, Method, Seat
from compensators.calc.assembly import assembly_of
from compensators.calc.grinding import Grinding
from compensators.calc.matrix import ClassAxis, axes_of
from compensators.calc.parts import alike_counted, size_shown
from compensators.report.groups import band_places, band_text, range_text
from compensators.report.matrix import matrix_grids, printed_size
from compensators.table.writing import size_places
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.language import localized
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import ONE, ZERO, Limits, approx, deviations_text, plain, round_places
from shimwright.core.text import listed
from shimwright.sheets.write.workbook import PrintedSheet, Workbook

_ROWS_ON_A_WIDE_PAGE = 10
_FAR = Decimal("inf")
_HOLD = tr_noop("No fit: do not fit the nearest size. Hold the unit for an engineer.")
_OF_POINTS = {
    PointRule.MEAN: tr_noop("the mean of {points:and}"),
    PointRule.MIN: tr_noop("the smallest of {points:and}"),
    PointRule.MAX: tr_noop("the largest of {points:and}"),
}


def add_selection_chart(
    workbook: Workbook,
    grouping: Grouping,
    title: str,
    *,
    is_draft: bool = False,
    caveats: Sequence[str] = (),
) -> None:
    seat, names = grouping.seat, listed(chain.name for chain in chains_with(grouping.chain))
    sheet = workbook.sheet(title, heading=tr("Selection chart: {chains}", chains=names))
    if is_draft or grouping.method is Method.TEXTBOOK:
        sheet.note(tr("These sizes are not released. Do not build from this chart."), loud=True)
    for caveat in caveats:
        sheet.note(caveat, loud=True)
    if not grouping.has_bands:
        _add_matrix(sheet, assembly_of(grouping.chain, grouping.shims))
        return
    sheet.facts([*_measuring(seat), *_set(seat.compensator), _required(seat)])
    if seat.compensator.is_ground:
        sheet.grid(grinding_grid(seat, Grinding.of(seat.compensator, grouping.shims)), large=True)
        sheet.note(
            tr("If the size is above that, the blank is too thin. Hold the unit."), loud=True
        )
        return
    grid = chart_grid(grouping)
    sheet.is_upright = len(grid.rows) > _ROWS_ON_A_WIDE_PAGE
    sheet.grid(grid, large=True)
    sheet.note(tr(_HOLD), loud=True)


def _add_matrix(sheet: PrintedSheet, assembly: Assembly) -> None:
    if not (axes := axes_of(assembly)):
        sheet.note(tr("A chart cannot hold this position's choices. Use the look-up."), loud=True)
        return
    rows, facts = [shim.row for shim in assembly.tied_shims], []
    for axis in axes:
        if isinstance(axis, ClassAxis):
            facts.append(
                (axis.link.name, tr("by its mark. {classes}", classes=_classes(axis.link)))
            )
        else:
            name = axis.seat.chain.name
            facts += [(f"{name} · {label}", text) for label, text in _measuring(axis.seat)]
    facts.append((tr("Each cell gives"), " / ".join(f"{row.name} ({row.unit})" for row in rows)))
    sheet.facts([*facts, *map(_required, assembly.seats)])
    by_ranges = not all(isinstance(axis, ClassAxis) for axis in axes)
    if by_ranges:
        sheet.note(tr("A reading on the edge of two ranges may take either."))
    ask = tr("No fit, or off the chart: use the look-up, or else hold the unit for an engineer.")
    sheet.note(ask if by_ranges else tr(_HOLD), loud=True)
    sheet.is_upright = True
    for number, grid in enumerate(matrix_grids(assembly, axes)):
        if number and by_ranges:  # or its cells would go on overleaf, with no heading over them
            sheet.new_page()
        sheet.grid(grid, large=not by_ranges)


def _measuring(seat: Seat) -> Facts:
    gap, shims = seat.gap, seat.chain.compensators
    if seat.chain.measured_links:
        middles = (f"{k.name}: {_middles(k)}" for k in seat.chain.measured_links if k.classes)
        formula = tr("{formula}, in {unit}", formula=_sum(seat), unit=gap.unit)
        return [
            (tr("Work out the reading"), formula),
            *((tr("For a mark, take"), text) for text in middles),
        ]
    names = [shim.name for shim in shims]
    what = tr("the stack with no {shims:or} fitted, in {unit}", shims=names, unit=gap.unit)
    facts = []
    if seat.master:
        masters = [
            alike_counted([size_shown(s.master, s.unit)] * s.set_size) for s in shims if s.master
        ]
        what = tr(
            "the gap over the {masters:and} master, in {unit}. Then take it out",
            masters=masters,
            unit=gap.unit,
        )
        moved = -seat.stack(ZERO, seat.master)
        by = approx(abs(moved), 6)
        step = (
            tr("add {size} first", size=by) if moved > 0 else tr("take off {size} first", size=by)
        )
        facts.append((tr("With no master"), step))
    if gap.points:
        facts.append((tr("Points"), tr(_OF_POINTS[gap.point_rule], points=gap.points)))
    if gap.largest_spread is not None:
        when = tr(
            "if they lie over {spread:approx} {unit} apart",
            spread=gap.largest_spread,
            unit=gap.unit,
        )
        facts.append((tr("Reseat"), when))
    return [(tr("Measure"), what), *facts]


def _sum(seat: Seat) -> str:
    """The reading from the measured links, with all the others as one figure."""
    terms, rest = [], ZERO
    for link, slope in zip(seat.chain.links, closing_of(seat.chain).slopes, strict=True):
        if link.is_measured:
            own_unit = "" if link.unit == seat.gap.unit else f" ({link.unit})"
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
    return "; ".join(
        tr("{size:plain} for {mark}", size=each.limits.middle, mark=each.mark)
        for each in link.classes
    )


def _set(row: Compensator) -> Facts:
    return (
        [
            (
                tr("Fit", context="what to fit"),
                tr("{count:piece/pieces}, as listed", count=row.set_size),
            )
        ]
        if row.set_size > 1
        else []
    )


def _required(seat: Seat) -> tuple[str, str]:
    return tr("Required"), f"{seat.gap.name} {span(seat.required, seat.gap.unit, 6)}"


def grinding_grid(seat: Seat, grinding: Grinding) -> Grid:
    """The size as a sum of the reading, and how far from that it may end up."""
    stack, unit = seat.stack(ZERO, seat.master), seat.compensator.unit
    ideal = seat.thickness_for(seat.aim - stack)
    allowed = seat.thicknesses(seat.gap_with(Limits(ZERO, ZERO), stack))
    under, over = (
        round_places(min(each, grinding.blank.size), 6, ROUND_FLOOR)
        for each in (ideal - allowed.min, allowed.max - ideal)
    )
    read = tr("gap over the master") if seat.master else tr("reading")
    formula = _linear([(ideal, ""), (-seat.thickness_for(ONE), read)])
    rows = [
        [
            tr("Take the blank"),
            " · ".join(filter(None, (grinding.blank.number, grinding.blank.bin))),
        ],
        [tr("Grind it to"), tr("{formula}, in {unit}", formula=formula, unit=unit)],
        [tr("Within"), f"{localized(deviations_text(over, -under))} {unit}"],
        [tr("And to no more than"), f"{localized(plain(grinding.thickest))} {unit}"],
    ]
    return Grid(
        [GridColumn(tr("Step", context="of work")), GridColumn(seat.compensator.name, is_key=True)],
        rows,
    )


def chart_grid(grouping: Grouping) -> Grid:
    """Every reading has a row, in order: those that get a shim, and those that do not."""
    seat = grouping.seat
    # A mean falls between the gauge's steps, and rounding it could break the guarantee.
    step = ZERO if seat.gap.is_averaged else seat.gauge.resolution
    groups = _as_read(grouping, replace(seat.gauge, resolution=step))
    digits = band_places(groups, step, grouping.chain.unit)
    size_digits = size_places(grouping.shims)

    def no_fit(over: Decimal, under: Decimal) -> list[Entry]:
        text = range_text(Limits(over, under), digits, includes_low=False, includes_high=False)
        return [text, tr("No fit"), None, "", "", ""]

    rows: list[list[Entry]] = []
    last = -_FAR
    for group in groups:
        low, pack = group.readings.min, group.pack
        if low > last + step:
            rows.append(no_fit(last, low))
        size = printed_size(pack.size, size_digits) if len(pack.pieces) == 1 else pack.size_shown
        band = band_text(group, digits)
        rows.append([band, group.number, size, pack.part, pack.marking, pack.bin])
        last = group.readings.max
    if groups and last.is_finite():
        rows.append(no_fit(last, _FAR))
    read = tr("Gap over the master") if seat.master else tr("Reading")
    fields = [
        GridColumn(f"{read} ({grouping.chain.unit})"),
        GridColumn(tr("Group"), 0, is_key=True),
        GridColumn(f"{tr('Size')} ({seat.compensator.unit})", size_digits, is_key=True),
        GridColumn(tr("Part")),
        GridColumn(tr("Marking")),
        GridColumn(tr("Bin"), is_key=True),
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
