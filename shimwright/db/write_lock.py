"""SQLite has one write lock. This is who waits for it, and for how long."""

import os
import sqlite3
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import OperationalError, connection, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

_NEXT_IN_LINE = threading.Lock()
if hasattr(os, "register_at_fork"):  # or a child could inherit it held, by a thread that it lacks
    os.register_at_fork(
        before=_NEXT_IN_LINE.acquire,
        after_in_parent=_NEXT_IN_LINE.release,
        after_in_child=_NEXT_IN_LINE.release,
    )


def queue_writers(connection: BaseDatabaseWrapper, **_: object) -> None:
    """For `connection_created`. The threads of a process then get the lock as they came.

    SQLite itself keeps no queue. It tries again at growing intervals, so the writer that has
    waited longest has the least chance, and under load a station could wait until it timed out.
    """
    if connection.vendor == "sqlite" and _in_turn not in connection.execute_wrappers:
        connection.execute_wrappers.insert(0, _in_turn)


@contextmanager
def transaction_within(*, seconds: float) -> Iterator[None]:
    """Raises `OperationalError` unless SQLite's write lock comes free within this time."""
    connection.ensure_connection()
    sqlite = connection.connection if connection.vendor == "sqlite" else None
    usual = _busy_timeout(sqlite) if sqlite else 0
    if sqlite:
        sqlite.execute(f"PRAGMA busy_timeout = {seconds * 1000:.0f}")
    try:
        with transaction.atomic():
            yield
    finally:
        if sqlite and connection.connection is sqlite:  # Django closes one that cannot roll back
            sqlite.execute(f"PRAGMA busy_timeout = {usual * 1000:.0f}")


def _in_turn(execute: Callable[..., Any], sql: str, values: Any, many: bool, context: Any) -> Any:
    if not sql.startswith("BEGIN"):
        return execute(sql, values, many, context)
    if not _NEXT_IN_LINE.acquire(timeout=_busy_timeout(context["connection"].connection)):
        raise OperationalError("database is locked")
    try:
        return execute(sql, values, many, context)
    finally:
        _NEXT_IN_LINE.release()


def _busy_timeout(sqlite: sqlite3.Connection) -> float:
    (milliseconds,) = sqlite.execute("PRAGMA busy_timeout").fetchone()
    return float(milliseconds / 1000)
