"""Work that a worker does, unless it is small. Each module registers its job types."""

from compensators.jobs import groups, imports, proof, reviews  # noqa: F401
