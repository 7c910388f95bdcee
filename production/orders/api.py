from typing import Any

from django.db.models import Count, F, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from chains.services import find_product
from compensators.api.groups import GroupingSerializer, GroupSerializer
from production.assembly.models import Unit
from production.assembly.selectors import unfinished_units
from production.calc.demand.least_stock import check_service_level
from production.calc.demand.process_model import check_drift
from production.orders import importing, services
from production.orders.doubts import doubts_about, largest_orders
from production.orders.models import NUMBER_LENGTH, Order, OrderState
from production.orders.services import Terms
from production.orders.views.order_page import pick_list_response
from production.planning.services.order_plans import finished_plan, newest_plan, start_plan
from production.stock.fields import LineField, NamedField
from production.stock.models import REASON_LENGTH
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import SizeField, TableReadSerializer, as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.text import counted, quoted
from shimwright.sheets.table.values import DateOrder
from shimwright.web.uploads import keep
from shimwright.web.views import XLSX_TYPE


class ProductField(NamedField):
    """By its code."""

    def find(self, name: str) -> Any:
        if product := find_product(name):
            return product
        raise Refusal("There is no product {name:quoted}.", code="unknown_product", name=name)


class DriftField(SizeField):
    def to_internal_value(self, data: Any) -> Any:
        with as_validation_error():
            return check_drift(float(super().to_internal_value(data)))

    def to_representation(self, value: Any) -> Any:
        return value


class TermsSerializer(serializers.Serializer):
    units = serializers.IntegerField(min_value=1, max_value=limits.ORDER_UNITS)
    service_level = SizeField(required=False, help_text="Default: 0.99.")
    drift = DriftField(required=False, allow_null=True, help_text="In σ. Default: the plant's.")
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
            "id",
            "number",
            "state",
            "product",
            "revision",
            "units",
            "built",
            "remaining",
            "service_level",
            "drift",
            "line",
            "start",
            "due",
        ]


class ChangedOrderSerializer(OrderSerializer):
    notes = serializers.ListField(
        child=serializers.CharField(), help_text="What is unlikely in it."
    )

    class Meta(OrderSerializer.Meta):
        fields = [*OrderSerializer.Meta.fields, "notes"]


class PlacedOrderSerializer(ChangedOrderSerializer):
    job = serializers.IntegerField(help_text="The planning job's id.")

    class Meta(OrderSerializer.Meta):
        fields = [*ChangedOrderSerializer.Meta.fields, "job"]


class OrderTableSerializer(serializers.Serializer):
    file = serializers.FileField()
    dates = serializers.ChoiceField([order.value for order in DateOrder], default=None)
    draft = serializers.BooleanField(default=False)
    preview = serializers.BooleanField(default=False, help_text="Only say what would happen.")


class OrderRowSerializer(serializers.Serializer):
    number = serializers.CharField()
    action = serializers.CharField(help_text="new, changed, unchanged or ended.")
    remark = serializers.CharField(allow_blank=True)


class ImportedOrdersSerializer(TableReadSerializer):
    orders = OrderRowSerializer(many=True)


class StartedPlanSerializer(serializers.Serializer):
    job = serializers.IntegerField()


class PlannedGroupSerializer(GroupSerializer):
    expected = serializers.FloatField()
    quantity = serializers.IntegerField(allow_null=True)


class BasisSerializer(serializers.Serializer):
    source = serializers.CharField(help_text="drawing, measurements or readings.")  # type: ignore[assignment]
    readings = serializers.IntegerField()
    drift = serializers.FloatField(help_text="What is set and allowed for, in σ.")
    is_centred = serializers.BooleanField()
    estimate = serializers.DictField(allow_null=True)


class ExposureSerializer(serializers.Serializer):
    drift = serializers.FloatField()
    service_level = serializers.FloatField()
    is_exact = serializers.BooleanField()
    more_pieces = serializers.IntegerField()


class PlannedChainSerializer(GroupingSerializer):
    groups = PlannedGroupSerializer(many=True)
    expected_no_fit = serializers.FloatField()
    basis = BasisSerializer()


