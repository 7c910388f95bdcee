"""The chains' jobs. Importing their modules registers them."""

from chains.jobs import montecarlo, results
from chains.jobs.arguments import are_small, chain_argument, chain_in, is_small
from chains.jobs.montecarlo import arguments_for, new_run, progress_of, run_in
from chains.services import record_simulation

__all__ = [
    "are_small", "arguments_for", "chain_argument", "chain_in", "is_small", "montecarlo", "new_run",
    "progress_of", "record_simulation", "results", "run_in",
]  # fmt: skip
