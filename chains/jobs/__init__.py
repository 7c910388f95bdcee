"""The chains' jobs. Importing their modules registers them."""

from chains.jobs import montecarlo, results

__all__ = ["montecarlo", "results"]
