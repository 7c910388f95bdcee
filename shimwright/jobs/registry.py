"""Job types and recurring work. Each app's `jobs` module is imported, to register its own."""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from shimwright.core.json_form import Json
from shimwright.jobs.models import Queue


class Report(Protocol):
    """Tells the progress, from 0 to 1. Raises if the job is no longer wanted."""

    def __call__(self, progress: float, step: str = "") -> None: ...


@dataclass(frozen=True)
class Outcome:
    result: Json
    # Writes whatever else the job made, in the transaction that ends it, and so at most once.
    # It may complete `result` with what is known only under its locks.
    save: Callable[[], object] = lambda: None


@dataclass(frozen=True)
class JobType:
    kind: str
    queue: Queue
    run: Callable[[Json, Report], Outcome]
    version = 0

    def count(self, arguments: Json) -> int:
        """It has no chunks."""
        return 0


@dataclass(frozen=True)
class ChunkedJobType:
    """Work that splits. A chunk's result depends only on the arguments and the chunk's index."""

    kind: str
    queue: Queue
    count: Callable[[Json], int]
    run_chunk: Callable[[Json, int, Report], Json]  # reports often, and of its own progress
    merge: Callable[[Json, Iterable[Json]], Outcome]  # gets the results in order
    # Raise it when a chunk's result changes. A job that was begun before then starts over.
    version: int = 0


@dataclass(frozen=True)
class Split:
    """What each chunk is to work from, and what the merge needs beside their results."""

    chunks: Sequence[Json]
    for_merge: Json


@dataclass(frozen=True)
class SplittingJobType:
    """Work that finds its own chunks, in the records as they are when a worker begins it."""

    kind: str
    queue: Queue
    split: Callable[[Json, Report], Split]
    run_chunk: Callable[[Json, Report], Json]
    merge: Callable[[Json, Iterable[Json], Report], Outcome]
    version: int = 0  # as for `ChunkedJobType`

    def count(self, arguments: Json) -> int:
        """It has no chunks yet."""
        return 0


@dataclass(frozen=True)
class Recurring:
    """Runs once a period over all workers, in one transaction. Heavy work should enqueue a job."""

    name: str  # as the admin reads it
    every: dt.timedelta
    run: Callable[[], object]
    only_if: Callable[[], bool] = lambda: True  # asked first, so that an idle site writes nothing


AnyJobType = JobType | ChunkedJobType | SplittingJobType
Registered = TypeVar("Registered", bound=AnyJobType)
TYPES: dict[str, AnyJobType] = {}
RECURRING: dict[str, Recurring] = {}


def register(job_type: Registered) -> Registered:
    TYPES[job_type.kind] = job_type
    return job_type


def register_recurring(work: Recurring) -> None:
    RECURRING[work.name] = work
