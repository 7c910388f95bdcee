from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.api import OrderField
from production.planning.exports import KINDS, pick_list_workbook, start_export
from production.planning.models import Export, PickLine, PickList
from production.planning.services import picking
from production.stock.fields import LineField, PiecesField
from production.stock.ledger import Stamp
from production.stock.leftovers import prepare_return
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import EVERYONE, OFFICE, Role
from shimwright.api.fields import validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.errors import Conflict, Refusal
from shimwright.ui.views import XLSX_TYPE, workbook_response


class PickLineSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")
    bin = serializers.CharField(source="part.bin", allow_blank=True)
    lot = serializers.CharField(source="holding.lot.number", allow_null=True)

    class Meta:
        model = PickLine
        fields = ["id", "bin", "part", "lot", "quantity", "shortage", "picked"]


class PickListSerializer(serializers.ModelSerializer):
    number = serializers.CharField(source="__str__")
    line = serializers.CharField(source="line.name")
    lines = PickLineSerializer(many=True)

    class Meta:
        model = PickList
        fields = [
            "id",
            "number",
            "state",
            "superseded_by",
            "line",
            "order",
            "day",
            "shift",
            "basis",
            "lines",
        ]


class NewPickListSerializer(serializers.Serializer):
    order = OrderField(required=False)
    line = LineField(required=False, help_text="With `day`, in place of `order`.")
    day = serializers.DateField(required=False)
    shift = serializers.IntegerField(required=False)


class _PickLists(Route):
    readers = EVERYONE
    queryset = PickList.objects.select_related("line").prefetch_related(
        "lines__part", "lines__holding__lot"
    )
    serializer_class = PickListSerializer


@posts(NewPickListSerializer, {201: PickListSerializer})
class PickLists(_PickLists, PostRoute, generics.ListAPIView):
    """Pick lists, newest first. A new one supersedes the open one for its order, day or shift."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        scope = validated(NewPickListSerializer, request.data)
        if scope.keys() == {"order"}:
            wanted = picking.wanted_for_order(**scope)
        elif scope.keys() - {"shift"} == {"line", "day"}:
            wanted = picking.wanted_for_day(**scope)
        else:
            raise Refusal("Name an order, or else a line and a day.", where="body")
        return lambda: Response(PickListSerializer(picking.make_pick_list(wanted)).data, 201)


class PickListDetail(_PickLists, generics.RetrieveAPIView):
    """One pick list."""


class PickListFile(_PickLists):
    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The pick list, to print."""
        listed = get_object_or_404(PickList, pk=pk)
        return workbook_response(pick_list_workbook(listed), f"pick list {listed}")


class PickedSerializer(serializers.Serializer):
    id = serializers.IntegerField()
    picked = PiecesField(min_value=0)


class ConfirmSerializer(serializers.Serializer):
    lines = PickedSerializer(many=True, default=list, help_text="Those that differ from the list.")


@posts(ConfirmSerializer, PickListSerializer)
class PickListConfirm(PostRoute):
    """Move the list's stock to its line."""

    writers = [Role.PLANNER, Role.ASSEMBLER]

    def prepare(self, request: Request, **route: Any) -> Write:
        listed, stamp = get_object_or_404(PickList, pk=route["pk"]), Stamp(user_of(request))
        picked = {
            line["id"]: line["picked"]
            for line in validated(ConfirmSerializer, request.data)["lines"]
        }
        return lambda: Response(PickListSerializer(picking.confirm(listed, stamp, picked)).data)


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


class NewExportSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(list(KINDS))


class ExportSerializer(serializers.ModelSerializer):
    class Meta:
        model = Export
        fields = ["id", "job"]


@posts(NewExportSerializer, {202: ExportSerializer})
class Exports(PostRoute):
    """Start the job that writes a workbook."""

    writers = OFFICE

    def prepare(self, request: Request, **_: Any) -> Write:
        kind = validated(NewExportSerializer, request.data)["kind"]
        return lambda: Response(ExportSerializer(start_export(kind, by=user_of(request))).data, 202)


class ExportFile(Route):
    readers = OFFICE

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The workbook. 409 until its job has succeeded."""
        export = get_object_or_404(Export, pk=pk)
        if not export.content:
            raise Conflict(f"Job {export.job_id} has not written it yet.")
        return workbook_response(bytes(export.content), export.name)
