"""The line: eight synthetic processes, and bins that a policy fills and units empty."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from benchmarks.measure import EXAMPLES
from chains.calc.distribution import Floats
from chains.table.reading import read_chains
from compensators.calc import Grouping, size_all

DAYS, DAILY = 5, 50
WEEKLY = DAYS * DAILY
LEAD = 2  # weeks
RUN_IN, COUNTED = 8, 52  # weeks
WEEKS = RUN_IN + COUNTED
UNITS = WEEKS * WEEKLY

Ints = NDArray[np.int64]


def _centred(chance: Generator) -> Floats:
    return chance.standard_normal(UNITS)


def _offset(chance: Generator) -> Floats:
    return 0.5 + _centred(chance)


def _drifting(chance: Generator) -> Floats:
    means = chance.normal(0, 0.5, WEEKS)
    for week in range(1, WEEKS):
        means[week] = 0.9 * means[week - 1] + (1 - 0.9**2) ** 0.5 * means[week]
    return np.repeat(means, WEEKLY) + _centred(chance)


def _lots(chance: Generator) -> Floats:
    sizes = chance.integers(2 * WEEKLY, 6 * WEEKLY, WEEKS)
    return np.repeat(chance.normal(0, 0.5, WEEKS), sizes)[:UNITS] + _centred(chance)


def _skewed(chance: Generator) -> Floats:
    return (chance.gamma(4, size=UNITS) - 4) / 2


def _tool_wear(chance: Generator) -> Floats:
    worn = (np.arange(UNITS) + chance.integers(1000)) % 1000 / 1000
    return 2 * worn - 1 + _centred(chance)


def _fixtures(chance: Generator) -> Floats:
    return np.repeat(np.resize([0.75, -0.75], WEEKS), WEEKLY) + _centred(chance)


def _doubling(chance: Generator) -> Floats:
    is_wide = (np.arange(WEEKS) + chance.integers(26)) % 26 < 6
    return np.repeat(1 + is_wide, WEEKLY) * _centred(chance)


# Each gives a run's readings, in the drawing's σ from the drawing's mean.
PROCESSES: dict[str, Callable[[Generator], Floats]] = {
    "Centred": _centred,
    "Constant offset": _offset,
    "Drifting mean": _drifting,
    "Jumps at lot changes": _lots,
    "Skewed": _skewed,
    "Tool wear": _tool_wear,
    "Two fixtures": _fixtures,
    "The spread doubles": _doubling,
}


@cache
def gearbox() -> Grouping:
    return size_all(read_chains(EXAMPLES / "gearbox.csv").chains)[0]


@dataclass(frozen=True)
class Year:
    readings: Floats
    wanted: Ints  # pieces, by week, day and size

    @classmethod
    def of(cls, process: str, seed: int) -> "Year":
        distribution, groups = gearbox().reading_distribution, gearbox().groups
        assert distribution is not None
        chance = np.random.default_rng([list(PROCESSES).index(process), seed])
        readings = distribution.mean + distribution.sigma * PROCESSES[process](chance)
        by_day = readings.reshape(WEEKS, DAYS, DAILY)
        fitting = [(by_day > float(g.band.low)) & (by_day <= float(g.band.high)) for g in groups]
        return cls(readings, np.stack(fitting, axis=-1).sum(axis=2))


@dataclass(frozen=True)
class Outcome:
    """Of the counted weeks, for each run."""

    stock: Floats  # pieces on hand at the end of a day, on average
    empty: Floats  # the share of units that found their bin empty
    short_weeks: Floats  # the share of weeks in which any did


# From the week, the stock on hand, and the batches due next week and so on: this week's batches.
Policy = Callable[[int, Ints, list[Ints]], Ints]


def play(policy: Policy, wanted: Ints, runs: tuple[int, ...]) -> Outcome:
    """Many runs side by side. `wanted` is by week and day, and its rest broadcasts to the runs.

    Batches start and arrive on Monday mornings. A unit that finds its bin empty is measured like
    any other, and gets a shim made specially.
    """
    week_of_use = np.array([round(WEEKLY * (group.share or 0)) for group in gearbox().groups])
    on_hand = np.tile(week_of_use, (*runs, 1))
    coming = [on_hand.copy() for _ in range(LEAD)]
    stock, empty, short_weeks = np.zeros((3, *runs))
    for week in range(WEEKS):
        on_hand = on_hand + coming.pop(0)
        coming.append(policy(week, on_hand, list(coming)))
        left = [on_hand - used for used in wanted[week].cumsum(axis=0)]
        on_hand = np.maximum(left[-1], 0)
        if week >= RUN_IN:
            stock += np.maximum(left, 0).sum(axis=-1).mean(axis=0)
            empty += (on_hand - left[-1]).sum(axis=-1)
            short_weeks += (left[-1] < 0).any(axis=-1)
    return Outcome(stock / COUNTED, empty / (COUNTED * WEEKLY), short_weeks / COUNTED)
