"""A chain's groups, ready to show."""

from collections.abc import Iterable
from dataclasses import asdict
from decimal import Decimal

from chains.calc import Rule
from chains.report.analysis import span
from compensators.calc import Group, Grouping, Pack, Seat
from compensators.table.writing import size_places
from shimwright.core import units
from shimwright.core.grid import Facts, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx, places, plain
from shimwright.core.text import listed, percent


def pack_json(seat: Seat, pack: Pack) -> Json:
    return {
        "part": pack.part,
        "size": seat.in_gap_unit(pack.size),
        "upper": seat.in_gap_unit(pack.upper),
        "lower": seat.in_gap_unit(pack.lower),
        "pieces": [seat.in_gap_unit(piece.size) for piece in pack.pieces],
        "parts": [piece.number for piece in pack.pieces],
        "marking": pack.marking,
        "bin": pack.bin,
    }


def grouping_json(grouping: Grouping) -> Json:
    seat, textbook = grouping.seat, grouping.textbook
    figures = {
        "name": grouping.chain.name,
        "unit": grouping.chain.unit,
        "method": grouping.method.value,
        "window": seat.window_of(grouping.shims[0]),
        "gauge_uncertainty": seat.gauge.uncertainty,
        "groups": [
            {
                "number": group.number,
                **pack_json(seat, group.pack),
                "reading_from": group.readings.min,
                "reading_to": group.readings.max,
                "includes_from": group.readings.min in group.band,
                "includes_to": group.readings.max in group.band,
                "share": group.share,
            }
            for group in grouping.groups
        ],
        "no_fit_share": grouping.no_fit_share,
        "uncovered": grouping.uncovered,
        "required": seat.required,
        "notes": grouping.notes,
    }
    return jsonable(figures | (asdict(textbook) if textbook else {}))


def grouping_facts(grouping: Grouping) -> Facts:
    seat, unit = grouping.seat, grouping.chain.unit
    gauge, shim = seat.gauge, seat.compensator
    error = "taken as perfect" if gauge.is_perfect else f"±{plain(gauge.uncertainty)} {unit}"
    facts = [
        (seat.gap.name, seat.gap.requirement),
        ("One size serves", f"{approx(seat.window_of(grouping.shims[0]), 6)} {unit} of readings"),
        ("Gauge", error),
    ]
    if seat.required != seat.gap.limits:
        facts.insert(1, ("At 20 °C", span(seat.required, unit)))
    if shim.rule is not Rule.NEAREST:
        facts.append(("Rule", shim.rule.value))
    if figures := grouping.textbook:
        facts += [
            ("Scatter ω", f"{approx(figures.scatter)} {unit}"),
            ("Step", f"{approx(figures.step, 6)} {unit}"),
            ("Shim tolerance may be", f"{approx(figures.widest_tolerance, 6)} {shim.unit}"),
        ]
    if grouping.no_fit_share is not None:
        facts.append(("No fit", f"{percent(grouping.no_fit_share)} of units"))
    return facts


def band_places(groups: Iterable[Group], resolution: Decimal, unit: str) -> int:
    if resolution:
        return places(resolution)
    ends = [end for group in groups for end in (group.readings.min, group.readings.max)]
    return min(max(places(*ends), units.places(unit)), 7)


def band_text(group: Group, digits: int) -> str:
    """Says to which band an edge belongs, in the words of ISO's tables."""
    low, high = group.readings.min, group.readings.max

    def written(edge: Decimal) -> str:
        return approx(edge, digits, at_least=digits)

    start = f"{'' if low in group.band else 'over '}{written(low)}"
    end = f"{'' if high in group.band else 'under '}{written(high)}"
    if low.is_infinite():
        return f"up to {end}" if high in group.band else end
    if high.is_infinite():
        return f"{start} and over" if low in group.band else start
    return start if low == high else f"{start} to {end}"


def groups_grid(grouping: Grouping) -> Grid:
    shim_unit = grouping.seat.compensator.unit
    digits = band_places(grouping.groups, grouping.seat.gauge.resolution, grouping.chain.unit)
    return Grid(
        [
            GridColumn("Group", 0),
            GridColumn("Part"),
            GridColumn(f"Size ({shim_unit})", size_places(grouping.shims), is_key=True),
            GridColumn("Tolerance"),
            GridColumn(f"Readings ({grouping.chain.unit})"),
            GridColumn("Marking"),
            GridColumn("Share", 2, is_share=True),
        ],
        [
            [
                group.number,
                group.pack.part,
                group.pack.size,
                group.pack.tolerance_text,
                band_text(group, digits),
                group.pack.marking,
                group.share,
            ]
            for group in grouping.groups
        ],
    )


def uncovered_sentence(grouping: Grouping) -> str:
    holes = [span(hole, grouping.chain.unit, 6) for hole in grouping.uncovered]
    shown = [*holes[:6], f"{len(holes) - 6} more ranges"] if len(holes) > 7 else holes
    return f"No size covers readings from {listed(shown, 'or')}." if holes else ""


def groups_section(grouping: Grouping) -> Section:
    grid = groups_grid(grouping).without_empty_fields()
    notes = [*filter(None, [uncovered_sentence(grouping)]), *grouping.notes]
    row = grouping.seat.compensator
    likely = [n for n, group in enumerate(grouping.groups) if (group.share or 0) > 1e-7]
    if row.pieces > 1 and likely:
        left_out = len(grid.rows) - len(likely)
        notes.append(f"{left_out:,} packs that no unit is likely to need are left out.")
        grid = Grid(grid.fields, [grid.rows[n] for n in likely])
    return Section(f"Groups of {row.name}", grouping_facts(grouping), [grid], notes)
