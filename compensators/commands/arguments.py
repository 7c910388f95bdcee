"""Arguments that more than one command takes."""

from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from chains.calc import Chain
from compensators.calc import DEFAULT_COVER, WORST_CASE, Cover, Shim
from compensators.table.reading import read_catalogue
from shimwright import terminal
from shimwright.core.faults import Refusal
from shimwright.sheets.read.mapping import ImportMapping


def add_sizing_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--catalogue", type=Path, metavar="FILE", help="a parts table with the families' parts"
    )
    parser.add_argument(
        "--cover",
        type=cover,
        default=DEFAULT_COVER,
        metavar=f"SHARE|{WORST_CASE}",
        help="how much of the stack the exact method covers (default: %(default)s)",
    )


def cover(text: str) -> Cover:
    return WORST_CASE if text == WORST_CASE else float(terminal.number(text))


def parts_in(path: Path | None, mapping: ImportMapping) -> Sequence[Shim]:
    if path is None:
        return ()
    table = read_catalogue(path, mapping=mapping)
    terminal.print_notes(table.notes, table.columns)
    return table.shims


def chain_named(chains: Sequence[Chain], name: str | None, flag: str = "--chain") -> Chain:
    """With no name, the only chain that has a compensator."""
    shimmed = [chain for chain in chains if chain.compensator] or chains
    found = [c for c in chains if c.name.casefold() == name.casefold()] if name else shimmed
    if len(found) != 1:
        raise Refusal(
            "Name one of the file's chains: {names:quoted or}.",
            code="chain_not_named",
            names=[chain.name for chain in shimmed],
            where=flag,
        )
    return found[0]