class PlannedPartSerializer(serializers.Serializer):
    part = serializers.CharField()
    expected = serializers.FloatField()
    quantity = serializers.IntegerField()


class OrderPlanSerializer(serializers.Serializer):
    service_level = serializers.FloatField()
    service_level_is_exact = serializers.BooleanField()
    drift = serializers.FloatField()
    exposure = ExposureSerializer(allow_null=True, help_text="Where a process is taken as centred.")
    chains = PlannedChainSerializer(many=True)
    parts = PlannedPartSerializer(many=True)


def _orders() -> Any:
    built = Unit.objects.filter(order=OuterRef("pk"), built_at__isnull=False).values("order")
    count = Coalesce(Subquery(built.annotate(count=Count("pk")).values("count")), 0)
    orders = Order.objects.select_related("revision__product", "line")
    return orders.annotate(built=count, remaining=F("units") - F("built"))


def _order_json(order: Order) -> Json:
    return dict(OrderSerializer(_orders().get(pk=order.pk)).data)


class _Orders(Route):
    readers = OFFICE
    queryset = _orders()
    serializer_class = OrderSerializer


@posts(NewOrderSerializer, {201: PlacedOrderSerializer})
class OrderList(_Orders, PostRoute, generics.ListAPIView):
    """Orders, newest first. A new order is planned by a job."""

    writers = [Role.PLANNER]
    filterset_fields = ["number", "state"]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(NewOrderSerializer, request.data)
        product, number, draft = (fields.pop(name) for name in ("product", "number", "draft"))
        terms, revision = Terms(**fields), services.revision_to_build(product)
        notes = doubts_about(terms, largest_orders()[product.pk])
        if number and (twin := services.order_numbered(number)):
            notes.append(f"There is an order {quoted(twin.number)} too, in other letter case.")

        def write() -> Response:
            order = services.create_order(
                revision=revision,
                terms=terms,
                number=number,
                is_draft=draft,
                may_differ_in_case=True,
                by=user_of(request),
            )
            plan = newest_plan(order)
            return Response(_order_json(order) | {"notes": notes, "job": plan and plan.job_id}, 201)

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
        if state == OrderState.CLOSED and (left := unfinished_units().filter(order=order).count()):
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
class OrderImport(PostRoute):
    """Import the ERP's table. Orders are known by their numbers, so there are no duplicates."""

    writers = [Role.PLANNER]
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(OrderTableSerializer, request.data)
        table = importing.read_order_table(
            request, keep(fields["file"]), dates=fields["dates"], draft=fields["draft"]
        )
        rows = [{"number": r.number, "action": r.action, "remark": r.remark} for r in table.rows]
        answer = {"notes": table.notes, "columns": table.columns, "orders": rows}
        if fields["preview"]:
            return lambda: Response(answer)
        booking = importing.OrderImport(table, by=user_of(request))

        def write() -> Response:
            booking.save()
            return Response(answer, 201)

        return write


@posts(None, {202: StartedPlanSerializer})
class OrderPlanRoute(_Orders, PostRoute):
    """A POST works the gross need out again, for the units that remain."""

    writers = [Role.PLANNER]

    @extend_schema(responses=OrderPlanSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """As the `plan` command. 409 until the planning job has succeeded."""
        return Response(finished_plan(get_object_or_404(Order, pk=pk)).figures)

    def prepare(self, request: Request, **route: Any) -> Write:
        order = get_object_or_404(Order, pk=route["pk"])
        return lambda: Response({"job": start_plan(order, by=user_of(request)).job_id}, 202)


class OrderPickList(_Orders):
    @extend_schema(responses={(200, XLSX_TYPE): OpenApiTypes.BINARY})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The workbook of quantities, pick list and selection charts."""
        return pick_list_response(get_object_or_404(Order, pk=pk))


urlpatterns = [
    path("orders/", OrderList.as_view()),
    path("orders/import/", OrderImport.as_view()),
    path("orders/<int:pk>/", OrderDetail.as_view()),
    path("orders/<int:pk>/plan/", OrderPlanRoute.as_view()),
    path("orders/<int:pk>/pick-list.xlsx", OrderPickList.as_view()),
]
