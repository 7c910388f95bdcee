"""Receipts and their reversal. They are planning's because they may be of a batch."""

from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import generics, serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.planning import doubts
from production.planning.api.batches import BatchSerializer, ReasonSerializer
from production.planning.models import Batch, BatchReceipt
from production.planning.selectors import batch_now, receipt_of
from production.planning.services import batches
from production.plant.models import NAME_LENGTH
from production.stock.api import MovementSerializer
from production.stock.fields import (
    LocationField,
    PartField,
    QuantityField,
    StampSerializer,
)
from production.stock.ledger import Stamp
from production.stock.models import Movement
from shimwright.accounts.access import user_of
from shimwright.accounts.roles import OFFICE, Role
from shimwright.api.fields import TextsField, validated
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import PostRoute, Route


class BatchField(serializers.IntegerField):
    """Its id, or its number as it is printed."""

    def to_internal_value(self, data: Any) -> int:
        number = data.upper().removeprefix("B-") if isinstance(data, str) else data
        return super().to_internal_value(number)


class ReceiptSerializer(StampSerializer):
    part = PartField()
    quantity = QuantityField(min_value=0, help_text="Good pieces.")
    lot = serializers.CharField(max_length=NAME_LENGTH)
    batch = BatchField(default=None, allow_null=True, min_value=0, max_value=2**62)
    scrap = QuantityField(min_value=0, default=0)
    location = LocationField(default=None)
    inspect = serializers.BooleanField(
        default=None, allow_null=True, help_text="Default: as the part is set."
    )


class ReceivedSerializer(serializers.Serializer):
    part = serializers.CharField()
    quantity = serializers.IntegerField()
    lot = serializers.CharField()
    movement = MovementSerializer(allow_null=True)
    notes = TextsField(help_text="What a page would have asked.")


@posts(ReceiptSerializer, {201: ReceivedSerializer})
class Receipts(PostRoute):
    """Take pieces into stock, from a batch or from elsewhere."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **_: Any) -> Write:
        fields = validated(ReceiptSerializer, request.data)
        stamp = Stamp.of(user_of(request), fields)
        notes = doubts.of_receipt(**fields, stamp=stamp)

        def write() -> Response:
            answer = fields | {"movement": batches.receive(**fields, stamp=stamp), "notes": notes}
            return Response(ReceivedSerializer(answer).data, 201)

        return write


class BatchReceiptSerializer(serializers.ModelSerializer):
    is_reversed = serializers.BooleanField()

    class Meta:
        model = BatchReceipt
        fields = ["id", "at", "good", "scrap", "movement", "is_reversed"]


class BatchReceipts(Route, generics.ListAPIView):
    """What has arrived from a batch, oldest first."""

    readers = OFFICE
    serializer_class = BatchReceiptSerializer
    filter_backends = []

    def get_queryset(self) -> Any:
        batch = get_object_or_404(Batch, pk=self.kwargs["pk"])
        return batch.receipts.select_related("reversal").order_by("pk")


class ReversedSerializer(serializers.Serializer):
    movement = MovementSerializer(allow_null=True, help_text="The line that takes it back.")
    batch = BatchSerializer(allow_null=True)
    notes = TextsField(help_text="What a page would have asked.")


def _reversed(line: Movement | None, receipt: BatchReceipt | None, notes: list[str]) -> Response:
    batch = batch_now(receipt.batch_id) if receipt else None
    answer = {"movement": line, "batch": batch, "notes": notes}
    return Response(ReversedSerializer(answer).data, 201)


@posts(ReasonSerializer, {201: ReversedSerializer})
class MovementReversal(PostRoute):
    """Take back a receipt or scrap that was entered by mistake. A receipt's batch opens again."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        movement = get_object_or_404(Movement, pk=route["pk"])
        stamp = Stamp.of(user_of(request), validated(ReasonSerializer, request.data))
        receipt = receipt_of(movement)
        notes = doubts.of_reversal(movement, receipt)
        return lambda: _reversed(batches.reverse(movement, stamp), receipt, notes)


@posts(ReasonSerializer, {201: ReversedSerializer})
class BatchReceiptReversal(PostRoute):
    """The same for a batch's receipt, which has no movement if it was all scrap."""

    writers = [Role.PLANNER]

    def prepare(self, request: Request, **route: Any) -> Write:
        receipt = get_object_or_404(BatchReceipt, pk=route["pk"])
        stamp = Stamp.of(user_of(request), validated(ReasonSerializer, request.data))
        notes = doubts.of_reversal(receipt.movement, receipt)
        return lambda: _reversed(batches.reverse_receipt(receipt, stamp), receipt, notes)
