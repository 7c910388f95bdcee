"""A line simulation as JSON, and that JSON as sections."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import accumulate

from chains.calc import Estimate
from production.calc.simulation.line import LineSimulation, LineTally
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx
from shimwright.core.text import counted, percent

_SHOWN = 40  # rows of a table; the JSON has them all


def line_json(
    simulation: LineSimulation,
    tally: LineTally,
    date: Callable[[int], dt.date],
    promised: Mapping[str, float],
) -> Json:
    """`promised` is each order's level, as the plan gave it."""
    runs, days = tally.runs, range(simulation.days)
    by_day, by_part = Counter[int](), defaultdict[str, Counter[int]](Counter)
    for (day, part), count in tally.first_stops.items():
        by_day[day] += count
        by_part[part][day] += count
    parts = [
        {
            "part": part,
            "first_stop": by_part[part].total() / runs,
            "usual_day": date(_median(by_part[part])).isoformat() if by_part[part] else None,
            "stop": tally.stopped_parts[part] / runs,
            **dict(zip(("leftover", "leftover_sigma"), tally.leftover(part), strict=True)),
        }
        for part in sorted({*tally.left, *tally.stopped_parts})
    ]
    orders = [
        {
            "order": demand.order,
            "promised": promised.get(demand.order),
            "no_stop": vars(Estimate.of_share(runs - tally.stopped_orders[demand.order], runs)),
        }
        for demand in simulation.schedule.demands
        if demand.first_day in days
    ]
    stopped = accumulate(by_day[day] for day in days)
    return jsonable(
        {
            **asdict(simulation.trial),
            "positions": simulation.fits,
            "stop_chance": vars(tally.stop_chance),
            **{name: getattr(tally, name) / runs for name in ("waited", "substituted", "no_fit")},
            "leftover": tally.left.total() / runs,
            "by_day": [
                {"day": date(day).isoformat(), "stopped": count / runs}
                for day, count in zip(days, stopped, strict=True)
            ],
            "parts": sorted(parts, key=lambda p: (-p["first_stop"], -p["stop"], -p["leftover"])),
            "orders": sorted(orders, key=lambda order: order["no_stop"]["value"]),
        }
    )


def _median(days: Counter[int]) -> int:
    return sorted(days.elements())[(days.total() - 1) // 2]


def line_section(figures: Json) -> Section:
    chance = figures["stop_chance"]
    facts = [
        ("Chance of a stop", percent(chance["value"], 1)),
        ("95 % interval", f"{percent(chance['low'])} to {percent(chance['high'])}"),
        *(
            (label, f"{figures[name]:,.1f}")
            for label, name in (
                ("Units that wait", "waited"),
                ("Take another size", "substituted"),
                ("No fit", "no_fit"),
                ("Pieces left over", "leftover"),
            )
        ),
    ]
    title = f"{figures['runs']:,} runs of {counted(figures['positions'], 'position')}"
    return Section(title, facts, [_parts_grid(figures), _orders_grid(figures)], _notes(figures))


def _parts_grid(figures: Json) -> Grid:
    fields = [GridColumn("Part", is_key=True), GridColumn("Stops the line first", 1, is_share=True)]
    fields += [GridColumn("Typically on"), GridColumn("Stops it at all", 1, is_share=True)]
    names = ("part", "first_stop", "usual_day", "stop", "leftover", "leftover_sigma")
    rows = [[part[name] for name in names] for part in figures["parts"][:_SHOWN]]
    return Grid(
        [*fields, GridColumn("Left over", 1), GridColumn("± σ", 1)], rows
    ).without_empty_fields()


def _orders_grid(figures: Json) -> Grid:
    span = "from batch to batch" if figures["is_per_review"] else "for the whole order"
    headings = (f"Promised {span}", "No stop in the whole order", "From", "To")
    rows = [
        [
            order["order"],
            order["promised"],
            *(order["no_stop"][n] for n in ("value", "low", "high")),
        ]
        for order in figures["orders"][:_SHOWN]
    ]
    return Grid(
        [GridColumn("Order", is_key=True), *(GridColumn(h, 2, is_share=True) for h in headings)],
        rows,
    )


def _notes(figures: Json) -> list[str]:
    played = [f"Played to {figures['by_day'][-1]['day']} with seed {figures['seed']}."]
    if shift := figures["lot_shift"]:
        played.append(f"Lots of {figures['lot_size']:,} units shift the mean by {approx(shift)} σ.")
    if late := figures["late_days"]:
        played.append(f"A batch's mean delay, in working days, is {approx(late)}.")
    notes = [" ".join(played), "Units and pieces are the means over all runs."]
    if max(len(figures["parts"]), len(figures["orders"])) > _SHOWN:
        notes.append(f"The tables show the worst {_SHOWN}. The job's result has them all.")
    return notes
