"""Serializer fields and forms that many routes share."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from typing import Any

from django.core.exceptions import ValidationError
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from shimwright.core.faults import Refusal
from shimwright.core.parsing import parse_number
from shimwright.sheets.table.report import ColumnsRead


@contextmanager
def as_validation_error() -> Iterator[None]:
    """In a form or a serializer, lists the fault under its field, with the other fields' faults."""
    try:
        yield
    except Refusal as refusal:
        raise ValidationError(refusal.message, refusal.cause.code) from refusal


@extend_schema_field(float)
class NumberField(serializers.Field):
    """An exact decimal, from a JSON number or from text as a gauge types it."""

    def to_internal_value(self, data: Any) -> Decimal:
        with as_validation_error():
            return parse_number(str(data))

    def to_representation(self, value: Decimal) -> float:
        return float(value)


class TextsField(serializers.ListField):
    """A list of strings, such as an answer's `notes`."""

    child = serializers.CharField()


class LimitsSerializer(serializers.Serializer):
    min = NumberField(allow_null=True)
    max = NumberField(allow_null=True)


class FaultSerializer(serializers.Serializer):
    where = serializers.CharField(allow_blank=True)
    message = serializers.CharField()


class UsedColumnSerializer(serializers.Serializer):
    letter = serializers.CharField()
    heading = serializers.CharField(help_text="As it stands in the file.")
    column = serializers.CharField(help_text="What it was read as.")
    unit = serializers.CharField(allow_null=True)


class ColumnsReadSerializer(serializers.Serializer):
    sheet = serializers.CharField(allow_blank=True)
    used = UsedColumnSerializer(many=True)
    ignored = TextsField()


class TableReadSerializer(serializers.Serializer):
    """What every import says of its file."""

    notes = TextsField()
    columns = ColumnsReadSerializer(many=True)


def table_read(notes: Sequence[str], columns: Sequence[ColumnsRead]) -> dict[str, Any]:
    return dict(TableReadSerializer({"notes": notes, "columns": columns}).data)


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField()
    message = serializers.CharField()

    def get_fields(self) -> dict[str, serializers.Field]:
        # As an attribute, `errors` would hide the serializer's own.
        return super().get_fields() | {"errors": FaultSerializer(many=True)}


def validated(serializer: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    checked = serializer(data=data)
    checked.is_valid(raise_exception=True)
    return dict(checked.validated_data)


@cache
def built_once(serializer: type[serializers.Serializer]) -> serializers.Serializer:
    """For every scan: building a serializer's fields takes longer than using them.

    All requests share it, so it has no `initial_data` or `instance`, and must keep nothing.
    """
    return serializer()


def validated_scan(serializer: type[serializers.Serializer], data: Any) -> dict[str, Any]:
    """As `validated`, by a serializer that is `built_once`."""
    if data is None:  # only `is_valid` has the words for a body of null
        return validated(serializer, data)
    return dict(built_once(serializer).run_validation(data))
