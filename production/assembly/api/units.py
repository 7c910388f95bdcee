"""The routes that find units, and give their history."""

import datetime as dt
import secrets
from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_serializer
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.api.fits import FitSerializer
from production.assembly.api.holds import HoldSerializer
from production.assembly.history import history_of
from production.assembly.models import Unit
from production.assembly.search import Search, end_of
from production.assembly.selectors import units_with
from production.assembly.status import UnitState, UnitStatus, status_of, statuses_of
from production.assembly.views.units import unit_response, units_response
from production.stock.models import Lot
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.api.fields import NumberField, validated
from shimwright.api.paging import LedgerPaging
from shimwright.api.views import Route
from shimwright.web.views import XLSX_TYPE


def _text(help_text: str) -> serializers.CharField:
    return serializers.CharField(default="", allow_blank=True, max_length=200, help_text=help_text)


class SearchSerializer(serializers.Serializer):
    serial = _text("The serial; failing that, a part of one.")
    order = _text("Its number.")
    lot = _text("A shim of this lot is in the unit.")
    part = _text("This part is in the unit.")
    station = _text("Its name.")
    person = _text("Their name or username.")
    since = serializers.DateTimeField(default=None)
    until = serializers.DateTimeField(default=None, help_text="Its whole minute, or day, counts.")
    state = serializers.ChoiceField([state.value for state in UnitState], default="")

    def validate_until(self, until: dt.datetime | None) -> dt.datetime | None:
        return end_of(until, self.initial_data.get("until", ""))


class TracedUnitSerializer(serializers.Serializer):
    id = serializers.IntegerField(source="unit.pk")
    serial = serializers.CharField(source="unit.serial")
    product = serializers.CharField(source="unit.revision.product.code")
    revision = serializers.IntegerField(source="unit.revision.number")
    order = serializers.CharField(source="unit.order.number")
    state = serializers.CharField()
    final_check = serializers.CharField(source="verdict")
    begun_at = serializers.DateTimeField(source="unit.begun_at")
    built_at = serializers.DateTimeField(source="unit.built_at", allow_null=True)


@extend_schema_serializer(component_name="Place")
class PositionSerializer(serializers.Serializer):
    chain = serializers.IntegerField(source="groups.chain")
    name = serializers.CharField(source="seat.chain.name")
    position = serializers.IntegerField(source="number")
    next = serializers.CharField(source="step")
    recorded_reading = serializers.IntegerField(source="reading.pk", allow_null=True)
    links = serializers.DictField(
        source="reading.entries", child=serializers.CharField(), allow_null=True
    )
    special = NumberField(allow_null=True, help_text="The size that an engineer has stated.")
    fit = FitSerializer(allow_null=True)
    final_gap = NumberField(source="check.value", allow_null=True)
    final_check = serializers.CharField(source="verdict")


class HistorySerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    kind = serializers.CharField()
    place = serializers.CharField(source="position")
    text = serializers.CharField()
    by = serializers.CharField(allow_blank=True)
    station = serializers.CharField(allow_blank=True)


class UnitDetailSerializer(TracedUnitSerializer):
    positions = PositionSerializer(many=True)
    holds = HoldSerializer(many=True)
    history = serializers.SerializerMethodField()

    @extend_schema_field(HistorySerializer(many=True))
    def get_history(self, status: UnitStatus) -> Any:
        return HistorySerializer(history_of(status), many=True).data


class Units(Route):
    readers = EVERYONE
    pagination_class = LedgerPaging
    filter_backends: list[Any] = []

    @extend_schema(parameters=[SearchSerializer], responses=TracedUnitSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The newest first. A station, a person or a time means any work done on the unit."""
        found = self.paginate_queryset(_search(request).units()) or []
        return self.get_paginated_response(TracedUnitSerializer(statuses_of(found), many=True).data)


class UnitsWorkbook(Route):
    readers = OFFICE

    @extend_schema(parameters=[SearchSerializer], responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request) -> HttpResponse:
        return units_response(request, _search(request), secrets.token_hex(8))


class UnitDetail(Route):
    readers = EVERYONE

    @extend_schema(responses=UnitDetailSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What each position needs next, and the whole history."""
        return Response(UnitDetailSerializer(_status(pk)).data)


class UnitWorkbook(Route):
    readers = EVERYONE

    @extend_schema(operation_id="unit_workbook", responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        return unit_response(_status(pk))


def _status(pk: int) -> UnitStatus:
    return status_of(get_object_or_404(Unit, pk=pk))


def _search(request: Request) -> Search:
    return Search(**validated(SearchSerializer, request.GET))


class SerialSerializer(serializers.Serializer):
    serial = serializers.CharField()
    product = serializers.CharField()
    order = serializers.CharField()
    built_at = serializers.DateTimeField(allow_null=True)


class LotSerials(Route, generics.ListAPIView):
    """The units that hold a piece of the lot."""

    readers = OFFICE
    serializer_class = SerialSerializer
    filter_backends = []

    def get_queryset(self) -> Any:
        return units_with(get_object_or_404(Lot, pk=self.kwargs["pk"]))
