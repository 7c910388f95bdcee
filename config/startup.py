"""Bringing Django up for a command."""

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.db import DatabaseError, OperationalError, connections

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message
from shimwright.db.outages import outage_behind


def set_up_django() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "config.settings")
    django.setup()
    # Importing the Celery app makes it the one that tasks are published through.
    import config.celery  # noqa: F401

    gc.freeze()  # all that is loaded by now stays, so the collector need not look at it again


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
        # SQLite tells of a damaged file with the base class.
        is_unusable = isinstance(error, OperationalError) or type(error) is DatabaseError
        outage = outage_behind(error)
        if not (outage or is_unusable):
            raise
        text = str(error).strip()
        cause = Message("The database cannot be used: {text}", code="database_unusable", text=text)
        raise Refusal(outage or cause) from error


def lower_priority() -> None:
    """Where a worker shares a machine with the site, a station's request goes first."""
    if hasattr(os, "nice"):
        os.nice(10)
