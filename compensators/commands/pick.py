"""`shimwright pick`: the shim for one reading."""

from argparse import ArgumentParser, Namespace

from chains.table.reading import read_chains
from compensators.calc import Measuring, Seat, Selector, size_all
from compensators.calc.parts import family_number
from compensators.commands.arguments import add_sizing_arguments, chain_named, parts_in
from compensators.report.choice import choice_facts, choice_json, verdict
from shimwright import terminal


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    parser.add_argument(
        "--reading",
        type=terminal.number,
        required=True,
        metavar="X",
        help="the stack as measured, or with --fitted the gap",
    )
    parser.add_argument(
        "--fitted",
        type=terminal.number,
        metavar="K",
        help="the shim in place while measuring, in the shim's own unit",
    )
    parser.add_argument("--chain", metavar="NAME", help="needed if several chains take a shim")
    add_sizing_arguments(parser)


def run(options: Namespace) -> None:
    table = read_chains(options.file)
    chain = chain_named(table.chains, options.chain)
    seat = Seat.of(chain)
    # Chains of one family share sizes, so size them together, as `plan` does.
    family = family_number(chain).casefold()
    related = [other for other in table.chains if family_number(other).casefold() == family]
    groupings = size_all(related, cover=options.cover, existing=parts_in(options.catalogue))
    shims = next(grouping.shims for grouping in groupings if grouping.chain is chain)
    choice = Measuring(Selector(seat, shims)).pick(options.reading, options.fitted)
    terminal.print_notes(table.notes, table.columns)
    if options.json:
        terminal.print_json(choice_json(seat, choice))
        return
    report = terminal.Printer()
    report.heading(verdict(seat, choice))
    report.facts(choice_facts(seat, choice))
