"""Serializer fields and filters that name parts, lots and locations."""

from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter
from rest_framework import serializers

from compensators.models import Part
from production.plant.fields import NamedField
from production.plant.locations import find_location
from production.plant.models import MOST_PIECES, REASON_LENGTH
from production.stock.selectors import find_part
from shimwright.db.letter_case import find_in_any_case


class PartField(NamedField):
    def find(self, name: str) -> Any:
        return find_part(name)


class LocationField(NamedField):
    def find(self, name: str) -> Any:
        return find_location(name)


class QuantityField(serializers.IntegerField):
    def __init__(self, min_value: int = 1, **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=MOST_PIECES, **options)


class PartNumberFilter(CharFilter):  # type: ignore[misc]
    """For a list of records that have a `part`. Its number may be in any case."""

    def filter(self, records: QuerySet, number: str) -> QuerySet:
        if not number:
            return records
        part = find_in_any_case(Part.objects.all(), "number", number)
        return records.filter(part=part) if part else records.none()


class LotNumberFilter(CharFilter):  # type: ignore[misc]
    """Its field is a lot's `folded_number`."""

    def filter(self, records: QuerySet, number: str) -> Any:
        return super().filter(records, number and number.casefold())


class StampSerializer(serializers.Serializer):
    at = serializers.DateTimeField(  # English
        required=False, help_text="When it happened. Default: now."
    )
    reason = serializers.CharField(max_length=REASON_LENGTH, default="", allow_blank=True)
