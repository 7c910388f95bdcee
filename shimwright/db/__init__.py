"""What the apps' models and queries share."""

from decimal import Decimal
from typing import Any

from django.db import connection, models
from django.db.migrations.executor import MigrationExecutor

from shimwright.core.faults import Refusal
from shimwright.core.sizes import plain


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


def require_migrated() -> None:
    executor = MigrationExecutor(connection)
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        raise Refusal(
            "The database is not up to date. Run `shimwright serve` once.",
            code="database_not_migrated",
        )


ERP_NUMBER_LENGTH = 60


def erp_number_field() -> "models.CharField[str, str]":
    return models.CharField(
        "ERP number", max_length=ERP_NUMBER_LENGTH, blank=True, default="", db_default=""
    )
