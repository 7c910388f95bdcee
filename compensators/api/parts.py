from typing import Any

from django_filters import CharFilter, FilterSet
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.calc import parse_catalogue
from compensators.models import Part
from compensators.services.parts import import_parts
from shimwright import limits
from shimwright.accounts.roles import EVERYONE, OFFICE
from shimwright.api.fields import SizeField, TableReadSerializer, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.sheets.reader import read_upload


class PartSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="number")
    family = serializers.CharField(source="family.number")
    unit = serializers.CharField(source="family.unit")
    size = SizeField()
    upper = SizeField()
    lower = SizeField()

    class Meta:
        model = Part
        fields = ["part", "family", "size", "upper", "lower", "unit", "marking", "bin"]


class PartFilter(FilterSet):  # type: ignore[misc]
    part = CharFilter("number")
    family = CharFilter("family__number")


class PartList(Route, generics.ListAPIView):
    """Shim parts."""

    readers = EVERYONE
    queryset = Part.objects.select_related("family").order_by("number")
    serializer_class = PartSerializer
    filterset_class = PartFilter


class CatalogueSerializer(serializers.Serializer):
    file = serializers.FileField()
    family = serializers.CharField(max_length=limits.NAME_LENGTH, default="", allow_blank=True)


class ImportedPartsSerializer(TableReadSerializer):
    families = serializers.ListField(child=serializers.CharField())
    added = serializers.IntegerField()
    updated = serializers.IntegerField()


@posts(CatalogueSerializer, {201: ImportedPartsSerializer})
class PartImport(PostRoute):
    """Import a parts table. The same table again changes nothing."""

    writers = OFFICE
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(CatalogueSerializer, request.data)
        table = parse_catalogue(read_upload(fields["file"]), fields["family"])

        def write() -> Response:
            done = vars(import_parts(table)) | {"notes": table.notes, "columns": table.columns}
            return Response(ImportedPartsSerializer(done).data, 201)

        return write
