"""Links that several chains share: one size of one part, so the chains move together."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from chains.calc.fields import with_links
from chains.calc.model import Chain, Link


def as_part_of(link: Link, source: Link) -> Link:
    """The link with what belongs to the part taken from `source`, and the rest its own."""
    own = ("name", "ratio", "correlations", "adjusting", "thermal")
    return replace(source, **{field: getattr(link, field) for field in own})


def with_shared_from(changed: Chain, chains: Sequence[Chain]) -> list[Chain]:
    """The chains, after one of them was edited: its shared links change everywhere."""
    parts = {link.shared: link for link in changed.links if link.shared}
    return [
        with_links(
            chain, (as_part_of(k, parts[k.shared]) if k.shared in parts else k for k in chain.links)
        )
        for chain in chains
    ]


def users_of(chains: Sequence[Chain]) -> dict[str, list[str]]:
    users = defaultdict(list)
    for chain in chains:
        for mark in dict.fromkeys(link.shared for link in chain.links if link.shared):
            users[mark].append(chain.name)
    return {mark: names for mark, names in users.items() if len(names) > 1}
