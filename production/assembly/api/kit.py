"""The route that says what to fetch for a unit."""

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from production.assembly.kit import KitPiece, kit_of, pieces_to_fetch
from production.assembly.models import Unit
from production.assembly.offers import line_of
from production.assembly.status import Position, status_of
from shimwright.accounts.roles import EVERYONE
from shimwright.api.fields import NumberField
from shimwright.api.views import Route
from shimwright.core.json_form import Json, jsonable


class AtPositionSerializer(serializers.Serializer):
    chain = serializers.IntegerField()
    position = serializers.IntegerField()


class KitPieceSerializer(AtPositionSerializer):
    part = serializers.CharField()
    bin = serializers.CharField(allow_blank=True)
    shim = serializers.CharField(required=False, help_text="Its name, if the position has several.")


class OldShimSerializer(serializers.Serializer):
    old_shim = serializers.IntegerField(help_text="The reading that was taken over it.")
    from_chain = serializers.IntegerField()
    from_position = serializers.IntegerField()
    thickness = NumberField(help_text="In the shim's unit.")


class ReuseSerializer(AtPositionSerializer, OldShimSerializer):
    pass


class KitSerializer(serializers.Serializer):
    pieces = KitPieceSerializer(many=True, help_text="One for each piece, sorted by bin.")
    short = KitPieceSerializer(many=True, help_text="Those of them that the book has not got.")
    reused = ReuseSerializer(many=True, help_text="Old shims, which are not fetched.")


class UnitKit(Route):
    readers = EVERYONE

    @extend_schema(responses=KitSerializer)
    def get(self, request: Request, pk: int) -> Response:
        """For every position that is measured and not fitted. Changes nothing."""
        unit = get_object_or_404(Unit.objects.select_related("order__line"), pk=pk)
        kit = {} if unit.scrapped_at else kit_of(status_of(unit), line_of(unit.order).pk)
        pieces = pieces_to_fetch(kit)
        moves = [(position, offer.old_shim) for position, offer in kit.items()]
        answer = {
            "pieces": [_piece_json(piece) for piece in pieces],
            "short": [_piece_json(piece) for piece in pieces if piece.is_short],
            "reused": [position_json(to) | old_shim_json(source) for to, source in moves if source],
        }
        return Response(jsonable(answer))


def position_json(position: Position) -> Json:
    return {"chain": position.groups.chain, "position": position.number}


def old_shim_json(source: Position) -> Json:
    assert source.reading is not None
    return {
        "old_shim": source.reading.pk,
        "from_chain": source.groups.chain,
        "from_position": source.number,
        "thickness": source.reading.fitted,
    }


def _piece_json(piece: KitPiece) -> Json:
    name = {"shim": piece.name} if len(piece.position.own) > 1 else {}
    return position_json(piece.position) | {"part": piece.shim.number, "bin": piece.shim.bin} | name
