"""The answer to a look-up, ready to show."""

from decimal import ROUND_UP

from chains.report.analysis import span
from compensators.calc import Choice, Seat
from compensators.report.groups import pack_json
from shimwright.core.grid import Facts
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import ZERO, plain, round_places

NO_PACK: Json = dict.fromkeys(("part", "size", "upper", "lower", "marking", "bin"))
NO_PACK.update(pieces=[], parts=[])


def choice_json(seat: Seat, choice: Choice) -> Json:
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
    )


def verdict(seat: Seat, choice: Choice) -> str:
    if choice.pack:
        return f"Fit group {choice.group}: {choice.pack.size_text} {choice.pack.unit}."
    return f"No fit. {miss_text(seat, choice)}"


def miss_text(seat: Seat, choice: Choice) -> str:
    excess = choice.excess or ZERO
    side = "wide" if excess > 0 else "narrow"
    by = plain(round_places(abs(excess), 6, ROUND_UP))
    return f"With the nearest size, the gap could be too {side} by {by} {seat.gap.unit}."


def choice_facts(seat: Seat, choice: Choice) -> Facts:
    pack, unit = choice.pack, seat.gap.unit
    facts = []
    if pack and choice.gap:
        facts = [("Part", pack.part), ("Marking", pack.marking), ("Bin", pack.bin)]
        facts.append((seat.gap.name, span(choice.gap, unit, 6)))
    facts += [
        ("Required", span(seat.required, unit, 6)),
        ("Would also fit", "; ".join(other.size_text for other in choice.alternatives[:4])),
        ("Gauge", "taken as perfect" if seat.gauge.is_perfect else ""),
    ]
    return [(label, value) for label, value in facts if value]
