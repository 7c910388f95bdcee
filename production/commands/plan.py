import datetime as dt
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from chains.table.reading import read_chains
from compensators.calc import Grouping, Method, Shim, prove, size_all
from compensators.calc.sizing import catalogue_of
from compensators.commands.arguments import add_sizing_arguments, parts_in
from compensators.report.groups import grouping_facts
from compensators.report.proof import proof_json, proof_section
from production.calc import DEFAULT_SERVICE_LEVEL, GrossNeed, plan_order
from production.report import plan as shown
from production.report.trade_offs import TradeOffs
from shimwright import terminal
from shimwright.core.files import write_whole
from shimwright.core.grid import Section
from shimwright.core.json_form import Json
from shimwright.core.text import quoted

Extra = tuple[Json, list[Section]]  # what the options add to a chain's figures and to its report


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    parser.add_argument(
        "--units", type=terminal.whole_number, required=True, metavar="N", help="units to build"
    )
    parser.add_argument(
        "--service-level",
        type=terminal.number,
        default=DEFAULT_SERVICE_LEVEL,
        metavar="P",
        help="the chance that no size runs out (default: %(default)s)",
    )
    parser.add_argument(
        "--drift",
        type=terminal.number,
        default=0,
        metavar="D",
        help="how far the order's mean may be off centre, as a deviation in σ (default: 0)",
    )
    parser.add_argument(
        "--method",
        choices=[method.value for method in Method],
        default=Method.EXACT.value,
        help="how to size the groups (default: %(default)s)",
    )
    add_sizing_arguments(parser)
    parser.add_argument(
        "--trade-offs", action="store_true", help="also try a size fewer or more, and tighter parts"
    )
    terminal.add_sampling_arguments(parser, "also prove the groups on this many virtual units")
    terminal.add_output_argument(parser, "the quantities, the pick list and the selection charts")


def run(options: Namespace) -> None:
    terminal.check_output(options.output, options.file)
    with terminal.progress("Sizing the groups"):
        table, parts = read_chains(options.file), parts_in(options.catalogue)
        groupings = size_all(
            table.chains, method=options.method, cover=options.cover, existing=parts
        )
    level, drift = float(options.service_level), float(options.drift)
    with terminal.progress("Finding the least stock") as show:
        plan = plan_order(groupings, options.units, level, drift, progress=show)
    extras: list[Extra] = [({}, []) for _ in groupings]
    if options.trade_offs:
        with terminal.progress("Trying trade-offs") as show:
            for n, (grouping, extra) in enumerate(zip(groupings, extras, strict=True)):
                show(n / len(groupings))
                _add_trade_offs(extra, grouping, parts, options)
    if options.samples is not None:
        with terminal.progress_bar("Assembling", options.samples * len(groupings)) as advance:
            for grouping, (more, sections) in zip(groupings, extras, strict=True):
                more["proof"] = proof_json(prove(grouping, options.samples, options.seed, advance))
                sections.append(proof_section(more["proof"]))
    if options.output:
        with terminal.progress("Writing the workbook"):
            _write_workbook(plan, options.file, options.output)
    skipped = [f"{quoted(c.name)} has no shim to plan." for c in table.chains if not c.compensator]
    terminal.print_notes([*table.notes, *skipped], table.columns)
    if options.json:
        figures = shown.plan_json(plan)
        for chain, (more, _) in zip(figures["chains"], extras, strict=True):
            chain |= more
        terminal.print_json(figures)
    else:
        _print(plan, [sections for _, sections in extras], options.output)


def _add_trade_offs(
    extra: Extra, grouping: Grouping, parts: Sequence[Shim], options: Namespace
) -> None:
    seat, (figures, sections) = grouping.seat, extra
    family, level = grouping.shims[0].family, float(options.service_level)
    catalogue = catalogue_of(seat, family, parts) if seat.compensator.has_catalogue else []
    found = TradeOffs.of(
        grouping, catalogue, options.cover, options.units, level, float(options.drift)
    )
    figures["trade_offs"] = found.json()
    sections += filter(None, [found.options_section(), found.savings_section()])


def _write_workbook(plan: GrossNeed, source: Path, output: Path) -> None:
    from production.report.workbook import plan_workbook  # openpyxl is slow to import

    subject = terminal.subject_of(source)
    write_whole(output, plan_workbook(plan, subject=subject, at=dt.datetime.now().astimezone()))


def _print(plan: GrossNeed, extras: Sequence[list[Section]], output: Path | None) -> None:
    report = terminal.Report()
    for chain, sections in zip(plan.chains, extras, strict=True):
        report.heading(chain.grouping.chain.name)
        report.facts(grouping_facts(chain.grouping))
        report.grid(shown.chain_grid(chain))
        for note in shown.chain_notes(chain):
            report.line(note)
        for section in sections:
            report.section(section)
    report.heading("The order")
    report.facts(shown.plan_facts(plan))
    if len(plan.chains) > 1 or plan.chains[0].lines[0].quantity is None:
        report.grid(shown.parts_grid(plan))
    for note in shown.plan_notes(plan):
        report.line(note)
    if output:
        report.line(f"Wrote {output}")
