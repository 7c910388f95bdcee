"""Shares a run's chunks out over the processor's cores, in threads. Compiled loops free the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")
Progress = Callable[[int], object]  # told of each further number of units done


def usable_cores() -> int:
    """Those that this process may run on."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def on_cores(
    work: Callable[[int, Progress | None], Result],
    chunks: int,
    progress: Progress | None,
    cores: int,
) -> Iterator[Result]:
    """Each chunk's result, in order. An exception, or Ctrl-C, stops all at their next report."""
    if min(cores, chunks) <= 1:
        yield from (work(chunk, progress) for chunk in range(chunks))
        return
    reporting, stopped = threading.Lock(), threading.Event()

    def report(units: int) -> None:
        if stopped.is_set():
            raise CancelledError
        if progress:
            with reporting:
                progress(units)

    with ThreadPoolExecutor(cores) as threads:
        begun: deque[Future[Result]] = deque()
        try:
            for chunk in range(chunks):
                begun.append(threads.submit(work, chunk, report))
                if len(begun) > 2 * cores:  # so that memory stays flat
                    yield begun.popleft().result()
            yield from (each.result() for each in begun)
        finally:
            stopped.set()
