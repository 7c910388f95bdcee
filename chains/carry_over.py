"""What was measured of a released chain, and does not hold for its next revision."""

from collections.abc import Callable, Iterable

from chains import calc
from chains.calc.fields import measured_in
from chains.in_force import chain_in_force
from chains.models import ChainVersion
from shimwright.core.text import listed, quoted

# An app that keeps records of a chain adds a function here. Given the released version and its
# successor, or None if the chain goes, it names what is left behind: "120 readings of the stack".
LEFT_BEHIND: list[Callable[[ChainVersion, calc.Chain | None], Iterable[str]]] = []


def in_force_for(chain_id: int | None, drawn: calc.Chain) -> calc.Chain:
    """A drawing that is not stored yet, with the measured distributions that hold for it."""
    if chain_id is None:
        return drawn
    unsaved = ChainVersion(chain_id=chain_id)
    unsaved.drawn = drawn
    return chain_in_force(unsaved)


def losses(released: ChainVersion, successor: calc.Chain | None) -> list[str]:
    """One sentence, or none if everything carries over."""
    if successor == released.drawn:
        return []
    kept = measured_in(in_force_for(released.chain_id, successor)).values() if successor else ()
    lost = [
        f"the measured distribution of {quoted(link) if link else 'the whole stack'}"
        for link, measured in measured_in(chain_in_force(released)).items()
        if measured not in kept
    ]
    lost += [what for named_by in LEFT_BEHIND for what in named_by(released, successor)]
    if not lost:
        return []
    cause = "is drawn differently" if successor else "is left out"
    return [
        f"{quoted(released.name)} {cause}, so the new revision goes without {listed(lost)}. "
        f"Revision {released.revision.number} keeps all that was measured."
    ]
