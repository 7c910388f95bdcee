"""A chain as a job's argument, and which chains are small enough to need no job."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace

from chains import calc
from chains.calc.changes import with_measured
from chains.calc.temperature import state_names
from chains.calc.tied_chains import chains_with, tied_shims
from chains.models import ChainVersion, Link, measured_json, parsed
from chains.table.writing import rows_of
from shimwright.core.json_form import Json

_CHAINS, _LINKS, _TIED_SHIMS = 10, 120, 2
_SIZES_IN_PACKS = 12  # the packs to search grow as a power of this


def is_small(chains: Sequence[calc.Chain]) -> bool:
    """Whether the web process may compute with these, and leave the stations' look-ups quick."""
    links = sum(_work_in_links(each) for chain in chains for each in chains_with(chain))
    return len(chains) <= _CHAINS and links <= _LINKS and not any(map(_has_many_packs, chains))


def are_small(versions: Iterable[ChainVersion]) -> bool:
    """The same of stored chains, without reading a large product to find that it is large."""
    versions = list(versions)
    if len(versions) > _CHAINS or Link.objects.filter(version__in=versions).count() > 2 * _LINKS:
        return False
    return is_small([version.drawn for version in versions])


def _work_in_links(chain: calc.Chain) -> int:
    """A sampled distribution is far slower than a convolution, and is drawn for each state."""
    if not (chain.formula or any(link.correlations for link in chain.links)):
        return len(chain.links)
    terms = len(chain.links) + len(chain.formula) // 20
    return 8 * terms * (1 + len(state_names(chain))) * max(1, len(chain.supports))


def _has_many_packs(chain: calc.Chain) -> bool:
    shims = [shim.row for shim in tied_shims(chain)]
    stacked = (shim for shim in shims if shim.pieces > 1 or shim.mix > 1)
    is_long = any(shim.from_family or len(shim.sizes) > _SIZES_IN_PACKS for shim in stacked)
    return is_long or len(shims) > _TIED_SHIMS


def chain_argument(chain: calc.Chain) -> Json:
    own = {"chain": chain.name, "rows": rows_of(chain), "measured": measured_json(chain)}
    return own | ({"tied": list(map(chain_argument, chains_with(chain)))} if chain.tied else {})


def chain_in(arguments: Json) -> calc.Chain:
    measured = {
        name: calc.Measured(tuple(scores), tuple(sizes), count)
        for name, (scores, sizes, count) in arguments.get("measured", {}).items()
    }
    chain = with_measured(parsed(arguments["chain"], json.dumps(arguments["rows"])), measured)
    if tied := tuple(map(chain_in, arguments.get("tied", ()))):
        return replace(chain, tied=tied)
    return chain
