"""The routes that record shims: fitted, checked, taken out, corrected or dropped."""

from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from compensators.calc.entries import checked_entries
from production.assembly.api import fields as shared
from production.assembly.models import Check, Fate, Fit, Reading, Removal
from production.assembly.packs import lot_scanned
from production.assembly.scans import folded
from production.assembly.serials import doubts_of_serial, serial_in
from production.assembly.services.fits import Fitting, correct_fit, record_fit, remove_fit
from production.assembly.services.readings import record_check
from production.assembly.status import load_groups
from production.formats.model import SERIAL_LENGTH
from production.plant.fields import LineField
from production.plant.locations import main_line
from production.plant.models import NAME_LENGTH
from production.stock.fields import PartField
from production.stock.models import Movement
from production.stock.selectors import find_lot
from production.stock.services.bins import drop
from shimwright.api.fields import NumberField, TextsField, built_once
from shimwright.api.idempotency import Write
from shimwright.api.schema import posts
from shimwright.core import limits
from shimwright.core.sizes import plain
from shimwright.db.compiled import records_compiled_once


def _number(stored: str | None) -> float | None:
    return float(stored) if stored else None


def _lot_field() -> serializers.CharField:
    blank: dict[str, Any] = {"default": "", "allow_blank": True, "allow_null": True}
    return serializers.CharField(max_length=NAME_LENGTH, help_text="Default: the oldest.", **blank)


_TEXT = {"type": "string"}


@extend_schema_field({"oneOf": [_TEXT, {"type": "array", "items": _TEXT}]})
class _LotsField(serializers.CharField):
    def run_validation(self, *data: Any, **_: Any) -> Any:
        one = super().run_validation
        return [one(lot) for lot in data[0]] if isinstance(data[0], list) else one(*data)


class ShimsSerializer(shared.SignedSerializer):
    part = shared.PackField(default=None, allow_null=True)
    pieces = serializers.ListField(
        child=shared.PieceField(),
        default=None,
        allow_null=True,
        max_length=limits.PACK_PIECES,
        help_text="For a pack: sizes, or part numbers.",
    )
    lot = _lot_field()
    lots = serializers.DictField(
        child=_LotsField(max_length=NAME_LENGTH),
        default=dict,
        help_text="By part number: its lot, or a list with the lot of each piece.",
    )
    special = NumberField(
        default=None, allow_null=True, help_text="A ground shim's thickness, as measured."
    )
    ground = serializers.DictField(
        child=NumberField(), default=dict, help_text="Of several ground shims, by their names."
    )

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        parts, pieces = fields.pop("part") or [], fields["pieces"] or []
        is_new = bool(parts or pieces or fields["ground"]) or fields["special"] is not None
        if is_new == bool(fields.get("old_shim")):
            raise serializers.ValidationError({"part": "Name the part, or the pack's pieces."})
        return fields | {"parts": parts, "pieces": pieces, "lot": fields["lot"] or ""}


class NewFitSerializer(ShimsSerializer):
    order = shared.OrderField(default=None)
    serial = serializers.CharField(max_length=SERIAL_LENGTH, default=None)
    chain = serializers.IntegerField(default=None)
    reading = NumberField(default=None)
    position = serializers.IntegerField(min_value=1, default=None, allow_null=True)
    fitted = NumberField(
        default=None, allow_null=True, help_text="The master or old shim in place."
    )
    recorded_reading = serializers.IntegerField(
        min_value=1,
        max_value=2**63 - 1,
        default=None,
        allow_null=True,
        help_text="Its id, in place of order, serial, chain, position and reading.",
    )
    links = shared.LinksField()
    old_shim = serializers.IntegerField(
        min_value=1,
        max_value=2**63 - 1,
        default=None,
        allow_null=True,
        help_text="In place of the part: as the kit gives it under `reused`.",
    )
    already_fitted = serializers.BooleanField(default=False)
    confirmed = serializers.BooleanField(default=False, help_text="Though it is implausible.")

    def validate_old_shim(self, pk: int | None) -> Reading | None:
        reading = Reading.objects.filter(pk=pk).first() if pk else None
        if pk and reading is None:
            raise serializers.ValidationError("There is no such reading.")
        return reading

    def validate(self, fields: dict[str, Any]) -> dict[str, Any]:
        links, recorded = fields["links"], fields.pop("recorded_reading")
        if links is not None and fields["reading"] is not None and not recorded:
            raise serializers.ValidationError({"links": "Send these, or else the reading."})
        fields["links"] = links or {}
        if recorded:
            return super().validate(fields | self._of_reading(recorded, fields))
        if missing := [name for name in ("order", "serial", "chain") if fields[name] is None]:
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
        clashes = [name for name in own if sent[name] not in (None, own[name])]
        if sent["links"]:
            chain = reading.group_set.chain_version.drawn
            clashes += ["links"] * (checked_entries(chain, sent["links"]) != reading.entries)
        if clashes:
            message = "The recorded reading has another."
            raise serializers.ValidationError(dict.fromkeys(clashes, message))
        return own | {"reading": reading}


