"""The ledger beneath the services: the one way to add a movement, but for opening stock.

Locks are taken in this order, and never against it: the plant, orders, units, batches, the parts by
id, and last the pick lists. All that follows needs its part locked, inside a transaction.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from django.db import connection
from django.db.models import OuterRef, Q, QuerySet, Subquery, Sum
from django.db.models.functions import Coalesce
from django.utils import timezone

from compensators.models import Part
from production.plant.models import Location
from production.stock.models import (
    ALREADY_COUNTED,
    Count,
    EmptyBin,
    Holding,
    Lot,
    Movement,
    MovementKind,
)
from production.stock.selectors import lot_named
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal
from shimwright.db.bulk import Insert, among, read
from shimwright.db.compiled import compiled_once, records_compiled_once
from shimwright.db.stored_text import english
from shimwright.events.log import record
from shimwright.events.models import BOOKED

Change = tuple[int, int]  # a holding's id, and the pieces that it gains

LINES_TO_AN_EVENT = 500  # so that no page of the feed, and no webhook, is huge
_CLOCK_SLACK = dt.timedelta(minutes=5)
_OLDEST = dt.timedelta(days=5 * 365)
_LOCKED_PARTS = Part.objects.order_by("pk").select_for_update(no_key=True)
# Though the parts are locked, opening stock may be making the same holdings.
_ADD_HOLDINGS = """
    INSERT INTO stock_holding (part_id, lot_id, location_id, is_spent)
    SELECT part_id, lot_id, %s, FALSE FROM stock_holding WHERE id IN ({}) ORDER BY id
    ON CONFLICT DO NOTHING
"""


@dataclass(frozen=True)
class Stamp:
    """Who, when and why."""

    by: User | None
    at: dt.datetime = field(default_factory=timezone.now)
    reason: str = ""
    reference: str = ""
    station: User | None = None
    is_undated: bool = False  # no time was given, so `at` is when the request came

    def __post_init__(self) -> None:
        if self.at > timezone.now() + _CLOCK_SLACK:
            raise Refusal("That time is in the future.", code="time_in_the_future", field="at")
        if self.at < timezone.now() - _OLDEST:
            raise Refusal("That time is more than five years ago.", code="time_too_old", field="at")

    @classmethod
    def of(cls, by: User | None, fields: dict[str, object]) -> "Stamp":
        """Takes `at`, `reason` and `badge` out of a form's fields."""
        at, reason = fields.pop("at", None), fields.pop("reason", "")
        wearer = fields.pop("badge", None)
        stamp = cls(by, reason=str(reason), is_undated=at is None)
        if isinstance(at, dt.datetime):
            stamp = replace(stamp, at=at)  # which checks it
            # From a clock that runs fast, a count would swallow the entries of the next minutes.
            stamp = replace(stamp, at=min(at, timezone.now()))
        return stamp.signed_by(wearer if isinstance(wearer, User) else by)

    @property
    def signature(self) -> dict[str, Any]:
        """As the fields of a unit's record."""
        return {"at": self.at, "by": self.by, "station": self.station}

    def require_reason(self) -> None:
        if not self.reason:
            raise Refusal("Give the reason.", code="reason_missing", field="reason")

    def signed_by(self, person: User | None) -> "Stamp":
        """For the person whose badge was scanned. The login is then the station."""
        is_station = self.by is not None and (self.by.is_station or self.by != person)
        return replace(self, by=person, station=self.by if is_station else None)


def lock_parts(parts: Iterable[Part | int]) -> None:
    if not connection.features.has_select_for_update:  # SQLite has one lock for everything
        return
    ids = {part if isinstance(part, int) else part.pk for part in parts}
    if len(ids) == 1:  # as for most fits
        _lock_part(*ids)
    else:
        list(_LOCKED_PARTS.filter(pk__in=among(ids)).values_list("pk"))


@records_compiled_once
def _lock_part(part: int) -> QuerySet[Part]:
    return _LOCKED_PARTS.filter(pk=part)


def lot_or_new(part: Part, number: str) -> Lot:
    """Though the part is locked, opening stock may be making the same lot."""
    return lot_named(part, number) or part.lots.get_or_create(number=number)[0]


