"""The `analyse` command: each chain of a file, and the chains that share links."""

import datetime as dt
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from chains.calc import Chain, Run, analyse_jointly, simulate
from chains.calc.analysis import risk_coefficient, risk_notes
from chains.calc.montecarlo import as_share
from chains.calc.shared_links import users_of
from chains.commands.arguments import add_risk_argument, for_each
from chains.report.montecarlo import monte_carlo_json, monte_carlo_section
from chains.report.shared_links import joint_json, joint_section
from chains.report.study import Study
from chains.table.reading import read_chains
from shimwright import terminal
from shimwright.core.cores import usable_cores
from shimwright.core.files import write_whole
from shimwright.core.json_form import Json


def add_arguments(parser: ArgumentParser) -> None:
    terminal.add_file_arguments(parser)
    terminal.add_sampling_arguments(parser, "also run Monte Carlo, such as 1e7")
    add_risk_argument(parser)
    terminal.add_output_argument(parser, "the inputs, the working and the charts")


def run(options: Namespace) -> None:
    terminal.check_output(options.output, options.file)
    risk_coefficient(options.risk)
    terminal.print_notes(risk_notes(options.risk))
    sampling = None if options.samples is None else Run(options.samples, options.seed)
    table = read_chains(options.file, terminal.mapping_in(options))
    studies = for_each(
        table, lambda c: c.links and not c.unknown, lambda c: Study.of(c, options.risk)
    )
    chains = [study.analysis.chain for study in studies]
    simulated = _simulate(chains, sampling) if sampling else [None] * len(chains)
    shared = _shared_links(chains, options.seed)

    working = []
    for chain, study, figures in zip(chains, studies, simulated, strict=True):
        extra = [monte_carlo_section(figures, chain.unit)] if figures else []
        working.append((chain, [*study.sections(), *extra], study))
    if section := joint_section(shared):
        working[-1][1].append(section)
    if options.output:
        from chains.report.workbook import analysis_workbook  # openpyxl is slow to import

        subject, now = terminal.subject_of(options.file), dt.datetime.now().astimezone()
        content = analysis_workbook(table.chains, working, subject=subject, at=now)
        write_whole(options.output, content)
    if options.json:
        results = [
            study.json() | ({"monte_carlo": figures} if figures else {})
            for study, figures in zip(studies, simulated, strict=True)
        ]
        terminal.print_json({"chains": results} | ({"shared": shared} if shared else {}))
    else:
        terminal.print_sections((chain.name, sections) for chain, sections, _ in working)


def _shared_links(chains: Sequence[Chain], seed: int) -> Json:
    if not users_of(chains):
        return {}
    with terminal.progress("Shared links") as show:
        joint = analyse_jointly(chains, seed, show)
    return joint_json(joint) if joint else {}


def _simulate(chains: Sequence[Chain], run: Run) -> Sequence[Json | None]:
    with terminal.progress("Monte Carlo") as show:
        advance = as_share(run.samples * len(chains), show)
        return [
            monte_carlo_json(simulate(each, run.samples, run.seed, advance, cores=usable_cores()))
            for each in chains
        ]
