"""Bringing Django up for a command."""

import atexit
import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.db import DatabaseError, OperationalError, connections

from shimwright.core.faults import Refusal
from shimwright.db.outages import BUSY, outage_behind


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
        outage = outage_behind(error)
        if outage is BUSY:
            raise Refusal(
                "The database is busy with other work, such as a restore. Try again in a moment.",
                code="database_locked",
            ) from error
        if outage:
            raise Refusal(
                "{cause}. {remedy}", code="outage", cause=outage.cause, remedy=outage.remedy
            ) from error
        # SQLite tells of a damaged file with the base class.
        if isinstance(error, OperationalError) or type(error) is DatabaseError:
            raise Refusal(
                "The database cannot be used: {error}",
                code="database_unusable",
                error=str(error).strip(),
            ) from error
        raise


def lower_priority() -> None:
    """Where a worker shares a machine with the site, a station's request goes first."""
    if hasattr(os, "nice"):
        os.nice(10)
