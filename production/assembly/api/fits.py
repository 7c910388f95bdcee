from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly import services
from production.assembly.api.fields import (
    LARGEST_ID,
    NotesField,
    OrderField,
    PackField,
    PieceField,
    PointsSerializer,
    SignedSerializer,
    StationRoute,
    notes_if_overtaken,
)
from production.assembly.models import Check, Fate, Fit, Reading, Removal
from production.assembly.scans import folded
from production.assembly.serials import doubts_of_serial, serial_in
from production.assembly.services.pieces import lot_scanned
from production.assembly.status import load_groups
from production.formats.model import SERIAL_LENGTH
from production.plant.models import NAME_LENGTH
from production.stock.bins import drop
from production.stock.fields import LineField, PartField
from production.stock.services import find_lot, main_line
from shimwright.api.fields import SizeField
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.core import limits


class ShimsSerializer(SignedSerializer):
    part = PackField(default=None, allow_null=True)
    pieces = serializers.ListField(
        child=PieceField(),
        default=None,
        allow_null=True,
        max_length=limits.PACK_PIECES,
        help_text="For a pack: sizes, or part numbers.",
    )
    lot = serializers.CharField(
        max_length=NAME_LENGTH, default="", allow_blank=True, allow_null=True
    )

    lots = serializers.DictField(
        child=serializers.CharField(max_length=NAME_LENGTH),
        default=dict,
        help_text="For a pack: each part number's lot.",
    )

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        parts, pieces = fields.pop("part") or [], fields["pieces"] or []
        if bool(parts or pieces) == (fields.get("special") is not None):
            raise serializers.ValidationError({"part": "Name the part, or the pack's pieces."})
        return fields | {"parts": parts, "pieces": pieces, "lot": fields["lot"] or ""}


class NewFitSerializer(ShimsSerializer):
    order = OrderField(default=None)
    serial = serializers.CharField(max_length=SERIAL_LENGTH, default=None)
    chain = serializers.IntegerField(default=None)
    reading = SizeField(default=None)
    position = serializers.IntegerField(min_value=1, default=None, allow_null=True)
    fitted = SizeField(default=None, allow_null=True, help_text="The master or old shim in place.")
    recorded_reading = serializers.IntegerField(
        min_value=1,
        max_value=LARGEST_ID,
        default=None,
        allow_null=True,
        help_text="Its id, in place of order, serial, chain, position and reading.",
    )
    special = SizeField(
        default=None, allow_null=True, help_text="In place of the part: a ground shim, as measured."
    )
    already_fitted = serializers.BooleanField(default=False)
    confirmed = serializers.BooleanField(default=False, help_text="Though it is implausible.")

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        if recorded := fields.pop("recorded_reading"):
            return super().validate(fields | self._of_reading(recorded, fields))
        names = ("order", "serial", "chain", "reading")
        if missing := [name for name in names if fields[name] is None]:
            raise serializers.ValidationError(dict.fromkeys(missing, "This field is required."))
        return super().validate(fields)

    def _of_reading(self, pk: int, sent: dict[str, Any]) -> dict[str, Any]:
        readings = Reading.objects.select_related("unit__order__revision", "unit__order__line")
        reading = readings.filter(pk=pk).first()
        if reading is None:
            raise serializers.ValidationError({"recorded_reading": "There is no such reading."})
        own = {
            "order": reading.unit.order,
            "serial": reading.unit.serial,
            "chain": reading.chain_id,
            "position": reading.position,
            "reading": reading.value,
        }
        if sent["serial"] and folded(serial_in(sent["serial"])) == reading.unit.folded_serial:
            sent = sent | {"serial": reading.unit.serial}
        if reading.fitted:  # the stack is then not what the gauge showed
            own |= {"fitted": reading.fitted, "reading": sent["reading"]}
        if clashes := [name for name in own if sent[name] not in (None, own[name])]:
            message = "The recorded reading has another."
            raise serializers.ValidationError(dict.fromkeys(clashes, message))
        return own | {"reading": reading}


