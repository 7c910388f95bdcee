"""The routes for jobs and for monitoring."""

from typing import Any

from django import db
from django.http import HttpResponse
from django.urls import path
from drf_spectacular.utils import extend_schema, extend_schema_field
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.jobs import metrics, selectors, services
from shimwright.jobs.models import Job, Recurrence, Setback


@extend_schema_field(float)
class SecondsField(serializers.Field):
    def to_representation(self, value: Any) -> float:
        return float(value.total_seconds())


class SetbackSerializer(serializers.ModelSerializer):
    class Meta:
        model = Setback
        fields = ["at", "chunk", "worker", "reason"]


class JobSerializer(serializers.ModelSerializer):
    result = serializers.JSONField(source="shown_result", allow_null=True)
    error = serializers.SerializerMethodField()
    owner = serializers.CharField(source="owner.username", allow_null=True)
    seconds_left = SecondsField(source="time_left", allow_null=True)

    class Meta:
        model = Job
        fields = [
            "id",
            "kind",
            "title",
            "queue",
            "owner",
            "state",
            "progress",
            "seconds_left",
            "step",
            "chunks",
            "chunks_done",
            "result",
            "error",
            "attempt",
            "worker",
            "created_at",
            "started_at",
            "finished_at",
        ]

    def get_error(self, job: Job) -> str | None:
        return job.error or None


class JobDetailSerializer(JobSerializer):
    setbacks = SetbackSerializer(many=True)

    class Meta(JobSerializer.Meta):
        fields = [*JobSerializer.Meta.fields, "arguments", "setbacks"]


class JobList(Route, generics.ListAPIView):
    """Jobs, newest first."""

    readers = OFFICE
    queryset = selectors.JOBS.defer("arguments")
    serializer_class = JobSerializer
    filterset_class = selectors.JobFilter


class JobDetail(Route, generics.RetrieveAPIView):
    """A job's state, progress and result, with its inputs and its failed attempts."""

    readers = OFFICE
    queryset = selectors.JOBS
    serializer_class = JobDetailSerializer


@posts(None, JobDetailSerializer)
class JobControl(PostRoute):
    """Cancel a job of your own, or retry one that failed or was cancelled. An admin may for any."""

    writers = OFFICE
    queryset = selectors.JOBS
    service: Any = None

    def prepare(self, request: Request, **route: Any) -> Write:
        job = self.get_object()

        def write() -> Response:
            self.service(job, by=user_of(request))
            return Response(JobDetailSerializer(self.get_object()).data)

        return write


class ServiceCheckSerializer(serializers.Serializer):
    name = serializers.CharField()
    ok = serializers.BooleanField()
    message = serializers.CharField()


class QueueLoadSerializer(serializers.Serializer):
    name = serializers.CharField()
    waiting = serializers.IntegerField()
    running = serializers.IntegerField()
    depth = serializers.IntegerField(source="work_waiting", help_text="Jobs and chunks.")
    oldest_job = serializers.IntegerField(source="oldest.pk", allow_null=True)
    oldest_wait_seconds = SecondsField(source="oldest_wait", allow_null=True)


class WorkerLoadSerializer(serializers.Serializer):
    name = serializers.CharField(source="worker.name")
    state = serializers.CharField(help_text="alive, silent or stopped")
    queues = serializers.ListField(source="worker.queues", child=serializers.CharField())
    slots = serializers.IntegerField(source="worker.slots")
    busy = serializers.IntegerField()
    started_at = serializers.DateTimeField(source="worker.started_at")
    seen_at = serializers.DateTimeField(source="worker.seen_at")


class HourSerializer(serializers.Serializer):
    start = serializers.DateTimeField()
    succeeded = serializers.IntegerField()
    failed = serializers.IntegerField()


class RecurrenceSerializer(serializers.ModelSerializer):
    class Meta:
        model = Recurrence
        fields = ["name", "ran_at", "due_at", "error"]


class SystemSerializer(serializers.Serializer):
    checks = ServiceCheckSerializer(many=True)
    queues = QueueLoadSerializer(many=True)
    workers = WorkerLoadSerializer(many=True)
    throughput = HourSerializer(many=True)
    recurring = RecurrenceSerializer(many=True)


class System(Route):
    readers = [Role.ADMIN, Role.AUDITOR]

    @extend_schema(responses=SystemSerializer)
    def get(self, request: Request) -> Response:
        """What the admin's dashboard shows."""
        return Response(SystemSerializer(selectors.overview()).data)


class Metrics(Route):
    readers = [Role.ADMIN, Role.AUDITOR]

    @extend_schema(responses={(200, "text/plain"): str})
    def get(self, request: Request) -> HttpResponse:
        """For Prometheus."""
        return HttpResponse(generate_latest(metrics.plant_gauges()), CONTENT_TYPE_LATEST)

    def handle_exception(self, exc: Exception) -> Any:
        # Without the database no token can be checked, so it tells only what /readyz tells anyone.
        if isinstance(exc, db.Error):
            gauges = metrics.Gauges(selectors.checks_without_database())
            return HttpResponse(generate_latest(gauges), CONTENT_TYPE_LATEST)
        return super().handle_exception(exc)


urlpatterns = [
    path("jobs/", JobList.as_view()),
    path("jobs/<int:pk>/", JobDetail.as_view()),
    path("jobs/<int:pk>/cancel/", JobControl.as_view(service=services.cancel)),
    path("jobs/<int:pk>/retry/", JobControl.as_view(service=services.retry)),
    path("system/", System.as_view()),
    path("metrics/", Metrics.as_view()),
]
