"""A chain's groups, ready to show."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from decimal import Decimal

from chains.calc import Rule, Tie
from chains.calc.tied_chains import own_shims, tied_shims
from chains.report.analysis import span
from compensators.calc import Group, Grouping, Pack, Seat
from compensators.calc.parts import alike_counted
from compensators.table.writing import size_places
from shimwright.core import units
from shimwright.core.grid import Entry, Facts, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import Limits, approx, places, plain
from shimwright.core.text import counted, listed, percent


def pack_json(seat: Seat, pack: Pack) -> Json:
    return {
        "part": pack.part,
        "size": seat.in_gap_unit(pack.size),
        "upper": seat.in_gap_unit(pack.upper),
        "lower": seat.in_gap_unit(pack.lower),
        "pieces": [units.express(piece.size, piece.unit, seat.gap.unit) for piece in pack.pieces],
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
        "window": seat.window_of(grouping.shims[0]) if grouping.has_bands else None,
        "gauge_uncertainty": seat.gauge.uncertainty,
        "groups": [
            {
                "number": group.number,
                **pack_json(seat, group.pack),
                "reading_from": group.readings.min if grouping.has_bands else None,
                "reading_to": group.readings.max if grouping.has_bands else None,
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
    error = f"±{approx(gauge.uncertainty, 9)} {unit}"
    if gauge.is_perfect and not grouping.chain.measured_links:
        error = "taken as perfect"
    facts = [(seat.gap.name, seat.gap.requirement), *_kind_facts(grouping)]
    if grouping.has_bands and not shim.is_ground:
        window = approx(seat.window_of(grouping.shims[0]), 6)
        facts.append(("One size serves", f"{window} {unit} of readings"))
    facts.append(("Stack known to" if grouping.chain.measured_links else "Gauge", error))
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


def _kind_facts(grouping: Grouping) -> Facts:
    """What sets it apart from one piece that is chosen by one reading."""
    chain, shims = grouping.chain, tied_shims(grouping.chain)
    own = [shim.row for shim in own_shims(chain)]
    facts = [
        ("Measured links", listed(link.name for link in chain.measured_links)),
        ("Chosen together", listed(shim.row.name for shim in shims) if len(shims) > 1 else ""),
        ("Tied to", listed(each.name for each in chain.tied if each.name != chain.name)),
    ]
    for row in own:
        if row.set_size > 1:
            sizes = f"up to {counted(row.mix, 'size', 'sizes')} apart" if row.mix else "of one size"
            facts.append((row.name, f"a set of {row.set_size}, {sizes}"))
        if row.is_ground:
            facts.append(
                (row.name, f"ground to size, at least {plain(row.allowance)} {row.unit} off")
            )
        if row.tie is Tie.THICKER:
            facts.append(("Between two sizes", "the thicker"))
    facts.append(("Substitutes", chain.substitutes or ""))
    return [(label, text) for label, text in facts if text]


def pack_entries(grouping: Grouping, pack: Pack) -> list[Entry]:
    """Its part, size and tolerance. A pack goes by its total, and a set by its pieces."""
    if grouping.seat.compensator.set_size == 1 and len(own_shims(grouping.chain)) == 1:
        return [pack.part, pack.size, pack.tolerance_text]
    return [
        alike_counted(piece.number for piece in pack.pieces),
        alike_counted(piece.size_text for piece in pack.pieces),
        listed(dict.fromkeys(piece.tolerance_text for piece in pack.pieces)),
    ]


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


def _readings_text(grouping: Grouping, group: Group, digits: int) -> str:
    """Only a blank's thick end limits it in practice."""
    row, readings = grouping.seat.compensator, group.readings
    if not grouping.has_bands:
        return ""
    if row.is_ground:
        far = Decimal("Infinity")
        open_ended = Limits(readings.min, far) if row.ratio > 0 else Limits(-far, readings.max)
        group = replace(group, readings=open_ended)
    return band_text(group, digits)


def groups_grid(grouping: Grouping) -> Grid:
    shim_unit = grouping.seat.compensator.unit
    digits = band_places(grouping.groups, grouping.seat.gauge.resolution, grouping.chain.unit)
    return Grid(
        [
            GridColumn("Group", 0),
            GridColumn("Part"),
            GridColumn(
                f"{'Blank' if grouping.seat.compensator.is_ground else 'Size'} ({shim_unit})",
                size_places(grouping.shims),
                is_key=True,
            ),
            GridColumn("Tolerance"),
            GridColumn(f"Readings ({grouping.chain.unit})"),
            GridColumn("Marking"),
            GridColumn("Share", 2, is_share=True),
        ],
        [
            [
                group.number,
                *pack_entries(grouping, group.pack),
                _readings_text(grouping, group, digits),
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
    row, own = grouping.seat.compensator, [shim.row.name for shim in own_shims(grouping.chain)]
    if not own:
        notes.insert(0, "Its shims are fitted and planned with the chains that it is tied to.")
        return Section("Groups", grouping_facts(grouping), [], notes)
    likely = [n for n, group in enumerate(grouping.groups) if (group.share or 0) > 1e-7]
    if (row.pieces > 1 or len(own) > 1) and likely:
        left_out = len(grid.rows) - len(likely)
        notes.append(f"{left_out:,} packs that no unit is likely to need are left out.")
        grid = Grid(grid.fields, [grid.rows[n] for n in likely])
    return Section(f"Groups of {listed(own)}", grouping_facts(grouping), [grid], notes)
