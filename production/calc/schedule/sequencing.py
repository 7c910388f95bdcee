"""Finding the sequence: earliest due date first, and then simulated annealing."""

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from production.calc.progress import Progress, quiet
from production.calc.schedule.annealing import BATCH, STATE, Array, Tables, anneal
from production.calc.schedule.timetable import (
    BatchToMake,
    Operation,
    Resource,
    queues_of,
    timetable,
)

Earlier = Mapping[str, Sequence[str]]  # each machine's queue, by the batches' names

MOVE_MINUTES = 30  # the lateness of an average batch that one change must save
# Work is counted in batches timed, not in seconds, so that a seed always gives the same result.
_WORK_A_SECOND = 60_000_000
_COOLINGS = 8  # at most; they help a small problem more than a slower one would
_WORK_A_PAIR = 5_000  # of batches, for one cooling


def sequence(
    batches: Sequence[BatchToMake],
    machines: Sequence[Resource],
    *,
    earlier: Earlier | None = None,
    seconds: float = 5.0,
    seed: int = 0,
    progress: Progress = quiet,
) -> list[Operation]:
    """The least weighted tardiness, and then the least set-up time, that the search finds.

    In Graham's notation the problem is P | rⱼ, Mⱼ, s_f | Σ wⱼTⱼ. Each change from the `earlier`
    queues counts as `MOVE_MINUTES` of lateness: a batch on another machine, or behind another of
    the earlier batches. The search ends within `seconds`, and a small one much sooner.
    """
    if not batches:
        return []
    batches = sorted(batches, key=lambda each: (each.family, each.due, each.name))
    first = timetable(machines, _first_queues(batches, machines, earlier or {}))
    tables = _tables(batches, machines, earlier or {})
    best = _places(batches, machines, first)
    _search(tables, best, seconds, np.random.default_rng(seed), progress)
    order = np.lexsort(best.T[::-1])
    queues = {
        machine.name: [batches[n] for n in order[best[order, 0] == m]]
        for m, machine in enumerate(machines)
    }
    return timetable(machines, queues)


def _first_queues(
    batches: Sequence[BatchToMake], machines: Sequence[Resource], earlier: Earlier
) -> dict[str, list[BatchToMake]]:
    """The earlier queues. The rest follow by due date, each where it ends first."""
    left, by_name = {b.name: b for b in batches}, {machine.name: machine for machine in machines}
    queues: dict[str, list[BatchToMake]] = {name: [] for name in by_name}
    states = {name: (each.busy_minutes, each.set_up_for) for name, each in by_name.items()}

    def end_on(name: str, batch: BatchToMake) -> float:
        return batch.start_after(*states[name], by_name[name].working_time) + batch.minutes

    def add(name: str, batch: BatchToMake) -> None:
        queues[name].append(left.pop(batch.name))
        states[name] = (end_on(name, batch), (batch.family, batch.size))

    for name in by_name:
        for batch in [left[each] for each in earlier.get(name, ()) if each in left]:
            if name in batch.machines:
                add(name, batch)
    for batch in sorted(left.values(), key=lambda b: b.release if b.is_locked else b.due):
        ends = {n: by_name[n].working_time.end_at(end_on(n, batch)) for n in batch.machines}
        add(min(ends, key=ends.__getitem__), batch)
    return queues


