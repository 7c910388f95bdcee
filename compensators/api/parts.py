"""Routes that list, import and correct parts."""

from typing import Any

from django.db.models import QuerySet
from django_filters import CharFilter, FilterSet
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.jobs.imports import PARTS
from compensators.models import Part
from compensators.services import corrections
from compensators.services.corrections import REASON_LENGTH
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import NumberField, TableReadSerializer, TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core import limits
from shimwright.core.text import quoted
from shimwright.db.letter_case import find_in_any_case
from shimwright.imports.api import TableSerializer, how_read, import_by_route


class PartSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="number")
    family = serializers.CharField(source="family.number")
    unit = serializers.CharField(source="family.unit")
    size = NumberField()
    upper = NumberField()
    lower = NumberField()
    withdrawn = serializers.BooleanField(source="is_withdrawn")

    class Meta:
        model = Part
        fields = [
            "part", "family", "size", "upper", "lower", "unit", "marking", "bin", "withdrawn",
            "erp_number",
        ]  # fmt: skip


class PartFilter(FilterSet):  # type: ignore[misc]
    part = CharFilter("number", method="in_any_case")
    family = CharFilter("family__number", method="in_any_case")
    erp_number = CharFilter()

    def in_any_case(self, parts: QuerySet[Part], field: str, number: str) -> QuerySet[Part]:
        exact = parts.filter((field, number))
        return exact if exact.exists() else parts.filter((f"{field}__iexact", number))


class PartList(Route, generics.ListAPIView):
    """Shim parts."""

    readers = EVERYONE
    queryset = Part.objects.select_related("family").order_by("number")
    serializer_class = PartSerializer
    filterset_class = PartFilter


class CatalogueSerializer(TableSerializer):
    family = serializers.CharField(max_length=limits.NAME_LENGTH, default="", allow_blank=True)
    correct = serializers.BooleanField(
        default=False, help_text="Give parts that nothing uses the table's size and tolerance."
    )


class ImportedPartsSerializer(TableReadSerializer):
    families = TextsField()
    added = serializers.IntegerField()
    updated = serializers.IntegerField()


@posts(CatalogueSerializer, {201: ImportedPartsSerializer})
class PartImport(PostRoute):
    """Import a parts table. The same table again changes nothing."""

    writers = OFFICE
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        result = import_by_route(request, PARTS, validated(CatalogueSerializer, request.data))

        def write() -> Response:
            review = result.save()
            return Response(how_read(review) | review.details, 201)

        return write


class PartRemovalSerializer(serializers.Serializer):
    part = serializers.CharField()
    reason = serializers.CharField(max_length=REASON_LENGTH, default="", allow_blank=True)

    def validate_part(self, number: str) -> Part:
        if part := find_in_any_case(Part.objects.select_related("family"), "number", number):
            return part
        raise serializers.ValidationError(f"There is no part {quoted(number)}.")


class PartCorrectionSerializer(PartRemovalSerializer):
    """What is left out stays as it is."""

    number = serializers.CharField(max_length=limits.PART_NUMBER_LENGTH, required=False)
    size = NumberField(required=False)
    upper = NumberField(required=False)
    lower = NumberField(required=False)


class CorrectedPartSerializer(PartSerializer):
    notes = TextsField(read_only=True)

    class Meta(PartSerializer.Meta):
        fields = [*PartSerializer.Meta.fields, "notes"]


@posts(PartCorrectionSerializer, CorrectedPartSerializer)
class PartCorrection(PostRoute):
    """Correct the number, size or tolerance of a part that nothing uses."""

    writers = OFFICE

    def prepare(self, request: Request, **_: Any) -> Write:
        asked = validated(PartCorrectionSerializer, request.data)
        part, reason = asked.pop("part"), asked.pop("reason")
        right = corrections.corrected(part, **corrections.values_of(part.shim) | asked)
        notes = corrections.correction_doubts(part, right)

        def write() -> Response:
            saved = corrections.correct_part(part, right, reason=reason, by=user_of(request))
            return Response({**PartSerializer(saved).data, "notes": notes})

        return write


@posts(PartRemovalSerializer, PartSerializer)
class PartRemoval(PostRoute):
    """Remove a part that nothing uses. The answer is the part as it was."""

    writers = OFFICE

    def prepare(self, request: Request, **_: Any) -> Write:
        asked = validated(PartRemovalSerializer, request.data)

        def write() -> Response:
            corrections.remove_parts([asked["part"]], reason=asked["reason"], by=user_of(request))
            return Response(PartSerializer(asked["part"]).data)

        return write


class PartWithdrawalSerializer(PartRemovalSerializer):
    reason = serializers.CharField(max_length=REASON_LENGTH)
    withdrawn = serializers.BooleanField(default=True, help_text="False reinstates it.")


@posts(PartWithdrawalSerializer, PartSerializer)
class PartWithdrawal(PostRoute):
    """Keep a wrong part out of new groups, and free its size for another number."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **_: Any) -> Write:
        asked = validated(PartWithdrawalSerializer, request.data)
        change = corrections.withdraw_part if asked["withdrawn"] else corrections.reinstate_part

        def write() -> Response:
            part = change(asked["part"], reason=asked["reason"], by=user_of(request))
            return Response(PartSerializer(part).data)

        return write
