"""Things that belong together because they have something in common."""

from collections.abc import Iterable
from typing import TypeVar

Member = TypeVar("Member")


def linked(members: Iterable[tuple[Member, Iterable[str]]]) -> list[list[Member]]:
    """Those that share a name, even at one remove. One that has no names is left out."""
    clusters: dict[int, tuple[set[str], list[Member]]] = {}
    cluster_of: dict[str, int] = {}
    for number, (member, own) in enumerate(members):
        names, together = set(own), [member]
        for other in sorted({cluster_of[name] for name in names if name in cluster_of}):
            more_names, more = clusters.pop(other)
            names, together = names | more_names, more + together
        clusters[number] = names, together
        cluster_of.update(dict.fromkeys(names, number))
    return [together for names, together in clusters.values() if names]
