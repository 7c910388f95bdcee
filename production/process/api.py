"""The routes of the watch, of imports of measurements, and of measured distributions."""

from typing import Any

from django.http import StreamingHttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from chains.api import REVISION
from chains.selectors import version_or_404
from production.calc.process import fitting
from production.calc.process.capability import FEWEST
from production.process import services
from production.process.exports import readings_response
from production.process.jobs.importer import MEASUREMENTS
from production.process.jobs.overview import summaries
from production.process.jobs.watch import watched
from production.process.models import Import
from production.process.selectors import NEWEST
from production.process.subject import Subject
from production.process.watch import WINDOW
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.imports.api import TableSerializer, how_read, import_by_route
from shimwright.jobs.heavy import request_key
from shimwright.sheets.table.dates import DateOrder


class SubjectSerializer(serializers.Serializer):
    link = serializers.CharField(default="", allow_blank=True, help_text="Default: the stack.")


class WatchQuerySerializer(SubjectSerializer):
    last = serializers.IntegerField(min_value=FEWEST, max_value=NEWEST, default=WINDOW)


class WatchSummarySerializer(serializers.Serializer):
    chain = serializers.IntegerField()
    name = serializers.CharField()
    product = serializers.CharField()
    link = serializers.CharField(allow_null=True)
    unit = serializers.CharField()
    offset = serializers.FloatField(allow_null=True, help_text="From the drawing's mean, in σ.")
    is_charted = serializers.BooleanField()
    newest = serializers.DateTimeField(allow_null=True)
    alarms = TextsField(help_text="Those that stand.")
    regrouping = serializers.DictField(allow_null=True)


class WatchSerializer(WatchSummarySerializer):
    count = serializers.IntegerField()
    implausible = serializers.IntegerField()
    predicted = serializers.DictField(allow_null=True)
    estimate = serializers.DictField(allow_null=True)
    control = serializers.DictField(allow_null=True)
    capability = serializers.DictField(allow_null=True)
    capability_note = serializers.CharField(help_text="What it is judged by, or why it is blank.")
    final_gap = serializers.DictField(allow_null=True)
    mix = serializers.ListField(child=serializers.DictField())


class WatchList(Route):
    readers = OFFICE
    filter_backends = ()

    @extend_schema(responses=WatchSummarySerializer(many=True))
    def get(self, request: Request) -> Response:
        """Every shimmed chain in production, those that want attention first."""
        page: Any = self.paginate_queryset(summaries(request, request_key(request)))  # type: ignore[arg-type]
        return self.get_paginated_response(page)


