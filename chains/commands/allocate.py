"""The `allocate` command: new tolerances for each chain of a file."""

from argparse import ArgumentParser, Namespace
from functools import partial

from chains.calc import Allocator, Chain, allocate, reconciled
from chains.commands.arguments import for_each
from chains.report.allocation import allocation_json, allocation_section
from chains.table.reading import read_chains
from shimwright import terminal


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    parser.add_argument("--method", choices=[method.value for method in Allocator], required=True)
    parser.add_argument("--statistical", action="store_true", help="by RSS, not by the worst case")
    parser.add_argument(
        "--round", type=terminal.number, metavar="STEP", help="round the tolerances down"
    )


def run(options: Namespace) -> None:
    method = partial(
        allocate, method=options.method, statistical=options.statistical, step=options.round
    )
    apart = for_each(read_chains(options.file, terminal.mapping_in(options)), _has_a_budget, method)
    allocations = reconciled(apart, options.round)
    if options.json:
        terminal.print_json({"chains": [allocation_json(each) for each in allocations]})
    else:
        terminal.print_sections((a.chain.name, [allocation_section(a)]) for a in allocations)


def _has_a_budget(chain: Chain) -> bool:
    return bool(chain.links and chain.gap and chain.gap.is_two_sided and not chain.unknown)
