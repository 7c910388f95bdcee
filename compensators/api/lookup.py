"""The route from a reading to its shim."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.selectors import revision_asked, version_or_404
from compensators.api.groups import PackSerializer, state_of
from compensators.calc import Measuring
from compensators.in_force import groups_of_chain
from compensators.jobs.groups import required
from compensators.report.choice import choice_json
from compensators.selectors import group_set_of
from shimwright.accounts.roles import EVERYONE
from shimwright.api.fields import LimitsSerializer, NumberField, validated
from shimwright.api.views import Route
from shimwright.core.json_form import Json


class ReadingSerializer(serializers.Serializer):
    reading = NumberField(help_text="The stack as measured. With `fitted`, the gap.")
    fitted = NumberField(default=None, help_text="The shim in place, in its own unit.")


class ChoiceSerializer(PackSerializer):
    fits = serializers.BooleanField()
    unit = serializers.CharField()
    group = serializers.IntegerField(allow_null=True)
    gap = LimitsSerializer(allow_null=True)
    alternatives = PackSerializer(many=True)
    message = serializers.CharField()
    doubt = serializers.CharField(allow_null=True, help_text="Why the reading is implausible.")


class ChainPick(Route):
    readers = EVERYONE

    @extend_schema(parameters=[ReadingSerializer, REVISION], responses=ChoiceSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `pick` command. Changes nothing."""
        if revision_asked(request) is None and (found := groups_of_chain(pk)):
            source = {"revision": found.revision, "version": found.version}
            state = {"released": True, "stale": False}
            return Response(_choice(found.measuring, request) | source | state)
        version = version_or_404(request, pk)
        group_set = required(version, group_set_of(version))
        source = {"revision": version.revision.number, **state_of(group_set)}
        return Response(_choice(Measuring(group_set.selector), request) | source)


def _choice(measuring: Measuring, request: Request) -> Json:
    query = validated(ReadingSerializer, request.GET)
    choice = measuring.pick(query["reading"], query["fitted"])
    doubt = measuring.doubt([query["reading"]], query["fitted"])
    return choice_json(measuring.seat, choice) | {"doubt": doubt or None}
