"""A chain's groups, ready to show."""

from collections.abc import Iterable
from dataclasses import asdict, replace
from decimal import Decimal

from chains.calc import Rule, Substitutes, Tie
from chains.calc.tied_chains import own_shims, tied_shims
from chains.report.analysis import span
from compensators.calc import Group, Grouping, Pack, Seat
from compensators.calc.parts import alike_counted
from compensators.table.writing import size_places
from shimwright.core import units
from shimwright.core.grid import Entry, Facts, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr, tr_noop, tr_plural
from shimwright.core.sizes import Limits, approx, places
from shimwright.core.text import listed

_RULES = {Rule.NEXT_THICKER: tr_noop("next thicker"), Rule.NEXT_THINNER: tr_noop("next thinner")}
_SUBSTITUTES = {
    Substitutes.WHEN_EMPTY: tr_noop("when a bin is empty"),
    Substitutes.BALANCE: tr_noop("to balance the stock"),
}
_RANGES = {  # by whether the low end and the high end belong to it
    (True, True): tr_noop("{low} to {high}"),
    (False, True): tr_noop("over {low} to {high}"),
    (True, False): tr_noop("{low} to under {high}"),
    (False, False): tr_noop("over {low} to under {high}"),
}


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
    facts = [(seat.gap.name, seat.gap.requirement), *_kind_facts(grouping)]
    if grouping.has_bands and not shim.is_ground:
        window = approx(seat.window_of(grouping.shims[0]), 6)
        facts.append((tr("Range of readings that one size fits"), f"{window} {unit}"))
    error = f"±{approx(gauge.uncertainty, 9)} {unit}"
    if grouping.chain.measured_links:
        facts.append((tr("Uncertainty of the stack"), error))
    else:
        facts.append((tr("Gauge uncertainty"), tr("none given") if gauge.is_perfect else error))
    if seat.required != seat.gap.limits:
        facts.insert(1, (tr("At 20 °C"), span(seat.required, unit)))
    if shim.rule is not Rule.NEAREST:
        facts.append((tr("Rule"), tr(_RULES[shim.rule])))
    if figures := grouping.textbook:
        facts += [
            (tr("Scatter ω"), f"{approx(figures.scatter)} {unit}"),
            (tr("Step", context="between sizes"), f"{approx(figures.step, 6)} {unit}"),
            (tr("Shim tolerance may be"), f"{approx(figures.widest_tolerance, 6)} {shim.unit}"),
        ]
    if grouping.no_fit_share is not None:
        facts.append((tr("No fit"), tr("{share:percent} of units", share=grouping.no_fit_share)))
    return facts


def _kind_facts(grouping: Grouping) -> Facts:
    """What sets it apart from one piece that is chosen by one reading."""
    chain, shims = grouping.chain, tied_shims(grouping.chain)
    own = [shim.row for shim in own_shims(chain)]
    facts = [
        (tr("Measured links"), listed(link.name for link in chain.measured_links)),
        (tr("Chosen together"), listed(shim.row.name for shim in shims) if len(shims) > 1 else ""),
        (
            tr("Shimmed together with"),
            listed(each.name for each in chain.tied if each.name != chain.name),
        ),
    ]
    for row in own:
        if row.set_size > 1 and row.mix:
            text = tr(
                "a set of {pieces}, up to {count:size/sizes} apart",
                pieces=row.set_size,
                count=row.mix,
            )
            facts.append((row.name, text))
        elif row.set_size > 1:
            facts.append((row.name, tr("a set of {pieces}, of one size", pieces=row.set_size)))
        if row.is_ground:
            text = tr(
                "ground to size, at least {allowance:plain} {unit} off",
                allowance=row.allowance,
                unit=row.unit,
            )
            facts.append((row.name, text))
        if row.tie is Tie.THICKER:
            facts.append((tr("Between two sizes"), tr("the thicker")))
    if chain.substitutes:
        facts.append((tr("Substitutes"), tr(_SUBSTITUTES[chain.substitutes])))
    return [(label, text) for label, text in facts if text]


