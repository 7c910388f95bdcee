"""Loading a released database, on either kind of server."""

import hashlib
import sqlite3
from contextlib import closing
from pathlib import Path

from django.core.management.color import no_style
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor

from tests.tables import ROOT

FOLDER = Path(__file__).parent
_APPS = ("chains", "compensators", "production", "shimwright")


def migration_hashes():
    paths = sorted(path for app in _APPS for path in (ROOT / app).rglob("migrations/0*.py"))
    return {
        path.relative_to(ROOT).as_posix(): hashlib.sha256(
            path.read_text("utf-8").encode()
        ).hexdigest()
        for path in paths
    }


def opened(dump):
    database = sqlite3.connect(":memory:")
    database.executescript(dump.read_text("utf-8"))
    return closing(database)


def tables_of(database):
    names = database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")
    return [name for (name,) in names if not name.startswith("sqlite_")]


def load(released):
    """Into the empty database that Django is connected to, as that release had it."""
    connection.ensure_connection()
    if connection.vendor == "sqlite":
        released.backup(connection.connection)
        return
    state = MigrationExecutor(connection).migrate(
        released.execute("SELECT app, max(name) FROM django_migrations GROUP BY app").fetchall()
    )
    with transaction.atomic(), connection.cursor() as cursor:
        for table in set(tables_of(released)) - {"django_migrations"}:
            rows = released.execute(f"SELECT * FROM {table}")
            columns = ", ".join(f'"{column[0]}"' for column in rows.description)
            with cursor.copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        models = state.apps.get_models(include_auto_created=True)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
