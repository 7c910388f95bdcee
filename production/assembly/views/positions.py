"""A unit's positions as its pages show them: chain by chain."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby

from django.db.models import QuerySet

from production.assembly.history import gap_text
from production.assembly.models import Fit
from production.assembly.report import position_texts
from production.assembly.status import Position, UnitStatus
from production.stock.models import Lot


@dataclass(frozen=True)
class PositionRow:
    position: Position
    reading: str
    shims: list[str]
    predicted_gap: str
    final_gap: str


@dataclass(frozen=True)
class ChainRows:
    pk: int
    name: str
    required: str
    lots: QuerySet[Lot]  # of the shims that are in
    rows: list[PositionRow]


def by_chain(status: UnitStatus, positions: Iterable[Position]) -> Iterator[ChainRows]:
    for pk, group in groupby(positions, lambda position: position.groups.chain):
        rows = [_row(status, position) for position in group]
        seat = rows[0].position.seat
        fits = Fit.objects.filter(pk__in=[row.position.fit.pk for row in rows if row.position.fit])
        lots = Lot.objects.filter(pk__in=fits.values("movements__holding__lot")).order_by("pk")
        required = gap_text(seat.required, seat)
        yield ChainRows(pk, seat.chain.name, required, lots.select_related("part"), rows)


def _row(status: UnitStatus, position: Position) -> PositionRow:
    """Each piece apart, so that a line breaks between part numbers and not within one."""
    reading, shims, predicted, final = position_texts(status, position)
    return PositionRow(position, reading, shims.split(" + "), predicted, final)
