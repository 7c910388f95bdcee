"""Many rows written in a short transaction.

Django takes twenty times as long to turn objects into SQL as the database takes to store them, and
SQLite's other writers wait for both. So the values are prepared first, outside the transaction.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from django.db import connections
from django.db.models import Field, Model

Values = list[Any]


class Insert:
    """The objects do not learn their ids."""

    def __init__(self, model: type[Model]) -> None:
        self._table = _quoted(model._meta.db_table)
        self._fields = [field for field in model._meta.fields if not field.primary_key]

    def prepare(self, objects: Iterable[Model]) -> list[Values]:
        return _prepared(objects, self._fields)

    def run(self, rows: Sequence[Values]) -> None:
        columns = ", ".join(_quoted(field.column) for field in self._fields)
        marks = ", ".join(["%s"] * len(self._fields))
        _execute(f"INSERT INTO {self._table} ({columns}) VALUES ({marks})", rows)


class Update:
    """Of the named fields, each object by its id."""

    def __init__(self, model: type[Model], names: Iterable[str]) -> None:
        self._table = _quoted(model._meta.db_table)
        self._key = model._meta.pk
        wanted = set(names)
        self._fields = [field for field in model._meta.fields if field.attname in wanted]

    def prepare(self, objects: Iterable[Model]) -> list[Values]:
        return _prepared(objects, [*self._fields, self._key])

    def run(self, rows: Sequence[Values]) -> None:
        columns = ", ".join(f"{_quoted(field.column)} = %s" for field in self._fields)
        _execute(f"UPDATE {self._table} SET {columns} WHERE {_quoted(self._key.column)} = %s", rows)


def delete(model: type[Model], ids: Iterable[int]) -> None:
    """Of rows that nothing refers to. Django would load each one to make sure; the keys do too."""
    table, key = _quoted(model._meta.db_table), _quoted(model._meta.pk.column)
    _execute(f"DELETE FROM {table} WHERE {key} = %s", [[pk] for pk in ids])


def _prepared(objects: Iterable[Model], fields: Sequence[Field]) -> list[Values]:
    connection = connections["default"]
    return [
        [field.get_db_prep_save(field.pre_save(each, add=True), connection) for field in fields]
        for each in objects
    ]


def _execute(sql: str, rows: Sequence[Values]) -> None:
    if rows:
        with connections["default"].cursor() as cursor:
            cursor.executemany(sql, rows)


def _quoted(name: str | None) -> str:
    return connections["default"].ops.quote_name(name or "")