def _tables(
    batches: Sequence[BatchToMake], machines: Sequence[Resource], earlier: Earlier
) -> Tables:
    index = {machine.name: m for m, machine in enumerate(machines)}
    names = {batch.name for batch in batches}
    homes = {
        name: (index[machine], rank)
        for machine in earlier.keys() & index.keys()
        for rank, name in enumerate(filter(names.__contains__, earlier[machine]))
    }
    codes: dict[str, int] = {}

    def code(name: str) -> int:
        return codes.setdefault(name, len(codes))

    rows = np.zeros(len(batches), BATCH)
    releases = np.full((len(machines), len(batches)), math.inf)
    choices = np.zeros((len(batches), len(machines) + 1), np.int64)
    for n, batch in enumerate(batches):
        times = (batch.minutes, batch.due, batch.weight, batch.setup, batch.size_setup)
        kind = (code(batch.family), code(batch.size), batch.is_locked, batch.sets_up_ahead)
        rows[n] = (*times, *kind, *homes.get(batch.name, (-1, 0)), 0, 0)
        own = [index[name] for name in batch.machines]
        choices[n, : len(own) + 1] = [len(own), *own]
        releases[own, n] = [machines[m].working_time.worked_by(batch.release) for m in own]

    longest = max(len(machine.working_time.totals) for machine in machines)
    calendars = np.zeros((len(machines), longest, 2))
    states = np.zeros((len(machines), len(batches) + 1), STATE)
    for m, machine in enumerate(machines):
        working = machine.working_time
        calendars[m, : len(working.totals)] = np.transpose([working.totals, working.pauses])
        family, size = map(code, machine.set_up_for) if machine.set_up_for else (-1, -1)
        states[m, 0] = (machine.busy_minutes, 0, 0, 0, family, size, -1, 0)
    queues, lengths = np.zeros(releases.shape, np.int32), np.zeros(len(machines), np.int64)
    return Tables(rows, releases, choices, calendars, queues, lengths, states)


def _places(
    batches: Sequence[BatchToMake], machines: Sequence[Resource], operations: Sequence[Operation]
) -> Array:
    """Each batch's machine and position."""
    queues = queues_of(operations)
    places = {
        batch.name: (m, position)
        for m, machine in enumerate(machines)
        for position, batch in enumerate(queues.get(machine.name, ()))
    }
    return np.array([places[batch.name] for batch in batches], np.int32)


def _search(
    tables: Tables, best: Array, seconds: float, random: np.random.Generator, progress: Progress
) -> None:
    """Improves `best` in place."""
    batches, least = tables.batches, np.full(3, math.inf)
    count, move_cost = len(batches), MOVE_MINUTES * fmean(batches["weight"])
    enough = _WORK_A_PAIR * count**2
    work = min(seconds * _WORK_A_SECOND, _COOLINGS * enough)
    stages = [
        stage
        for n in range(max(1, int(work / enough)))
        for stage in _cooling(batches, n, move_cost)
    ]

    def run(stage: _Stage, work: float) -> None:
        if stage.is_from_best:
            tables.queues[best[:, 0], best[:, 1]] = np.arange(count)
            tables.lengths[:] = np.bincount(best[:, 0], minlength=len(tables.lengths))
        anneal(tables, best, least, move_cost, (stage.lateness, stage.setup), int(work), random)

    run(stages[0], 0)  # which compiles, off the clock
    began = time.monotonic()
    for n, stage in enumerate(stages):
        # On a slow processor, stages are cut short from half time on, so that it still ends cold.
        is_behind = 2 * (time.monotonic() - began) / seconds - 1 > n / len(stages)
        run(stage, 0 if is_behind else work / len(stages))
        progress((n + 1) / len(stages))
        if not least.any():
            return


class _Stage(NamedTuple):
    """Its temperatures, and whether it begins at the best sequence so far."""

    lateness: float
    setup: float
    is_from_best: bool


def _cooling(batches: Array, number: int, move_cost: float) -> Iterator[_Stage]:
    """Geometric, and in two parts. In the second, lateness is frozen and only set-ups are warm.

    The scales are a usual set-up, and the lateness that one batch causes another. The factors
    were tuned on random problems, and halving or doubling one changes little.
    """
    setup = float(np.maximum(batches["setup"], batches["size_setup"]).mean())
    delay = float(batches["weight"].mean() * (batches["minutes"].mean() + setup)) or 1.0
    hot, setup = 2 * delay, setup or 1.0
    if (batches["home"] >= 0).any() and number % 2 == 0:
        hot = min(hot, move_cost / 4) or hot  # too cold to melt the earlier sequence
    for n, cooled in enumerate(np.geomspace(1, 0.005, 75)):
        yield _Stage(hot * cooled, 3 * setup * math.sqrt(cooled), n == 0)
    shortest = min(setup / 3, float(batches["size_setup"].mean()) or setup)
    for n, warmth in enumerate(np.geomspace(0.2 * setup, 0.1 * shortest, 25)):
        yield _Stage(1e-9 * hot, warmth, n == 0)
