"""The routes of machines."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from production.plant.fields import NamedField
from production.plant.models import NAME_LENGTH
from production.shop import shifts
from production.shop.importer import SHOP
from production.shop.models import Machine
from production.shop.report import queue_workbook
from production.shop.selectors import find_machine
from production.shop.services.machines import set_machine
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import (
    TableReadSerializer,
    TextsField,
    as_validation_error,
    validated,
)
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route
from shimwright.db.letter_case import find_in_any_case
from shimwright.imports.api import TableSerializer, how_read, import_by_route
from shimwright.web.views import XLSX_TYPE, workbook_response


class MachineField(NamedField):
    def find(self, name: str) -> Any:
        return find_machine(name)


class MachineSerializer(serializers.Serializer):
    id = serializers.IntegerField(read_only=True)
    name = serializers.CharField(max_length=NAME_LENGTH)
    shifts = TextsField(
        required=False, max_length=24, help_text="Such as 06:00-14:00. If none, the plant's."
    )
    weekdays = serializers.CharField(
        required=False, allow_blank=True, help_text="1111100 or Mon-Fri. If blank, the plant's."
    )
    days_down = TextsField(required=False, help_text="Days, or periods as FROM..TO.")

    def validate_shifts(self, items: list[str]) -> list[str]:
        with as_validation_error():
            return shifts.parse_shifts(items)

    def validate_weekdays(self, text: str) -> str:
        with as_validation_error():
            return text and shifts.parse_weekdays(text)

    def validate_days_down(self, items: list[str]) -> list[str]:
        with as_validation_error():
            return shifts.parse_days_down(items)


@posts(MachineSerializer, {200: MachineSerializer, 201: MachineSerializer})
class MachineList(PostRoute, generics.ListAPIView):
    """A POST adds a machine, or changes the settings that it names of the one with that name."""

    readers = OFFICE
    writers = [Role.PLANNER]
    queryset = Machine.objects.all()
    serializer_class = MachineSerializer

    def prepare(self, request: Request, **_: Any) -> Write:
        settings = validated(MachineSerializer, request.data)

        def write() -> Response:
            known = find_in_any_case(Machine.objects.all(), "name", settings["name"])
            own = settings | {"name": known.name} if known else settings
            machine = set_machine(known, **own, by=user_of(request))
            return Response(MachineSerializer(machine).data, 200 if known else 201)

        return write


class ShopReadSerializer(TableReadSerializer):
    machines = serializers.IntegerField()
    routings = serializers.IntegerField()


@posts(TableSerializer, {201: ShopReadSerializer})
class ShopImport(PostRoute):
    """Machines and routings. The same table again changes nothing."""

    writers = [Role.PLANNER]
    parser_classes = [MultiPartParser]

    def prepare(self, request: Request, **_: Any) -> Write:
        result = import_by_route(request, SHOP, validated(TableSerializer, request.data))

        def write() -> Response:
            review = result.save()
            return Response(how_read(review) | review.details, 201)

        return write


class MachineQueue(Route):
    readers = OFFICE

    @extend_schema(responses={(200, XLSX_TYPE): bytes})
    def get(self, request: Request, pk: int) -> HttpResponse:
        """Its queue in the live schedule, to print."""
        machine = get_object_or_404(Machine, pk=pk)
        return workbook_response(queue_workbook(machine), f"Queue of {machine}")
