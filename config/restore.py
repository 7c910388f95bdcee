"""`shimwright restore`: a backup is checked and migrated before it replaces anything."""

import datetime as dt
import shutil
import sqlite3
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from django.core.management import call_command
from django.db import connection, transaction
from django.db.migrations.loader import MigrationLoader

from config import snapshots
from config.startup import set_up_django
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message

_OUR_TABLES = {"django_migrations", "accounts_user", "jobs_job"}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a file that `backup` wrote")


def run(options: Namespace) -> None:
    database = snapshots.embedded_database()
    failed = Message("The restore failed", code="restore_failed")
    with snapshots.file_refusals(options.file, failed), snapshots.draft_beside(database) as draft:
        snapshots.refuse_own_database(options.file)
        _copy(options.file, draft)
        _migrate(draft, _migrations_in(draft, str(options.file)), str(options.file))
        if kept := _replace(database, draft, options.file.name):
            print(f"The data from before is kept in {kept}")
    print(f"Restored {options.file}")


def _copy(backup: Path, draft: Path) -> None:
    """A database that was copied by hand has its latest commits in the -wal file beside it."""
    shutil.copyfile(backup, draft)
    if (log := backup.with_name(f"{backup.name}-wal")).exists():
        shutil.copyfile(log, f"{draft}-wal")


def _migrations_in(draft: Path, where: str) -> set[tuple[str, str]]:
    with snapshots.opened(draft) as backup:
        if snapshots.is_sound(backup) and _tables_of(backup) >= _OUR_TABLES:
            return set(backup.execute("SELECT app, name FROM django_migrations"))
    raise Refusal(
        "This is no backup of Shimwright, or it is damaged.", code="not_a_backup", where=where
    )


def _migrate(draft: Path, applied: set[tuple[str, str]], where: str) -> None:
    set_up_django()
    if applied - MigrationLoader(None).disk_migrations.keys():
        raise Refusal(
            "A newer Shimwright made this backup. Upgrade first.",
            code="backup_too_new",
            where=where,
        )
    connection.settings_dict["NAME"] = draft  # this process has no other use for a database
    call_command("migrate", verbosity=0, interactive=False)
    connection.close()


def _replace(database: Path, draft: Path, name: str) -> Path | None:
    """Returns where the data from before is kept, if there was any."""
    kept = database.with_name(f"before-restore-{dt.datetime.now(dt.UTC):%Y%m%d-%H%M%S-%f}.sqlite3")
    with snapshots.alone_with(database) as present, snapshots.opened(draft) as backup:
        if snapshots.is_sound(present):
            if tables := _tables_of(present):
                snapshots.write_snapshot(present, kept)
            if "sqlite_sequence" in tables:
                _skip_used_ids(present, backup)
            _record_in_draft(name)
            backup.backup(present)
            return kept if tables else None
    # SQLite can neither copy a damaged file nor write over it.
    for file, aside in zip(snapshots.files_of(database), snapshots.files_of(kept), strict=True):
        if file.exists():
            file.replace(aside)
    _replace(database, draft, name)
    return kept


def _record_in_draft(name: str) -> None:
    """So that whoever follows the events learns that the data has gone back."""
    from shimwright.events.log import record

    with closing(connection), transaction.atomic():
        record("backup.restored", name, by=None)


def _tables_of(database: sqlite3.Connection) -> set[str]:
    return {name for (name,) in database.execute("SELECT name FROM sqlite_master")}


def _skip_used_ids(present: sqlite3.Connection, backup: sqlite3.Connection) -> None:
    """A tablet, or an outside program, must not find another record under an id that it knows."""
    for table, last in present.execute("SELECT name, seq FROM sqlite_sequence").fetchall():
        raised = "UPDATE sqlite_sequence SET seq = max(seq, ?) WHERE name = ?"
        if not backup.execute(raised, (last, table)).rowcount:
            backup.execute("INSERT INTO sqlite_sequence VALUES (?, ?)", (table, last))
