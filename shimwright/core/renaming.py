"""Keeps a released name working after it has been changed. Only `old_names` modules use this."""

import inspect
import pkgutil
from collections.abc import Callable, Mapping
from functools import wraps
from operator import attrgetter
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])


def moved(package: str, addresses: Mapping[str, str]) -> Callable[[str], Any]:
    """A package's `__getattr__`. It imports a name when it is asked for, so no cycle arises."""

    def find(name: str) -> Any:
        if name not in addresses:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return pkgutil.resolve_name(addresses[name])

    return find


def with_old_arguments(function: Function, **new_names: str) -> Function:
    """The function with its released signature. It takes the new names too."""

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        for old, new in new_names.items():
            if old in kwargs:
                kwargs[new] = kwargs.pop(old)
        return function(*args, **kwargs)

    signature = inspect.signature(function)
    old_names = {new: old for old, new in new_names.items()}
    released = [
        parameter.replace(name=old_names.get(name, name))
        for name, parameter in signature.parameters.items()
    ]
    vars(call)["__signature__"] = signature.replace(parameters=released)
    return cast(Function, call)


def keep_arguments(kind: type, *methods: str, **new_names: str) -> None:
    for method in methods:
        setattr(kind, method, with_old_arguments(getattr(kind, method), **new_names))


def keep_attributes(kind: type, **new_names: str) -> None:
    for old, new in new_names.items():
        setattr(kind, old, property(attrgetter(new)))


def keep_fields(kind: type, **new_names: str) -> None:
    """A dataclass's fields are both its arguments and its attributes."""
    keep_arguments(kind, "__init__", **new_names)
    keep_attributes(kind, **new_names)
