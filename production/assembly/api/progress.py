"""The route that says how the lines are doing."""

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.progress import low_bins, running_orders
from shimwright.accounts.roles import OFFICE
from shimwright.api.views import Route


class RunningSerializer(serializers.Serializer):
    order = serializers.CharField()
    units = serializers.IntegerField(source="order.units")
    built = serializers.IntegerField()
    in_progress = serializers.IntegerField()
    waiting = serializers.IntegerField()
    held = serializers.IntegerField()
    scrapped = serializers.IntegerField()


class LowBinSerializer(serializers.Serializer):
    part = serializers.CharField()
    line = serializers.CharField()
    left = serializers.IntegerField()
    used = serializers.IntegerField(help_text="In the last eight hours.")


class LinesSerializer(serializers.Serializer):
    orders = RunningSerializer(many=True)
    low_bins = LowBinSerializer(many=True)


class LinesNow(Route):
    readers = OFFICE

    @extend_schema(responses=LinesSerializer)
    def get(self, request: Request) -> Response:
        """The orders that are being built, and the bins that are running low."""
        now = timezone.now()
        lines = {"orders": running_orders(now), "low_bins": low_bins(now)}
        return Response(LinesSerializer(lines).data)
