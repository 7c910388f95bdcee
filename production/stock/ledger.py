"""The ledger beneath the services: the one way to add a movement, but for opening stock.

Locks are taken in this order, and never against it: the plant, orders, units, batches, the parts by
id, and last the pick lists. All that follows needs its part locked, inside a transaction.
"""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from django.db.models import OuterRef, Q, Subquery, Sum
from django.utils import timezone

from compensators.models import Part
from production.plant.models import Location
from production.stock.models import Count, EmptyBin, Holding, Lot, Movement, MovementKind
from production.stock.selectors import lot_named
from shimwright.accounts.models import User
from shimwright.core.faults import Refusal

Change = tuple[Holding, int]
Item = TypeVar("Item")

_AT_ONCE = 1_000
_ALREADY_COUNTED = "The line before was entered late, and is already in this count."
_CLOCK_SLACK = dt.timedelta(minutes=5)
_OLDEST = dt.timedelta(days=5 * 365)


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
    ids = {part if isinstance(part, int) else part.pk for part in parts}
    list(Part.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values("pk"))


def lot_or_new(part: Part, number: str) -> Lot:
    """Though the part is locked, opening stock may be making the same lot."""
    return lot_named(part, number) or part.lots.get_or_create(number=number)[0]


def holding_at(lot: Lot, location: Location) -> Holding:
    return Holding.objects.get_or_create(lot=lot, location=location)[0]


def holdings_at(lots: Sequence[Lot], location: Location) -> list[Holding]:
    """As `holding_at` for each, in a few queries."""
    found: dict[int, Holding] = {}
    for some in _slices(lots):
        there = Holding.objects.filter(lot__in=some, location=location)
        known = set(there.values_list("lot", flat=True))
        new = [Holding(lot=lot, location=location) for lot in some if lot.pk not in known]
        Holding.objects.bulk_create(new, ignore_conflicts=True)
        found |= {held.lot_id: held for held in there}
    for lot in lots:
        found[lot.pk].lot, found[lot.pk].location = lot, location
    return [found[lot.pk] for lot in lots]


def balances_at(holdings: Sequence[Holding], at: dt.datetime) -> dict[Holding, int]:
    sums: dict[int, int] = {}
    for some in _slices(holdings):
        lines = Movement.objects.filter(holding__in=some, at__lte=at).order_by()
        sums.update(lines.values_list("holding").annotate(Sum("quantity")))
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
    return list(Count.objects.filter(part=part, at__gt=at).order_by("at"))


def first_count_of(holding: Holding, counts: Iterable[Count]) -> Count | None:
    """Of some counts of its part, the first that took in this holding."""
    there = (count for count in counts if count.location_id == holding.location_id)
    return next((count for count in there if count.lot_id in (None, holding.lot_id)), None)


def post(holding: Holding, kind: MovementKind, quantity: int, stamp: Stamp) -> Movement:
    return post_all([(holding, quantity)], kind, stamp)[0]


def post_all(changes: Sequence[Change], kind: MovementKind, stamp: Stamp) -> list[Movement]:
    """One line for each change, in a few queries for every thousand.

    An entry dated before a count is already in that count, so a second line takes it back.
    """
    return [line for some in _slices(changes) for line in _post(some, kind, stamp)]


def transfer(taken: Sequence[Change], to: Location, stamp: Stamp) -> list[Movement]:
    """Pieces of some holdings, each of another lot, go to the same lots in another location."""
    targets = holdings_at([held.lot for held, _ in taken], to)
    changes = []
    for (source, pieces), target in zip(taken, targets, strict=True):
        changes += [(source, -pieces), (target, pieces)]
    return post_all(changes, MovementKind.ISSUE if to.is_line else MovementKind.RETURN, stamp)


def _post(changes: Sequence[Change], kind: MovementKind, stamp: Stamp) -> list[Movement]:
    posting = _Posting(held.pk for held, _ in changes)
    parts = {held.part_id for held, _ in changes}
    later = defaultdict[int, list[Count]](list)
    for each in Count.objects.filter(part__in=parts, at__gt=stamp.at).order_by("at"):
        later[each.part_id].append(each)
    movements = []
    for held, quantity in changes:
        movements.append(posting.append(held, kind, quantity, stamp))
        count = first_count_of(held, later[held.part_id])
        if quantity and count:
            correction = Stamp(stamp.by, count.at, _ALREADY_COUNTED, stamp.reference)
            posting.append(held, MovementKind.COUNT, -quantity, correction)
    posting.save()
    if kind != MovementKind.RETURN:
        _end_reports(
            [held for held, pieces in changes if pieces > 0 or kind == MovementKind.COUNT], stamp
        )
    return movements


def _end_reports(refilled: Iterable[Holding], stamp: Stamp) -> None:
    """A delivery or a count ends a report that the bin is empty."""
    parts = defaultdict[int, set[int]](set)
    locations = {}
    for held in refilled:
        parts[held.location_id].add(held.part_id)
        locations[held.location_id] = held
    for location, held in locations.items():
        here = Q(line=location) if held.location.is_line else Q(store_too=True)
        EmptyBin.objects.filter(here, part__in=parts[location], at__lte=stamp.at).delete()


class _Posting:
    """The last lines of some holdings, and the new lines that follow them."""

    def __init__(self, holdings: Iterable[int]) -> None:
        rows = Holding.objects.filter(pk__in=set(holdings)).with_balance()
        last = Movement.objects.filter(holding=OuterRef("pk")).order_by("-sequence")
        columns = rows.values_list(
            "pk", "is_spent", "balance", Subquery(last.values("sequence")[:1])
        )
        self._was_spent: dict[int, bool] = {}
        self._last: dict[int, tuple[int, int]] = {}
        for pk, is_spent, balance, sequence in columns:
            self._was_spent[pk] = is_spent
            self._last[pk] = sequence or 0, balance
        self._new: list[Movement] = []

    def append(self, holding: Holding, kind: MovementKind, quantity: int, stamp: Stamp) -> Movement:
        sequence, balance = self._last[holding.pk]
        holding.balance = balance + quantity
        holding.is_spent = holding.balance == 0
        self._last[holding.pk] = sequence + 1, holding.balance
        line = Movement(
            holding=holding,
            part_id=holding.part_id,
            sequence=sequence + 1,
            kind=kind,
            quantity=quantity,
            balance=holding.balance,
            at=stamp.at,
            by=stamp.by,
            reason=stamp.reason,
            reference=stamp.reference,
        )
        self._new.append(line)
        return line

    def save(self) -> None:
        Movement.objects.bulk_create(self._new)
        turned = defaultdict[bool, list[int]](list)
        for pk, (_, balance) in self._last.items():
            if (balance == 0) != self._was_spent[pk]:
                turned[balance == 0].append(pk)
        for is_spent, holdings in turned.items():
            Holding.objects.filter(pk__in=holdings).update(is_spent=is_spent)


def _slices(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    """SQLite takes only so many values in one query."""
    return (items[start : start + _AT_ONCE] for start in range(0, len(items), _AT_ONCE))
