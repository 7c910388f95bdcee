"""Copies of the embedded database, made by SQLite itself, so that the site can go on serving."""

import secrets
import sqlite3
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from django.conf import settings

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message

_LAST_TO_LEAVE_SECONDS = 3  # the embedded worker outlives its site by a moment


def embedded_database() -> Path:
    database = settings.DATABASES["default"]
    if not str(database["ENGINE"]).endswith("sqlite3"):
        raise Refusal(
            "This site is on PostgreSQL. Use pg_dump and pg_restore.",
            code="needs_sqlite",
            where="DATABASE_URL",
        )
    return Path(str(database["NAME"])).resolve()


def opened(path: Path, timeout: float = 20) -> closing[sqlite3.Connection]:
    # By its path: SQLite refuses the URI of a Windows share, which names a host.
    return closing(sqlite3.connect(path, timeout=timeout, isolation_level=None))


@contextmanager
def alone_with(database: Path) -> Iterator[sqlite3.Connection]:
    """Refused while any other connection is open. A new one waits until the block ends.

    It asks again and again, since a connection that waited for this lock would hold up the site.
    """
    deadline = time.monotonic() + _LAST_TO_LEAVE_SECONDS
    while time.monotonic() < deadline:
        with opened(database, timeout=0) as connection:
            if _locks_for_good(connection):
                yield connection
                return
        time.sleep(0.1)
    raise Refusal(
        "The database is in use. Stop the site, its workers and any other command, and try again.",
        code="database_in_use",
        where=str(database),
    )


def _locks_for_good(connection: sqlite3.Connection) -> bool:
    try:
        connection.executescript("PRAGMA locking_mode=EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname.startswith("SQLITE_BUSY"):
            return False
        if isinstance(error, sqlite3.OperationalError):
            raise
    return True  # or it is so damaged that nobody can use it


def is_sound(database: sqlite3.Connection) -> bool:
    try:
        return bool(database.execute("PRAGMA integrity_check").fetchone() == ("ok",))
    except sqlite3.OperationalError:
        raise  # locked or unreadable, which says nothing of its content
    except sqlite3.DatabaseError:
        return False


def write_snapshot(database: sqlite3.Connection, target: Path) -> None:
    """One moment's data. The target is whole and checked, or untouched."""
    with draft_beside(target) as draft:
        with opened(draft) as snapshot:
            # So that it needs no shared memory, which a network drive may not offer.
            snapshot.execute("PRAGMA locking_mode=EXCLUSIVE")
            database.backup(snapshot)
            snapshot.execute("PRAGMA journal_mode=DELETE")  # so that it is a single file
            if not is_sound(snapshot):
                raise Refusal(
                    "The database is damaged, so no backup was made.", code="database_damaged"
                )
        draft.replace(target)


@contextmanager
def draft_beside(path: Path) -> Iterator[Path]:
    draft = path.with_name(f".{secrets.token_hex(4)}.partial")
    draft.touch(mode=0o600, exist_ok=False)  # it will hold password hashes and tokens
    try:
        yield draft
    finally:
        for file in files_of(draft):
            file.unlink(missing_ok=True)


def files_of(database: Path) -> list[Path]:
    endings = ("", "-wal", "-shm", "-journal")
    return [database.with_name(database.name + ending) for ending in endings]


@contextmanager
def file_refusals(path: Path, failed: Message) -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        reason = getattr(error, "strerror", None) or error
        raise Refusal(
            "{failed}: {reason}.", code="file_failed", failed=failed, reason=reason, where=str(path)
        ) from error


def refuse_own_database(path: Path) -> None:
    if path.resolve() in files_of(embedded_database()):
        raise Refusal("That is the site's own database.", code="own_database", where=str(path))
