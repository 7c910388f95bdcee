"""The one way to write to the ledger.

Locks are taken in this order, and never against it: the plant, orders, units, pick lists, batches,
and last the parts, by id. All that follows needs its part locked, inside a transaction.
"""

import datetime as dt
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from django.db.models import Q, Sum
from django.utils import timezone

from compensators.models import Part
from production.stock.models import Count, EmptyBin, Holding, Kind, Location, Lot, Movement
from shimwright.accounts.models import User
from shimwright.errors import Refusal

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

    def __post_init__(self) -> None:
        if self.at > timezone.now() + _CLOCK_SLACK:
            raise Refusal("That time is in the future.", where="at")
        if self.at < timezone.now() - _OLDEST:
            raise Refusal("That time is more than five years ago.", where="at")

    @classmethod
    def of(cls, by: User | None, fields: dict[str, object]) -> "Stamp":
        """Takes `at`, `reason` and `badge` out of a form's fields."""
        at, reason = fields.pop("at", None), fields.pop("reason", "")
        wearer = fields.pop("badge", None)
        stamp = cls(by, at if isinstance(at, dt.datetime) else timezone.now(), str(reason))
        # From a clock that runs fast, a count would swallow the entries of the next minutes.
        stamp = replace(stamp, at=min(stamp.at, timezone.now()))
        return stamp.worn_by(wearer if isinstance(wearer, User) else by)

    def require_reason(self) -> None:
        if not self.reason:
            raise Refusal("Give the reason.", where="reason")

    def worn_by(self, person: User | None) -> "Stamp":
        """For the person whose badge was scanned. The login is then the station."""
        is_station = self.by is not None and (self.by.is_station or self.by != person)
        return replace(self, by=person, station=self.by if is_station else None)


def lock_parts(parts: Iterable[Part]) -> None:
    ids = {part.pk for part in parts}
    list(Part.objects.filter(pk__in=ids).order_by("pk").select_for_update(no_key=True).values("pk"))


def holdings_of(part: Part) -> list[Holding]:
    """With their balances, oldest lot first."""
    held = Holding.objects.filter(lot__part=part).select_related("lot", "location")
    return list(held.with_balance().order_by("lot_id", "location_id"))


def holding_at(lot: Lot, location: Location) -> Holding:
    return Holding.objects.get_or_create(lot=lot, location=location)[0]


def balance_at(holding: Holding, at: dt.datetime) -> int:
    return int(holding.movements.filter(at__lte=at).aggregate(sum=Sum("quantity"))["sum"] or 0)


def takeable(part: Part, holdings: Iterable[Holding], at: dt.datetime) -> dict[Holding, int]:
    """The balances. An entry dated before a count may also take what that count wrote off."""
    counts, balances = counts_after(part.pk, at), {}
    for held in holdings:
        count = _first_over(held, counts)
        before = balance_at(held, count.at - dt.timedelta.resolution) if count else held.balance
        balances[held] = max(held.balance, before)
    return balances


def post(holding: Holding, kind: Kind, quantity: int, stamp: Stamp) -> Movement:
    """An entry dated before a count is already in that count, so a second line takes it back."""
    movement = _append(holding, kind, quantity, stamp)
    if kind == Kind.COUNT or (quantity > 0 and kind != Kind.RETURN):
        empty = EmptyBin.objects.filter(part=movement.part_id, at__lte=stamp.at)
        here = Q(line=holding.location) if holding.location.is_line else Q(store_too=True)
        empty.filter(here).delete()
    if quantity and (count := _first_over(holding, counts_after(movement.part_id, stamp.at))):
        reason = "The line before was entered late, and is already in this count."
        _append(holding, Kind.COUNT, -quantity, Stamp(stamp.by, count.at, reason, stamp.reference))
    return movement


def counts_after(part: int, at: dt.datetime) -> list[Count]:
    return list(Count.objects.filter(part=part, at__gt=at).order_by("at"))


def _first_over(holding: Holding, counts: Iterable[Count]) -> Count | None:
    there = (count for count in counts if count.location_id == holding.location_id)
    return next((count for count in there if count.lot_id in (None, holding.lot_id)), None)


def _append(holding: Holding, kind: Kind, quantity: int, stamp: Stamp) -> Movement:
    last = holding.movements.order_by("-sequence").values_list("sequence", "balance").first()
    sequence, balance = last or (0, 0)
    holding.balance = balance + quantity
    if holding.balance == 0 or (last and balance == 0):
        holding.is_spent = holding.balance == 0
        holding.save(update_fields=["is_spent"])
    return Movement.objects.create(
        holding=holding,
        part_id=holding.lot.part_id,
        sequence=sequence + 1,
        kind=kind,
        quantity=quantity,
        balance=holding.balance,
        at=stamp.at,
        by=stamp.by,
        reason=stamp.reason,
        reference=stamp.reference,
    )