def holding_at(lot: Lot, location: Location) -> Holding:
    return Holding.objects.get_or_create(lot=lot, location=location)[0]


def holdings_at(holdings: Collection[int], location: Location) -> dict[int, int]:
    """For each holding's id, that of the same lot in the location."""
    ids = among(holdings)
    with connection.cursor() as cursor:
        cursor.execute(_ADD_HOLDINGS.format(ids.sql), [location.pk])
    there = Holding.objects.filter(lot=OuterRef("lot"), location=location).values("pk")
    pairs = read(Holding.objects.filter(pk__in=ids), "pk", Subquery(there))
    return {row[0]: row[1] for row in pairs}


def balances_at(holdings: Sequence[Holding], at: dt.datetime) -> dict[Holding, int]:
    lines = Movement.objects.filter(holding__in=among(held.pk for held in holdings), at__lte=at)
    sums = dict(lines.order_by().values_list("holding").annotate(Sum("quantity")))
    return {held: sums.get(held.pk, 0) for held in holdings}


def takeable(part: Part, holdings: Iterable[Holding], at: dt.datetime) -> dict[Holding, int]:
    """The balances. An entry dated before a count may also take what that count wrote off."""
    counts = counts_after(part.pk, at)
    balances = {held: held.balance for held in holdings}
    covered = defaultdict[Count, list[Holding]](list)
    for held in balances:
        if count := first_count_of(held, counts):
            covered[count].append(held)
    for count, counted in covered.items():
        for held, before in balances_at(counted, count.at - dt.timedelta.resolution).items():
            balances[held] = max(held.balance, before)
    return balances


def counts_after(part: int, at: dt.datetime) -> list[Count]:
    """Every fit asks, and there is seldom one."""
    # SQLite gives the time without its zone.
    if all(last.replace(tzinfo=last.tzinfo or dt.UTC) <= at for (last,) in _last_count(part)):
        return []
    return list(Count.objects.filter(part=part, at__gt=at).order_by("at"))


@compiled_once
def _last_count(part: int) -> QuerySet:
    return Count.objects.filter(part=part).order_by("-at").values_list("at")[:1]


def first_count_of(holding: "Holding | _Account", counts: Iterable[Count]) -> Count | None:
    """Of some counts of its part, the first that took in this holding."""
    there = (count for count in counts if count.location_id == holding.location_id)
    return next((count for count in there if count.lot_id in (None, holding.lot_id)), None)


def post(holding: Holding, kind: MovementKind, quantity: int, stamp: Stamp) -> Movement:
    counts = counts_after(holding.part_id, stamp.at)
    event = record_booking(kind, stamp)
    lines = [
        Movement(**dict(zip(_LINE, line, strict=True)), **_fields_of(own), event_id=event)
        for line, own in _post([(holding.pk, quantity)], kind, stamp, _account(holding.pk), counts)
    ]
    Movement.objects.bulk_create(lines)
    lines[0].holding, lines[0].by, holding.balance = holding, stamp.by, lines[-1].balance
    return lines[0]


def post_all(changes: Sequence[Change], kind: MovementKind, stamp: Stamp) -> None:
    """As `post` for each, in a few statements and with no objects."""
    stored = connection.ops.adapt_datetimefield_value
    now, own = stored(timezone.now()), _fields_of(stamp)

    def values_of(each: Stamp) -> tuple[object, ...]:
        return *(_fields_of(each) | {"at": stored(each.at)}).values(), now

    usual = values_of(stamp)
    found = read(Holding.objects.filter(pk__in=among({held for held, _ in changes})), *_columns())
    parts = among({_Account._make(row).part_id for row in found})
    counts = Count.objects.filter(part__in=parts, at__gt=stamp.at).order_by("at")
    rows = [
        line + (usual if each is stamp else values_of(each))
        for line, each in _post(changes, kind, stamp, found, counts)
    ]
    insert = Insert(Movement, [*_LINE, *own, "recorded_at", "event_id"])
    for start in range(0, len(rows), LINES_TO_AN_EVENT):
        event = record_booking(kind, stamp)
        insert.run([(*row, event) for row in rows[start : start + LINES_TO_AN_EVENT]])


