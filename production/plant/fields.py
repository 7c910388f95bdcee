"""Serializer fields that the routes of production share."""

from typing import Any

from rest_framework import serializers

from production.calc.demand.process_model import check_drift
from production.plant.locations import find_location
from shimwright.api.fields import NumberField, as_validation_error


class NamedField(serializers.CharField):
    """Text that names a record."""

    def find(self, name: str) -> Any:
        raise NotImplementedError

    def run_validation(self, *data: Any, **_: Any) -> Any:
        name = super().run_validation(*data)
        with as_validation_error():
            return self.find(name) if name else None


class LineField(NamedField):
    def find(self, name: str) -> Any:
        return find_location(name, is_line=True)


class SwitchField(serializers.BooleanField):
    """Left out of a form's body, it stays as it is. A plain one would be switched off."""

    default_empty_html = serializers.empty


class DriftInSigmasField(NumberField):
    def to_internal_value(self, data: Any) -> Any:
        with as_validation_error():
            return check_drift(float(super().to_internal_value(data)))
