"""The routes of pick lists."""

from typing import Any

from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.api import OrderField
from production.picking import doubts
from production.picking import services as picking
from production.picking.jobs import bin_levels_in, workbook_in
from production.picking.levels import PickScope
from production.picking.models import PickLine, PickList
from production.planning.api.batches import ReasonSerializer
from production.plant.fields import LineField
from production.stock.fields import QuantityField
from production.stock.ledger import Stamp
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, Role
from shimwright.api.fields import TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.db.bulk import among, read
from shimwright.jobs.heavy import request_key
from shimwright.web.views import XLSX_TYPE, workbook_response


class PickLineSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")
    bin = serializers.CharField(source="part.bin", allow_blank=True)
    lot = serializers.CharField(source="holding.lot.number", allow_null=True)
    store = serializers.CharField(source="holding.location.name", allow_null=True)
    quantity = serializers.IntegerField(source="to_pick")

    class Meta:
        model = PickLine
        fields = ["id", "bin", "part", "lot", "store", "quantity", "shortage", "picked"]


class _LinesSerializer(serializers.ListSerializer):
    """A write answers inside its transaction, where objects would take too long."""

    def to_representation(self, lines: Any) -> list[Json]:
        fields: Any = PickLineSerializer().fields
        sources = {name: f.source.replace(".", "__") for name, f in fields.items()}
        rows = read(lines.with_stock(), *sources.values())
        return [dict(zip(sources, row, strict=True)) for row in rows]


class PickListSerializer(serializers.ModelSerializer):
    number = serializers.CharField(source="__str__")
    line = serializers.CharField(source="line.name")
    lines = _LinesSerializer(child=PickLineSerializer())

    class Meta:
        model = PickList
        fields = [
            "id", "number", "state", "superseded_by", "reason", "line", "order", "day", "shift",
            "basis", "unplanned", "lines",
        ]  # fmt: skip


class NewPickListSerializer(serializers.Serializer):
    order = OrderField(required=False)
    line = LineField(required=False, help_text="With `day`, in place of `order`.")
    day = serializers.DateField(required=False)
    shift = serializers.IntegerField(required=False)


def _json_of(pick_list: PickList) -> Json:
    return dict(PickListSerializer(pick_list).data)


class _PickLists(Route):
    readers = EVERYONE
    queryset = PickList.objects.select_related("line").defer("needs")
    serializer_class = PickListSerializer


@posts(NewPickListSerializer, {201: PickListSerializer})
class PickLists(_PickLists, PostRoute, generics.ListAPIView):
    """Pick lists, newest first. A new one supersedes the open one for its order, day or shift."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        asked, by = validated(NewPickListSerializer, request.data), user_of(request)
        if asked.keys() == {"order"}:
            scope = PickScope.of_order(**asked)
        elif asked.keys() - {"shift"} == {"line", "day"}:
            scope = PickScope.of_day(**asked)
        else:
            raise Refusal(
                "Name an order, or else a line and a day.", code="pick_scope_missing", field="body"
            )
        wanted = bin_levels_in(request, scope)
        return lambda: Response(_json_of(picking.make_pick_list(scope, wanted, by=by)), 201)


class PickListDetail(_PickLists, generics.RetrieveAPIView):
    """One pick list."""


class PickListFile(_PickLists):
    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The pick list, to print."""
        listed = get_object_or_404(PickList, pk=pk)
        content = workbook_in(request, listed, request_key(request))
        return workbook_response(content, f"pick list {listed}")


class PickedSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    picked = QuantityField(min_value=0)


class ConfirmSerializer(serializers.Serializer):
    lines = PickedSerializer(many=True, default=list, help_text="Those that differ from the list.")


class NotedPickListSerializer(PickListSerializer):
    notes = TextsField()

    class Meta(PickListSerializer.Meta):
        fields = [*PickListSerializer.Meta.fields, "notes"]


@posts(ConfirmSerializer, NotedPickListSerializer)
class PickListConfirm(PostRoute):
    """Move the list's stock to its line."""

    writers = [Role.PLANNER, Role.ASSEMBLER]

    def prepare(self, request: Request, **route: Any) -> Write:
        listed, stamp = get_object_or_404(PickList, pk=route["pk"]), Stamp(user_of(request))
        picked = _picked_in(validated(ConfirmSerializer, request.data))
        lines = listed.lines.in_full().filter(
            Q(pk__in=among(picked)) | Q(to_pick__lt=F("quantity"))
        )
        notes = doubts.of_quantities(lines, picked) + doubts.of_shortened(lines)
        return lambda: Response(_json_of(picking.confirm(listed, stamp, picked)) | {"notes": notes})


@posts(ReasonSerializer, PickListSerializer)
class PickListVoid(PostRoute):
    """End an open list without moving any stock."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        listed = get_object_or_404(PickList, pk=route["pk"])
        stamp = Stamp(user_of(request), **validated(ReasonSerializer, request.data))
        return lambda: Response(_json_of(picking.void(listed, stamp)))


class CorrectPickListSerializer(ReasonSerializer):
    lines = PickedSerializer(many=True, help_text="What was really picked.")


@posts(CorrectPickListSerializer, NotedPickListSerializer)
class PickListCorrect(PostRoute):
    """Put a confirmation right. The differences move back to the store, or on to the line."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        listed = get_object_or_404(PickList, pk=route["pk"])
        body = validated(CorrectPickListSerializer, request.data)
        stamp, picked = Stamp(user_of(request), reason=body["reason"]), _picked_in(body)
        notes = doubts.of_quantities(listed.lines.in_full().filter(pk__in=among(picked)), picked)
        return lambda: Response(_json_of(picking.correct(listed, stamp, picked)) | {"notes": notes})


def _picked_in(body: Json) -> dict[int, int]:
    return {line["id"]: line["picked"] for line in body["lines"]}


urlpatterns = [
    path("pick-lists/", PickLists.as_view()),
    path("pick-lists/<int:pk>/", PickListDetail.as_view()),
    path("pick-lists/<int:pk>.xlsx", PickListFile.as_view()),
    path("pick-lists/<int:pk>/confirm/", PickListConfirm.as_view()),
    path("pick-lists/<int:pk>/void/", PickListVoid.as_view()),
    path("pick-lists/<int:pk>/correct/", PickListCorrect.as_view()),
]
