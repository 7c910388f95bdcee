"""Batches worth making: how long each can wait, and merging those of one part."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from production.calc.progress import Progress, quiet
from production.calc.schedule.timetable import (
    BatchToMake,
    Operation,
    Resource,
    operations_on,
    queues_of,
    timetable,
)
from production.calc.schedule.working_time import TOLERANCE


def latest_starts(batches: Sequence[BatchToMake], machines: Sequence[Resource]) -> dict[str, float]:
    """By rough-cut capacity: backwards from the due dates, with a whole set-up for each batch.

    A batch loads the machines that can make it evenly, and the busiest of them decides. So where
    a peak lies ahead, the batches before it start sooner.
    """
    latest: dict[str, float] = defaultdict(lambda: math.inf)
    times = {machine.name: machine.working_time for machine in machines}
    taken_from = dict.fromkeys(times, math.inf)
    for batch in sorted(batches, key=lambda each: -each.due):
        minutes = batch.setup + batch.minutes
        for name in batch.machines:
            end = min(taken_from[name], times[name].worked_by(batch.due))
            taken_from[name] = end - minutes / len(batch.machines)
            start = times[name].start_at(end - minutes) if end > minutes else 0.0
            latest[batch.name] = min(latest[batch.name], start)
    return dict(latest)


class Merged(NamedTuple):
    """The schedule after merging, and for each batch that is gone, the one that took it in."""

    operations: list[Operation]
    into: dict[str, str]


def merge_batches(
    operations: Sequence[Operation],
    machines: Sequence[Resource],
    *,
    can_grow: Collection[str],
    can_go: Collection[str],
    small: Collection[str] = (),
    progress: Progress = quiet,
) -> Merged:
    """Adds each batch to the one of its part before it, unless a batch would be late or later.

    The merged batch waits for both releases, except for that of a `small` one.
    """
    by_name, queues = {machine.name: machine for machine in machines}, queues_of(operations)
    ends_by = {each.batch.name: max(each.batch.due, each.end) for each in operations}
    last: dict[tuple[str, str], tuple[str, BatchToMake]] = {}  # by part, with its machine
    into: dict[str, str] = {}

    def keeps_its_dates(
        machine: str, queue: Sequence[BatchToMake], both: BatchToMake, by: float
    ) -> bool:
        return all(
            each.end <= (by if each.batch is both else ends_by[each.batch.name]) + TOLERANCE
            for each in operations_on(by_name[machine], queue)
        )

    for n, operation in enumerate(sorted(operations, key=lambda each: each.start)):
        progress(n / len(operations))
        batch, part = operation.batch, (operation.batch.family, operation.batch.size)
        if batch.name in can_go and part in last:
            machine, first = last[part]
            both = _joined(first, batch, is_small=batch.name in small)
            by = min(ends_by[first.name], ends_by[batch.name])
            changed = {
                name: [both if b is first else b for b in queues[name] if b is not batch]
                for name in (machine, operation.machine)
            }
            if all(keeps_its_dates(name, queue, both, by) for name, queue in changed.items()):
                queues |= changed
                last[part], ends_by[first.name], into[batch.name] = (machine, both), by, first.name
                continue
        if batch.name in can_grow:
            last[part] = (operation.machine, batch)
    return Merged(timetable(machines, queues), into)


def _joined(first: BatchToMake, second: BatchToMake, *, is_small: bool) -> BatchToMake:
    return replace(
        first,
        minutes=first.minutes + second.minutes,
        weight=first.weight + second.weight,
        due=min(first.due, second.due),
        release=first.release if is_small else max(first.release, second.release),
    )
