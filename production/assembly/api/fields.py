"""What the stations' routes share."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from compensators.models import Part
from production.assembly.models import Check, Reading
from production.assembly.scans import bare
from production.orders.models import Order
from production.plant.fields import NamedField
from production.stock.fields import PartField, StampSerializer
from production.stock.ledger import Stamp
from production.stock.selectors import find_part
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import Role
from shimwright.accounts.services import wearer_of
from shimwright.api.fields import NumberField, validated_scan
from shimwright.api.views import PostRoute
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.text import quoted
from shimwright.db.compiled import records_compiled_once
from shimwright.web.views import ids_in

_ORDERS = Order.objects.select_related("revision", "line")


@extend_schema_field({"oneOf": [{"type": "integer"}, {"type": "string"}]})
class OrderField(serializers.CharField):
    """A JSON number is the order's id. Text is its number, or failing that its id."""

    def run_validation(self, *data: Any, **_: Any) -> Any:
        text = super().run_validation(*data)
        if text is None:
            return None
        if order := next(_orders_meant(text, by_number=isinstance(data[0], str)), None):
            return order
        raise serializers.ValidationError(f"There is no order {quoted(text)}.")


def _orders_meant(text: str, *, by_number: bool) -> Iterator[Order]:
    """The likeliest first."""
    if by_number:
        yield from _order_numbered(text)
        yield from _ORDERS.filter(number__iexact=text)[:1]
    for pk in ids_in([text]):
        yield from _order_with_id(pk)


@records_compiled_once
def _order_numbered(number: str) -> QuerySet[Order]:
    return _ORDERS.filter(number=number)


@records_compiled_once
def _order_with_id(pk: int) -> QuerySet[Order]:
    return _ORDERS.filter(pk=pk)


class PackField(NamedField):
    """A part's number, or a pack's as a look-up gives it: A + B."""

    def find(self, name: str) -> list[Part]:
        is_one = " + " not in name or Part.objects.filter(number=name).exists()
        numbers = [name] if is_one else name.split(" + ")
        if len(numbers) > limits.PACK_PIECES:
            raise Refusal(
                "A pack has at most {most} pieces.", code="pack_too_large", most=limits.PACK_PIECES
            )
        return [find_part(number) for number in numbers]


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string"}]})
class PieceField(NumberField):
    """A JSON number is a size, as a look-up gives it. Text is a part's number."""

    def to_internal_value(self, data: Any) -> Any:
        is_size = isinstance(data, int | Decimal)
        return super().to_internal_value(data) if is_size else PartField().run_validation(data)


@extend_schema_field({"oneOf": [{"type": "number"}, {"type": "string"}]})
class _EntryField(serializers.CharField):
    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(str(data) if isinstance(data, Decimal) else data)


class LinksField(serializers.DictField):
    child = _EntryField(max_length=300)

    def __init__(self, **options: Any) -> None:
        text = "In place of the reading: each measured link's size or mark, by its name."
        super().__init__(**{"default": None, "allow_null": True, "help_text": text} | options)

    def get_value(self, dictionary: Any) -> Any:
        """A form without any has sent none."""
        value = super().get_value(dictionary)
        return None if hasattr(dictionary, "getlist") and not value else value


class BadgeField(NamedField):
    def find(self, name: str) -> Any:
        if wearer := wearer_of(name) or wearer_of(bare(name)):
            return wearer
        raise Refusal("Nobody has this badge. An admin enters it under Users.", code="no_badge")


class SignedSerializer(StampSerializer):
    badge = BadgeField(default=None, allow_null=True, help_text="Of the person at the station.")


class PointsSerializer(SignedSerializer):
    """One value under the name `single`, or one for each of the gap's points."""

    single: str
    points = serializers.ListField(
        child=NumberField(), default=None, allow_null=True, min_length=1, max_length=limits.POINTS
    )
    confirmed = serializers.BooleanField(default=False, help_text="Though it is implausible.")

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        value, points = fields.pop(self.single), fields.pop("points")
        if fields.get("links") is not None:
            if value is not None or points:
                raise serializers.ValidationError({"links": "Send these, or else the reading."})
            return fields
        fields.pop("links", None)
        if (value is None) == (points is None):
            raise serializers.ValidationError({self.single: "Send this, or else the points."})
        return fields | {"values": points or [value]}


class StationRoute(PostRoute):
    writers = [Role.ASSEMBLER]

    def stamped(self, serializer: type[SignedSerializer]) -> tuple[dict[str, Any], Stamp]:
        fields = validated_scan(serializer, self.request.data)
        return fields, Stamp.of(user_of(self.request), fields)


def notes_if_overtaken(on_record: Reading | Check, stamp: Stamp) -> list[str]:
    if on_record.at <= stamp.at:
        return []
    later = f"{on_record.who} measured this later {on_record.when}."
    return [f"{later} That value stays in force, and this answer is for it."]
