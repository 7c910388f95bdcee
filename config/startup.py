"""Bringing Django up for a command."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.db import OperationalError

from shimwright.errors import Refusal


def set_up_django() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    django.setup()
    # Importing the Celery app makes it the one that tasks are published through.
    import config.celery  # noqa: F401


@contextmanager
def database_refusals() -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        raise Refusal(f"The database cannot be used: {error}".strip()) from error


def yield_to_the_site() -> None:
    """Where a worker shares a machine with the site, a station's request goes first."""
    if hasattr(os, "nice"):
        os.nice(10)
