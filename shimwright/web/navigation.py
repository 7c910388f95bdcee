"""The main menu. Apps register their entries, and each user sees those that are open to them."""

from collections.abc import Sequence
from dataclasses import dataclass

from django.http import HttpRequest

from shimwright.accounts.access import link_for


@dataclass(frozen=True)
class MenuEntry:
    label: str
    address: str
    is_current: bool


_REGISTERED: dict[int, tuple[str, str, tuple[str, ...]]] = {}


def register(label: str, route: str, *, place: int, paths: Sequence[str]) -> None:
    """The entry is marked as current on every page under one of `paths`."""
    _REGISTERED[place] = (label, route, tuple(paths))


def entries_for(request: HttpRequest) -> list[MenuEntry]:
    user = getattr(request, "user", None)
    return [
        MenuEntry(label, address, request.path.startswith(paths))
        for _, (label, route, paths) in sorted(_REGISTERED.items())
        if (address := link_for(user, route))
    ]