def record_booking(kind: MovementKind, stamp: Stamp) -> int:
    """The id of the event that brings the next lines to the feed."""
    with english():
        subject = f"{kind.label}: {stamp.reference}" if stamp.reference else str(kind.label)
    return record(BOOKED, subject, by=stamp.by, reason=stamp.reason).pk


def transfer(taken: Sequence[Change], to: Location, stamp: Stamp) -> None:
    """Pieces of some holdings go to the same lots in another location."""
    targets = holdings_at([held for held, _ in taken], to)
    changes = []
    for source, pieces in taken:
        changes += [(source, -pieces), (targets[source], pieces)]
    post_all(changes, MovementKind.ISSUE if to.is_line else MovementKind.RETURN, stamp)


class _Account(NamedTuple):
    """A holding, and its last line."""

    pk: int
    part_id: int
    lot_id: int
    location_id: int
    is_spent: bool
    balance: int
    last_sequence: int | None


_LINE = ("holding_id", "part_id", "sequence", "kind", "quantity", "balance")


def _fields_of(stamp: Stamp) -> dict[str, Any]:
    by = stamp.by and stamp.by.pk
    return {"at": stamp.at, "by_id": by, "reason": stamp.reason, "reference": stamp.reference}


def _post(
    changes: Sequence[Change],
    kind: MovementKind,
    stamp: Stamp,
    account_rows: Iterable[Sequence[Any]],
    later_counts: Iterable[Count],
) -> list[tuple[tuple[object, ...], Stamp]]:
    """The lines to save: the values of `_LINE`, and a stamp. All else is brought up to date.

    An entry dated before a count is already in that count, so a second line takes it back.
    """
    accounts = {row[0]: _Account._make(row) for row in account_rows}
    ends = {pk: (each.last_sequence or 0, each.balance) for pk, each in accounts.items()}
    later = defaultdict[int, list[Count]](list)
    for each in later_counts:
        later[each.part_id].append(each)
    lines: list[tuple[tuple[object, ...], Stamp]] = []

    def append(held: _Account, kind: str, quantity: int, stamp: Stamp) -> None:
        sequence, balance = ends[held.pk]
        ends[held.pk] = sequence, balance = sequence + 1, balance + quantity
        lines.append(((held.pk, held.part_id, sequence, kind, quantity, balance), stamp))

    name = kind.value
    for pk, quantity in changes:
        held = accounts[pk]
        append(held, name, quantity, stamp)
        if quantity and later and (count := first_count_of(held, later[held.part_id])):
            correction = Stamp(stamp.by, count.at, ALREADY_COUNTED, stamp.reference)
            append(held, MovementKind.COUNT.value, -quantity, correction)
    turned = [pk for pk, each in accounts.items() if (ends[pk][1] == 0) != each.is_spent]
    for is_spent in {ends[pk][1] == 0 for pk in turned}:
        alike = among(pk for pk in turned if (ends[pk][1] == 0) == is_spent)
        Holding.objects.filter(pk__in=alike).update(is_spent=is_spent)
    if kind != MovementKind.RETURN:
        is_count = kind == MovementKind.COUNT
        _end_reports([accounts[pk] for pk, pieces in changes if pieces > 0 or is_count], stamp)
    return lines


def _columns() -> tuple[Any, ...]:
    """Those of an `_Account`, for a query of holdings."""
    last = Movement.objects.filter(holding=OuterRef("pk")).order_by("-sequence")
    balance = Coalesce(Subquery(last.values("balance")[:1]), 0)
    return *_Account._fields[:-2], balance, Subquery(last.values("sequence")[:1])


@compiled_once
def _account(holding: int) -> QuerySet:
    return Holding.objects.filter(pk=holding).order_by().values_list(*_columns())


def _end_reports(refilled: Iterable[_Account], stamp: Stamp) -> None:
    """A delivery or a count ends a report that the bin is empty."""
    parts = defaultdict[int, set[int]](set)
    for held in refilled:
        parts[held.location_id].add(held.part_id)
    for location in Location.objects.filter(pk__in=parts) if parts else ():
        here = Q(line=location) if location.is_line else Q(store_too=True)
        EmptyBin.objects.filter(here, part__in=among(parts[location.pk]), at__lte=stamp.at).delete()
