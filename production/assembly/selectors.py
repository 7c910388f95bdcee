"""Reads about units that other apps need too: progress, holds, waits and readings."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from django.db.models import Count, Exists, OuterRef, QuerySet

from compensators.in_force import sets_by_revision
from compensators.models import GroupSet
from production.assembly.models import Check, Fit, Hold, Parking, Reading, Unit
from production.orders.models import Order, OrderState
from production.stock.models import Lot, Movement


@dataclass
class Progress:
    built: int = 0
    begun: int = 0  # the built ones included, and the scrapped ones not
    scrapped: int = 0
    unfinished: Counter[int] = field(default_factory=Counter)  # units, by revision


def progress_of(orders: Iterable[Order]) -> defaultdict[int, Progress]:
    """By the order's id, in one query."""
    found: defaultdict[int, Progress] = defaultdict(Progress)
    units = Unit.objects.filter(order__in=orders).values_list("order", "revision")
    counts = units.annotate(Count("pk"), Count("built_at"), Count("scrapped_at"))
    for order, revision, ever, built, scrapped in counts:
        found[order].built += built
        found[order].begun += ever - scrapped
        found[order].scrapped += scrapped
        found[order].unfinished[revision] = ever - scrapped - built
    return found


def positions_of(group_set: GroupSet) -> int:
    gap = group_set.chain_version.drawn.gap
    return gap.positions if gap else 1


def fits_left(orders: QuerySet[Order]) -> dict[Order, Counter[GroupSet]]:
    """The positions still to fill, of the units not begun and of the unfinished ones."""
    progress = progress_of(orders)
    in_hand = unfinished_units().filter(order__in=orders)
    unfinished = fits_in_place().filter(unit__in=in_hand, reading__voiding=None)
    done = Counter(unfinished.values_list("unit__order", "unit__revision", "chain"))
    revisions = {order.revision_id for order in orders}
    in_force = sets_by_revision(revisions.union(*(each.unfinished for each in progress.values())))
    left = {}
    for order in orders:
        units = progress[order.pk].unfinished.copy()
        units[order.revision_id] += max(0, order.units - progress[order.pk].begun)
        to_fill: Counter[GroupSet] = Counter()
        for revision, count in units.items():
            for group_set in in_force[revision]:
                filled = done[order.pk, revision, group_set.chain_version.chain_id]
                to_fill[group_set] = count * positions_of(group_set) - filled
        left[order] = +to_fill
    return left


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
