"""Reads about units that other apps need too: progress, holds, waits and readings."""

from collections import Counter

from django.db.models import Count, Exists, OuterRef, QuerySet

from compensators.in_force import sets_by_revision
from compensators.models import GroupSet
from production.assembly.models import Check, Fit, Hold, Parking, Reading, Unit
from production.orders.models import Order, OrderState
from production.orders.selectors import unit_counts
from production.stock.models import Lot, Movement


def positions_of(group_set: GroupSet) -> int:
    gap = group_set.chain_version.drawn.gap
    return gap.positions if gap else 1


def fits_left(orders: QuerySet[Order]) -> dict[Order, Counter[GroupSet]]:
    """The positions still to fill, of the units not begun and of the unfinished ones."""
    ids = [order.pk for order in orders]
    counts = unit_counts(ids)
    in_hand = unfinished_units().filter(order__in=ids)
    units = Counter(in_hand.values_list("order", "revision"))
    for order in orders:
        own = counts[order.pk]
        units[order.pk, order.revision_id] += max(0, order.units - own.begun + own.scrapped)
    filled = fits_in_place().filter(unit__in=in_hand, reading__voiding=None)
    done = Counter(filled.values_list("unit__order", "unit__revision", "chain"))
    in_force = sets_by_revision({revision for _, revision in units})
    left = {order.pk: Counter[GroupSet]() for order in orders}
    for (pk, revision), count in units.items():
        for group_set in in_force[revision]:
            chain = group_set.chain_version.chain_id
            left[pk][group_set] = count * positions_of(group_set) - done[pk, revision, chain]
    return {order: +left[order.pk] for order in orders}


def unfinished_units() -> QuerySet[Unit]:
    return Unit.objects.filter(built_at=None, scrapped_at=None)


def fits_in_place() -> QuerySet[Fit]:
    return Fit.objects.filter(removal=None)


def pieces_fitted(order: Order) -> Counter[str]:
    """By part number."""
    used = Movement.objects.filter(fits__in=fits_in_place().filter(unit__order=order))
    return Counter(dict(used.order_by().values_list("part__number").annotate(Count("pk"))))


def units_with(lot: Lot) -> QuerySet[Unit]:
    """Those that have a shim of this lot in them now."""
    fitted = fits_in_place().filter(movements__holding__lot=lot).values("unit")
    return Unit.objects.filter(pk__in=fitted).select_related("order", "product").order_by("pk")


def counted_readings() -> QuerySet[Reading]:
    """What the line has measured. Each position of a unit counts once, by its last attempt."""
    return Reading.objects.filter(~Exists(_later(Reading)), is_implausible=False)


def final_gaps() -> QuerySet[Check]:
    """Each position's last check."""
    return Check.objects.filter(~Exists(_later(Check)))


def open_holds() -> QuerySet[Hold]:
    """The oldest first."""
    held = Hold.objects.filter(decision=None).order_by("pk")
    return held.select_related("unit__order", "unit__product", "chain")


def waiting() -> QuerySet[Parking]:
    """The positions that are measured, and have no shim because there was none. Oldest first."""
    units = unfinished_units().filter(order__state=OrderState.OPEN)
    unused = Reading.objects.filter(~Exists(_later(Reading)), unit__in=units, voiding=None)
    parked = Parking.objects.filter(reading__in=unused.filter(fits=None)).order_by("pk")
    return parked.select_related("reading__unit__order")


def _later(model: type[Reading | Check]) -> QuerySet:
    position = {name: OuterRef(name) for name in ("unit", "chain", "position")}
    return model.objects.filter(**position, pk__gt=OuterRef("pk"))
