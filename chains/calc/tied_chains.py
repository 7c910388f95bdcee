"""Chains that shared shims tie together, and the shims that are chosen for them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from chains.calc.model import Chain, Compensator
from shimwright.core.clusters import linked


@dataclass(frozen=True)
class TiedShim:
    """One shim of some tied chains. The only shim of a chain on its own is the simplest case."""

    key: str  # unique among them, and empty in that simplest case
    rows: tuple[Compensator | None, ...]  # in each of the chains
    home: int  # the chain with whose position it is fitted, planned and traced

    @property
    def row(self) -> Compensator:
        row = self.rows[self.home]
        assert row is not None
        return row


def tie(chains: Sequence[Chain]) -> list[Chain]:
    """The same chains, each with `tied` set from the shims that they share, even at one remove."""
    alone = [replace(chain, tied=()) if chain.tied else chain for chain in chains]
    result = list(alone)
    for members in linked(enumerate(map(shared_marks, alone))):
        together = tuple(alone[number] for number in sorted(members))
        for number in members if len(members) > 1 else ():
            result[number] = replace(alone[number], tied=together)
    return result


def shared_marks(chain: Chain) -> set[str]:
    """Those of its shims, which match in any letter case."""
    return {row.shared.casefold() for row in chain.compensators if row.shared}


def chains_with(chain: Chain) -> tuple[Chain, ...]:
    """The chain and those that it is tied to, in the table's order. The same from each of them."""
    own = replace(chain, tied=())
    return tuple(own if each.name == chain.name else each for each in chain.tied) or (own,)


def tied_shims(chain: Chain) -> tuple[TiedShim, ...]:
    """Every shim that is chosen with this chain's, in the table's order.

    Each gets the home that has the fewest so far, and those in fewest chains choose first. So a
    chain usually has one shim, but it may have several, or none.
    """
    chains = chains_with(chain)
    rows: dict[str, list[Compensator | None]] = {}
    for number, each in enumerate(chains):
        for row in each.compensators:
            key = row.shared.casefold() or f"{each.name}: {row.name}"
            rows.setdefault(key if chain.is_tied else "", [None] * len(chains))[number] = row
    homes: dict[str, int] = {}
    for key in sorted(rows, key=lambda key: sum(map(bool, rows[key]))):
        holders = [number for number, row in enumerate(rows[key]) if row]
        taken = list(homes.values())
        homes[key] = min(holders, key=lambda n: (taken.count(n), len(chains[n].compensators)))
    return tuple(TiedShim(key, tuple(own), homes[key]) for key, own in rows.items())


def own_shims(chain: Chain) -> tuple[TiedShim, ...]:
    """Those that go in with this chain's position."""
    number = [each.name for each in chains_with(chain)].index(chain.name)
    return tuple(shim for shim in tied_shims(chain) if shim.home == number)


def as_same_shim(row: Compensator, source: Compensator) -> Compensator:
    """The row with what belongs to the shim taken from `source`, and the rest its own."""
    own = ("name", "ratio", "shared", "thermal")
    return replace(source, **{field: getattr(row, field) for field in own})


def is_bare(row: Compensator) -> bool:
    """Whether it says nothing of the shim itself, as a shared shim's further rows may."""
    return as_same_shim(row, Compensator("")) == row


def with_shims(chain: Chain, shims: Mapping[str, Compensator]) -> Chain:
    """The chain with each of its shared shims as `shims` has it, by its folded mark."""
    rows = (as_same_shim(row, shims.get(row.shared.casefold(), row)) for row in chain.compensators)
    return with_compensators(chain, rows)


def with_compensators(chain: Chain, rows: Iterable[Compensator]) -> Chain:
    """The chain with these compensators in place of its own."""
    first, *further = tuple(rows) or (None,)
    return replace(chain, compensator=first, further_compensators=tuple(filter(None, further)))
