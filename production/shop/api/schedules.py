"""The routes of schedules, of changes to the live one, and of starting a batch."""

from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema_field
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.orders.services import Terms, revision_to_build
from production.planning.api.batches import BatchSerializer, ReleasedBatchSerializer
from production.planning.api.plans import TrialSerializer
from production.planning.selectors import batch_now
from production.plant.dates import check_date
from production.shop import selectors, shifts
from production.shop.api.machines import MachineField
from production.shop.models import ShopSchedule
from production.shop.services import starts
from production.shop.services.changes import LiveSchedule, ScheduleChange
from production.shop.services.requests import machine_down, request_schedule, rush_order
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import as_validation_error, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.core.faults import Refusal


class OperationSerializer(serializers.Serializer):
    batch = serializers.IntegerField(help_text="Its id; below 0 if only a what-if has it.")
    number = serializers.CharField()
    part = serializers.CharField()
    quantity = serializers.IntegerField(help_text="What has not arrived yet.")
    machine = serializers.CharField()
    setup_start = serializers.DateTimeField()
    start = serializers.DateTimeField(help_text="After the set-up.")
    end = serializers.DateTimeField()
    setup_minutes = serializers.FloatField()
    needed_by = serializers.DateTimeField()
    late_minutes = serializers.FloatField()
    locked = serializers.BooleanField(source="is_locked")
    started = serializers.BooleanField(source="is_started")


class ScheduleSerializer(serializers.ModelSerializer):
    class Meta:
        model = ShopSchedule
        fields = ["id", "version", "trial", "job", "made_at"]

    def to_representation(self, schedule: ShopSchedule) -> dict[str, Any]:
        shown = super().to_representation(schedule)
        if shown["trial"]:  # its `case` is the `title` again, for pages
            shown["trial"] = {key: value for key, value in shown["trial"].items() if key != "case"}
        return shown


class WholeScheduleSerializer(ScheduleSerializer):
    operations = serializers.SerializerMethodField()

    class Meta(ScheduleSerializer.Meta):
        fields = [*ScheduleSerializer.Meta.fields, "moved", "operations"]

    @extend_schema_field(OperationSerializer(many=True))
    def get_operations(self, schedule: ShopSchedule) -> Any:
        is_live = schedule.version == selectors.live_version()
        operations = selectors.operations_now(schedule) if is_live else schedule.operations
        return OperationSerializer(operations, many=True).data


class MachineDownSerializer(serializers.Serializer):
    machine = MachineField()
    down = serializers.CharField(help_text="A day, or a period as FROM..TO.")

    def validate_down(self, text: str) -> str:
        with as_validation_error():
            return shifts.parse_days_down([text])[0]


class NewScheduleSerializer(serializers.Serializer):
    afresh = serializers.BooleanField(default=False, help_text="Keep only locks and starts.")
    what_if = TrialSerializer(required=False, help_text="An extra order to try.")
    what_if_down = MachineDownSerializer(required=False, help_text="A breakdown to try.")


@posts(NewScheduleSerializer, {202: ScheduleSerializer})
class ScheduleList(PostRoute, generics.ListAPIView):
    """Schedules, newest first. A POST schedules the live plan's made batches, by a job."""

    readers = OFFICE
    writers = [Role.PLANNER]
    queryset = ShopSchedule.objects.defer("stored_operations")
    serializer_class = ScheduleSerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        body, trial = validated(NewScheduleSerializer, request.data), None
        order, down = body.get("what_if"), body.get("what_if_down")
        if order and down:
            raise Refusal("Try one thing at a time.", code="two_what_ifs", field="what_if_down")
        if order:
            trial = rush_order(revision_to_build(order.pop("product")), Terms(**order))
        elif down:
            trial = machine_down(down["machine"], down["down"])

        def write() -> Response:
            schedule = request_schedule(trial=trial, is_afresh=body["afresh"], by=user_of(request))
            return Response(ScheduleSerializer(schedule).data, 202)

        return write


class ScheduleDetail(Route, generics.RetrieveAPIView):
    """By machine, in order. `made_at` is null until its job has succeeded."""

    readers = OFFICE
    queryset = ShopSchedule.objects.all()
    serializer_class = WholeScheduleSerializer


class LiveScheduleRoute(ScheduleDetail):
    """The schedule in force."""

    def get_object(self) -> ShopSchedule:
        if schedule := selectors.live_schedule():
            return schedule
        raise Http404


class _Change(PostRoute):
    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        change, by = self.worked_out(request), user_of(request)
        return lambda: Response(WholeScheduleSerializer(change.save(by)).data)

    def worked_out(self, request: Request) -> ScheduleChange:
        raise NotImplementedError


class ScheduleMoveSerializer(serializers.Serializer):
    batch = serializers.IntegerField(min_value=1)
    machine = MachineField(default=None, help_text="Default: its own.")
    at = serializers.DateTimeField(default=None, help_text="Of its set-up. Default: its own.")


@posts(ScheduleMoveSerializer, WholeScheduleSerializer)
class ScheduleMoves(_Change):
    """Move a batch. It follows those that are half done by that time, and the rest give way."""

    def worked_out(self, request: Request) -> ScheduleChange:
        body = validated(ScheduleMoveSerializer, request.data)
        check_date(body["at"] and body["at"].date(), "at")
        return LiveSchedule().move(**body)


class ScheduleLockSerializer(serializers.Serializer):
    batch = serializers.IntegerField(min_value=1)
    locked = serializers.BooleanField(default=True)


@posts(ScheduleLockSerializer, WholeScheduleSerializer)
class ScheduleLocks(_Change):
    """Lock a batch to its machine and its start, or unlock it."""

    def worked_out(self, request: Request) -> ScheduleChange:
        body = validated(ScheduleLockSerializer, request.data)
        return LiveSchedule().lock(body["batch"], is_locked=body["locked"])


@posts(None, WholeScheduleSerializer)
class ScheduleUndo(_Change):
    """Undo the last move or lock."""

    def worked_out(self, request: Request) -> ScheduleChange:
        return LiveSchedule().undo()


class StartSerializer(serializers.Serializer):
    machine = MachineField(default=None, help_text="Default: its scheduled one.")


@posts(StartSerializer, ReleasedBatchSerializer)
class BatchStart(PostRoute):
    """A machine begins a scheduled batch, with its set-up. A proposal is released with it."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        pk, machine = route["pk"], validated(StartSerializer, request.data)["machine"]
        notes = starts.doubts_of_start(pk, machine)

        def write() -> Response:
            starts.start(pk, machine, by=user_of(request))
            return Response({**BatchSerializer(batch_now(pk)).data, "notes": notes})

        return write


@posts(None, BatchSerializer)
class BatchStop(PostRoute):
    """Take a started batch off its machine. What has not arrived waits in the queue again."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        def write() -> Response:
            starts.stop(route["pk"], by=user_of(request))
            return Response(BatchSerializer(batch_now(route["pk"])).data)

        return write
