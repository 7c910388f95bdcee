"""A chain's trade-offs."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.selectors import version_or_404
from compensators.selectors import caveats_of, newest_group_set
from production.calc import DEFAULT_SERVICE_LEVEL
from production.planning.jobs.trade_offs import trade_offs_of
from production.plant.fields import DriftInSigmasField
from shimwright.accounts.roles import OFFICE
from shimwright.api.fields import TextsField, validated
from shimwright.api.views import Route
from shimwright.core import limits


class TradeOffQuerySerializer(serializers.Serializer):
    units = serializers.IntegerField(min_value=1, max_value=limits.ORDER_UNITS, default=1000)
    service_level = serializers.FloatField(default=DEFAULT_SERVICE_LEVEL)
    drift = DriftInSigmasField(default=0.0)
    size_sets = serializers.BooleanField(default=False, help_text="Also compare sets of sizes.")


class TradeOffsSerializer(serializers.Serializer):
    options = serializers.ListField(child=serializers.DictField())
    savings = serializers.ListField(child=serializers.DictField())
    size_sets = serializers.DictField(required=False)
    notes = TextsField(help_text="What they rest on.")


class TradeOffsRoute(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, TradeOffQuerySerializer], responses=TradeOffsSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """What a size fewer or more, a tighter shim or a better gauge would do."""
        version = version_or_404(request, pk)
        query = validated(TradeOffQuerySerializer, request.query_params)
        group_set = newest_group_set(version)
        figures = trade_offs_of(request, version, group_set, query)["figures"]
        figures["notes"] = [*caveats_of(version, group_set).sentences, *figures["notes"]]
        return Response(figures)
