"""The routes of stock: levels, the ledger, entries, lots and locations."""

from collections.abc import Callable, Iterable
from typing import Any

from django.shortcuts import get_object_or_404
from django.urls import path
from django_filters import CharFilter, ChoiceFilter, FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_serializer, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.api.parts import PartFilter
from compensators.models import Part
from production.plant.fields import LineField
from production.plant.locations import main_store
from production.plant.models import NAME_LENGTH, REASON_LENGTH, Location
from production.stock import doubts
from production.stock.fields import (
    LocationField,
    LotNumberFilter,
    PartField,
    PartNumberFilter,
    QuantityField,
    StampSerializer,
)
from production.stock.importer import STOCK
from production.stock.jobs import prepare_return
from production.stock.ledger import Stamp
from production.stock.models import Lot, LotStatus, Movement, MovementKind
from production.stock.selectors import levels_of
from production.stock.services import locations, movements
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import TableReadSerializer, TextsField, validated
from shimwright.api.filters import TimeFilter
from shimwright.api.idempotency import Write
from shimwright.api.paging import LedgerPaging
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core.faults import NotAllowed
from shimwright.imports.api import TableSerializer, how_read, import_by_route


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
        exclude = ["holding", "sequence", "event"]


class MovementFilter(FilterSet):  # type: ignore[misc]
    part = PartNumberFilter()
    lot = LotNumberFilter("holding__lot__folded_number", help_text="Its number, in any case.")
    kind = ChoiceFilter(choices=MovementKind.choices)
    location = CharFilter("holding__location__name", "iexact")
    reference = CharFilter()
    since = TimeFilter("recorded_at", "gte", help_text="Booked then, or later.")
    before = TimeFilter("recorded_at", "lt", help_text="Booked before then.")


class MovementList(Route, generics.ListAPIView):
    """The ledger, newest first."""

    readers = OFFICE
    queryset = Movement.objects.select_related("part", "holding__lot", "holding__location", "by")
    serializer_class = MovementSerializer
    filterset_class = MovementFilter
    pagination_class = LedgerPaging


class _EntrySerializer(StampSerializer):
    part = PartField()
    quantity = QuantityField()
    lot = serializers.CharField(max_length=NAME_LENGTH, default="", allow_blank=True)


class MoveSerializer(_EntrySerializer):
    to = LocationField()

    def get_fields(self) -> dict[str, serializers.Field]:
        return super().get_fields() | {"from": LocationField(source="source")}


class ScrapSerializer(_EntrySerializer):
    location = LocationField(default=None)

    def validate_location(self, location: Location | None) -> Location:
        return location or main_store()


class CountSerializer(ScrapSerializer):
    quantity = QuantityField(min_value=0)


class PostedSerializer(serializers.Serializer):
    movements = MovementSerializer(many=True)
    notes = TextsField(help_text="What a page would have asked.")


class _Entries(PostRoute):
    writers = [Role.PLANNER]
    serializer_class: type[serializers.Serializer]
    doubts_of: Callable[..., list[str]]
    service: Callable[..., Iterable[Movement]]

    @extend_schema(responses={201: PostedSerializer})
    def post(self, request: Request, **route: Any) -> Response:
        return super().post(request, **route)

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(self.serializer_class, request.data)
        if fields["quantity"] > 1 and not user_of(request).acts_as(Role.PLANNER):
            raise NotAllowed(
                "Your role may scrap one piece. Ask a planner.", code="one_piece", field="quantity"
            )
        stamp = Stamp.of(user_of(request), fields)
        notes = self.doubts_of(**fields, stamp=stamp)

        def write() -> Response:
            posted = self.service(**fields, stamp=stamp)
            return Response(PostedSerializer({"movements": posted, "notes": notes}).data, 201)

        return write


class Moves(_Entries):
    """Issue to a line, or return to a store. With no lot, the oldest usable ones go first."""

    serializer_class = MoveSerializer
    doubts_of = staticmethod(doubts.of_move)
    service = staticmethod(movements.move)


class Scraps(_Entries):
    """Write pieces off, with a reason. An assembler or a station may write off one at a time."""

    writers = [Role.PLANNER, Role.ASSEMBLER]
    serializer_class = ScrapSerializer
    doubts_of = staticmethod(doubts.of_scrap)
    service = staticmethod(movements.scrap)


