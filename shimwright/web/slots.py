"""Parts of a page that an app further up may fill, without the page knowing of that app."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

Context = dict[str, Any]
# Takes the page's context. Returns what to add to it, or None to stay off this page.
Filler = Callable[[Context], Context | None]

FILLERS: defaultdict[str, dict[str, Filler]] = defaultdict(dict)


def register(slot: str, template: str, filler: Filler = lambda _: {}) -> None:
    FILLERS[slot][template] = filler
