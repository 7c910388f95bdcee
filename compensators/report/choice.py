"""The answer to a look-up, ready to show."""

from collections.abc import Sequence

from chains.report.analysis import span
from compensators.calc import Assembly, Choice, Pack, Seat, Selection, Stack
from compensators.calc.parts import alike_counted
from compensators.report.groups import pack_json
from compensators.report.no_fit import choice_miss, no_fit, selection_miss
from shimwright.core.grid import Facts, Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits
from shimwright.core.text import listed

NO_PACK: Json = dict.fromkeys(("part", "size", "upper", "lower", "marking", "bin"))
NO_PACK.update(pieces=[], parts=[])


def choice_json(seat: Seat, choice: Choice) -> Json:
    seat = seat.within(choice.uncertainty)
    return jsonable(
        {
            "fits": choice.fits,
            "chain": seat.chain.name,
            "unit": seat.gap.unit,
            "reading": choice.reading,
            "group": choice.group,
            **(pack_json(seat, choice.pack) if choice.pack else NO_PACK),
            "gap": choice.gap,
            "alternatives": [
                pack_json(seat, pack) | {"gap": seat.gap_with(pack.limits, choice.reading)}
                for pack in choice.alternatives
            ],
            "excess": choice.excess,
            "message": verdict(seat, choice),
        }
        | grind_json(seat, choice.grind)
    )


def grind_json(seat: Seat, limits: Limits | None) -> Json:
    """Only a ground shim has it. Like every size in JSON, it is in the gap's unit."""
    if not seat.compensator.is_ground:
        return {}
    return {"grind": limits and Limits(*map(seat.in_gap_unit, (limits.min, limits.max)))}


def selection_json(assembly: Assembly, selection: Selection) -> Json:
    """Every shim and every gap of the assembly. With no fit, both lists are empty."""
    shims, gaps = [], []
    for shim in assembly.tied_shims if selection.fits else ():
        if pack := selection.packs.get(shim.key):
            seat = assembly.seat_of(shim)
            named = {"name": shim.row.name, "chain": seat.chain.name, "unit": seat.gap.unit}
            grind = grind_json(seat, selection.grind.get(shim.key))
            shims.append(named | {"group": assembly.group_of(pack)} | pack_json(seat, pack) | grind)
    for chain, gap in zip(assembly.chains, selection.gaps, strict=True) if selection.fits else ():
        gaps.append({"chain": chain.name, "unit": chain.unit, "min": gap.min, "max": gap.max})
    return jsonable({"fits": selection.fits, "shims": shims, "gaps": gaps})


def answer_json(assembly: Assembly, stacks: Sequence[Stack]) -> Json:
    """For the chain that was asked, and then for the whole assembly."""
    selection = assembly.choose(stacks)
    choice = assembly.own_choice(selection) if assembly.chain.is_tied else assembly.choice(stacks)
    own = choice_json(assembly.seat, choice)
    message = selection_verdict(assembly, selection)
    return own | selection_json(assembly, selection) | {"message": message}


def selection_verdict(assembly: Assembly, selection: Selection) -> str:
    if not assembly.chain.is_tied:
        return verdict(assembly.seat, assembly.choice(selection.stacks))
    if not selection.fits:
        return str(no_fit(selection_miss(assembly, selection)))
    sizes = [
        tr("{shim} ground to {size}", shim=shim.row.name, size=_size(pack))
        if pack.is_ground
        else f"{shim.row.name} {_size(pack)}"
        for shim in assembly.tied_shims
        if (pack := selection.packs.get(shim.key))
    ]
    return tr("Fit {size}.", size=listed(sizes)) if sizes else tr("Its shims are in.")


def selection_grid(assembly: Assembly, selection: Selection) -> Grid:
    """A row for each shim to fit."""
    columns = [GridColumn(tr("Shim")), GridColumn(tr("Size"), is_key=True)]
    columns += map(GridColumn, (tr("Grind to"), tr("Part"), tr("Marking"), tr("Bin")))
    rows = []
    for shim in assembly.tied_shims if selection.fits else ():
        pack, grind = selection.packs[shim.key], selection.grind.get(shim.key)
        limits = span(grind, pack.unit, 6) if grind else ""
        rows.append([shim.row.name, _size(pack), limits, pack.part, pack.marking, pack.bin])
    return Grid(columns, rows).without_empty_fields()


def selection_facts(assembly: Assembly, selection: Selection) -> Facts:
    facts = []
    for seat, gap in zip(assembly.seats, selection.gaps, strict=True):
        found, required = (span(each, seat.gap.unit, 6) for each in (gap, seat.required))
        if selection.fits:
            text = tr("{found}, within {required}", found=found, required=required)
        else:
            text = tr("must be {required}", required=required)
        facts.append((seat.chain.name, text))
    return facts


def verdict(seat: Seat, choice: Choice) -> str:
    if (pack := choice.pack) is None:
        return str(no_fit(choice_miss(seat, choice)))
    if pack.is_ground:
        return tr("Grind {part} to {size}.", part=pack.part, size=_size(pack))
    if choice.group:
        return tr("Fit group {group}: {size}.", group=choice.group, size=_size(pack))
    return tr("Fit {size}.", size=_size(pack))


def _size(pack: Pack) -> str:
    return f"{pack.size_shown} {pack.unit}"


def headline_facts(pack: Pack, group: int | None) -> Facts:
    """What the assembler reads from afar. Thicknesses and bins stand in the same order."""
    bins = {piece.number: piece.bin or "—" for piece in pack.pieces}
    facts = [(f"{tr('Grind to')} ({pack.unit})", pack.size_shown)]
    if not pack.is_ground:
        sizes = alike_counted(piece.size_shown for piece in pack.pieces)
        facts = [(tr("Group"), str(group or "—")), (f"{tr('Thickness')} ({pack.unit})", sizes)]
    return [*facts, (tr("Bin"), " + ".join(bins.values()))] if pack.bin else facts


def pack_facts(pack: Pack, grind: Limits | None) -> Facts:
    facts = [
        (tr("Grind within"), span(grind, pack.unit, 6) if grind else ""),
        (
            tr("Blank") if pack.is_ground else tr("Part"),
            alike_counted(p.number for p in pack.pieces),
        ),
        (
            tr("Marking"),
            alike_counted(p.marking or "—" for p in pack.pieces) if pack.marking else "",
        ),
    ]
    return [(label, value) for label, value in facts if value]


def gap_facts(seat: Seat, choice: Choice) -> Facts:
    unit, is_perfect = seat.gap.unit, seat.gauge.is_perfect and not seat.chain.measured_links
    facts = [
        (seat.gap.name, span(choice.gap, unit, 6) if choice.gap else ""),
        (tr("Required"), span(seat.required, unit, 6)),
        (tr("Would also fit"), "; ".join(other.size_shown for other in choice.alternatives[:4])),
        (tr("Gauge uncertainty"), tr("none given") if is_perfect else ""),
    ]
    return [(label, value) for label, value in facts if value]


def choice_facts(seat: Seat, choice: Choice) -> Facts:
    if (pack := choice.pack) is None:
        return gap_facts(seat, choice)
    bins = [(tr("Bin"), pack.bin)] if pack.bin else []
    return [*pack_facts(pack, choice.grind), *bins, *gap_facts(seat, choice)]
