"""Arguments and output that the chain commands share."""

from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from typing import TypeVar

from chains.calc import DEFAULT_RISK, Chain
from chains.table.reading import ChainTable
from shimwright import terminal
from shimwright.core.faults import Faults
from shimwright.core.messages import Message
from shimwright.core.text import quoted

T = TypeVar("T")


def add_risk_argument(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--risk",
        type=lambda text: float(terminal.number(text)),
        default=DEFAULT_RISK,
        metavar="SHARE",
        help="of the probabilistic method (default: 0.0027, which is t = 3)",
    )


def for_each(
    table: ChainTable, applies: Callable[[Chain], object], method: Callable[[Chain], T]
) -> Sequence[T]:
    """Leave out the chains that the method is not for. If it is for none, let it say why."""
    chains = [chain for chain in table.chains if applies(chain)] or table.chains
    results, faults = [], Faults()
    for chain in chains:
        with faults.at(chain.place):
            results.append(method(chain))
    faults.refuse(Message("This cannot be worked out.", code="not_computable"))
    names = (quoted(chain.name) for chain in table.chains if chain not in chains)
    left = [f"{name} was left out: this is not for it." for name in names]
    terminal.print_notes([*table.notes, *left], table.columns)
    return results
