"""A line simulation as JSON, and that JSON as sections."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import asdict
from itertools import accumulate
from operator import itemgetter
from statistics import median_low

from chains.calc import Estimate
from production.calc import OrderDemand
from production.calc.simulation.line import LineSimulation, LineTally
from production.report.columns import Columns, grid_of
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import number_text
from shimwright.core.messages import tr
from shimwright.core.text import abridged, percent, quoted

_SHOWN = 12  # rows of a table; the JSON has them all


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

    def part_json(part: str) -> Json:
        leftover, sigma = tally.leftover(part)
        first_days = list(by_part[part].elements())
        return {
            "part": part,
            "first_stop": len(first_days) / runs,
            "usual_day": date(median_low(first_days)).isoformat() if first_days else None,
            "stop": tally.stopped_parts[part] / runs,
            "leftover": leftover,
            "leftover_sigma": sigma,
        }

    def order_json(demand: OrderDemand) -> Json:
        order = demand.order
        no_stop = Estimate.of_share(runs - tally.stopped_orders[order], runs)
        figures = {"order": order, "promised": promised.get(order), "no_stop": asdict(no_stop)}
        return figures | {"unplanned": demand.unplanned}

    parts = map(part_json, sorted({*tally.left, *tally.stopped_parts}))
    orders = [order_json(d) for d in simulation.schedule.demands if d.first_day in days]
    processes = simulation.schedule.processes.values()
    stopped = enumerate(accumulate(by_day[day] for day in days))
    figures = {
        "positions": simulation.fits,
        "stop_chance": asdict(tally.stop_chance),
        "waited": tally.waited / runs,
        "substituted": tally.substituted / runs,
        "without_substitutes": sum(not (rule or own.is_ground) for own, rule in processes),
        "no_fit": tally.no_fit / runs,
        "leftover": tally.left.total() / runs,
        "by_day": [{"day": date(day).isoformat(), "stopped": n / runs} for day, n in stopped],
        "parts": sorted(parts, key=lambda p: (-p["first_stop"], -p["stop"], -p["leftover"])),
        "orders": sorted(orders, key=lambda order: order["no_stop"]["value"]),
    }
    return jsonable(asdict(simulation.trial) | figures)


def line_section(figures: Json) -> Section:
    chance = figures["stop_chance"]
    facts = [
        (tr("Chance of a stop"), percent(chance["value"], 1)),
        (tr("95 % interval"), _interval(chance)),
        (tr("Units that wait"), number_text(figures["waited"], ",.1f")),
        (tr("Take another size"), number_text(figures["substituted"], ",.1f")),
        (tr("No fit"), number_text(figures["no_fit"], ",.1f")),
        (tr("Pieces left over"), number_text(figures["leftover"], ",.1f")),
    ]
    if names := _unplanned(figures):
        facts.insert(2, (tr("Not simulated"), names))
    title = tr(
        "{runs:,} runs of {count:position/positions}",
        runs=figures["runs"],
        count=figures["positions"],
    )
    return Section(title, facts, [_parts_grid(figures), _orders_grid(figures)], _notes(figures))


def _interval(chance: Json) -> str:
    if chance["value"] is None:
        return ""
    return tr("{low} to {high}", low=percent(chance["low"]), high=percent(chance["high"]))


def _day(stored: str | None) -> dt.date | None:
    return dt.date.fromisoformat(stored) if stored else None


def _parts_grid(figures: Json) -> Grid:
    columns: Columns[Json] = {
        GridColumn(tr("Part"), is_key=True): itemgetter("part"),
        GridColumn(tr("First to run out"), 1, is_share=True): itemgetter("first_stop"),
        GridColumn(tr("Typically on")): lambda part: _day(part["usual_day"]),
        GridColumn(tr("Runs out at all"), 1, is_share=True): itemgetter("stop"),
        GridColumn(tr("Left over"), 1): itemgetter("leftover"),
        GridColumn("± σ", 1): itemgetter("leftover_sigma"),
    }
    return grid_of(figures["parts"][:_SHOWN], columns).without_empty_fields()


def _orders_grid(figures: Json) -> Grid:
    promised = (
        tr("Planned, from batch to batch")
        if figures["is_per_review"]
        else tr("Planned, for the whole order")
    )
    columns: Columns[Json] = {
        GridColumn(tr("Order"), is_key=True): itemgetter("order"),
        GridColumn(promised, 2, is_share=True): itemgetter("promised"),
        GridColumn(tr("No stop in the whole order"), 2, is_share=True): itemgetter("value"),
        GridColumn(tr("95 % interval"), 2): _interval,
        GridColumn(tr("Not simulated")): lambda order: ", ".join(order.get("unplanned", ())),
    }
    rows = []
    for order in figures["orders"][:_SHOWN]:
        # The chance of the chains that were played would pass for the whole order's.
        no_stop = dict.fromkeys(order["no_stop"]) if order.get("unplanned") else order["no_stop"]
        rows.append(order | no_stop)
    return grid_of(rows, columns).without_empty_fields()


def _unplanned(figures: Json) -> str:
    names = (name for order in figures["orders"] for name in order.get("unplanned", ()))
    return abridged(list(dict.fromkeys(map(quoted, names))))


def _notes(figures: Json) -> list[str]:
    played = [
        tr(
            "Simulated up to {day} with seed {seed}.",
            day=_day(figures["by_day"][-1]["day"]),
            seed=figures["seed"],
        )
    ]
    if shift := figures["lot_shift"]:
        played.append(
            tr(
                "Lots of {size:,} units shift the mean by {shift:approx} σ.",
                size=figures["lot_size"],
                shift=shift,
            )
        )
    if late := figures["late_days"]:
        played.append(tr("A batch's mean delay, in working days, is {days:approx}.", days=late))
    notes = [
        tr(
            "A stop is a unit that has to wait, because its size has run out. Percentages are "
            "shares of the runs. Units and pieces are the means over all runs."
        ),
        " ".join(played),
    ]
    if names := _unplanned(figures):
        notes.append(
            tr(
                "These figures leave out {names}. A chain with no links needs readings, or a mean "
                "and σ (sigma) in its gap's row.",
                names=names,
            )
        )
    if figures.get("without_substitutes"):
        notes.append(
            tr(
                "A shim that is chosen by class, or together with others, takes no other size "
                "here. A station offers one if it keeps every guarantee, so the line may stop less "
                "often."
            )
        )
    if max(len(figures["parts"]), len(figures["orders"])) > _SHOWN:
        notes.append(
            tr("The tables show the worst {count}. The job's result has them all.", count=_SHOWN)
        )
    return notes
