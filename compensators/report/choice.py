"""The answer to a look-up, ready to show."""

from collections.abc import Sequence
from decimal import ROUND_UP, Decimal

from chains.report.analysis import span
from compensators.calc import Assembly, Choice, Seat, Selection, Stack
from compensators.report.groups import pack_json
from shimwright.core.grid import Facts, Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import ZERO, Limits, plain, round_places
from shimwright.core.text import listed, quoted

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
        return f"No fit. {selection_miss(assembly, selection)}"
    sizes = [
        f"{shim.row.name} {'ground to ' * pack.is_ground}{pack.size_text} {pack.unit}"
        for shim in assembly.tied_shims
        if (pack := selection.packs.get(shim.key))
    ]
    return f"Fit {listed(sizes)}." if sizes else "Its shims are in."


def selection_miss(assembly: Assembly, selection: Selection) -> str:
    pairs = zip(assembly.seats, selection.gaps, strict=True)
    misses = [
        f"{quoted(seat.chain.name)} could be {_too(seat, excess)}"
        for seat, gap in pairs
        if (excess := seat.excess(gap))
    ]
    if not misses:
        return "The sizes that would suit are not to be had."
    return f"With the nearest sizes, {listed(misses)}."


def selection_grid(assembly: Assembly, selection: Selection) -> Grid:
    """A row for each shim to fit."""
    headings = ("Shim", "Size", "Grind to", "Part", "Marking", "Bin")
    rows = []
    for shim in assembly.tied_shims if selection.fits else ():
        pack, grind = selection.packs[shim.key], selection.grind.get(shim.key)
        size, limits = f"{pack.size_text} {pack.unit}", span(grind, pack.unit, 6) if grind else ""
        rows.append([shim.row.name, size, limits, pack.part, pack.marking, pack.bin])
    columns = [GridColumn(heading, is_key=heading == "Size") for heading in headings]
    return Grid(columns, rows).without_empty_fields()


def selection_facts(assembly: Assembly, selection: Selection) -> Facts:
    facts = []
    for seat, gap in zip(assembly.seats, selection.gaps, strict=True):
        found, required = (span(each, seat.gap.unit, 6) for each in (gap, seat.required))
        text = f"{found}, within {required}" if selection.fits else f"must be {required}"
        facts.append((seat.chain.name, text))
    return facts


def verdict(seat: Seat, choice: Choice) -> str:
    if pack := choice.pack:
        size = f"{pack.size_text} {pack.unit}"
        if pack.is_ground:
            return f"Grind {pack.part} to {size}."
        return f"Fit group {choice.group}: {size}." if choice.group else f"Fit {size}."
    return f"No fit. {miss_text(seat, choice)}"


def miss_text(seat: Seat, choice: Choice) -> str:
    if seat.compensator.is_ground and seat.thickness_for(choice.excess or ZERO) < 0:
        return f"The blank is too thin: the gap could be {_too(seat, choice.excess or ZERO)}."
    return f"With the nearest size, the gap could be {_too(seat, choice.excess or ZERO)}."


def _too(seat: Seat, excess: Decimal) -> str:
    side = "wide" if excess > 0 else "narrow"
    by = plain(round_places(abs(excess), 6, ROUND_UP))
    return f"too {side} by {by} {seat.gap.unit}"


def choice_facts(seat: Seat, choice: Choice) -> Facts:
    pack, unit = choice.pack, seat.gap.unit
    facts = []
    if pack and choice.gap:
        facts = [("Part", pack.part), ("Marking", pack.marking), ("Bin", pack.bin)]
        if choice.grind:
            facts.insert(0, ("Will do", span(choice.grind, pack.unit, 6)))
        facts.append((seat.gap.name, span(choice.gap, unit, 6)))
    facts += [
        ("Required", span(seat.required, unit, 6)),
        ("Would also fit", "; ".join(other.size_text for other in choice.alternatives[:4])),
        (
            "Gauge",
            "taken as perfect" if seat.gauge.is_perfect and not seat.chain.measured_links else "",
        ),
    ]
    return [(label, value) for label, value in facts if value]
