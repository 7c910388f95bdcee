from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION, STARTS_A_RUN, RunSerializer
from chains.calc.table.notation import check_sizes
from chains.jobs import new_run
from chains.selectors import version_or_404
from compensators.calc import DEFAULT_COVER, Cover
from compensators.calc.target import parse_cover
from compensators.in_force import grouping_in_force
from compensators.jobs import start_proof
from compensators.models import GroupSet
from compensators.report.groups import grouping_json
from compensators.selectors import require_group_set
from compensators.services import groups
from compensators.views.groups import chart_response
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import SizeField, as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.views import PostRoute, Route
from shimwright.jsonform import Json
from shimwright.ui.views import XLSX_TYPE


class PackSerializer(serializers.Serializer):
    part = serializers.CharField(allow_null=True)
    size = SizeField(allow_null=True)
    upper = SizeField(allow_null=True)
    lower = SizeField(allow_null=True)
    pieces = serializers.ListField(child=SizeField())
    parts = serializers.ListField(child=serializers.CharField())
    marking = serializers.CharField(allow_null=True, allow_blank=True)
    bin = serializers.CharField(allow_null=True, allow_blank=True)


class GroupSerializer(PackSerializer):
    number = serializers.IntegerField()
    reading_from = SizeField(allow_null=True)
    reading_to = SizeField(allow_null=True)
    includes_from = serializers.BooleanField()
    includes_to = serializers.BooleanField()
    share = serializers.FloatField(allow_null=True)


class GroupingSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField()
    groups = GroupSerializer(many=True)
    no_fit_share = serializers.FloatField(allow_null=True)
    notes = serializers.ListField(child=serializers.CharField())


class SizingSerializer(serializers.Serializer):
    cover = serializers.CharField(default=str(DEFAULT_COVER), help_text="A share, or worst-case.")
    sizes = serializers.ListField(
        child=SizeField(), default=list, help_text="Default: size afresh."
    )
    release = serializers.BooleanField(default=False)

    def validate_cover(self, text: str) -> Cover:
        with as_validation_error():
            return parse_cover(text)

    def validate_sizes(self, sizes: list[Decimal]) -> tuple[Decimal, ...]:
        with as_validation_error():
            return check_sizes(sizes) if sizes else ()


def state_of(group_set: GroupSet) -> Json:
    return {
        "version": group_set.version,
        "released": group_set.is_released,
        "stale": group_set.is_stale,
    }


@extend_schema_view(
    post=extend_schema(
        parameters=[REVISION], request=SizingSerializer, responses={201: GroupingSerializer}
    )
)
class ChainGroups(PostRoute):
    """A POST makes the chain's draft groups. On a released revision it may release them too."""

    readers = EVERYONE
    writers = [Role.ENGINEER]

    @extend_schema(parameters=[REVISION], responses=GroupingSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The groups in force, with their bands and shares."""
        group_set = require_group_set(version_or_404(request, pk))
        return Response(grouping_json(grouping_in_force(group_set)) | state_of(group_set))

    def prepare(self, request: Request, **route: Any) -> Write:
        version, asked = (
            version_or_404(request, route["pk"]),
            validated(SizingSerializer, request.data),
        )
        grouping = groups.propose_groups(version, cover=asked["cover"], sizes=asked["sizes"])

        def write() -> Response:
            group_set = groups.save_groups(version, grouping, asked["cover"])
            if asked["release"]:
                group_set = groups.release_groups(version, by=user_of(request))
            return Response(grouping_json(grouping) | state_of(group_set), 201)

        return write


class ChainChart(Route):
    readers = EVERYONE

    @extend_schema(parameters=[REVISION], responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The selection chart."""
        return chart_response(version_or_404(request, pk))


@STARTS_A_RUN
class ChainProofs(PostRoute):
    """Start a proof by simulation, of the draft groups if there are any."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        run, by = new_run(**validated(RunSerializer, request.data)), user_of(request)
        group_set = require_group_set(version, newest=True)
        return lambda: Response({"job": start_proof(version, group_set, run, by=by).pk}, 202)
