"""The routes of the feed, a day's bookings and ERP numbers."""

from typing import Any

from django.http import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.urls import include, path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from production.erp import feed
from production.erp.bookings import SEPARATORS, bookings_file
from production.erp.numbers import NUMBERED, set_erp_number
from production.erp.webhooks.services import checked_kinds
from production.stock.fields import PartField
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.db import ERP_NUMBER_LENGTH


class FeedQuerySerializer(serializers.Serializer):
    after = serializers.IntegerField(
        min_value=0, max_value=2**63 - 1, default=0, help_text="The last id that you have."
    )
    kind = serializers.CharField(default="", allow_blank=True, help_text="Several, with commas.")


class EventSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    at = serializers.DateTimeField()
    kind = serializers.CharField()
    actor = serializers.CharField(allow_null=True)
    subject = serializers.CharField(allow_blank=True)
    subject_type = serializers.CharField(allow_null=True)
    subject_id = serializers.IntegerField(allow_null=True)
    changes = serializers.DictField(help_text="{field: {from, to}}")
    reason = serializers.CharField(allow_blank=True)
    movements = serializers.ListField(child=serializers.DictField(), help_text="Of stock.booked.")


class FeedSerializer(serializers.Serializer):
    next = serializers.CharField(allow_null=True)
    results = EventSerializer(many=True)


class Feed(Route):
    readers = OFFICE
    pagination_class = None
    filter_backends: list[Any] = []

    @extend_schema("events", parameters=[FeedQuerySerializer], responses=FeedSerializer)
    def get(self, request: Request) -> Response:
        """Oldest first. A reader that goes on after the last id it has got misses none."""
        asked = validated(FeedQuerySerializer, request.query_params)
        kinds = checked_kinds(",".join(request.query_params.getlist("kind")).split(","), "kind")
        events, address = feed.page_after(asked["after"], kinds), request.build_absolute_uri()
        following = replace_query_param(address, "after", events[-1]["id"]) if events else None
        return Response({"next": following, "results": events})


class BookingsQuerySerializer(serializers.Serializer):
    day = serializers.DateField()
    separator = serializers.ChoiceField(list(SEPARATORS), default="comma")


class Bookings(Route):
    readers = OFFICE

    @extend_schema(parameters=[BookingsQuerySerializer], responses={(200, "text/csv"): str})
    def get(self, request: Request) -> HttpResponseBase:
        """The lines of the ledger that were booked on one day."""
        return bookings_file(**validated(BookingsQuerySerializer, request.query_params))


class ErpNumberSerializer(serializers.Serializer):
    erp_number = serializers.CharField(max_length=ERP_NUMBER_LENGTH, allow_blank=True)


@posts(ErpNumberSerializer, ErpNumberSerializer)
class ErpNumber(PostRoute):
    """Give it the ERP's own number. A blank one takes it away."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        numbered = get_object_or_404(NUMBERED[route["kind"]], pk=route["pk"])
        return _numbering(request, numbered, validated(ErpNumberSerializer, request.data))


class PartErpNumberSerializer(ErpNumberSerializer):
    part = PartField()


@posts(PartErpNumberSerializer, ErpNumberSerializer)
class PartErpNumber(PostRoute):
    """Give a part the ERP's own number. A blank one takes it away."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        asked = validated(PartErpNumberSerializer, request.data)
        return _numbering(request, asked.pop("part"), asked)


def _numbering(request: Request, numbered: Any, asked: dict[str, str]) -> Write:
    def write() -> Response:
        set_erp_number(numbered, asked["erp_number"], by=user_of(request))
        return Response(asked)

    return write


urlpatterns = [
    path("events/", Feed.as_view()),
    path("bookings.csv", Bookings.as_view()),
    path("orders/<int:pk>/erp-number/", ErpNumber.as_view(), {"kind": "order"}),
    path("batches/<int:pk>/erp-number/", ErpNumber.as_view(), {"kind": "batch"}),
    path("parts/erp-number/", PartErpNumber.as_view()),
    path("", include("production.erp.webhooks.api")),
]
