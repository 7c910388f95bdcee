"""Sequencing batches on parallel machines, with set-ups and shifts. Times are minutes from now."""
