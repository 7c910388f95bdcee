"""Monte Carlo as a job. Its arguments hold the chain itself, so later edits cannot disturb it."""

import secrets
from collections.abc import Iterable
from dataclasses import asdict

from chains import calc
from chains.calc.montecarlo import as_share
from chains.jobs.arguments import chain_argument, chain_in
from chains.report.montecarlo import monte_carlo_json
from shimwright.core.cores import Progress
from shimwright.core.json_form import Json
from shimwright.jobs.models import Queue
from shimwright.jobs.registry import ChunkedJobType, Outcome, Report, register


def arguments_for(chain: calc.Chain, run: calc.Run) -> Json:
    return chain_argument(chain) | asdict(run)


def run_in(arguments: Json) -> calc.Run:
    return calc.Run(arguments["samples"], arguments["seed"])


def new_run(samples: int, seed: int | None) -> calc.Run:
    return calc.Run(samples, secrets.randbelow(10**6) if seed is None else seed)


def progress_of(run: calc.Run, chunk: int, report: Report) -> Progress:
    return as_share(run.size_of(chunk), report)


def _run_chunk(arguments: Json, chunk: int, report: Report) -> Json:
    simulation = calc.Simulation(chain_in(arguments), run_in(arguments))
    return asdict(simulation.tally(chunk, progress_of(simulation.run, chunk, report)))


def _merge(arguments: Json, tallies: Iterable[Json]) -> Outcome:
    simulation = calc.Simulation(chain_in(arguments), run_in(arguments))
    result = simulation.result(map(calc.Tally.from_json, tallies))
    histogram = {"min": result.edges[0], "max": result.edges[-1], "counts": list(result.counts)}
    return Outcome(monte_carlo_json(result) | {"histogram": histogram})


MONTE_CARLO = register(
    ChunkedJobType(
        "monte_carlo",
        Queue.SIMULATIONS,
        lambda given: run_in(given).chunks,
        _run_chunk,
        _merge,
        version=1,
    )
)


def simulation_arguments(chain: calc.Chain, run: calc.Run) -> Json:
    calc.Simulation(chain, run)  # refuses now what the job could only fail on
    return arguments_for(chain, run)
