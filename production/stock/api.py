from collections.abc import Callable
from typing import Any

from django.urls import path
from django_filters import CharFilter, FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.api.parts import PartFilter
from compensators.models import Part
from production.stock import services
from production.stock.fields import LocationField, PartField, PiecesField, StampSerializer
from production.stock.ledger import Stamp
from production.stock.models import NAME_LENGTH, Location, Movement
from production.stock.opening import import_opening
from production.stock.selectors import levels_of
from production.stock.table import parse_opening
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import TableReadSerializer, table_read, validated
from shimwright.api.idempotency import Write
from shimwright.api.paging import LedgerPaging
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.sheets.reader import read_upload


class LevelSerializer(serializers.Serializer):
    part = serializers.CharField(source="number")
    on_hand = serializers.IntegerField(source="level.on_hand")
    usable = serializers.IntegerField(source="level.usable")
    at_lines = serializers.IntegerField(source="level.at_lines")
    in_inspection = serializers.IntegerField(source="level.in_inspection")
    quarantined = serializers.IntegerField(source="level.quarantined")


class StockList(Route, generics.ListAPIView):
    """One row for each part, over all lots and locations."""

    readers = EVERYONE
    queryset = Part.objects.order_by("number")
    serializer_class = LevelSerializer
    filterset_class = PartFilter

    def paginate_queryset(self, queryset: Any) -> Any:
        parts: Any = super().paginate_queryset(queryset)
        levels = levels_of(parts)
        return [{"number": part.number, "level": levels[part.pk]} for part in parts]


class MovementSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")
    lot = serializers.CharField(source="holding.lot.number")
    lot_id = serializers.IntegerField(source="holding.lot_id")
    location = serializers.CharField(source="holding.location.name")
    by = serializers.CharField(source="by.username", allow_null=True)

    class Meta:
        model = Movement
        fields = [
            *("id", "kind", "part", "lot", "lot_id", "location", "quantity", "balance"),
            *("at", "recorded_at", "by", "reason", "reference"),
        ]


class MovementFilter(FilterSet):  # type: ignore[misc]
    part = CharFilter("part__number")


class MovementList(Route, generics.ListAPIView):
    """The ledger, newest first."""

    readers = OFFICE
    queryset = Movement.objects.select_related("part", "holding__lot", "holding__location", "by")
    serializer_class = MovementSerializer
    filterset_class = MovementFilter
    pagination_class = LedgerPaging


class _EntrySerializer(StampSerializer):
    part = PartField()
    quantity = PiecesField()
    lot = serializers.CharField(max_length=NAME_LENGTH, default="", allow_blank=True)


class MoveSerializer(_EntrySerializer):
    to = LocationField()

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"from": LocationField(source="source")}


class ScrapSerializer(_EntrySerializer):
    location = LocationField(default=None)

    def validate_location(self, location: Location | None) -> Location:
        return location or services.main_store()


class CountSerializer(ScrapSerializer):
    quantity = PiecesField(min_value=0)


class PostedSerializer(serializers.Serializer):
    movements = MovementSerializer(many=True)


class _Entries(PostRoute):
    writers = [Role.PLANNER]
    serializer_class: type[serializers.Serializer]
    service: Callable[..., list[Movement]]

    @extend_schema(responses={201: PostedSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        return super().post(request, **route)

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(self.serializer_class, request.data)
        stamp = Stamp.of(user_of(request), fields)
        return lambda: Response(
            PostedSerializer({"movements": self.service(**fields, stamp=stamp)}).data, 201
        )


class Moves(_Entries):
    """Issue to a line, or return to a store. With no lot, the oldest usable ones go first."""

    serializer_class = MoveSerializer
    service = staticmethod(services.move)


class Scraps(_Entries):
    """Write pieces off, with a reason."""

    writers = [Role.PLANNER, Role.ASSEMBLER]
    serializer_class = ScrapSerializer
    service = staticmethod(services.scrap)


class Counts(_Entries):
    """What was found at the time `at`. Movements since then still count."""

    serializer_class = CountSerializer
    service = staticmethod(services.count)


class TableSerializer(serializers.Serializer):
    file = serializers.FileField()


class OpenedSerializer(TableReadSerializer):
    added = serializers.IntegerField()
    unchanged = serializers.IntegerField()


@posts(TableSerializer, {201: OpenedSerializer})
class StockImport(PostRoute):
    """Opening stock. The same table again changes nothing."""

    writers = [Role.PLANNER]
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        sheets = read_upload(validated(TableSerializer, request.data)["file"])
        rows, notes, columns = parse_opening(sheets)

        def write() -> Response:
            added = import_opening(rows, Stamp(user_of(request)))
            counts = {"added": added, "unchanged": len(rows) - added}
            return Response(counts | table_read(notes, columns), 201)

        return write


class LocationSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=NAME_LENGTH)
    is_line = serializers.BooleanField(default=False)


@extend_schema_view(post=extend_schema(responses={201: LocationSerializer}))
class Locations(PostRoute, generics.ListAPIView):
    """Stores and lines."""

    readers = EVERYONE
    writers = [Role.PLANNER]
    queryset = Location.objects.all()
    serializer_class = LocationSerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(LocationSerializer, request.data)
        return lambda: Response(LocationSerializer(services.add_location(**fields)).data, 201)


urlpatterns = [
    path("stock/", StockList.as_view()),
    path("stock/import/", StockImport.as_view()),
    path("movements/", MovementList.as_view()),
    path("moves/", Moves.as_view()),
    path("scraps/", Scraps.as_view()),
    path("counts/", Counts.as_view()),
    path("locations/", Locations.as_view()),
]
