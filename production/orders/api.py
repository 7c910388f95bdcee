"""The routes of orders."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django.urls import path
from django_filters import CharFilter, DateFilter, FilterSet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from production.calc.demand.least_stock import check_service_level
from production.orders import selectors, services
from production.orders.doubts import doubts_about, largest_orders
from production.orders.importer import ORDERS
from production.orders.models import NUMBER_LENGTH, Order, OrderState
from production.orders.services import Terms
from production.plant.fields import DriftInSigmasField, LineField, NamedField
from production.plant.models import REASON_LENGTH
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import (
    NumberField,
    TableReadSerializer,
    TextsField,
    as_validation_error,
    validated,
)
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core import limits
from shimwright.core.json_form import Json
from shimwright.core.text import counted, quoted
from shimwright.db import ERP_NUMBER_LENGTH
from shimwright.imports.api import TableSerializer, how_read, import_by_route
from shimwright.sheets.table.dates import DateOrder


class ProductField(NamedField):
    """By its code."""

    def find(self, name: str) -> Any:
        return selectors.product_coded(name)


class TermsSerializer(serializers.Serializer):
    units = serializers.IntegerField(min_value=1, max_value=limits.ORDER_UNITS)
    service_level = NumberField(required=False, help_text="Default: 0.99.")
    drift = DriftInSigmasField(
        required=False, allow_null=True, help_text="In σ. Default: the plant's."
    )
    line = LineField(required=False)
    start = serializers.DateField(required=False, allow_null=True)
    due = serializers.DateField(required=False, allow_null=True)

    def validate_service_level(self, level: float) -> float:
        with as_validation_error():
            return check_service_level(float(level))


class _ProductFirst(serializers.Serializer):
    product = ProductField()


class NewOrderSerializer(_ProductFirst, TermsSerializer):
    number = serializers.CharField(max_length=NUMBER_LENGTH, default="", allow_blank=True)
    erp_number = serializers.CharField(max_length=ERP_NUMBER_LENGTH, default="", allow_blank=True)
    draft = serializers.BooleanField(default=False)


class OrderChangeSerializer(TermsSerializer):
    units = serializers.IntegerField(min_value=1, max_value=limits.ORDER_UNITS, required=False)
    state = serializers.ChoiceField(OrderState.choices, required=False)
    reason = serializers.CharField(
        max_length=REASON_LENGTH,
        default="",
        allow_blank=True,
        help_text="For the new state. A cancelled order needs one to come back.",
    )
    move = serializers.BooleanField(
        default=False, help_text="The units not begun, to the newest revision."
    )


class OrderSerializer(serializers.ModelSerializer):
    product = serializers.CharField(source="revision.product.code")
    revision = serializers.IntegerField(source="revision.number")
    line = serializers.CharField(source="line.name", allow_null=True)
    built = serializers.IntegerField()
    remaining = serializers.IntegerField()

    class Meta:
        model = Order
        fields = [
            "id", "number", "state", "product", "revision", "units", "built", "remaining",
            "service_level", "drift", "line", "start", "due", "erp_number",
        ]  # fmt: skip


class ChangedOrderSerializer(OrderSerializer):
    notes = TextsField(help_text="What is unlikely in it.")

    class Meta(OrderSerializer.Meta):
        fields = [*OrderSerializer.Meta.fields, "notes"]


class PlacedOrderSerializer(ChangedOrderSerializer):
    job = serializers.IntegerField(help_text="The planning job's id.")

    class Meta(OrderSerializer.Meta):
        fields = [*ChangedOrderSerializer.Meta.fields, "job"]


class OrderTableSerializer(TableSerializer):
    dates = serializers.ChoiceField([order.value for order in DateOrder], default=None)
    draft = serializers.BooleanField(default=False)
    preview = serializers.BooleanField(default=False, help_text="Only say what would happen.")


class OrderRowSerializer(serializers.Serializer):
    number = serializers.CharField()
    action = serializers.CharField(help_text="new, changed, unchanged or ended.")
    remark = serializers.CharField(allow_blank=True)


class ImportedOrdersSerializer(TableReadSerializer):
    orders = OrderRowSerializer(many=True)


class OrderFilter(FilterSet):  # type: ignore[misc]
    number = CharFilter(method="numbered", help_text="In any letter case.")
    product = CharFilter("revision__product__code", "iexact")
    due_from = DateFilter("due", "gte")
    due_until = DateFilter("due", "lte")

    class Meta:
        model = Order
        fields = ["number", "state", "erp_number"]

    def numbered(self, orders: QuerySet[Order], _: str, number: str) -> QuerySet[Order]:
        found = selectors.order_numbered(number)
        return orders.filter(pk=found.pk) if found else orders.none()


def _order_json(order: Order) -> Json:
    return dict(OrderSerializer(selectors.orders_with_progress().get(pk=order.pk)).data)


class _Orders(Route):
    readers = OFFICE
    queryset = selectors.orders_with_progress()
    serializer_class = OrderSerializer


@posts(NewOrderSerializer, {201: PlacedOrderSerializer})
class OrderList(_Orders, PostRoute, generics.ListAPIView):
    """Orders, newest first. A new order is planned by a job."""

    writers = [Role.PLANNER]
    filterset_class = OrderFilter

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(NewOrderSerializer, request.data)
        product, number, draft = fields.pop("product"), fields.pop("number"), fields.pop("draft")
        erp_number = fields.pop("erp_number")
        terms, revision = Terms(**fields), services.revision_to_build(product)
        notes = doubts_about(terms, largest_orders()[product.pk])
        if number and (twin := selectors.order_numbered(number)):
            notes.append(f"There is an order {quoted(twin.number)} too, in other letter case.")

        def write() -> Response:
            order = services.create_order(
                revision=revision,
                terms=terms,
                number=number,
                erp_number=erp_number,
                is_draft=draft,
                may_differ_in_case=True,
                by=user_of(request),
            )
            job = selectors.planning_job_of(order)
            return Response(_order_json(order) | {"notes": notes, "job": job}, 201)

        return write


@extend_schema_view(
    post=extend_schema(
        "orders_change", request=OrderChangeSerializer, responses=ChangedOrderSerializer
    )
)
class OrderDetail(_Orders, PostRoute, generics.RetrieveAPIView):
    """One order. A POST changes what it names: its terms, its state or its revision."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        order, by = get_object_or_404(Order, pk=route["pk"]), user_of(request)
        changes = validated(OrderChangeSerializer, request.data)
        state, reason, move = changes.pop("state", None), changes.pop("reason"), changes.pop("move")
        product, notes = order.revision.product, []
        if changes:
            notes = doubts_about(Terms.of(order, **changes), largest_orders()[product.pk], order)
        if state == OrderState.CLOSED and (left := selectors.units_of(order).unfinished):
            notes.append(f"No station can finish its {counted(left, 'begun unit')}.")
        newest = services.revision_to_build(product) if move else None

        def write() -> Response:
            if changes:
                services.change_order(order, **changes, by=by)
            if newest:
                services.move_order(order, newest, by=by)
            if state:
                services.change_state(order, OrderState(state), reason=reason, by=by)
            return Response(_order_json(order) | {"notes": notes})

        return write


@posts(OrderTableSerializer, {200: ImportedOrdersSerializer, 201: ImportedOrdersSerializer})
class OrderImportRoute(PostRoute):
    """Import the ERP's table. Orders are known by their numbers, so there are no duplicates."""

    writers = [Role.PLANNER]
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(OrderTableSerializer, request.data)
        is_preview = fields.pop("preview")
        result = import_by_route(request, ORDERS, fields, take=not is_preview)

        def write() -> Response:
            review = result.save()
            return Response(how_read(review) | review.details, 200 if is_preview else 201)

        return write


urlpatterns = [
    path("orders/", OrderList.as_view()),
    path("orders/import/", OrderImportRoute.as_view()),
    path("orders/<int:pk>/", OrderDetail.as_view()),
]
