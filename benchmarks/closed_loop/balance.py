"""The same line with seven overlapping sizes, where the station chooses so that the stock lasts."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cache

import numpy as np

from benchmarks.closed_loop.line import (
    COUNTED,
    DAILY,
    DAYS,
    LEAD,
    RUN_IN,
    WEEKLY,
    WEEKS,
    Outcome,
    Year,
    gearbox,
)
from benchmarks.closed_loop.policies import batches_due
from chains.calc import Substitutes
from compensators.calc import Grouping, Selector, first_in_stock, size_groups
from production.calc import ProcessForecast, ProcessModel


@cache
def seven_sizes() -> Grouping:
    sizes = tuple(Decimal("1.63") + Decimal("0.05") * n for n in range(7))
    row = replace(gearbox().seat.compensator, sizes=sizes, substitutes=Substitutes.BALANCE)
    return size_groups(replace(gearbox().chain, compensator=row))


def balancing_planner(year: Year, risks: Sequence[float]) -> Outcome:
    """As `planner`, but each unit goes through the station's own rule."""
    grouping = seven_sizes()
    selector, parts = Selector(grouping.seat, grouping.shims), [s.number for s in grouping.shims]
    week_of_use = [round(WEEKLY * (group.share or 0)) for group in grouping.groups]
    bins = [dict(zip(parts, week_of_use, strict=True)) for _ in risks]
    coming = [[week_of_use] * LEAD for _ in risks]
    stock, empty = np.zeros((2, len(risks), WEEKS))
    for week, days in enumerate(year.readings.reshape(WEEKS, DAYS, DAILY)):
        process = ProcessModel.of(grouping, readings=year.readings[: week * WEEKLY])
        forecast = ProcessForecast({"gearbox": process})
        readings = [[Decimal(value) for value in day] for day in days.tolist()]
        for n, (risk, held, due) in enumerate(zip(risks, bins, coming, strict=True)):
            for part, pieces in zip(parts, due.pop(0), strict=True):
                held[part] += pieces
            on_hand = np.array(list(held.values()))
            due.append(batches_due(forecast, 1 - risk, on_hand, np.array(due), LEAD + 1))
            for day in readings:
                for reading in day:
                    if pack := first_in_stock(selector, reading, held):
                        held[pack.part] -= 1
                    else:
                        empty[n, week] += next(selector.ranked(reading), None) is not None
                stock[n, week] += sum(held.values()) / DAYS
    stock, empty = stock[:, RUN_IN:], empty[:, RUN_IN:]
    return Outcome(stock.mean(1), empty.sum(1) / (COUNTED * WEEKLY), (empty > 0).mean(1))
