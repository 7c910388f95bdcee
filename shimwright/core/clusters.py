"""Things that belong together because they have something in common."""

from collections.abc import Iterable
from typing import TypeVar

Member = TypeVar("Member")


def linked(members: Iterable[tuple[Member, Iterable[str]]]) -> list[list[Member]]:
    """Those that share a name, even at one remove. One that has no names is left out."""
    clusters: list[tuple[set[str], list[Member]]] = []
    for member, own in members:
        names, together = set(own), [member]
        for other in [cluster for cluster in clusters if cluster[0] & names]:
            clusters = [cluster for cluster in clusters if cluster is not other]
            names, together = names | other[0], other[1] + together
        clusters.append((names, together))
    return [together for names, together in clusters if names]
