"""What is in stock, and finding parts and lots by their numbers."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Q, QuerySet

from compensators.models import Part
from production.plant.models import Location
from production.stock.models import Holding, Lot, LotStatus
from shimwright.core.faults import Refusal
from shimwright.db.compiled import records_compiled_once

_PARTS = Part.objects.select_related("family", "supply")


@dataclass
class Level:
    in_store: int = 0
    at_lines: int = 0
    in_inspection: int = 0
    quarantined: int = 0

    @property
    def usable(self) -> int:
        return self.in_store + self.at_lines

    @property
    def on_hold(self) -> int:
        return self.in_inspection + self.quarantined

    @property
    def on_hand(self) -> int:
        return self.usable + self.on_hold


def find_part(number: str) -> Part:
    """In any case. The one spelt exactly so comes first."""
    if found := _part_numbered(number) or _PARTS.filter(number__iexact=number)[:1]:
        return found[0]
    raise Refusal(
        "There is no part {number:quoted}.", code="unknown_part", number=number, field="part"
    )


@records_compiled_once
def _part_numbered(number: str) -> QuerySet[Part]:
    return _PARTS.filter(number=number)


def find_lot(part: Part, number: str) -> Lot:
    if lot := lot_named(part, number):
        return lot
    raise Refusal(
        "{part} has no lot {lot:quoted}.", code="unknown_lot", part=part, lot=number, field="lot"
    )


def lot_named(part: Part, number: str) -> Lot | None:
    """In any case. Of lots that differ in nothing else, the one spelt so, or else the oldest."""
    alike = part.lots.numbered(number)
    return min(alike, key=lambda lot: (lot.number != number, lot.pk), default=None)


def levels_of(parts: Iterable[Part] | None = None) -> defaultdict[int, Level]:
    """By the part's id, in one query."""
    held = Holding.objects.all() if parts is None else Holding.objects.filter(part__in=parts)
    levels: defaultdict[int, Level] = defaultdict(Level)
    columns = ("part", "lot__status", "location__is_line", "balance")
    for part, status, is_line, balance in held.unspent().values_list(*columns):
        level = levels[part]
        if status == LotStatus.INSPECTION:
            level.in_inspection += balance
        elif status == LotStatus.QUARANTINE:
            level.quarantined += balance
        elif is_line:
            level.at_lines += balance
        else:
            level.in_store += balance
    return levels


def stocked() -> QuerySet[Holding]:
    """The holdings that are not empty."""
    held = Holding.objects.unspent().exclude(Q(balance=0))
    return held.select_related("lot__part__family", "location")


def discrepancies() -> QuerySet[Holding]:
    """Where more was fitted than the book had. A count clears it."""
    return stocked().filter(Q(balance__lt=0))


def at_lines() -> QuerySet[Holding]:
    held = Holding.objects.with_pieces().filter(location__is_line=True)
    in_order = held.order_by("location__name", "lot__part__number", "lot_id")
    return in_order.select_related("lot__part", "location")


def left_at(line: Location) -> QuerySet[Holding]:
    return line.holdings.with_pieces().select_related("lot")
