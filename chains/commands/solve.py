"""The `solve` command: the unknown link of each chain of a file."""

from argparse import ArgumentParser, Namespace
from functools import partial

from chains.calc import Start, solve
from chains.calc.analysis import risk_notes
from chains.commands.arguments import add_risk_argument, for_each
from chains.report.solution import solution_json, solution_section
from chains.table.reading import read_chains
from shimwright import terminal


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    parser.add_argument(
        "--from",
        dest="start",
        choices=[start.value for start in Start],
        default=Start.MID.value,
        help="where in its limits to put the gap (default: %(default)s)",
    )
    parser.add_argument("--round", type=terminal.number, metavar="STEP", help="round the nominal")
    parser.add_argument("--statistical", action="store_true", help="probabilistic, not worst case")
    add_risk_argument(parser)


def run(options: Namespace) -> None:
    terminal.print_notes(risk_notes(options.risk))
    method = partial(
        solve,
        start=options.start,
        step=options.round,
        statistical=options.statistical,
        risk=options.risk,
    )
    solutions = for_each(
        read_chains(options.file, terminal.mapping_in(options)), lambda chain: chain.unknown, method
    )
    if options.json:
        terminal.print_json({"chains": [solution_json(solution) for solution in solutions]})
    else:
        terminal.print_sections((s.chain.name, [solution_section(s)]) for s in solutions)