class FitSerializer(serializers.ModelSerializer):
    order = serializers.IntegerField(source="unit.order_id")
    serial = serializers.CharField(source="unit.serial")
    unit_id = serializers.IntegerField()
    reading = SizeField(source="reading.value")
    special = SizeField(allow_null=True)
    pieces = serializers.SerializerMethodField()

    class Meta:
        model = Fit
        fields = [
            "id",
            "order",
            "serial",
            "unit_id",
            "chain",
            "position",
            "reading",
            "at",
            "recommended",
            "pieces",
            "special",
            "keeps_guarantee",
        ]

    def get_pieces(self, fit: Fit) -> list[dict[str, Any]]:
        lines = fit.movements.order_by("pk")
        return [
            {"part": part, "lot": lot, "discrepancy": balance < 0}
            for part, lot, balance in lines.values_list(
                "part__number", "holding__lot__number", "balance"
            )
        ]


class FittedSerializer(FitSerializer):
    notes = NotesField()

    class Meta(FitSerializer.Meta):
        fields = [*FitSerializer.Meta.fields, "notes"]


class NewCheckSerializer(PointsSerializer):
    single = "gap"
    gap = SizeField(default=None, allow_null=True)


class CheckSerializer(serializers.ModelSerializer):
    gap = SizeField(source="value")
    notes = NotesField()

    class Meta:
        model = Check
        fields = ["id", "fit", "gap", "passed", "at", "notes"]


class NewRemovalSerializer(SignedSerializer):
    fate = serializers.ChoiceField([Fate.SCRAP.value, Fate.STOCK.value])


class RemovalSerializer(serializers.ModelSerializer):
    fate = serializers.CharField()

    class Meta:
        model = Removal
        fields = ["id", "fit", "fate", "at"]


class DropSerializer(SignedSerializer):
    part = PartField()
    line = LineField(default=None)
    lot = serializers.CharField(
        max_length=NAME_LENGTH,
        default="",
        allow_blank=True,
        allow_null=True,
        help_text="Default: the oldest.",
    )


class DroppedSerializer(serializers.Serializer):
    part = serializers.CharField()
    lot = serializers.CharField(source="holding.lot.number")
    balance = serializers.IntegerField()


@posts(NewFitSerializer, {201: FittedSerializer})
class Fits(StationRoute):
    """Record a fit and take its pieces from stock. The same fit again gets the same answer."""

    def prepare(self, request: Request, **_: Any) -> Write:
        fields, stamp = self.stamped(NewFitSerializer)
        order, fitting = fields.pop("order"), services.Fitting(**fields)
        load_groups(order.revision_id)
        noted = {"notes": doubts_of_serial(fitting.serial, order.revision.product_id)}
        return lambda: Response(
            FittedSerializer(services.record_fit(order, fitting, stamp), context=noted).data, 201
        )


@posts(NewCheckSerializer, {201: CheckSerializer})
class Checks(StationRoute):
    """Record the final gap. One outside its limits holds the unit."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = get_object_or_404(Fit.objects.select_related("unit"), pk=route["pk"])
        fields, stamp = self.stamped(NewCheckSerializer)
        load_groups(fit.unit.revision_id)

        def write() -> Response:
            check = services.record_check(fit, **fields, stamp=stamp)
            noted = {"notes": notes_if_overtaken(check, stamp)}
            return Response(CheckSerializer(check, context=noted).data, 201)

        return write


@posts(NewRemovalSerializer, {201: RemovalSerializer})
class Removals(StationRoute):
    """Rework: the shims come out, and go to scrap or back to their lots."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = get_object_or_404(Fit, pk=route["pk"])
        fields, stamp = self.stamped(NewRemovalSerializer)
        return lambda: Response(
            RemovalSerializer(services.remove_fit(fit, Fate(fields["fate"]), stamp)).data, 201
        )


@posts(ShimsSerializer, {201: FitSerializer})
class Corrections(StationRoute):
    """Other shims are in than were recorded. Corrects both bins, and holds the unit if need be."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = get_object_or_404(Fit, pk=route["pk"])
        fields, stamp = self.stamped(ShimsSerializer)
        return lambda: Response(
            FitSerializer(services.correct_fit(fit, **fields, stamp=stamp)).data, 201
        )


@posts(DropSerializer, {201: DroppedSerializer})
class Drops(StationRoute):
    """Scrap one shim that was dropped. No unit is touched."""

    def prepare(self, request: Request, **_: Any) -> Write:
        fields, stamp = self.stamped(DropSerializer)
        part, line = fields["part"], fields["line"] or main_line()
        named = fields["lot"]
        lot = (lot_scanned(part, named) or find_lot(part, named)).number if named else ""
        return lambda: Response(DroppedSerializer(drop(part, line, stamp, lot)).data, 201)