class FitSerializer(serializers.ModelSerializer):
    order = serializers.IntegerField(source="unit.order_id")
    serial = serializers.CharField(source="unit.serial")
    unit_id = serializers.IntegerField()
    reading = NumberField(source="reading.value")
    special = NumberField(allow_null=True)
    pieces = serializers.SerializerMethodField()
    links = serializers.DictField(source="reading.entries", child=serializers.CharField())
    ground = serializers.SerializerMethodField()

    class Meta:
        model = Fit
        exclude = ["unit", "attempt", "movements", "shims", "by", "station"]

    def get_ground(self, fit: Fit) -> list[dict[str, float | None]]:
        """Each shim that was ground to size."""
        return [
            {"aim": _number(each["aim"]), "thickness": _number(each["ground"])}
            for each in fit.shims
            if each["ground"] or each["aim"]
        ]

    def get_pieces(self, fit: Fit) -> list[dict[str, Any]]:
        return [
            {
                "part": each.part.number,
                "lot": each.holding.lot.number,
                "discrepancy": each.balance < 0,
            }
            for each in _movements_of(fit.pk)
        ]


class FittedSerializer(FitSerializer):
    notes = TextsField(read_only=True)


class NewCheckSerializer(shared.PointsSerializer):
    single = "gap"
    gap = NumberField(default=None, allow_null=True)


class CheckSerializer(serializers.ModelSerializer):
    gap = NumberField(source="value")
    notes = TextsField(read_only=True)

    class Meta:
        model = Check
        fields = ["id", "fit", "gap", "passed", "at", "notes"]


class NewRemovalSerializer(shared.SignedSerializer):
    fate = serializers.ChoiceField([Fate.SCRAP.value, Fate.STOCK.value])


class RemovalSerializer(serializers.ModelSerializer):
    fate = serializers.CharField()

    class Meta:
        model = Removal
        fields = ["id", "fit", "fate", "at"]


class DropSerializer(shared.SignedSerializer):
    part = PartField()
    line = LineField(default=None)
    lot = _lot_field()


class DroppedSerializer(serializers.Serializer):
    part = serializers.CharField()
    lot = serializers.CharField(source="holding.lot.number")
    balance = serializers.IntegerField()


@posts(NewFitSerializer, {201: FittedSerializer})
class Fits(shared.StationRoute):
    """Record a fit and take its pieces from stock. The same fit again gets the same answer."""

    def prepare(self, request: Request, **_: Any) -> Write:
        fields, stamp = self.stamped(NewFitSerializer)
        order = fields.pop("order")
        fitting = Fitting(**fields)
        load_groups(order.revision_id)
        notes = doubts_of_serial(fitting.serial, order.revision.product_id)

        def write() -> Response:
            fit = record_fit(order, fitting, stamp)
            late = _notes_if_measured_since(fit) if "at" in request.data else []
            answer = built_once(FitSerializer).to_representation(fit)
            return Response(answer | {"notes": notes + late}, 201)

        return write


@posts(NewCheckSerializer, {201: CheckSerializer})
class Checks(shared.StationRoute):
    """Record the final gap. One outside its limits holds the unit."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = _fit(route["pk"])
        fields, stamp = self.stamped(NewCheckSerializer)

        def write() -> Response:
            check = record_check(fit, **fields, stamp=stamp)
            notes = shared.notes_if_overtaken(check, stamp)
            return Response(dict(CheckSerializer(check).data, notes=notes), 201)

        return write


@posts(NewRemovalSerializer, {201: RemovalSerializer})
class Removals(shared.StationRoute):
    """Rework: the shims come out, and go to scrap or back to their lots."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = _fit(route["pk"])
        fields, stamp = self.stamped(NewRemovalSerializer)
        fate = Fate(fields["fate"])
        return lambda: Response(RemovalSerializer(remove_fit(fit, fate, stamp)).data, 201)


@posts(ShimsSerializer, {201: FitSerializer})
class Corrections(shared.StationRoute):
    """Other shims are in than were recorded. Corrects both bins, and holds the unit if need be."""

    def prepare(self, request: Request, **route: Any) -> Write:
        fit = _fit(route["pk"])
        fields, stamp = self.stamped(ShimsSerializer)
        return lambda: Response(FitSerializer(correct_fit(fit, **fields, stamp=stamp)).data, 201)


@posts(DropSerializer, {201: DroppedSerializer})
class Drops(shared.StationRoute):
    """Scrap one shim that was dropped. No unit is touched."""

    def prepare(self, request: Request, **_: Any) -> Write:
        fields, stamp = self.stamped(DropSerializer)
        part, line = fields["part"], fields["line"] or main_line()
        named = fields["lot"]
        lot = (lot_scanned(part, named) or find_lot(part, named)).number if named else ""
        return lambda: Response(DroppedSerializer(drop(part, line, stamp, lot)).data, 201)


@records_compiled_once
def _movements_of(fit: int) -> QuerySet[Movement]:
    return Movement.objects.filter(fits=fit).select_related("part", "holding__lot").order_by("pk")


def _fit(pk: int) -> Fit:
    fit = get_object_or_404(Fit.objects.select_related("unit"), pk=pk)
    load_groups(fit.unit.revision_id)
    return fit


def _notes_if_measured_since(fit: Fit) -> list[str]:
    """A fit that is entered late brings its own reading, and its shim is in all the same."""
    own = fit.unit.readings.filter(chain=fit.chain_id, position=fit.position, voiding=None)
    later = own.filter(at__gt=fit.at).exclude(value=fit.reading.value).order_by("at").last()
    if later is None:
        return []
    measured = f"{later.who} measured this later {later.when}, as {plain(later.value)}."
    return [f"{measured} The shim is judged by this fit's own reading."]