class ChainWatch(Route):
    readers = OFFICE

    @extend_schema(parameters=[REVISION, WatchQuerySerializer], responses=WatchSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The control chart, the mix, capability, and whether the groups should move."""
        version = version_or_404(request, pk)
        query = validated(WatchQuerySerializer, request.GET)
        return Response(watched(request, version, **query, asked=request_key(request)))


class MeasurementFileSerializer(SubjectSerializer, TableSerializer):
    file = serializers.FileField(help_text="A Q-DAS .dfq file, or a table.")
    characteristic = serializers.CharField(default="", help_text="Its number or its name.")
    unit = serializers.CharField(default="", max_length=16, help_text="Overrules the file's.")
    deviations = serializers.BooleanField(default=False, help_text="From the nominal.")
    measured_on = serializers.DateField(default=None, help_text="For a file with no dates.")
    dates = serializers.ChoiceField([order.value for order in DateOrder], default=None)
    preview = serializers.BooleanField(default=False, help_text="Saves nothing.")
    confirm = serializers.BooleanField(default=False, help_text="Takes questioned values.")


class MeasurementImportSerializer(serializers.ModelSerializer):
    class Meta:
        model = Import
        exclude = ["basis", "digest", "by", "withdrawn_by"]


@extend_schema_view(
    post=extend_schema(
        parameters=[REVISION],
        request={"multipart/form-data": MeasurementFileSerializer},
        responses={200: MeasurementImportSerializer, 201: MeasurementImportSerializer},
    )
)
class ChainMeasurements(PostRoute):
    """Import one characteristic of a file. A preview, and values already imported, answer 200."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        asked = validated(MeasurementFileSerializer, request.data)
        is_preview = asked.pop("preview")
        asked |= {"version": version.pk, "must_choose": not is_preview}
        result = import_by_route(request, MEASUREMENTS, asked, take=not is_preview)
        answer, file = how_read(result.review), result.review.details
        if is_preview:
            answer["characteristics"] = file["characteristics"]
        if (preview := file.get("preview")) is None:
            return lambda: Response(answer)
        answer |= {"known": preview["known"], "notes": [*answer["notes"], *preview["notes"]]}

        def write() -> Response:
            saved = result.save().details.get(
                "saved", {"id": preview["duplicate"], "is_new": False}
            )
            source = Import.objects.filter(pk=saved["id"]).first()
            source = source or Import(chain_id=version.chain_id, **preview["source"])
            status = 201 if saved["is_new"] else 200
            return Response(MeasurementImportSerializer(source).data | answer, status)

        return write


class ReadingsQuerySerializer(SubjectSerializer):
    until = serializers.DateField(default=None)


class ChainMeasurementsFile(Route):
    readers = OFFICE

    @extend_schema(
        parameters=[REVISION, ReadingsQuerySerializer], responses={(200, "text/csv"): str}
    )
    def get(self, request: Request, pk: int) -> StreamingHttpResponse:
        """The newest values that count, from stations and from imports. It imports again."""
        version = version_or_404(request, pk)
        query = validated(ReadingsQuerySerializer, request.GET)
        return readings_response(version, Subject.of(version.drawn, query["link"]), query["until"])


class ImportList(Route, generics.ListAPIView):
    """Imports of measurements, the newest first."""

    readers = OFFICE
    queryset = Import.objects.all()
    serializer_class = MeasurementImportSerializer
    filterset_fields = ["chain"]


class WithdrawalSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=200)


@posts(WithdrawalSerializer, MeasurementImportSerializer)
class ImportWithdrawal(PostRoute):
    """Its values stop counting, and a distribution that rested on them goes out of use."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        source = get_object_or_404(Import, pk=route["pk"])
        reason = validated(WithdrawalSerializer, request.data)["reason"]

        def write() -> Response:
            services.withdraw_import(source, reason=reason, by=user_of(request))
            return Response(MeasurementImportSerializer(source).data)

        return write


class DistributionChoiceSerializer(SubjectSerializer):
    measured = serializers.BooleanField(help_text="False returns to the drawing.")
    last = serializers.IntegerField(min_value=fitting.FEWEST, max_value=NEWEST, default=WINDOW)


class DistributionSerializer(SubjectSerializer):
    measured = serializers.BooleanField()
    mean = serializers.FloatField(allow_null=True)
    sigma = serializers.FloatField(allow_null=True)


@extend_schema_view(
    post=extend_schema(
        parameters=[REVISION],
        request=DistributionChoiceSerializer,
        responses=DistributionSerializer,
    )
)
class ChainDistribution(PostRoute):
    """Take a link or the stack as measured, or as drawn: in the analysis, new groups and plans."""

    writers = [Role.ENGINEER]

    def prepare(self, request: Request, **route: Any) -> Write:
        version = version_or_404(request, route["pk"])
        asked = validated(DistributionChoiceSerializer, request.data)
        subject = Subject.of(version.drawn, asked["link"])
        found = None
        if asked["measured"]:
            found = services.fit_distribution(version, subject, asked["last"])
        chain = services.chain_with(version, subject, found.measured if found else None)
        in_use = Subject.of(chain, subject.link_name).distribution
        figures = {"mean": in_use and in_use.mean, "sigma": in_use and in_use.sigma}

        def write() -> Response:
            services.use_distribution(version, subject, found, by=user_of(request))
            return Response({"link": subject.link_name, "measured": bool(found)} | figures)

        return write


urlpatterns = [
    path("watch/", WatchList.as_view()),
    path("chains/<int:pk>/watch/", ChainWatch.as_view()),
    path("chains/<int:pk>/measurements/", ChainMeasurements.as_view()),
    path("chains/<int:pk>/measurements.csv", ChainMeasurementsFile.as_view()),
    path("chains/<int:pk>/distribution/", ChainDistribution.as_view()),
    path("measurement-imports/", ImportList.as_view()),
    path("measurement-imports/<int:pk>/withdraw/", ImportWithdrawal.as_view()),
]
