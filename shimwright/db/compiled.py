"""For the few queries behind every scan: building one takes ten times as long as running it.

Only the SQL is kept, and on PostgreSQL its plan. The rows are read afresh on every call.
"""

import inspect
from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections
from django.db.models import Expression, Model, QuerySet
from django.db.models.query import get_related_populators  # type: ignore[attr-defined]

Rows = tuple[tuple[Any, ...], ...]
Record = TypeVar("Record", bound=Model)


def compiled_once(query: Callable[..., QuerySet]) -> Callable[..., Rows]:
    """A `values_list`, compiled once for each set of arguments. It must follow from them alone.

    Columns come as the database has them, without their fields' conversions.
    """
    sql = lru_cache(maxsize=4096)(lambda *key: query(*key).query.sql_with_params())
    return lambda *key: _run(*sql(*key))


def records_compiled_once(query: Callable[..., QuerySet[Record]]) -> Callable[..., list[Record]]:
    """A query of whole records, with any `select_related`, compiled once for all arguments.

    Those are ids or text. The query gets stand-ins for them, which it can only put in a filter.
    """

    @cache
    def compiled() -> tuple[Any, str, Sequence[object]]:
        stand_ins = map(_Argument, range(len(inspect.signature(query).parameters)))
        compiler = query(*stand_ins).query.get_compiler(DEFAULT_DB_ALIAS)
        return compiler, *compiler.as_sql()

    def records(*arguments: int | str) -> list[Record]:
        compiler, sql, parameters = compiled()
        assert not compiler.query.select_for_update or connection.in_atomic_block
        values = [arguments[p.place] if isinstance(p, _Argument) else p for p in parameters]
        return [_record(compiler, row) for row in compiler.results_iter([_run(sql, values)])]

    return records


class _Argument(Expression):
    def __init__(self, place: int) -> None:
        super().__init__()
        self.place = place

    def as_sql(self, *_: Any, **__: Any) -> tuple[str, list[Any]]:
        return "%s", [self]


def _record(compiler: Any, row: Sequence[Any]) -> Any:
    """As a queryset makes it."""
    model = compiler.query.model
    names = [field.attname for field in model._meta.concrete_fields]
    record = model.from_db(DEFAULT_DB_ALIAS, names, row[: len(names)])
    for related in get_related_populators(compiler.klass_info, compiler.select, DEFAULT_DB_ALIAS):
        related.populate(row, record)
    return record


def _run(sql: str, parameters: Sequence[Any]) -> Rows:
    database = connections[DEFAULT_DB_ALIAS]
    with database.cursor() as cursor:
        # That is Django's setting for a pooler, behind which a prepared statement may be lost.
        is_pooled = database.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS")
        if database.vendor == "postgresql" and not is_pooled:
            _execute_prepared(cursor, sql, parameters)
        else:
            cursor.execute(sql, parameters)
        return tuple(cursor.fetchall())


def _execute_prepared(cursor: Any, sql: str, parameters: Sequence[Any]) -> None:
    """Django's own cursor writes the values into the SQL, so PostgreSQL plans it anew each time."""
    driver = cursor.db.connection
    cursor.cursor = cursor.db.Database.Cursor(driver)
    # Left on, psycopg would keep the text of every other statement too, and some have megabytes.
    usual, driver.prepare_threshold = driver.prepare_threshold, 0
    try:
        cursor.execute(sql, parameters)
    finally:
        driver.prepare_threshold = usual
