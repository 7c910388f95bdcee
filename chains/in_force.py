"""The distribution in force for a chain: the drawing's, or a measured one that was adopted."""

from collections import Counter

from chains import calc
from chains.calc.basis import link_basis, stack_basis
from chains.calc.fields import with_measured
from chains.models import Adoption, ChainVersion, Simulation, measured_json


def chain_in_force(version: ChainVersion) -> calc.Chain:
    """As drawn, but for the measured distributions that an engineer has adopted. One query."""
    adopted = {name: adoption.measured for name, adoption in adoptions_of(version).items()}
    return with_measured(version.drawn, adopted)


def adoptions_of(version: ChainVersion) -> dict[str, Adoption]:
    """Those in force for this revision, by the link's name. The stack's has none."""
    live = Adoption.objects.filter(chain=version.chain_id, withdrawn_at=None)
    if not (by_basis := {adoption.basis: adoption for adoption in live}):
        return {}
    chain = version.drawn
    names = Counter(link.name for link in chain.links)
    bases = {link.name: link_basis(link) for link in chain.links if names[link.name] == 1}
    bases[""] = stack_basis(chain)
    return {name: by_basis[basis] for name, basis in bases.items() if basis in by_basis}


def is_superseded(simulation: Simulation, chain: calc.Chain) -> bool:
    """Whether it ran on another drawing or distribution than those of `chain`, the one in force."""
    is_as_drawn = simulation.fingerprint == simulation.version.fingerprint
    return not is_as_drawn or simulation.job.arguments.get("measured", {}) != measured_json(chain)
