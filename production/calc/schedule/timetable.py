"""Batches, machines, and the times that a sequence gives them."""

from collections import deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from production.calc.schedule.working_time import TOLERANCE, WorkingTime


@dataclass(frozen=True)
class BatchToMake:
    """A job, in the words of scheduling theory."""

    name: str
    minutes: float
    due: float
    machines: tuple[str, ...]
    weight: float = 1.0
    release: float = 0.0
    family: str = ""
    size: str = ""
    setup: float = 0.0  # after another family, or on a machine that is set up for none
    size_setup: float = 0.0  # after another size of its family
    is_locked: bool = False  # it starts at its release, on the one machine that it names
    grace: float = 0.0  # working minutes by which the batches before a locked one may delay it
    sets_up_ahead: bool = True  # of its release: an anticipatory set-up

    def setup_after(self, last: tuple[str, str] | None) -> float:
        """`last` is the family and the size that the machine is set up for."""
        if last is None or last[0] != self.family:
            return self.setup
        return 0.0 if last[1] == self.size else self.size_setup

    def start_after(self, free: float, last: tuple[str, str] | None, time: WorkingTime) -> float:
        """In working minutes, on a machine that is free after so many."""
        setup, release = self.setup_after(last), time.worked_by(self.release)
        return max(free + setup, release if self.sets_up_ahead else release + setup)


@dataclass(frozen=True)
class Resource:
    """A machine as it stands now."""

    name: str
    working_time: WorkingTime = field(default_factory=WorkingTime)
    busy_minutes: float = 0.0  # of the work that has been started
    set_up_for: tuple[str, str] | None = None  # a family and a size


class Operation(NamedTuple):
    """A batch on a machine, by the clock. `start` is after the set-up."""

    batch: BatchToMake
    machine: str
    setup_start: float
    start: float
    end: float
    setup: float

    @property
    def lateness(self) -> float:
        """Its tardiness: an early batch counts as 0."""
        return late if (late := self.end - self.batch.due) > TOLERANCE else 0.0


Queues = Mapping[str, Sequence[BatchToMake]]  # each machine's batches, in order


def timetable(machines: Iterable[Resource], queues: Queues) -> list[Operation]:
    """Each batch as early as its queue allows: the semi-active schedule."""
    return [each for one in machines for each in operations_on(one, queues.get(one.name, ()))]


def operations_on(machine: Resource, queue: Sequence[BatchToMake]) -> Iterator[Operation]:
    """A batch that would delay a locked one goes behind it."""
    time, free, last = machine.working_time, machine.busy_minutes, machine.set_up_for
    waiting = deque(queue)
    locks = deque(batch for batch in queue if batch.is_locked)
    while waiting:
        batch = waiting[0]
        if locks and not batch.is_locked:
            end = batch.start_after(free, last, time) + batch.minutes
            delayed = locks[0].start_after(end, (batch.family, batch.size), time)
            latest = time.worked_by(locks[0].release) + locks[0].grace
            if delayed > max(latest, locks[0].start_after(free, last, time)) + TOLERANCE:
                batch = locks[0]
        waiting.remove(locks.popleft() if batch.is_locked else batch)
        setup, start = batch.setup_after(last), batch.start_after(free, last, time)
        free, last = start + batch.minutes, (batch.family, batch.size)
        begins = time.start_at(start)
        ends = max(begins, time.end_at(free))
        yield Operation(batch, machine.name, time.start_at(start - setup), begins, ends, setup)


def queues_of(operations: Iterable[Operation]) -> dict[str, list[BatchToMake]]:
    """The sequences of operations that are in order on each machine."""
    queues: dict[str, list[BatchToMake]] = {}
    for each in operations:
        queues.setdefault(each.machine, []).append(each.batch)
    return queues


def weighted_lateness(operations: Iterable[Operation]) -> float:
    """The total weighted tardiness, Σ wⱼ · max(0, Cⱼ − dⱼ)."""
    return sum(each.batch.weight * each.lateness for each in operations)


def setup_minutes(operations: Iterable[Operation]) -> float:
    """Of all machines together."""
    return sum(each.setup for each in operations)
