"""`shimwright plan`: the groups of a chain table, and the quantities for one order."""

import datetime as dt
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from chains.calc.montecarlo import as_share
from chains.table.reading import read_chains
from compensators.calc import Grouping, Method, Shim, prove, size_all
from compensators.calc.sizing import catalogue_of
from compensators.commands.arguments import add_sizing_arguments, parts_in
from compensators.report.groups import grouping_facts
from compensators.report.proof import proof_json, proof_section
from production.calc import DEFAULT_SERVICE_LEVEL, GrossNeed, plan_order
from production.calc.progress import Progress, part_of
from production.calc.supply.order_plan import require_planned
from production.commands.readings import chain_and_file, processes_from
from production.report import plan as shown
from production.report.safety import CAUSES
from production.report.size_sets import SizeSets
from production.report.trade_offs import TradeOffs, why_no_trade_offs
from shimwright import terminal
from shimwright.core.cores import usable_cores
from shimwright.core.files import write_whole
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.text import quoted
from shimwright.sheets.table.dates import DateOrder


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    add = parser.add_argument
    add("--units", type=terminal.whole_number, required=True, metavar="N", help="units to build")
    add(
        "--service-level",
        type=terminal.number,
        default=DEFAULT_SERVICE_LEVEL,
        metavar="P",
        help="the chance that no size runs out (default: %(default)s)",
    )
    add(
        "--drift",
        type=terminal.number,
        default=0,
        metavar="D",
        help="how far the order's mean may be off centre, as a deviation in σ (default: 0)",
    )
    add(
        "--readings",
        type=chain_and_file,
        action="append",
        default=[],
        metavar="CHAIN=FILE",
        help="plan a chain from a file of its readings; repeat it for each chain",
    )
    add("--dates", type=DateOrder, choices=list(DateOrder), help="for dates such as 01/02/2027")
    add(
        "--method",
        choices=[method.value for method in Method],
        default=Method.EXACT.value,
        help="how to size the groups (default: %(default)s)",
    )
    add_sizing_arguments(parser)
    add(
        "--trade-offs", action="store_true", help="also try a size fewer or more, and tighter parts"
    )
    add("--size-sets", action="store_true", help="also find the sizes that need the least stock")
    terminal.add_sampling_arguments(parser, "also prove the groups on this many virtual units")
    terminal.add_output_argument(parser, "the quantities, the pick list and the selection charts")


def run(options: Namespace) -> None:
    files = [path for _, path in options.readings]
    terminal.check_output(options.output, options.file, options.catalogue, *files)
    mappings = terminal.mappings_in(options, options.catalogue, *files)
    with terminal.progress("Sizing the groups"):
        table = read_chains(options.file, mappings[options.file])
        parts = parts_in(options.catalogue, mappings[options.catalogue])
        groupings = size_all(
            table.chains, method=options.method, cover=options.cover, existing=parts
        )
    level, drift = float(options.service_level), float(options.drift)
    processes = processes_from(groupings, options.readings, drift, options.dates, mappings)
    with terminal.progress("Finding the least stock") as show:
        plan = plan_order(groupings, options.units, level, processes=processes, progress=show)
    require_planned(plan)
    groupings = [chain.grouping for chain in plan.chains]
    # What the options add to each chain's JSON and to its report.
    figures = shown.plan_json(plan)
    sections: list[list[Section]] = [[] for _ in groupings]
    if options.trade_offs or options.size_sets:
        with terminal.progress("Trying trade-offs") as show:
            for n, grouping in enumerate(groupings):
                report = part_of(show, n / len(groupings), (n + 1) / len(groupings))
                found, sections[n] = _trade_offs(grouping, parts, options, report)
                figures["chains"][n] |= found
    if options.samples is not None:
        with terminal.progress("Assembling") as show:
            advance = as_share(options.samples * len(groupings), show)
            for n, grouping in enumerate(groupings):
                proof = proof_json(
                    prove(grouping, options.samples, options.seed, advance, cores=usable_cores())
                )
                figures["chains"][n]["proof"] = proof
                sections[n].append(proof_section(proof))
    if options.output:
        with terminal.progress("Writing the workbook"):
            _write_workbook(plan, options.file, options.output)
    skipped = [f"{quoted(c.name)} has no shim to plan." for c in table.chains if not c.compensator]
    terminal.print_notes([*table.notes, *skipped, *shown.unplanned_notes(plan)], table.columns)
    if options.json:
        terminal.print_json(figures)
    else:
        _print(plan, sections, options.output)


def _trade_offs(
    grouping: Grouping, parts: Sequence[Shim], options: Namespace, progress: Progress
) -> tuple[Json, list[Section]]:
    """What `--trade-offs` and `--size-sets` add to the chain's JSON, and to its report."""
    progress(0)
    if reason := why_no_trade_offs(grouping.chain):
        empty = {"options": [], "savings": [], "notes": [str(reason)]}
        return {"trade_offs": empty}, [Section("Trade-offs", notes=[str(reason)])]
    seat, family = grouping.seat, grouping.shims[0].family
    catalogue = catalogue_of(seat, family, parts) if seat.compensator.has_catalogue else []
    terms = options.units, float(options.service_level), float(options.drift)
    figures, sections = {}, list[Section]()
    if options.trade_offs:
        found = TradeOffs.of(grouping, catalogue, options.cover, *terms)
        figures["trade_offs"] = found.json()
        sections += filter(None, [found.options_section(), found.savings_section()])
    if options.size_sets:
        sets = SizeSets.of(grouping, catalogue, *terms, progress)
        figures["size_sets"] = sets.json()
        sections.append(sets.section())
    return figures, sections


def _write_workbook(plan: GrossNeed, source: Path, output: Path) -> None:
    from production.report.workbook import plan_workbook  # openpyxl is slow to import

    subject = terminal.subject_of(source)
    write_whole(output, plan_workbook(plan, subject=subject, at=dt.datetime.now().astimezone()))


def _print(plan: GrossNeed, extras: Sequence[list[Section]], output: Path | None) -> None:
    report = terminal.Printer()
    for chain, sections in zip(plan.chains, extras, strict=True):
        report.heading(chain.grouping.chain.name)
        report.facts(grouping_facts(chain.grouping))
        if chain.lines:
            report.grid(shown.chain_grid(chain))
        for note in shown.chain_notes(chain):
            report.line(note)
        for section in sections:
            report.section(section)
    report.heading("The order")
    report.facts(shown.plan_facts(plan))
    if len(plan.chains) > 1 or any(line.quantity is None for line in plan.chains[0].lines):
        report.grid(shown.parts_grid(plan))
    for note in (*shown.unplanned_notes(plan), *shown.plan_notes(plan)):
        report.line(note)
    if (safety := shown.safety_grid(plan)).rows:
        report.section(Section("Safety by cause", grids=[safety], notes=[CAUSES]))
    if output:
        report.line(f"Wrote {output}")
