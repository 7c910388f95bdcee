"""The bins at a line: what can be had there, and which lot is next."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db.models import BigIntegerField, Exists, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from compensators.models import Part
from production.plant.models import Location
from production.stock.ledger import Stamp, counts_after, takeable
from production.stock.models import EmptyBin, Holding, HoldingQuerySet, Lot, LotStatus, Movement
from shimwright.db.compiled import compiled_once, records_compiled_once

_ENOUGH_LOTS = 20  # to tell whether a pack can be had; a part may have thousands
_ON_HOLD = tuple(status for status in LotStatus if status != LotStatus.USABLE)


@dataclass
class Bins:
    """By the part's id: usable pieces, and lots on hold. A bin reported empty has no pieces."""

    at_line: Counter[int] = field(default_factory=Counter)
    in_store: Counter[int] = field(default_factory=Counter)
    held_at_line: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    held_in_store: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    reported_empty: set[int] = field(default_factory=set)

    @property
    def within_reach(self) -> Counter[int]:
        """A balance below zero counts as none."""
        return +self.at_line + +self.in_store

    def note(
        self, part: int, at_line: int, in_store: int, line_is_empty: bool, store_is_empty: bool
    ) -> None:
        """A part's `level_columns`."""
        self.at_line[part] = 0 if line_is_empty else int(at_line)
        self.in_store[part] = 0 if store_is_empty else int(in_store)
        if (line_is_empty and at_line) or (store_is_empty and in_store):
            self.reported_empty.add(part)

    def held_within_reach(self, part: int) -> list[str]:
        """The lots on hold that a shim in the hand may well be of."""
        has_usable = self.at_line[part] + self.in_store[part] > 0 or part in self.reported_empty
        return self.held_at_line[part] + ([] if has_usable else self.held_in_store[part])


class _Pieces(Subquery):
    """The sum of a query's balances. Django cannot add up a slice inside a subquery."""

    template = "(SELECT COALESCE(SUM(balance), 0) FROM (%(subquery)s) AS lots)"
    output_field = BigIntegerField()


def bins_at(line: int | None, parts: Iterable[int], *, every_lot: bool = False) -> Bins:
    """With no line, all of them count as one. Unless told, only the newest lots are added up."""
    bins, on_hold = Bins(), []
    rows = _levels(line, tuple(parts), None if every_lot else _ENOUGH_LOTS)
    for part, has_held, *levels in rows:
        bins.note(part, *levels)
        if has_held:
            on_hold.append(part)
    for part, lot, is_line in _held(line, tuple(on_hold)) if on_hold else ():
        (bins.held_at_line if is_line else bins.held_in_store)[part].append(lot)
    return bins


def level_columns(line: int | None, part: str, lots: int | None = _ENOUGH_LOTS) -> list[Any]:
    """Those that `Bins.note` takes, for a query that has a part's id in the column `part`."""

    def pieces(holdings: HoldingQuerySet) -> _Pieces:
        newest = _usable(holdings, part).unspent().order_by("-lot")
        return _Pieces(newest.values("balance")[:lots])  # type: ignore[misc]

    reports = EmptyBin.objects.filter(line=line, part=OuterRef(part))
    line_is_empty = Exists(reports) if line else Value(False)
    store_is_empty = Exists(reports.filter(store_too=True)) if line else Value(False)
    return [pieces(_at_line(line)), pieces(_in_stores()), line_is_empty, store_is_empty]


def next_lot(part: Part, line: Location, stamp: Stamp) -> Lot | None:
    """The one that a piece is booked from, if no lot is named."""
    source = source_of(part, line, None, stamp)
    return source.lot if source else None


def next_lots(part: Part, line: Location, stamp: Stamp, pieces: int) -> list[Lot | None]:
    """As `next_lot`, for each of several pieces that are taken now."""
    if pieces == 1:
        return [next_lot(part, line, stamp)]
    near = (_at_line(line.pk) | _in_stores()).to_take(part, None).with_pieces()
    first = near.select_related("lot").order_by("-location__is_line", "lot", "location_id")[:pieces]
    lots: list[Lot | None] = [each.lot for each in first for _ in range(min(each.balance, pieces))]
    return (lots + [None] * pieces)[:pieces]


def is_reported_empty(part: Part, line: Location) -> bool:
    return bool(_reports(line.pk, part.pk))


def keeps_stock(line: Location) -> bool:
    """Otherwise the store's bins are the line's own."""
    return line.holdings.filter(movements__balance__gt=0).exists()


def source_of(part: Part, line: Location, lot: Lot | None, stamp: Stamp) -> Holding | None:
    """The line's own bin first, then the stores, and the oldest lot first."""
    if lot:
        first = next((pk for (pk,) in _with_pieces(line.pk, lot.pk)), None)
    else:
        ((first,),) = _oldest(line.pk, part.pk)
    if not counts_after(part.pk, stamp.at):
        return _holding(first)[0] if first else None
    near = (_at_line(line.pk) | _in_stores()).select_related("lot").with_balance()
    if lot:
        found = near.filter(lot=lot)
    else:
        found = near.filter(pk__in=[first] if first else [])
        # A late entry may take what has been written off or used since.
        since = Movement.objects.filter(part=part, at__gt=stamp.at, quantity__lt=0)
        found |= near.filter(pk__in=since.values("holding"), lot__status=LotStatus.USABLE)
    in_order = found.order_by("-location__is_line", "lot", "location_id")
    pieces = takeable(part, in_order, stamp.at)
    return next((holding for holding, balance in pieces.items() if balance > 0), None)


@compiled_once
def _levels(line: int | None, parts: tuple[int, ...], lots: int | None) -> QuerySet:
    has_held = Exists(Lot.objects.filter(part=OuterRef("pk"), status__in=_ON_HOLD))
    columns = has_held, *level_columns(line, "pk", lots)
    return Part.objects.filter(pk__in=parts).order_by().values_list("pk", *columns)


@compiled_once
def _held(line: int | None, parts: tuple[int, ...]) -> QuerySet:
    near = (_at_line(line) | _in_stores()).filter(part__in=parts, lot__status__in=_ON_HOLD)
    return near.with_pieces().values_list("lot__part", "lot__number", "location__is_line")


@compiled_once
def _oldest(line: int, part: int) -> QuerySet:
    at_line = Subquery(_usable(_at_line(line)).with_pieces().values("pk")[:1])
    in_store = Subquery(_usable(_in_stores()).with_pieces().values("pk")[:1])
    return Part.objects.filter(pk=part).order_by().values_list(Coalesce(at_line, in_store))


@compiled_once
def _with_pieces(line: int, lot: int) -> QuerySet:
    near = (_at_line(line) | _in_stores()).filter(lot=lot).with_pieces()
    return near.order_by("-location__is_line", "location_id").values_list("pk")


@records_compiled_once
def _holding(pk: int) -> QuerySet[Holding]:
    return Holding.objects.select_related("lot").filter(pk=pk)


@compiled_once
def _reports(line: int, part: int) -> QuerySet:
    return EmptyBin.objects.filter(part=part, line=line).values_list("pk")


def _usable(holdings: HoldingQuerySet, part: str = "pk") -> HoldingQuerySet:
    """Of the outer query's part."""
    return holdings.filter(part=OuterRef(part), lot__status=LotStatus.USABLE)


def _at_line(line: int | None) -> HoldingQuerySet:
    if line is None:
        return Holding.objects.filter(location__is_line=True)
    return Holding.objects.filter(location=line)


def _in_stores() -> HoldingQuerySet:
    return Holding.objects.filter(location__is_line=False)