class Counts(_Entries):
    """What was found at the time `at`. Movements since then still count."""

    serializer_class = CountSerializer
    doubts_of = staticmethod(doubts.of_count)
    service = staticmethod(movements.count)


class OpenedSerializer(TableReadSerializer):
    added = serializers.IntegerField()
    unchanged = serializers.IntegerField()


@posts(TableSerializer, {201: OpenedSerializer})
class StockImport(PostRoute):
    """Opening stock. The same table again changes nothing."""

    writers = [Role.PLANNER]
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        result = import_by_route(request, STOCK, validated(TableSerializer, request.data))

        def write() -> Response:
            review = result.save()
            return Response(how_read(review) | review.details, 201)

        return write


class LocationSerializer(serializers.Serializer):
    name = serializers.CharField(max_length=NAME_LENGTH)
    is_line = serializers.BooleanField(default=False)
    is_default = serializers.BooleanField(read_only=True)


@extend_schema_view(post=extend_schema(responses={201: LocationSerializer}))
class Locations(PostRoute, generics.ListAPIView):
    """Stores and lines."""

    readers = EVERYONE
    writers = [Role.PLANNER]
    queryset = Location.objects.all()
    serializer_class = LocationSerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(LocationSerializer, request.data) | {"by": user_of(request)}
        return lambda: Response(LocationSerializer(locations.add_location(**fields)).data, 201)


class DefaultLocationSerializer(serializers.Serializer):
    name = LocationField()


@posts(DefaultLocationSerializer, LocationSerializer)
class DefaultLocation(PostRoute):
    """Make a store, or a line, the one that is meant where none is named."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        location = validated(DefaultLocationSerializer, request.data)["name"]

        def write() -> Response:
            locations.set_default_location(location, by=user_of(request))
            return Response(LocationSerializer(location).data)

        return write


class LotSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")

    class Meta:
        model = Lot
        fields = ["id", "part", "number", "status"]


class LotFilter(FilterSet):  # type: ignore[misc]
    part = PartNumberFilter()
    number = LotNumberFilter("folded_number")
    status = CharFilter()


class LotList(Route, generics.ListAPIView):
    """Lots, newest first."""

    readers = OFFICE
    queryset = Lot.objects.select_related("part").order_by("-id")
    serializer_class = LotSerializer
    filterset_class = LotFilter


@extend_schema_serializer(component_name="Decision")
class LotDecisionSerializer(serializers.Serializer):
    status = serializers.ChoiceField(LotStatus.choices)
    reason = serializers.CharField(max_length=REASON_LENGTH, default="", allow_blank=True)


@posts(LotDecisionSerializer, LotSerializer)
class LotStatusRoute(PostRoute):
    """Pass a lot's inspection, quarantine it, or free it."""

    writers = OFFICE

    def prepare(self, request: Request, **route: Any) -> Write:
        lot = get_object_or_404(Lot, pk=route["pk"])
        fields = validated(LotDecisionSerializer, request.data)

        def write() -> Response:
            stamp = Stamp.of(user_of(request), fields)
            movements.decide_lot(lot, LotStatus(fields["status"]), stamp)
            return Response(LotSerializer(lot).data)

        return write


class LeftoversSerializer(serializers.Serializer):
    line = LineField()


class ReturnedSerializer(serializers.Serializer):
    pieces = serializers.IntegerField()


@posts(LeftoversSerializer, {201: ReturnedSerializer})
class Leftovers(PostRoute):
    """Return all that the book has at a line to the store."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        line = validated(LeftoversSerializer, request.data)["line"]
        outcome = prepare_return(request, line)

        def write() -> Response:
            outcome.save()
            return Response(outcome.result, 201)

        return write


urlpatterns = [
    path("stock/", StockList.as_view()),
    path("stock/import/", StockImport.as_view()),
    path("movements/", MovementList.as_view()),
    path("moves/", Moves.as_view()),
    path("scraps/", Scraps.as_view()),
    path("counts/", Counts.as_view()),
    path("leftovers/", Leftovers.as_view()),
    path("lots/", LotList.as_view()),
    path("lots/<int:pk>/status/", LotStatusRoute.as_view()),
    path("locations/", Locations.as_view()),
    path("locations/default/", DefaultLocation.as_view()),
]
