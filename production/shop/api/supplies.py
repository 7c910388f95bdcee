"""The route of how parts are bought or made, and on which machines."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.models import Family
from production.plant.fields import SwitchField
from production.shop.api.machines import MachineField
from production.shop.models import Routing
from production.shop.selectors import Routings
from production.shop.services.machines import TIMES, check_minutes, set_routing, settings_of
from production.stock.fields import PartField, QuantityField
from production.stock.models import Supply
from production.stock.services.supply import replaced_by, set_supply
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import NumberField, TextsField, as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.db.letter_case import find_in_any_case


class MinutesField(NumberField):
    def to_internal_value(self, data: Any) -> Any:
        with as_validation_error():
            return check_minutes(super().to_internal_value(data), str(self.field_name))


class SupplySerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")
    machines = TextsField(read_only=True)
    piece_minutes = serializers.FloatField(read_only=True, allow_null=True)
    setup_minutes = serializers.FloatField(read_only=True)
    size_setup_minutes = serializers.FloatField(read_only=True)

    class Meta:
        model = Supply
        exclude = ["id"]

    def to_representation(self, supply: Supply) -> dict[str, Any]:
        routing = settings_of(self._routings.of(supply.part))
        routing["machines"] = [machine.name for machine in routing["machines"]]
        return super().to_representation(supply) | routing

    @cached_property
    def _routings(self) -> Routings:
        return Routings()


class NewSupplySerializer(serializers.Serializer):
    part = PartField(required=False)
    family = serializers.CharField(required=False, help_text="In place of `part`: all its parts.")
    is_bought = SwitchField(required=False)
    supplier = serializers.CharField(max_length=120, required=False, allow_blank=True)
    lead_days = serializers.IntegerField(min_value=0, max_value=500, required=False)
    scrap_rate = NumberField(required=False, help_text="From 0 to 0.5.")
    minimum_batch = QuantityField(required=False)
    batch_multiple = QuantityField(required=False)
    needs_inspection = SwitchField(required=False)
    machines = serializers.ListField(
        child=MachineField(), required=False, max_length=limits.MACHINES, help_text="By name."
    )
    piece_minutes = MinutesField(required=False)
    setup_minutes = MinutesField(required=False, help_text="After another family.")
    size_setup_minutes = MinutesField(required=False, help_text="After another of its sizes.")

    def validate_scrap_rate(self, rate: Decimal) -> float:
        if not 0 <= rate <= 0.5:
            raise serializers.ValidationError("Give a share from 0 to 0.5.")
        return float(rate)


class SuppliedSerializer(serializers.Serializer):
    parts = serializers.IntegerField()
    notes = TextsField(help_text="What a page would have asked.")


@posts(NewSupplySerializer, SuppliedSerializer)
class Supplies(PostRoute, generics.ListAPIView):
    """How parts are made or bought. A POST changes the settings that it names."""

    readers = OFFICE
    writers = [Role.PLANNER]
    queryset = Supply.objects.select_related("part").order_by("part__number")
    serializer_class = SupplySerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        settings = validated(NewSupplySerializer, request.data)
        part, number = settings.pop("part", None), settings.pop("family", "")
        routing = {name: settings.pop(name) for name in ("machines", *TIMES) if name in settings}
        if part:
            parts = [part]
            notes = [f"Only {part} is changed, since a part is named."] if number else []
        else:
            family = find_in_any_case(Family.objects.all(), "number", number)
            parts = list(family.parts.all()) if family else []
            notes = replaced_by(settings, parts)
        if not parts:
            raise Refusal(
                "Name a part, or a family that has parts.", code="name_parts", field="part"
            )

        def write() -> Response:
            by, family = user_of(request), parts[0].family
            if routing:
                apart = Routing.objects.filter(family=family).exclude(part=None)
                for each in [part] if part else [None, *(own.part for own in apart)]:
                    set_routing(family, each, by=by, **routing)
            set_supply(parts, by=by, **settings)
            return Response({"parts": len(parts), "notes": notes})

        return write
