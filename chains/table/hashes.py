"""Which drawing a measurement bears on, as a hash that outlives a revision."""

import hashlib
import json
from decimal import Decimal

from chains.calc.model import Chain, Link
from shimwright.core.sizes import plain


def stack_basis(chain: Chain) -> str:
    """Equal for two revisions if the readings of one hold for the other.

    They do while the same sizes are drawn. The gap's limits, the shim, the links' order and what
    the table supposes of their processes change no part.
    """
    links = (
        [link.name if chain.formula else "", plain(link.ratio), *_drawing(link)]
        # The reading then leaves out what the other links really are.
        + (["measured"] if link.is_measured else [])
        for link in chain.links
    )
    return _digest([chain.unit, chain.formula, sorted(links)])


def link_basis(link: Link) -> str:
    """Equal for two revisions if the link's measurements hold for both."""
    return _digest([link.name.casefold(), *_drawing(link)])


def _drawing(link: Link) -> list[str]:
    ends: tuple[Decimal, ...] = (link.limits.min, link.limits.max)
    return [link.unit, *map(plain, ends)]


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content).encode()).hexdigest()[:32]
