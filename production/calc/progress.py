"""How a long computation tells how far it has come."""

from collections.abc import Callable

Progress = Callable[[float], object]  # takes the share that is done, from 0 to 1


def quiet(done: float) -> None:
    """For a caller that does not want to know."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """For the step that takes the whole from `start` to `end`."""
    return lambda done: progress(start + done * (end - start))
