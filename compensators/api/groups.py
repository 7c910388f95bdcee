"""Routes that read, size, print and prove a chain's groups."""

from decimal import Decimal
from typing import Any

from django.http import HttpResponse
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION, RunSerializer
from chains.jobs.montecarlo import new_run
from chains.selectors import version_or_404
from chains.table.notation import check_sizes
from compensators.calc import DEFAULT_COVER, Cover
from compensators.calc.cover import parse_cover
from compensators.jobs.groups import described, required, selection_chart, sized
from compensators.jobs.proof import proof_arguments, start_proof
from compensators.models import GroupSet
from compensators.selectors import caveats_of, group_set_of, newest_group_set
from compensators.services import groups
from compensators.services.corrections import REASON_LENGTH
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import NumberField, TextsField, as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.views import PostRoute, Route
from shimwright.core.json_form import Json
from shimwright.web.views import XLSX_TYPE


class PackSerializer(serializers.Serializer):
    part = serializers.CharField(allow_null=True)
    size = NumberField(allow_null=True)
    upper = NumberField(allow_null=True)
    lower = NumberField(allow_null=True)
    pieces = serializers.ListField(child=NumberField())
    parts = TextsField()
    marking = serializers.CharField(allow_null=True, allow_blank=True)
    bin = serializers.CharField(allow_null=True, allow_blank=True)


class GroupSerializer(PackSerializer):
    number = serializers.IntegerField()
    reading_from = NumberField(allow_null=True)
    reading_to = NumberField(allow_null=True)
    includes_from = serializers.BooleanField()
    includes_to = serializers.BooleanField()
    share = serializers.FloatField(allow_null=True)


class GroupingSerializer(serializers.Serializer):
    name = serializers.CharField()
    unit = serializers.CharField()
    groups = GroupSerializer(many=True)
    no_fit_share = serializers.FloatField(allow_null=True)
    notes = TextsField()


class SizingSerializer(serializers.Serializer):
    cover = serializers.CharField(default=str(DEFAULT_COVER), help_text="A share, or worst-case.")
    sizes = serializers.ListField(
        child=NumberField(), default=list, help_text="Default: size afresh."
    )
    release = serializers.BooleanField(default=False)
    reason = serializers.CharField(
        max_length=REASON_LENGTH, default="", allow_blank=True, help_text="For the release."
    )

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
        version = version_or_404(request, pk)
        group_set = required(version, group_set_of(version))
        return Response(described(request, group_set).figures | state_of(group_set))

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        asked = validated(SizingSerializer, request.data)
        found = sized(request, version, asked["cover"], asked["sizes"])
        sizing = groups.Sizing(str(asked["cover"]), found.shims, is_typed=bool(asked["sizes"]))
        figures = found.figures | {"notes": [*found.figures["notes"], *found.doubts]}

        def write() -> Response:
            group_set = groups.save_sizes(version, sizing, by=user_of(request))
            if asked["release"]:
                group_set = groups.release_groups(
                    version, by=user_of(request), reason=asked["reason"]
                )
            return Response(figures | state_of(group_set), 201)

        return write


class ChainChart(Route):
    readers = EVERYONE

    @extend_schema(parameters=[REVISION], responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The selection chart."""
        return selection_chart(request, version_or_404(request, pk))


class StartedProofSerializer(serializers.Serializer):
    job = serializers.IntegerField()
    notes = TextsField(help_text="If the groups are stale, or not in force.")


@extend_schema_view(
    post=extend_schema(
        parameters=[REVISION], request=RunSerializer, responses={202: StartedProofSerializer}
    )
)
class ChainProofs(PostRoute):
    """Start a proof by simulation, of the draft groups if there are any."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        run = new_run(**validated(RunSerializer, request.data))
        group_set = required(version, newest_group_set(version))
        arguments = proof_arguments(version, group_set, run)
        notes = caveats_of(version, group_set).sentences

        def write() -> Response:
            job = start_proof(version, arguments, by=user_of(request))
            return Response({"job": job.pk, "notes": notes}, 202)

        return write
