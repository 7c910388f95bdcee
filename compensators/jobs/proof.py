"""Proof by simulation as a job. Its arguments hold the chain and the sizes themselves."""

from collections.abc import Iterable
from dataclasses import asdict
from decimal import Decimal

import msgspec

from chains.calc import Run
from chains.jobs.arguments import chain_in
from chains.jobs.montecarlo import arguments_for, progress_of, run_in
from chains.models import ChainVersion
from chains.selectors import chain_in_force
from chains.services import record_simulation
from compensators.calc import ProofSimulation, Shim
from compensators.calc.proof import ProofTally
from compensators.jobs.groups import is_small
from compensators.models import GroupSet, cached_grouping
from compensators.report.proof import proof_json
from shimwright.accounts.models import User
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.models import Job, Queue
from shimwright.jobs.registry import ChunkedJobType, Outcome, Report, register


def _simulation(arguments: Json) -> ProofSimulation:
    shims = tuple(
        Shim(number, Decimal(size), Decimal(upper), Decimal(lower), unit, compensator="".join(key))
        for number, size, upper, lower, unit, *key in arguments["shims"]
    )
    return ProofSimulation(cached_grouping(chain_in(arguments), shims), run_in(arguments))


def _run_chunk(arguments: Json, chunk: int, report: Report) -> Json:
    simulation = _simulation(arguments)
    return asdict(simulation.tally(chunk, progress_of(simulation.run, chunk, report)))


def _merge(arguments: Json, chunks: Iterable[Json]) -> Outcome:
    tallies = (msgspec.convert(chunk, ProofTally) for chunk in chunks)
    return Outcome(proof_json(_simulation(arguments).result(tallies)))


PROOF = ChunkedJobType(
    "proof",
    Queue.SIMULATIONS,
    lambda arguments: run_in(arguments).chunks,
    _run_chunk,
    _merge,
    version=1,
)
register(PROOF)


def shims_argument(group_set: GroupSet) -> list[list[str]]:
    """Only a tied shim has the last entry."""
    return [
        [s.number, str(s.size), str(s.upper), str(s.lower), s.unit, *filter(None, [s.compensator])]
        for s in group_set.shims
    ]


def proof_arguments(version: ChainVersion, group_set: GroupSet, run: Run) -> Json:
    chain = chain_in_force(version)
    arguments = arguments_for(chain, run) | {"shims": shims_argument(group_set)}
    if is_small(chain, len(group_set.shims)):
        _simulation(arguments)  # refuses now what the job could only fail on
    return arguments


def start_proof(version: ChainVersion, arguments: Json, *, by: User | None) -> Job:
    return record_simulation(
        version,
        PROOF,
        arguments,
        by=by,
        title=Message("Proof", code="proof"),
        route="compensators:proof",
    )
