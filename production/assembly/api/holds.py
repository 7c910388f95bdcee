"""The routes that hold a unit, and decide a held one."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.generics import ListAPIView
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.api.fields import PackField
from production.assembly.models import Decision, Hold, Remedy, Unit
from production.assembly.selectors import open_holds
from production.assembly.services.holds import Ruling, decide, hold_unit
from production.assembly.status import load_groups
from production.plant.models import REASON_LENGTH
from production.stock.fields import PartField
from production.stock.ledger import Stamp
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, Role
from shimwright.api.fields import NumberField, TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route


class HoldSerializer(serializers.ModelSerializer):
    unit_id = serializers.IntegerField()
    serial = serializers.CharField(source="unit.serial")

    class Meta:
        model = Hold
        fields = ["id", "unit_id", "serial", "chain", "position", "cause", "detail", "at"]


class NewHoldSerializer(serializers.Serializer):
    chain = serializers.IntegerField()
    position = serializers.IntegerField(min_value=1, default=None, allow_null=True)
    reason = serializers.CharField(max_length=REASON_LENGTH)


class RulingSerializer(serializers.Serializer):
    remedy = serializers.ChoiceField(Remedy.choices)
    reason = serializers.CharField(max_length=REASON_LENGTH)
    size = NumberField(default=None, allow_null=True, help_text="To grind to.")
    blank = PartField(default=None, allow_null=True, help_text="The part to grind from.")
    part = PackField(
        default=None, allow_null=True, help_text="To fit by concession. Default: the nearest."
    )
    replaced = serializers.CharField(max_length=REASON_LENGTH, default="", allow_blank=True)
    whole_unit = serializers.BooleanField(
        default=True, help_text="After a part is replaced, every position is measured again."
    )


class DecisionSerializer(serializers.ModelSerializer):
    size = NumberField(allow_null=True)
    notes = TextsField(read_only=True)

    class Meta:
        model = Decision
        exclude = ["by", "station", "blank", "packs", "tied_readings"]


class Holds(Route, ListAPIView):
    """Those that wait for a decision, the oldest first."""

    readers = EVERYONE
    queryset = open_holds()
    serializer_class = HoldSerializer


@posts(NewHoldSerializer, {201: HoldSerializer})
class NewHold(PostRoute):
    """Hold a unit for a reason that no station can see."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        unit = get_object_or_404(Unit, pk=route["pk"])
        load_groups(unit.revision_id)
        fields = validated(NewHoldSerializer, request.data)
        stamp = Stamp.of(user_of(request), fields)
        return lambda: Response(HoldSerializer(hold_unit(unit, **fields, stamp=stamp)).data, 201)


@posts(RulingSerializer, {201: DecisionSerializer})
class Decide(PostRoute):
    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        held = get_object_or_404(Hold, pk=route["pk"])
        fields = validated(RulingSerializer, request.data)
        stamp = Stamp.of(user_of(request), fields)
        ruling = Ruling(Remedy(fields.pop("remedy")), parts=fields.pop("part") or (), **fields)
        load_groups(held.unit.revision_id)
        notes = ruling.doubts(held.unit)
        return lambda: Response(
            dict(DecisionSerializer(decide(held, ruling, stamp)).data, notes=notes), 201
        )
