"""The routes of supply plans, their exceptions and their workbooks."""

from functools import partial
from typing import Any

from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.orders.api import ProductField, TermsSerializer
from production.orders.services import Terms, revision_to_build
from production.planning import selectors
from production.planning.alerts import Alert, alerts
from production.planning.api.order_plans import CausesSerializer
from production.planning.models import Export, Plan, PlanLine
from production.planning.report.workbooks import EXPORTS
from production.planning.services.plans import request_export, request_plan, request_what_if
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.web.views import XLSX_TYPE, workbook_response


class PlanLineSerializer(serializers.ModelSerializer):
    part = serializers.CharField(source="part.number")
    safety = serializers.FloatField()
    safety_by_cause = CausesSerializer(allow_null=True)
    allowance = serializers.IntegerField(help_text="For scrap, the minimum batch and the multiple.")
    change = serializers.IntegerField(allow_null=True, help_text="Of `to_make`.")

    class Meta:
        model = PlanLine
        fields = [
            "part", "expected", "safety", "safety_by_cause", "on_hand", "on_order", "allowance",
            "to_make", "change", "first_need", "runs_out", "batches", "projection",
        ]  # fmt: skip


class PlanSerializer(serializers.ModelSerializer):
    class Meta:
        model = Plan
        fields = ["id", "version", "trial", "job", "planned_at", "compared_with", "inputs_hash"]


class WholePlanSerializer(PlanSerializer):
    parts = serializers.SerializerMethodField()
    is_behind = serializers.SerializerMethodField(
        help_text="It is the live plan, and has not seen a change that makes a new one."
    )

    class Meta(PlanSerializer.Meta):
        fields = [
            *PlanSerializer.Meta.fields, "levels", "is_per_review", "overloads", "bases",
            "exposure", "shortfalls", "parts", "is_behind",
        ]  # fmt: skip

    def to_representation(self, plan: Plan) -> Json:
        shown = super().to_representation(plan)
        shown["bases"] = [  # `needs_message` is `needs` again, for pages
            {key: value for key, value in basis.items() if key != "needs_message"}
            for basis in shown["bases"]
        ]
        return shown

    def get_is_behind(self, plan: Plan) -> bool:
        return plan == selectors.live_plan() and bool(selectors.unplanned_changes())

    def get_parts(self, plan: Plan) -> list[Json]:
        lines = plan.lines.select_related("part").order_by("part__number")
        return list(PlanLineSerializer(lines, many=True).data)


class TrialSerializer(TermsSerializer):
    product = ProductField()


class NewPlanSerializer(serializers.Serializer):
    what_if = TrialSerializer(
        required=False, help_text="An extra order. The live plan stays as it is."
    )


@posts(NewPlanSerializer, {202: PlanSerializer})
class PlanList(PostRoute, generics.ListAPIView):
    """Supply plans, newest first. A POST plans all open orders, by a job."""

    readers = OFFICE
    writers = [Role.PLANNER]
    queryset = selectors.plans().defer("levels", "overloads")
    serializer_class = PlanSerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        trial, by = validated(NewPlanSerializer, request.data).get("what_if"), user_of(request)
        ask = partial(request_plan, by=by)
        if trial is not None:
            revision = revision_to_build(trial.pop("product"))
            ask = partial(request_what_if, revision=revision, terms=Terms(**trial), by=by)
        return lambda: Response(PlanSerializer(ask()).data, 202)


class PlanDetail(Route, generics.RetrieveAPIView):
    """A plan with a line for each part. `planned_at` is null until its job has succeeded."""

    readers = OFFICE
    queryset = selectors.plans()
    serializer_class = WholePlanSerializer


class LivePlan(PlanDetail):
    """The plan in force."""

    def get_object(self) -> Plan:
        if plan := selectors.live_plan():
            return plan
        raise Http404


class AlertSerializer(serializers.Serializer):
    title = serializers.CharField()
    count = serializers.IntegerField()
    is_urgent = serializers.BooleanField()
    first = serializers.SerializerMethodField()

    def get_first(self, alert: Alert) -> list[str]:
        return [sentence for sentence, _ in alert.items]


class Exceptions(Route, generics.ListAPIView):
    """What the planner's home page leads with."""

    readers = OFFICE
    serializer_class = AlertSerializer
    filter_backends = []

    def get_queryset(self) -> Any:
        return alerts(selectors.live_plan())


class NewExportSerializer(serializers.Serializer):
    kind = serializers.ChoiceField(list(EXPORTS))


class ExportSerializer(serializers.ModelSerializer):
    class Meta:
        model = Export
        fields = ["id", "job"]


@posts(NewExportSerializer, {202: ExportSerializer})
class Exports(PostRoute):
    """Start the job that writes a workbook."""

    writers = OFFICE

    def prepare(self, request: Request, **_: Any) -> Write:
        kind, by = validated(NewExportSerializer, request.data)["kind"], user_of(request)
        return lambda: Response(ExportSerializer(request_export(kind, by=by)).data, 202)


class ExportFile(Route):
    readers = OFFICE

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """The workbook. 409 until its job has succeeded."""
        export = get_object_or_404(Export, pk=pk)
        if not export.content:
            raise Conflict(
                "Job {job} has not written it yet.", code="export_not_ready", job=export.job_id
            )
        return workbook_response(bytes(export.content), export.name)
