"""The routes that take a reading, and name its shim."""

from collections.abc import Sequence
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.api.groups import PackSerializer
from compensators.api.lookup import EntriesSerializer, GapSerializer, ShimSerializer
from compensators.report.choice import NO_PACK, grind_json, selection_json
from compensators.report.groups import pack_json
from production.assembly.api import fields as shared
from production.assembly.api.kit import (
    AtPositionSerializer,
    OldShimSerializer,
    old_shim_json,
    position_json,
)
from production.assembly.models import Reading
from production.assembly.offers import Offer, groups_and_stock, offer_for
from production.assembly.serials import doubts_of_serial
from production.assembly.services.readings import GaugeReading, bin_is_empty, record_reading
from production.assembly.status import load_groups
from production.formats.model import SERIAL_LENGTH
from production.stock.fields import PartField
from shimwright.accounts.roles import EVERYONE
from shimwright.api.fields import LimitsSerializer, NumberField, TextsField, validated_scan
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.api.views import Route
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json, jsonable


class OfferQuerySerializer(EntriesSerializer):
    line = serializers.IntegerField(
        default=None, min_value=1, max_value=2**31, help_text="Its id. Default: the whole plant."
    )


class OfferSerializer(PackSerializer):
    fits = serializers.BooleanField(allow_null=True, help_text="Null while it `needs` readings.")
    in_stock = serializers.BooleanField()
    from_store = serializers.BooleanField()
    first_choice = serializers.CharField(allow_null=True, help_text="Whatever the stock.")
    reading = NumberField(help_text="The stack.")
    unit = serializers.CharField()
    group = serializers.IntegerField(allow_null=True)
    gap = LimitsSerializer(allow_null=True)
    excess = NumberField(allow_null=True, help_text="With no fit: too wide (+) or too narrow (−).")
    message = serializers.CharField()
    grind = LimitsSerializer(required=False, allow_null=True, help_text="Of a ground shim.")
    shims = ShimSerializer(many=True, required=False, help_text="With links, or tied chains.")
    gaps = GapSerializer(many=True, required=False)
    needs = AtPositionSerializer(many=True, required=False, help_text="Tied, and not measured.")
    uncertainty = NumberField(required=False, help_text="Of the reading.")
    reused = OldShimSerializer(required=False, help_text="In place of a part.")


class RecordedSerializer(OfferSerializer):
    id = serializers.IntegerField()
    unit_id = serializers.IntegerField()
    notes = TextsField()


class NewReadingSerializer(shared.PointsSerializer):
    single = "reading"
    order = shared.OrderField()
    serial = serializers.CharField(max_length=SERIAL_LENGTH)
    chain = serializers.IntegerField()
    position = serializers.IntegerField(min_value=1, default=None, allow_null=True)
    reading = NumberField(default=None, allow_null=True)
    fitted = NumberField(
        default=None, allow_null=True, help_text="The master or old shim in place."
    )
    links = shared.LinksField()
    reuse = serializers.BooleanField(
        default=False, help_text="The old shim in place may go in again, here or elsewhere."
    )


class BinEmptySerializer(shared.SignedSerializer):
    part = PartField()


def offer_json(offer: Offer) -> Json:
    assembly, pack, first = offer.groups.assembly, offer.pack, offer.first_pack
    seat = assembly.seat
    answer = {
        "fits": None if offer.needs else offer.named is not None and offer.named.fits,
        "in_stock": offer.in_stock,
        "from_store": offer.from_store,
        "first_choice": first.part if first else None,
        "reading": offer.stack.reading,
        "unit": seat.gap.unit,
        "group": offer.group,
        **(pack_json(seat, pack) if pack else NO_PACK),
        "gap": offer.gap,
        "excess": offer.excess,
        "message": offer.message,
    }
    if len(assembly.own) == 1:
        answer |= grind_json(seat, next((limits for _, limits in offer.grind.values()), None))
    if seat.chain.is_tied or seat.chain.measured_links:
        both = selection_json(assembly, offer.named) if offer.named else {}
        answer |= {name: both.get(name, []) for name in ("shims", "gaps")}
        answer["needs"] = [position_json(each) for each in offer.needs]
        answer["uncertainty"] = seat.within(offer.stack.uncertainty).gauge.uncertainty
    if offer.old_shim:
        answer["reused"] = old_shim_json(offer.old_shim)
    return jsonable(answer)


def _recorded(reading: Reading, offer: Offer, notes: Sequence[str] = ()) -> Json:
    return {"id": reading.pk, "unit_id": reading.unit_id, "notes": notes} | offer_json(offer)


class ChainOffer(Route):
    readers = EVERYONE

    @extend_schema(parameters=[OfferQuerySerializer], responses=OfferSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """The best size that is in stock and keeps the guarantee. Changes nothing."""
        query = validated_scan(OfferQuerySerializer, request.GET)
        found = groups_and_stock(pk, query["line"])
        if found is None:
            raise Conflict(
                "No released chain with a shim has this id.",
                code="unknown_shimmed_chain",
                field="chain",
            )
        (groups, stock), entries = found, query["entries"]
        stacks = entries.stacks(groups.assembly)
        doubt = entries.doubt(groups.assembly)
        offer = offer_for(groups, stacks, stock)
        return Response(offer_json(offer) | {"doubt": doubt or None})


@posts(NewReadingSerializer, {201: RecordedSerializer})
class NewReading(shared.StationRoute):
    """Record a reading and name its shim. No fit holds the unit, and no stock parks it."""

    def prepare(self, request: Request, **_: Any) -> Write:
        fields, stamp = self.stamped(NewReadingSerializer)
        order = fields.pop("order")
        load_groups(order.revision_id)
        notes = doubts_of_serial(fields["serial"], order.revision.product_id)

        def write() -> Response:
            reading, offer = record_reading(order, GaugeReading(**fields), stamp)
            late = shared.notes_if_overtaken(reading, stamp)
            return Response(_recorded(reading, offer, notes + late), 201)

        return write


@posts(BinEmptySerializer, {200: RecordedSerializer})
class BinEmpty(shared.StationRoute):
    """The bin is empty, whatever the book says. Names another size, or parks the unit."""

    def prepare(self, request: Request, **route: Any) -> Write:
        reading = get_object_or_404(Reading, pk=route["pk"])
        load_groups(reading.unit.revision_id)
        fields, stamp = self.stamped(BinEmptySerializer)
        return lambda: Response(_recorded(reading, bin_is_empty(reading, fields["part"], stamp)))
