"""Loops that Numba compiles. It is slow to import, so that waits for the first call."""

import threading
from collections.abc import Callable
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

# No fast-math, so every processor gives the same bits. Division by zero is as in NumPy.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_ONE_AT_A_TIME = threading.Lock()


def compiled(
    *helpers: Callable[..., object],
) -> Callable[[Callable[Parameters, Result]], Callable[Parameters, Result]]:
    """Decorates a loop, which may call the plain functions of numbers that are named here.

    Numba keeps the machine code on disk until the loop's own file changes. So its helpers and
    constants must stand in that file too. It gets a named tuple as a plain one, to unpack.
    """

    def decorate(loop: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
        @wraps(loop)
        def call(*arguments: Parameters.args, **named: Parameters.kwargs) -> Result:
            with _ONE_AT_A_TIME:
                machine_code: Callable[..., Result] = _machine_code(loop, helpers)
            return machine_code(*map(_plain, arguments), **named)

        return call

    return decorate


def _plain(argument: object) -> object:
    """Numba's cache would name a tuple's class, and fail once an upgrade had renamed it."""
    return tuple(argument) if isinstance(argument, tuple) else argument


@cache
def _machine_code(loop: Callable[..., Any], helpers: tuple[Callable[..., object], ...]) -> Any:
    import numba

    for helper in helpers:
        _make_callable(helper)
    try:
        return numba.njit(cache=True, **_OPTIONS)(loop)
    except RuntimeError:  # no folder can be written to, so each process compiles for itself
        return numba.njit(**_OPTIONS)(loop)


@cache
def _make_callable(helper: Callable[..., object]) -> None:
    import numba.extending

    numba.extending.register_jitable(**_OPTIONS)(helper)
