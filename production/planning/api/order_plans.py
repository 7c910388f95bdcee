"""An order's gross need, as JSON and as a workbook."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.api.groups import GroupingSerializer, GroupSerializer
from production.orders.models import Order
from production.planning.selectors import finished_plan
from production.planning.services.plans import request_gross_need
from production.planning.views.order_plans import gross_need_workbook
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.web.views import XLSX_TYPE


class StartedPlanSerializer(serializers.Serializer):
    job = serializers.IntegerField()


class PlannedGroupSerializer(GroupSerializer):
    expected = serializers.FloatField()
    quantity = serializers.IntegerField(allow_null=True)


class BasisSerializer(serializers.Serializer):
    source = serializers.CharField(  # type: ignore[assignment]
        help_text="drawing, mean and sigma, measurements, readings or blank."
    )
    prior = serializers.CharField(help_text="What the estimate's offset is counted from.")
    readings = serializers.IntegerField()
    drift = serializers.FloatField(help_text="What is set and allowed for, in σ.")
    is_centred = serializers.BooleanField()
    estimate = serializers.DictField(allow_null=True)


class ExposureSerializer(serializers.Serializer):
    drift = serializers.FloatField()
    service_level = serializers.FloatField()
    is_exact = serializers.BooleanField()
    more_pieces = serializers.IntegerField()


class CausesSerializer(serializers.Serializer):
    """Pieces of safety stock."""

    counting = serializers.FloatField()
    drift = serializers.FloatField()
    spread = serializers.FloatField()
    estimate = serializers.FloatField()


class SubstitutesSerializer(serializers.Serializer):
    rule = serializers.CharField()
    share = serializers.FloatField(help_text="Of the positions, that get another than the nearest.")
    gap_sigma = serializers.FloatField()
    gap_sigma_without = serializers.FloatField()


class PlannedChainSerializer(GroupingSerializer):
    substitutes = SubstitutesSerializer(allow_null=True, required=False)
    groups = PlannedGroupSerializer(many=True)
    expected_no_fit = serializers.FloatField()
    basis = BasisSerializer()


class PlannedPartSerializer(serializers.Serializer):
    part = serializers.CharField()
    expected = serializers.FloatField()
    quantity = serializers.IntegerField()
    safety_by_cause = CausesSerializer(required=False)


class UnplannedChainSerializer(serializers.Serializer):
    chain = serializers.CharField()
    message = serializers.CharField(help_text="What is needed to plan it.")


class OrderPlanSerializer(serializers.Serializer):
    service_level = serializers.FloatField()
    service_level_is_exact = serializers.BooleanField()
    drift = serializers.FloatField()
    exposure = ExposureSerializer(allow_null=True, help_text="Where a process is taken as centred.")
    chains = PlannedChainSerializer(many=True)
    parts = PlannedPartSerializer(many=True)
    unplanned = UnplannedChainSerializer(many=True, help_text="With any, the service level is 0.")


@posts(None, {202: StartedPlanSerializer})
class OrderPlanRoute(PostRoute):
    """A POST works the gross need out again, for the units that remain."""

    readers = OFFICE
    writers = [Role.PLANNER]

    @extend_schema(responses=OrderPlanSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `plan` command. 409 until the planning job has succeeded."""
        return Response(finished_plan(get_object_or_404(Order, pk=pk)).figures)

    def prepare(self, request: Request, **route: Any) -> Write:
        order, by = get_object_or_404(Order, pk=route["pk"]), user_of(request)
        return lambda: Response({"job": request_gross_need(order, by=by).job_id}, 202)


class OrderPickList(Route):
    readers = OFFICE

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The workbook of quantities, pick list and selection charts."""
        return gross_need_workbook(request, get_object_or_404(Order, pk=pk))
