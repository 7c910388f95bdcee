"""A large import is a job's work, so workers must know it too."""

from production.orders import importer  # noqa: F401
