"""The route from a reading to its shim."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.selectors import revision_asked, version_or_404
from compensators.api.groups import PackSerializer, state_of
from compensators.calc import Assembly
from compensators.calc.look_up import Entries, named
from compensators.calc.measuring import measuring_of
from compensators.in_force import groups_of_chain
from compensators.jobs.groups import required
from compensators.report.choice import answer_json, choice_json
from compensators.selectors import group_set_of
from shimwright.accounts.roles import EVERYONE
from shimwright.api.fields import LimitsSerializer, NumberField, as_validation_error, validated_scan
from shimwright.api.views import Route
from shimwright.core import limits
from shimwright.core.json_form import Json

_MOST_ENTRIES = limits.TIED_CHAINS * limits.MEASURED_LINKS
_NUMBER = NumberField()


class _FiguresField(serializers.ListField):
    """X, or for tied chains CHAIN=X, repeated."""

    child = serializers.CharField(max_length=300, allow_blank=True)

    def to_internal_value(self, data: Any) -> Any:
        with as_validation_error():
            figures = named(super().to_internal_value(data), field=str(self.field_name))
        return {name: _NUMBER.run_validation(text) for name, text in figures.items() if text}


class EntriesSerializer(serializers.Serializer):
    reading = _FiguresField(
        required=False,
        max_length=_MOST_ENTRIES,
        help_text="The stack; with `fitted`, the gap. For tied chains, CHAIN=X for each.",
    )
    link = serializers.ListField(
        child=serializers.CharField(max_length=300),
        default=list,
        max_length=_MOST_ENTRIES,
        help_text="NAME=VALUE or NAME=MARK for each measured link, in place of the reading.",
    )
    fitted = _FiguresField(
        required=False, max_length=_MOST_ENTRIES, help_text="The shim in place, in its own unit."
    )

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        readings, links, fitted = (fields.pop(name, {}) for name in ("reading", "link", "fitted"))
        if not (readings or links):
            raise serializers.ValidationError({"reading": "This field is required."})
        return fields | {"entries": Entries(readings, named(links, field="link"), fitted)}


class ShimSerializer(PackSerializer):
    name = serializers.CharField()
    chain = serializers.CharField(help_text="With whose position it is fitted.")
    grind = LimitsSerializer(required=False, help_text="Of a ground shim: what keeps the gaps.")


class GapSerializer(LimitsSerializer):
    chain = serializers.CharField()


class ChoiceSerializer(PackSerializer):
    fits = serializers.BooleanField()
    unit = serializers.CharField()
    group = serializers.IntegerField(allow_null=True)
    gap = LimitsSerializer(allow_null=True)
    alternatives = PackSerializer(many=True)
    message = serializers.CharField()
    doubt = serializers.CharField(allow_null=True, help_text="Why the reading is implausible.")
    grind = LimitsSerializer(required=False, allow_null=True, help_text="Of a ground shim.")
    shims = ShimSerializer(many=True, required=False, help_text="With links, or tied chains.")
    gaps = GapSerializer(many=True, required=False)


class ChainPick(Route):
    readers = EVERYONE

    @extend_schema(parameters=[EntriesSerializer, REVISION], responses=ChoiceSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `pick` command. Changes nothing."""
        if revision_asked(request) is None and (found := groups_of_chain(pk)):
            source = {"revision": found.revision, "version": found.version}
            state = {"released": True, "stale": False}
            return Response(_choice(found.assembly, request) | source | state)
        version = version_or_404(request, pk)
        group_set = required(version, group_set_of(version))
        source = {"revision": version.revision.number, **state_of(group_set)}
        return Response(_choice(group_set.assembly, request) | source)


def _choice(assembly: Assembly, request: Request) -> Json:
    entries: Entries = validated_scan(EntriesSerializer, request.GET)["entries"]
    if not entries.is_one_reading or assembly.chain.is_tied:
        answer = answer_json(assembly, entries.stacks(assembly))
        return answer | {"doubt": entries.doubt(assembly) or None}
    reading, fitted = entries.readings[""], entries.fitted.get("")
    measuring = measuring_of(assembly)
    answer = choice_json(assembly.seat, measuring.pick(reading, fitted))
    return answer | {"doubt": measuring.doubt([reading], fitted) or None}
