"""The routes of batches."""

from functools import cached_property
from typing import Any

from django.shortcuts import get_object_or_404
from django_filters import CharFilter, DateFilter, FilterSet
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.planning import doubts
from production.planning.batch_needs import surplus_batches
from production.planning.jobs import batch_levels
from production.planning.models import Batch
from production.planning.services import batches
from production.plant.models import REASON_LENGTH
from production.stock.fields import PartNumberFilter, QuantityField
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import TextsField, validated
from shimwright.api.filters import TimeFilter
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route


class BatchSerializer(serializers.ModelSerializer):
    number = serializers.CharField(source="__str__")
    part = serializers.CharField(source="part.number")
    good = serializers.IntegerField()
    scrap = serializers.IntegerField()
    outstanding = serializers.IntegerField()
    is_late = serializers.SerializerMethodField()
    is_surplus = serializers.SerializerMethodField()

    class Meta:
        model = Batch
        fields = [
            "id", "number", "part", "state", "quantity", "proposed_quantity", "reason",
            "good", "scrap", "outstanding", "release_on", "due_on", "need_on",
            "is_late", "is_rush", "is_surplus", "is_scheduled", "erp_number",
        ]  # fmt: skip

    def get_is_late(self, batch: Batch) -> bool:
        return batch.is_late and not self.get_is_surplus(batch)

    def get_is_surplus(self, batch: Batch) -> bool:
        """The open orders are covered without it."""
        return batch.pk in self._surplus

    @cached_property
    def _surplus(self) -> set[int]:
        return set(surplus_batches().values_list("pk", flat=True))


class BatchFilter(FilterSet):  # type: ignore[misc]
    part = PartNumberFilter()
    state = CharFilter()
    erp_number = CharFilter()
    due_from = DateFilter("due_on", "gte")
    due_until = DateFilter("due_on", "lte")
    released_since = TimeFilter("released_at", "gte")


class _Batches(Route):
    readers = OFFICE
    queryset = Batch.objects.with_receipts()
    serializer_class = BatchSerializer


class BatchList(_Batches, generics.ListAPIView):
    """Batches, by release date."""

    filterset_class = BatchFilter


class BatchDetail(_Batches, generics.RetrieveAPIView):
    """One batch."""


class ReleasedBatchSerializer(BatchSerializer):
    notes = TextsField(help_text="What a page would have asked.")

    class Meta(BatchSerializer.Meta):
        fields = [*BatchSerializer.Meta.fields, "notes"]


@posts(None, ReleasedBatchSerializer)
class BatchRelease(PostRoute):
    """Release a proposed batch. It is then due a lead time from today, or as overridden."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        notes = doubts.of_release([route["pk"]])

        def write() -> Response:
            (batch,) = batches.release([route["pk"]], by=user_of(request))
            return Response({**BatchSerializer(batch).data, "notes": notes})

        return write


@posts(None, BatchSerializer)
class BatchEnd(PostRoute):
    """No more will come: closed if something has arrived, and cancelled if not."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        by = user_of(request)
        return lambda: Response(BatchSerializer(batches.end([route["pk"]], by=by)[0]).data)


class ReasonSerializer(serializers.Serializer):
    reason = serializers.CharField(max_length=REASON_LENGTH)


@posts(ReasonSerializer, BatchSerializer)
class BatchReopening(PostRoute):
    """Open a released batch again that was ended by mistake."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        body, by = validated(ReasonSerializer, request.data), user_of(request)
        return lambda: Response(BatchSerializer(batches.reopen(route["pk"], **body, by=by)).data)


class OverrideSerializer(ReasonSerializer):
    quantity = QuantityField()
    due_on = serializers.DateField(default=None)


class OverriddenSerializer(serializers.Serializer):
    batch = BatchSerializer()
    levels_before = serializers.DictField(child=serializers.FloatField())
    levels = serializers.DictField(child=serializers.FloatField())
    notes = TextsField(help_text="What a page would have asked.")


@posts(OverrideSerializer, OverriddenSerializer)
class BatchOverride(PostRoute):
    """Change a batch, and learn what that does to the service level of each order."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        batch = get_object_or_404(Batch.objects.with_receipts(), pk=route["pk"])
        fields = validated(OverrideSerializer, request.data)
        quantity, due_on = fields["quantity"], fields["due_on"]
        before, after = batch_levels.around_override(request, batch, quantity, due_on)
        notes = doubts.of_override(batch, quantity, due_on)
        answer = {"levels_before": before, "levels": after, "notes": notes}

        def write() -> Response:
            changed = batches.override(batch.pk, **fields, by=user_of(request))
            return Response(OverriddenSerializer(answer | {"batch": changed}).data)

        return write
