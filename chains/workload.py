"""What is small enough for the web process to compute. Anything larger is a job."""

from collections.abc import Iterable, Sequence

from chains import calc
from chains.models import ChainVersion, Link

_CHAINS, _LINKS = 10, 120
_SIZES_IN_PACKS = 12  # the packs to search grow as a power of this


def is_small(chains: Sequence[calc.Chain]) -> bool:
    links = sum(len(chain.links) for chain in chains)
    return len(chains) <= _CHAINS and links <= _LINKS and not any(map(_has_many_packs, chains))


def are_small(versions: Iterable[ChainVersion]) -> bool:
    """The same of stored chains, without reading a large product to find that it is large."""
    versions = list(versions)
    if len(versions) > _CHAINS or Link.objects.filter(version__in=versions).count() > 2 * _LINKS:
        return False
    return is_small([version.drawn for version in versions])


def _has_many_packs(chain: calc.Chain) -> bool:
    shim = chain.compensator
    if shim is None or shim.pieces == 1:
        return False
    return shim.from_family or len(shim.sizes) > _SIZES_IN_PACKS
