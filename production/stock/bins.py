"""The bins at a line: what can be had there, and the pieces that stations take and return."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from django.db import transaction
from django.db.models import Q, QuerySet

from compensators.models import Part
from production.stock.ledger import Stamp, holding_at, lock_parts, post, sources_of
from production.stock.models import EmptyBin, Holding, Kind, Location, Lot, LotStatus, Movement
from production.stock.services import UNKNOWN_LOT
from shimwright.db import compiled_once


@dataclass
class Bins:
    """By the part's id: usable pieces, and lots on hold. A bin reported empty has no pieces."""

    at_line: Counter[int] = field(default_factory=Counter)
    in_store: Counter[int] = field(default_factory=Counter)
    held_at_line: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))
    held_in_store: defaultdict[int, list[str]] = field(default_factory=lambda: defaultdict(list))


def bins_at(line: int | None, parts: Iterable[int]) -> Bins:
    """With no line, all of them count as one."""
    bins, rows = Bins(), _holdings(line, tuple(parts))
    empty = {part for (part,) in _reported_empty(line)} if rows and line else ()
    for part, lot, status, is_line, balance in rows:
        if status != LotStatus.USABLE:
            if balance > 0:
                (bins.held_at_line if is_line else bins.held_in_store)[part].append(lot)
        elif part not in empty:
            (bins.at_line if is_line else bins.in_store)[part] += balance
    return bins


@compiled_once
def _holdings(line: int | None, parts: tuple[int, ...]) -> QuerySet:
    near = Q(location=line) | Q(location__is_line=False) if line else Q()
    held = Holding.objects.filter(near, lot__part__in=parts).with_balance()
    columns = ("lot__part", "lot__number", "lot__status", "location__is_line", "balance")
    return held.exclude(balance=0).values_list(*columns)  # type: ignore[misc]


@compiled_once
def _reported_empty(line: int) -> QuerySet:
    return EmptyBin.objects.filter(line=line).order_by().values_list("part")


def next_lot(part: Part, line: Location, stamp: Stamp) -> Lot | None:
    """The one that a piece is booked from, if no lot is named."""
    return next((h.lot for h in sources_of(part, line, stamp.at) if h.lot.is_usable), None)


def consume(
    *, part: Part, line: Location, lot: Lot | None, stamp: Stamp, kind: Kind = Kind.FIT
) -> Movement:
    """One piece from the line, or else from a store. The part must be locked.

    A shim in the hand beats the book, so with none on record the balance goes below zero.
    """
    sources = sources_of(part, line, stamp.at)
    source = next((h for h in sources if (h.lot == lot if lot else h.lot.is_usable)), None)
    source = source or holding_at(lot or part.lots.get_or_create(number=UNKNOWN_LOT)[0], line)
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
    known = {"at": stamp.at, "by": stamp.by}
    return EmptyBin.objects.get_or_create(part=part, line=line, defaults=known)[0]
