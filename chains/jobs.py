"""Monte Carlo as a job. Its arguments hold the chain itself, so later edits cannot disturb it."""

import json
import secrets
from collections.abc import Iterable
from dataclasses import asdict

from django.db import transaction

from chains import calc
from chains.calc.fields import with_measured
from chains.calc.montecarlo import Progress
from chains.models import ChainVersion, Simulation, measured_json, parsed
from chains.report.montecarlo import monte_carlo_json
from chains.table.writing import rows_of
from shimwright.accounts.models import User
from shimwright.core.json_form import Json
from shimwright.events.log import record
from shimwright.jobs.models import Job, Queue
from shimwright.jobs.registry import ChunkedJobType, Outcome, Report
from shimwright.jobs.services import enqueue


def chain_argument(chain: calc.Chain) -> Json:
    return {"chain": chain.name, "rows": rows_of(chain), "measured": measured_json(chain)}


def arguments_for(chain: calc.Chain, run: calc.Run) -> Json:
    return chain_argument(chain) | asdict(run)


def chain_in(arguments: Json) -> calc.Chain:
    measured = {
        name: calc.Measured(tuple(scores), tuple(sizes), count)
        for name, (scores, sizes, count) in arguments.get("measured", {}).items()
    }
    return with_measured(parsed(arguments["chain"], json.dumps(arguments["rows"])), measured)


def run_in(arguments: Json) -> calc.Run:
    return calc.Run(arguments["samples"], arguments["seed"])


def new_run(samples: int, seed: int | None) -> calc.Run:
    return calc.Run(samples, secrets.randbelow(10**6) if seed is None else seed)


def progress_of(run: calc.Run, chunk: int, report: Report) -> Progress:
    done = 0

    def advance(samples: int) -> None:
        nonlocal done
        done += samples
        report(done / run.size_of(chunk))

    return advance


def _run_chunk(arguments: Json, chunk: int, report: Report) -> Json:
    simulation = calc.Simulation(chain_in(arguments), run_in(arguments))
    return asdict(simulation.tally(chunk, progress_of(simulation.run, chunk, report)))


def _merge(arguments: Json, tallies: Iterable[Json]) -> Outcome:
    simulation = calc.Simulation(chain_in(arguments), run_in(arguments))
    result = simulation.result(map(calc.Tally.from_json, tallies))
    histogram = {"min": result.edges[0], "max": result.edges[-1], "counts": list(result.counts)}
    return Outcome(monte_carlo_json(result) | {"histogram": histogram})


MONTE_CARLO = ChunkedJobType(
    "monte_carlo", Queue.SIMULATIONS, lambda arguments: run_in(arguments).chunks, _run_chunk, _merge
)


def simulation_arguments(chain: calc.Chain, run: calc.Run) -> Json:
    calc.Simulation(chain, run)  # refuses now what the job could only fail on
    return arguments_for(chain, run)


@transaction.atomic
def record_simulation(
    version: ChainVersion,
    job_type: ChunkedJobType,
    arguments: Json,
    *,
    by: User | None,
    title: str = "Monte Carlo",
    route: str = "chains:simulations",
) -> Job:
    title = f"{title} of {version.name}, {arguments['samples']:,} samples"
    job = enqueue(job_type, arguments, title=title, page=version.url_of(route), owner=by)
    Simulation.objects.create(version=version, fingerprint=version.fingerprint, job=job)
    record("simulation.started", job, by=by)
    return job
