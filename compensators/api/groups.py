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
from chains.selectors import revision_asked, version_or_404
from compensators.calc import DEFAULT_COVER, Choice, Cover, Measuring
from compensators.calc.target import parse_cover
from compensators.in_force import Groups, groups_of_chain
from compensators.jobs import start_proof
from compensators.models import GroupSet
from compensators.report.choice import choice_json
from compensators.report.groups import grouping_json
from compensators.selectors import require_group_set
from compensators.services import groups
from compensators.views.groups import chart_response
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import LimitsSerializer, SizeField, as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.views import PostRoute, Route
from shimwright.jsonform import Json
from shimwright.ui.views import XLSX_TYPE


class ReadingSerializer(serializers.Serializer):
    reading = SizeField(help_text="The stack as measured. With `fitted`, the gap.")
    fitted = SizeField(default=None, help_text="The shim in place, in its own unit.")


class PackSerializer(serializers.Serializer):
    part = serializers.CharField(allow_null=True)
    size = SizeField(allow_null=True)
    upper = SizeField(allow_null=True)
    lower = SizeField(allow_null=True)
    pieces = serializers.ListField(child=SizeField())
    parts = serializers.ListField(child=serializers.CharField())
    marking = serializers.CharField(allow_null=True, allow_blank=True)
    bin = serializers.CharField(allow_null=True, allow_blank=True)


class ChoiceSerializer(PackSerializer):
    fits = serializers.BooleanField()
    unit = serializers.CharField()
    group = serializers.IntegerField(allow_null=True)
    gap = LimitsSerializer(allow_null=True)
    alternatives = PackSerializer(many=True)
    message = serializers.CharField()
    doubt = serializers.CharField(allow_null=True, help_text="Why the reading is implausible.")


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


def _state_of(group_set: GroupSet) -> Json:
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
        return Response(grouping_json(group_set.grouping_in_use) | _state_of(group_set))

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
            return Response(grouping_json(grouping) | _state_of(group_set), 201)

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


class ChainPick(Route):
    readers = EVERYONE

    @extend_schema(parameters=[ReadingSerializer, REVISION], responses=ChoiceSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `pick` command. Changes nothing."""
        if revision_asked(request) is None and (found := groups_of_chain(pk)):
            return Response(released_choice(found, validated(ReadingSerializer, request.GET))[1])
        version = version_or_404(request, pk)
        query = validated(ReadingSerializer, request.GET)
        group_set = require_group_set(version)
        source = {"revision": version.revision.number, **_state_of(group_set)}
        return Response(_choice(Measuring(group_set.selector), **query)[1] | source)


def released_choice(found: Groups, query: Json) -> tuple[Choice, Json]:
    choice, answer = _choice(found.measuring, query["reading"], query["fitted"])
    state = {"version": found.version, "released": True, "stale": False}
    return choice, answer | {"revision": found.revision} | state


def _choice(measuring: Measuring, reading: Decimal, fitted: Decimal | None) -> tuple[Choice, Json]:
    choice = measuring.pick(reading, fitted)
    doubt = measuring.doubt([reading], fitted)
    return choice, choice_json(measuring.seat, choice) | {"doubt": doubt or None}
