"""Who decides the batches. Each has one knob, which trades stock against empty bins."""

from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np

from benchmarks.closed_loop.line import DAYS, LEAD, WEEKLY, Ints, Outcome, Year, gearbox, play
from chains.calc.distribution import Floats
from compensators.calc import textbook_shares
from production.calc import (
    Arrival,
    InventoryPosition,
    OrderDemand,
    ProcessForecast,
    ProcessModel,
    Sourcing,
    plan_supply,
)
from production.calc.demand.use import Usage

BOOKED = 4  # weeks of orders on the books
_RECENT = 4  # weeks of use that the second rival goes by
_MONDAYS = range(0, BOOKED * DAYS, DAYS)


def batches_due(
    forecast: ProcessForecast, level: float, on_hand: Ints, coming: Ints, weeks: int = BOOKED
) -> list[int]:
    """What the supply plan says to release today. `coming` is by week and size."""
    parts = forecast.parts_of("gearbox")
    positions = {
        part: InventoryPosition(
            int(on_hand[size]),
            tuple(Arrival(str(n), n * DAYS, int(due[size])) for n, due in enumerate(coming, 1)),
            Sourcing(lead_days=LEAD * DAYS),
        )
        for size, part in enumerate(parts)
    }
    demand = OrderDemand("booked", 0, weeks * DAYS - 1, level, {"gearbox": weeks * WEEKLY})
    plan = plan_supply([demand], positions, forecast, DAYS, per_review=True, release_days=_MONDAYS)
    return [sum(p.quantity for p in plan.parts[n].proposals if p.release_day == 0) for n in parts]


def planner(year: Year, risks: Sequence[float]) -> Outcome:
    """The product, at a service level of 1 − each risk. It sees the drawing and past readings."""

    def policy(week: int, on_hand: Ints, coming: list[Ints]) -> Ints:
        process = ProcessModel.of(gearbox(), readings=year.readings[: week * WEEKLY])
        forecast, due = _Remembered(process), np.array(coming)
        return np.array(
            [batches_due(forecast, 1 - r, on_hand[n], due[:, n]) for n, r in enumerate(risks)]
        )

    return play(policy, year.wanted, (len(risks),))


def rival(years: Sequence[Year], by_use: bool, margins: Floats, pieces: float = 0) -> Outcome:
    """Orders up to the use expected until the batch after next, plus a margin and some pieces.

    That use is by the paper's shares, or by what units asked for lately, whether they got it or
    not. The outcome is by year and margin.
    """
    wanted = np.stack([year.wanted for year in years], axis=2)[:, :, :, None]
    weekly = wanted.sum(axis=1)
    paper = WEEKLY * np.array(textbook_shares(len(gearbox().groups)))

    def policy(week: int, on_hand: Ints, coming: list[Ints]) -> Ints:
        use = weekly[max(0, week - _RECENT) : week].mean(axis=0) if by_use and week else paper
        level = np.ceil((LEAD + 1) * use * (1 + margins[:, None]) + pieces).astype(np.int64)
        return np.asarray(np.maximum(level - on_hand - sum(coming), 0))

    return play(policy, wanted, (len(years), margins.size))


class _Remembered(ProcessForecast):
    """The product's forecast. Runs at several levels put the same questions to it."""

    def __init__(self, process: ProcessModel) -> None:
        super().__init__({"gearbox": process})
        self._pieces = cache(lambda part, n: ProcessForecast.pieces(self, part, {"gearbox": n}))

    def pieces(self, part: str, fits: Mapping[str, int]) -> Usage:
        return self._pieces(part, fits["gearbox"])
