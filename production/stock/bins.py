"""The bins at a line: what can be had there, and the pieces that stations take and return."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from django.db import transaction
from django.db.models import BigIntegerField, Exists, OuterRef, QuerySet, Subquery, Value
from django.db.models.functions import Coalesce

from compensators.models import Part
from production.plant.models import Location
from production.stock.ledger import Stamp, counts_after, holding_at, lock_parts, post, takeable
from production.stock.models import (
    EmptyBin,
    Holding,
    HoldingQuerySet,
    Kind,
    Lot,
    LotStatus,
    Movement,
)
from production.stock.services import UNKNOWN_LOT, lot_or_new
from shimwright.db import compiled_once
from shimwright.events.log import as_new, record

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
    for part, at_line, in_store, line_is_empty, store_is_empty, has_held in rows:
        bins.at_line[part] = 0 if line_is_empty else int(at_line)
        bins.in_store[part] = 0 if store_is_empty else int(in_store)
        if (line_is_empty and at_line) or (store_is_empty and in_store):
            bins.reported_empty.add(part)
        if has_held:
            on_hold.append(part)
    for part, lot, is_line in _held(line, tuple(on_hold)) if on_hold else ():
        (bins.held_at_line if is_line else bins.held_in_store)[part].append(lot)
    return bins


def next_lot(part: Part, line: Location, stamp: Stamp) -> Lot | None:
    """The one that a piece is booked from, if no lot is named."""
    source = _source(part, line, None, stamp)
    return source.lot if source else None


def keeps_stock(line: Location) -> bool:
    """Otherwise the store's bins are the line's own."""
    return line.holdings.filter(movements__balance__gt=0).exists()


def consume(
    *, part: Part, line: Location, lot: Lot | None, stamp: Stamp, kind: Kind = Kind.FIT
) -> Movement:
    """One piece from the line, or else from a store. The part must be locked.

    A shim in the hand beats the book, so with none on record the balance goes below zero.
    """
    source = _source(part, line, lot, stamp)
    source = source or holding_at(lot or lot_or_new(part, UNKNOWN_LOT), line)
    if kind == Kind.FIT:
        EmptyBin.objects.filter(part=part, line=line, at__lte=stamp.at).delete()
    return post(source, kind, -1, stamp)


def put_back(taken: Movement, stamp: Stamp, *, as_scrap: bool = False) -> list[Movement]:
    """To the lot and the place that it was booked from. The part must be locked."""
    back = post(taken.holding, Kind.RETURN, 1, stamp)
    return [back, post(taken.holding, Kind.SCRAP, -1, stamp)] if as_scrap else [back]


@transaction.atomic
def drop(part: Part, line: Location, stamp: Stamp, lot: str = "") -> Movement:
    """A shim that fell or was spoilt at the bench."""
    lock_parts([part])
    stamp = replace(stamp, reason=stamp.reason or "Dropped at the station.")
    named = lot_or_new(part, lot) if lot else None
    scrap = consume(part=part, line=line, lot=named, stamp=stamp, kind=Kind.SCRAP)
    changes = as_new(quantity=1, lot=scrap.holding.lot.number)
    record("stock.scrapped", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return scrap


def report_empty(
    part: Part, line: Location, stamp: Stamp, *, store_too: bool | None = None
) -> EmptyBin:
    """The book is left alone: the pieces may only be mislaid, and a count will tell."""
    lock_parts([part])
    if store_too is None:
        # With none at the line by the book, it was the store that the assembler was sent to.
        store_too = bins_at(line.pk, [part.pk]).at_line[part.pk] <= 0
    store_too |= EmptyBin.objects.filter(part=part, line=line, store_too=True).exists()
    known = {"at": stamp.at, "by": stamp.by, "store_too": store_too}
    return EmptyBin.objects.update_or_create(part=part, line=line, defaults=known)[0]


def _source(part: Part, line: Location, lot: Lot | None, stamp: Stamp) -> Holding | None:
    """The line's own bin first, then the stores, and the oldest lot first."""
    near = (_at_line(line.pk) | _in_stores()).select_related("lot").with_balance()
    if lot:
        found = near.filter(lot=lot)
    else:
        ((oldest,),) = _oldest(line.pk, part.pk)
        found = near.filter(pk=oldest)
        if not counts_after(part.pk, stamp.at):
            return found.first()
        # A late entry may take what has been written off or used since.
        since = Movement.objects.filter(part=part, at__gt=stamp.at, quantity__lt=0)
        found |= near.filter(pk__in=since.values("holding"), lot__status=LotStatus.USABLE)
    in_order = found.order_by("-location__is_line", "lot", "location_id")
    pieces = takeable(part, in_order, stamp.at)
    return next((holding for holding, balance in pieces.items() if balance > 0), None)


@compiled_once
def _levels(line: int | None, parts: tuple[int, ...], lots: int | None) -> QuerySet:
    at_line, in_store = (
        _Pieces(_usable(holdings).order_by("-lot").values("balance")[:lots])
        for holdings in (_at_line(line), _in_stores())
    )
    reports = EmptyBin.objects.filter(line=line, part=OuterRef("pk"))
    line_is_empty = Exists(reports) if line else Value(False)
    store_is_empty = Exists(reports.filter(store_too=True)) if line else Value(False)
    has_held = Exists(Lot.objects.filter(part=OuterRef("pk"), status__in=_ON_HOLD))
    columns = (at_line, in_store, line_is_empty, store_is_empty, has_held)
    return Part.objects.filter(pk__in=parts).order_by().values_list("pk", *columns)


@compiled_once
def _held(line: int | None, parts: tuple[int, ...]) -> QuerySet:
    near = (_at_line(line) | _in_stores()).filter(part__in=parts, lot__status__in=_ON_HOLD)
    held = near.unspent().filter(balance__gt=0).order_by("lot")  # type: ignore[misc]
    return held.values_list("lot__part", "lot__number", "location__is_line")


@compiled_once
def _oldest(line: int, part: int) -> QuerySet:
    at_line, in_store = (
        Subquery(
            _usable(holdings).filter(balance__gt=0).order_by("lot", "location_id").values("pk")[:1]  # type: ignore[misc]
        )
        for holdings in (_at_line(line), _in_stores())
    )
    return Part.objects.filter(pk=part).order_by().values_list(Coalesce(at_line, in_store))


def _usable(holdings: HoldingQuerySet) -> HoldingQuerySet:
    """Of the outer query's part."""
    return holdings.filter(part=OuterRef("pk"), lot__status=LotStatus.USABLE).unspent()


def _at_line(line: int | None) -> HoldingQuerySet:
    if line is None:
        return Holding.objects.filter(location__is_line=True)
    return Holding.objects.filter(location=line)


def _in_stores() -> HoldingQuerySet:
    return Holding.objects.filter(location__is_line=False)