def pack_entries(grouping: Grouping, pack: Pack) -> list[Entry]:
    """Its part, size and tolerance. A pack goes by its total, and a set by its pieces."""
    if grouping.seat.compensator.set_size == 1 and len(own_shims(grouping.chain)) == 1:
        return [pack.part, pack.size, pack.tolerance_shown]
    return [
        alike_counted(piece.number for piece in pack.pieces),
        alike_counted(piece.size_shown for piece in pack.pieces),
        listed(dict.fromkeys(piece.tolerance_shown for piece in pack.pieces)),
    ]


def band_places(groups: Iterable[Group], resolution: Decimal, unit: str) -> int:
    if resolution:
        return places(resolution)
    ends = [end for group in groups for end in (group.readings.min, group.readings.max)]
    return min(max(places(*ends), units.places(unit)), 7)


def band_text(group: Group, digits: int) -> str:
    readings, band = group.readings, group.band
    return range_text(
        readings, digits, includes_low=readings.min in band, includes_high=readings.max in band
    )


def range_text(
    ends: Limits, digits: int, *, includes_low: bool = True, includes_high: bool = True
) -> str:
    """Says to which range an edge belongs, in the words of ISO's tables."""

    def written(edge: Decimal) -> str:
        return approx(edge, digits, at_least=digits)

    if ends.min.is_infinite():
        high = written(ends.max)
        return tr("up to {high}", high=high) if includes_high else tr("under {high}", high=high)
    low = written(ends.min)
    if ends.max.is_infinite():
        return tr("{low} and over", low=low) if includes_low else tr("over {low}", low=low)
    if ends.min == ends.max:
        return low
    return tr(_RANGES[includes_low, includes_high], low=low, high=written(ends.max))


def _readings_text(grouping: Grouping, group: Group, digits: int) -> str:
    """Only a blank's thick end limits it in practice."""
    row, readings = grouping.seat.compensator, group.readings
    if not grouping.has_bands:
        return ""
    if row.is_ground:
        far = Decimal("inf")
        open_ended = Limits(readings.min, far) if row.ratio > 0 else Limits(-far, readings.max)
        group = replace(group, readings=open_ended)
    return band_text(group, digits)


def groups_grid(grouping: Grouping) -> Grid:
    shim_unit = grouping.seat.compensator.unit
    size = tr("Blank") if grouping.seat.compensator.is_ground else tr("Size")
    digits = band_places(grouping.groups, grouping.seat.gauge.resolution, grouping.chain.unit)
    return Grid(
        [
            GridColumn(tr("Group"), 0),
            GridColumn(tr("Part")),
            GridColumn(
                f"{size} ({shim_unit})",
                size_places(grouping.shims),
                is_key=True,
            ),
            GridColumn(tr("Tolerance")),
            GridColumn(f"{tr('Readings')} ({grouping.chain.unit})"),
            GridColumn(tr("Marking")),
            GridColumn(tr("Share"), 2, is_share=True),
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
    shown = (
        [*holes[:6], tr("{count} more ranges", count=len(holes) - 6)] if len(holes) > 7 else holes
    )
    return tr("No size covers readings from {ranges:or}.", ranges=shown) if holes else ""


def groups_section(grouping: Grouping) -> Section:
    grid = groups_grid(grouping).without_empty_fields()
    notes = [*filter(None, [uncovered_sentence(grouping)]), *grouping.notes]
    row, own = grouping.seat.compensator, [shim.row.name for shim in own_shims(grouping.chain)]
    if not own:
        notes.insert(0, tr("Its shims are fitted and planned with the chains that it is tied to."))
        return Section(tr("Groups"), grouping_facts(grouping), [], notes)
    likely = [n for n, group in enumerate(grouping.groups) if (group.share or 0) > 1e-7]
    if (row.pieces > 1 or len(own) > 1) and likely:
        if left_out := len(grid.rows) - len(likely):
            notes.append(
                tr_plural(
                    "{count:,} pack that no unit is likely to need is left out.",
                    "{count:,} packs that no unit is likely to need are left out.",
                    left_out,
                )
            )
        grid = Grid(grid.fields, [grid.rows[n] for n in likely])
    return Section(tr("Groups of {shims:and}", shims=own), grouping_facts(grouping), [grid], notes)
