"""The route of the plant's settings."""

from typing import Any

from django.forms import model_to_dict
from django.urls import path
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.plant.fields import DriftInSigmasField, SwitchField
from production.plant.models import MOST_PIECES, Plant
from production.plant.services import set_plant
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute


class PlantSerializer(serializers.Serializer):
    weekdays = serializers.RegexField(
        r"^(?=.*1)[01]{7}\Z", required=False, help_text="Monday first: 1111100."
    )
    holidays = serializers.ListField(child=serializers.DateField(), required=False, max_length=5000)
    shifts = serializers.IntegerField(min_value=1, max_value=4, required=False)
    review_days = serializers.IntegerField(min_value=1, max_value=250, required=False)
    daily_capacity = serializers.IntegerField(
        min_value=1, max_value=MOST_PIECES, required=False, allow_null=True
    )
    days_ahead = serializers.IntegerField(min_value=1, max_value=365, required=False)
    release_weekday = serializers.IntegerField(
        min_value=0, max_value=6, required=False, allow_null=True, help_text="Monday is 0."
    )
    drift = DriftInSigmasField(required=False, help_text="In σ, for chains without readings.")
    holds_whole_order = SwitchField(required=False)


@posts(PlantSerializer, PlantSerializer)
class PlantSettings(PostRoute):
    """The calendar, capacity and drift. A POST changes the settings that it names."""

    readers = OFFICE
    writers = [Role.PLANNER]

    @extend_schema(responses=PlantSerializer)
    def get(self, request: Request) -> Response:
        plant = Plant.get()
        settings = model_to_dict(plant) | {"holidays": plant.calendar().holidays}
        return Response(PlantSerializer(settings).data)

    def prepare(self, request: Request, **_: Any) -> Write:
        settings = validated(PlantSerializer, request.data)

        def write() -> Response:
            set_plant(**settings, by=user_of(request))
            return self.get(request)

        return write


urlpatterns = [path("plant/", PlantSettings.as_view())]
