"""The bins at a line: what can be had there, and the pieces that stations take and return."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from django.db import transaction
from django.db.models import Exists, OuterRef, Q, QuerySet, Value

from compensators.models import Part
from production.stock.ledger import Stamp, counts_after, holding_at, lock_parts, post, takeable
from production.stock.models import (
    EmptyBin,
    Holding,
    HoldingQuerySet,
    Kind,
    Location,
    Lot,
    LotStatus,
    Movement,
)
from production.stock.services import UNKNOWN_LOT
from shimwright.db import compiled_once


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


class _Row(NamedTuple):
    holding: int
    part: int
    lot: str
    status: str
    is_line: bool
    balance: int
    is_empty: bool


def bins_at(line: int | None, parts: Iterable[int]) -> Bins:
    """With no line, all of them count as one."""
    bins = Bins()
    for row in map(_Row._make, _holdings(line, tuple(parts))):
        if row.status != LotStatus.USABLE:
            if row.balance > 0:
                (bins.held_at_line if row.is_line else bins.held_in_store)[row.part].append(row.lot)
        elif row.is_empty:
            bins.reported_empty.add(row.part)
        else:
            (bins.at_line if row.is_line else bins.in_store)[row.part] += row.balance
    return bins


def next_lot(part: Part, line: Location, stamp: Stamp) -> Lot | None:
    """The one that a piece is booked from, if no lot is named."""
    source = _source(part, line, None, stamp)
    return source.lot if source else None


def consume(
    *, part: Part, line: Location, lot: Lot | None, stamp: Stamp, kind: Kind = Kind.FIT
) -> Movement:
    """One piece from the line, or else from a store. The part must be locked.

    A shim in the hand beats the book, so with none on record the balance goes below zero.
    """
    source = _source(part, line, lot, stamp)
    source = source or holding_at(lot or part.lots.get_or_create(number=UNKNOWN_LOT)[0], line)
    if kind == Kind.FIT:
        EmptyBin.objects.filter(part=part, line=line, at__lte=stamp.at).delete()
    return post(source, kind, -1, stamp)


def put_back(taken: Movement, stamp: Stamp, *, as_scrap: bool = False) -> list[Movement]:
    """To the lot and the place that it was booked from. The part must be locked."""
    back = post(taken.holding, Kind.RETURN, 1, stamp)
    return [back, post(taken.holding, Kind.SCRAP, -1, stamp)] if as_scrap else [back]


@transaction.atomic
def drop(part: Part, line: Location, stamp: Stamp) -> Movement:
    """A shim that fell or was spoilt at the bench."""
    lock_parts([part])
    stamp = replace(stamp, reason=stamp.reason or "Dropped at the station.")
    return consume(part=part, line=line, lot=None, stamp=stamp, kind=Kind.SCRAP)


@transaction.atomic
def report_empty(part: Part, line: Location, stamp: Stamp) -> EmptyBin:
    """The book is left alone: the pieces may only be mislaid, and a count will tell."""
    lock_parts([part])
    # With none at the line by the book, it was the store that the assembler was sent to.
    store_too = bins_at(line.pk, [part.pk]).at_line[part.pk] <= 0
    known = {"at": stamp.at, "by": stamp.by, "store_too": store_too}
    return EmptyBin.objects.update_or_create(part=part, line=line, defaults=known)[0]


def _source(part: Part, line: Location, lot: Lot | None, stamp: Stamp) -> Holding | None:
    if counts_after(part.pk, stamp.at):  # a late entry may take what a count has written off
        near = _near(line.pk, (part.pk,)).select_related("lot").with_balance()
        pieces = takeable(part, near, stamp.at)
        found = [(h.pk, h.lot.number, h.lot.status, balance) for h, balance in pieces.items()]
    else:
        rows = map(_Row._make, _holdings(line.pk, (part.pk,)))
        found = [(row.holding, row.lot, row.status, row.balance) for row in rows]
    for pk, number, status, balance in found:
        if balance > 0 and (number == lot.number if lot else status == LotStatus.USABLE):
            return Holding.objects.select_related("lot").get(pk=pk)
    return None


@compiled_once
def _holdings(line: int | None, parts: tuple[int, ...]) -> QuerySet:
    covers = Q(line=OuterRef("location")) | Q(store_too=True)
    reported = EmptyBin.objects.filter(covers, line=line, part=OuterRef("lot__part"))
    columns = ("pk", "lot__part", "lot__number", "lot__status", "location__is_line", "balance")
    is_empty = Exists(reported) if line else Value(False)
    return _near(line, parts).unspent().values_list(*columns, is_empty)


def _near(line: int | None, parts: tuple[int, ...]) -> HoldingQuerySet:
    """The line's own bin first, then the stores, and the oldest lot first."""
    near = Q(location=line) | Q(location__is_line=False) if line else Q()
    held = Holding.objects.filter(near, lot__part__in=parts)
    return held.order_by("-location__is_line", "lot", "location_id")
