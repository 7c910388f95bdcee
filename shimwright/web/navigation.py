"""The main menu. Apps register their entries, and each user sees those that are open to them."""

from collections.abc import Iterator, Sequence

from django.http import HttpRequest

from shimwright.accounts.access import link_for

_REGISTERED: dict[int, tuple[str, str, tuple[str, ...]]] = {}


def register(label: str, route: str, *, order: int, paths: Sequence[str]) -> None:
    """The entry is marked as current on every page under one of `paths`."""
    _REGISTERED[order] = (label, route, tuple(paths))


def menu(request: HttpRequest) -> Iterator[tuple[str, str, bool]]:
    """Each entry's label and address, and whether it is the current one."""
    for _, (label, route, paths) in sorted(_REGISTERED.items()):
        if address := link_for(request.user, route):
            yield label, address, request.path.startswith(paths)
