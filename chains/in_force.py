"""The distribution in force for a chain: the drawing's, or a measured one that was adopted."""

from chains import calc
from chains.models import ChainVersion, Simulation, measured_json


def chain_in_force(version: ChainVersion) -> calc.Chain:
    """As drawn, but for the measured distributions that an engineer has adopted. One query."""
    return version.in_use


def is_superseded(simulation: Simulation, chain: calc.Chain) -> bool:
    """Whether it ran on another drawing or distribution than those of `chain`, the one in force."""
    is_as_drawn = simulation.fingerprint == simulation.version.fingerprint
    return not is_as_drawn or simulation.job.arguments.get("measured", {}) != measured_json(chain)
