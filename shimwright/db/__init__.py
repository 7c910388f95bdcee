"""What the apps' models and queries share."""

from collections.abc import Callable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor

from shimwright.core.faults import Refusal
from shimwright.core.sizes import plain

Rows = tuple[tuple[Any, ...], ...]


class SizeField(models.Field):
    """An exact decimal, kept as text. SQLite would keep a DecimalField as a float.

    Equal sizes have equal text, so constraints and look-ups work. Add and order them in Python.
    """

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: object) -> Decimal | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Decimal | None:
        if isinstance(value, float):
            raise TypeError("A size must be a Decimal, never a float.")
        return None if value is None else Decimal(value)

    def get_prep_value(self, value: Any) -> str | None:
        size = self.to_python(value)
        return None if size is None else plain(size)


def compiled_once(query: Callable[..., models.QuerySet]) -> Callable[..., Rows]:
    """For the few queries behind every scan: building one takes ten times as long as running it.

    The query must follow from its arguments alone. Columns come as the database has them, without
    their fields' conversions.
    """
    sql = lru_cache(maxsize=4096)(lambda *key: query(*key).query.sql_with_params())

    def rows(*key: object) -> Rows:
        with connection.cursor() as cursor:
            cursor.execute(*sql(*key))
            return tuple(cursor.fetchall())

    return rows


def require_migrated() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refusal(
            "The database is not up to date. Run `shimwright serve` once.",
            code="database_not_migrated",
        )
