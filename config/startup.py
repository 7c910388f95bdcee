"""Bringing Django up for a command."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.db import DatabaseError, OperationalError, connections

from shimwright.core.faults import Refusal


def set_up_django() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    django.setup()
    # Importing the Celery app makes it the one that tasks are published through.
    import config.celery  # noqa: F401


def hold_database() -> None:
    """Keep SQLite open for as long as this process serves, even while no request comes.

    So `restore` sees that the site is in use. And SQLite's shared index stays on the disk: once
    that is full, it could not be made again, and nothing could be read.
    """
    holder = connections.create_connection("default")
    if holder.vendor != "sqlite":
        return

    def hold() -> None:
        with database_refusals(), holder.cursor() as cursor:
            cursor.execute("SELECT count(*) FROM sqlite_master")

    holder.inc_thread_sharing()
    hold()
    atexit.register(holder.close)
    if hasattr(os, "register_at_fork"):  # SQLite's locks do not survive a fork
        os.register_at_fork(before=holder.close, after_in_parent=hold, after_in_child=hold)


@contextmanager
def database_refusals() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        from shimwright.web.storage import BUSY, trouble_behind

        if trouble := trouble_behind(error):
            such_as = ", such as a restore" if trouble is BUSY else ""
            raise Refusal(
                "{cause}{such_as}. {remedy}, and try again.",
                code="database_unusable",
                cause=trouble.cause,
                such_as=such_as,
                remedy=trouble.remedy,
            ) from error
        # SQLite tells of a damaged file with the base class.
        if isinstance(error, OperationalError) or type(error) is DatabaseError:
            raise Refusal(f"The database cannot be used: {error}".strip()) from error
        raise


def yield_to_the_site() -> None:
    """Where a worker shares a machine with the site, a station's request goes first."""
    if hasattr(os, "nice"):
        os.nice(10)
