"""Many rows written in a short transaction.

Django takes twenty times as long to turn objects into SQL as the database takes to store them, and
SQLite's other writers wait for both. So the values are prepared first, outside the transaction.
"""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

from django.db import connections
from django.db.models import Field, Model

Values = list[Any]


class _Statement:
    def __init__(self, sql: str, fields: Sequence[Field]) -> None:
        self._sql = sql
        self._fields = fields

    def prepare(self, objects: Iterable[Model]) -> list[Values]:
        connection = connections["default"]
        return [
            [f.get_db_prep_save(f.pre_save(each, add=True), connection) for f in self._fields]
            for each in objects
        ]

    def run(self, rows: Sequence[Values]) -> None:
        if rows:
            with connections["default"].cursor() as cursor:
                cursor.executemany(self._sql, rows)


class Insert(_Statement):
    """The objects do not learn their ids."""

    def __init__(self, model: type[Model]) -> None:
        fields = [field for field in model._meta.fields if not field.primary_key]
        columns = ", ".join(f'"{field.column}"' for field in fields)
        marks = ", ".join(["%s"] * len(fields))
        super().__init__(f"INSERT INTO {_table(model)} ({columns}) VALUES ({marks})", fields)


class Update(_Statement):
    """Of the named fields, each object by its id."""

    def __init__(self, model: type[Model], names: Collection[str]) -> None:
        fields = [field for field in model._meta.fields if field.attname in names]
        columns = ", ".join(f'"{field.column}" = %s' for field in fields)
        sql = f'UPDATE {_table(model)} SET {columns} WHERE "{model._meta.pk.column}" = %s'
        super().__init__(sql, [*fields, model._meta.pk])


def delete(model: type[Model], ids: Iterable[int]) -> None:
    """Of rows that nothing refers to. Django would load each one to make sure; the keys do too."""
    sql = f'DELETE FROM {_table(model)} WHERE "{model._meta.pk.column}" = %s'
    _Statement(sql, []).run([[pk] for pk in ids])


def _table(model: type[Model]) -> str:
    return f'"{model._meta.db_table}"'
