"""Many rows read and written in a short transaction.

Django takes twenty times as long to turn objects into SQL as the database takes to store them, and
SQLite's other writers wait for both. So the values are plain, or prepared outside the transaction.

Python's sqlite3 also lets other threads run after each row, and beside a busy one it then waits
5 ms for its turn. So there, many rows go in one statement and come back as one.
"""

import json
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

from django.db import connections
from django.db.models import Field, Model, QuerySet
from django.db.models.expressions import RawSQL

Values = list[Any]

_VALUES_AT_ONCE = 30_000  # SQLite takes 32,766


class _Statement:
    def __init__(self, fields: Sequence[Field], for_one: str, for_many: str) -> None:
        """`for_many` has {} in place of its VALUES."""
        self._fields, self._for_one, self._for_many = fields, for_one, for_many

    def prepare(self, objects: Iterable[Model]) -> list[Values]:
        connection = connections["default"]
        return [
            [f.get_db_prep_save(f.pre_save(each, add=True), connection) for f in self._fields]
            for each in objects
        ]

    def prepare_like(self, usual: Model, changes: Iterable[Mapping[str, Any]]) -> list[Values]:
        """Rows that differ from the usual object in some fields, whose values are plain."""
        (row,) = self.prepare([usual])
        by_name = dict(zip((field.attname for field in self._fields), row, strict=True))
        return [list({**by_name, **own}.values()) for own in changes]

    def run(self, rows: Sequence[Sequence[Any]]) -> None:
        connection, step = connections["default"], _VALUES_AT_ONCE // len(self._fields)
        with connection.cursor() as cursor:
            for some in (rows[start : start + step] for start in range(0, len(rows), step)):
                if connection.vendor == "sqlite":
                    sql = self._for_many.format(_values(len(some), len(self._fields)))
                    cursor.execute(sql, list(chain.from_iterable(some)))
                else:
                    cursor.executemany(self._for_one, some)


class Insert(_Statement):
    """Of the named fields in that order, or else of all. The objects do not learn their ids."""

    def __init__(self, model: type[Model], names: Collection[str] = ()) -> None:
        fields = _fields(model, names) or [f for f in model._meta.fields if not f.primary_key]
        columns = ", ".join(f'"{field.column}"' for field in fields)
        sql = f"INSERT INTO {_table(model)} ({columns}) {{}}"
        super().__init__(fields, sql.format(_values(1, len(fields))), sql)


class Update(_Statement):
    """Of the named fields, each object by its id. A row has them in that order, and then the id."""

    def __init__(self, model: type[Model], names: Collection[str]) -> None:
        fields, key = _fields(model, names), model._meta.pk

        def sql(values: Sequence[str], source: str = "") -> str:
            *columns, where = map('"{0.column}" = {1}'.format, [*fields, key], values)
            return f"UPDATE {_table(model)} SET {', '.join(columns)} {source} WHERE {where}"

        from_values = [f"column{n + 1}" for n in range(len(fields) + 1)]
        for_one, for_many = sql(["%s"] * len(from_values)), sql(from_values, "FROM ({})")
        super().__init__([*fields, key], for_one, for_many)


def delete(model: type[Model], ids: Collection[int]) -> None:
    """Of rows that nothing refers to. Django would load each one to make sure; the keys do too."""
    if ids:
        with connections["default"].cursor() as cursor:
            column = model._meta.pk.column
            cursor.execute(f'DELETE FROM {_table(model)} WHERE "{column}" IN ({among(ids).sql})')


def among(ids: Iterable[int]) -> RawSQL:
    """For `__in`, with any number of ids."""
    return RawSQL(",".join(map("{:d}".format, ids)) or "NULL", [])


def read(records: QuerySet, *columns: Any) -> list[Sequence[Any]]:
    """`values_list`, sorted by the first column. SQLite gives dates as text, and rounds floats."""
    rows, connection = records.order_by().values_list(*columns), connections["default"]
    found: list[Sequence[Any]]
    if connection.vendor == "sqlite":
        sql, parameters = rows.query.sql_with_params()
        names = ", ".join(f"c{n}" for n in range(len(columns)))
        as_one = f"SELECT json_group_array(json_array({names})) FROM found"
        with connection.cursor() as cursor:
            cursor.execute(f"WITH found({names}) AS ({sql}) {as_one}", parameters)
            found = json.loads(cursor.fetchone()[0])
    else:
        found = list(rows)
    return sorted(found, key=lambda row: row[0])


def _fields(model: type[Model], names: Collection[str]) -> list[Field]:
    by_name = {field.attname: field for field in model._meta.fields}
    return [by_name[name] for name in names]


def _values(rows: int, columns: int) -> str:
    return "VALUES " + ",".join([f"({','.join(['%s'] * columns)})"] * rows)


def _table(model: type[Model]) -> str:
    return f'"{model._meta.db_table}"'
