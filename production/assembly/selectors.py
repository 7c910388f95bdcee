"""How far orders have come."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from django.db.models import Count, Exists, OuterRef, Q, QuerySet

from chains.models import ChainVersion
from compensators.models import GroupSet
from production.assembly.models import Fit, Reading, Unit
from production.orders.models import Order
from production.stock.models import Lot, Movement


@dataclass
class Progress:
    built: int = 0
    begun: int = 0  # the built ones included
    unfinished: Counter[int] = field(default_factory=Counter)  # units, by revision


def progress_of(orders: Iterable[Order]) -> defaultdict[int, Progress]:
    """By the order's id, in one query."""
    found: defaultdict[int, Progress] = defaultdict(Progress)
    units = Unit.objects.filter(order__in=orders).values_list("order", "revision")
    for order, revision, begun, built in units.annotate(Count("pk"), Count("built_at")):
        found[order].built += built
        found[order].begun += begun
        found[order].unfinished[revision] = begun - built
    return found


def groups_in_force(revisions: Collection[int]) -> dict[int, list[GroupSet]]:
    """Each shimmed chain's newest released groups, by the revision's id."""
    released = GroupSet.objects.filter(
        chain_version__revision__in=revisions, released_at__isnull=False
    )
    loaded = released.select_related("chain_version").prefetch_related("chain_version__links")
    newest: dict[ChainVersion, GroupSet] = {
        each.chain_version: each for each in loaded.order_by("version")
    }
    by_revision = defaultdict(list)
    for version, group_set in sorted(newest.items(), key=lambda item: item[0].position):
        by_revision[version.revision_id].append(group_set)
    return by_revision


def positions_of(group_set: GroupSet) -> int:
    gap = group_set.chain_version.drawn.gap
    return gap.positions if gap else 1


def fits_left(orders: QuerySet[Order]) -> dict[Order, Counter[GroupSet]]:
    """The positions still to fill, of the units not begun and of the unfinished ones."""
    progress = progress_of(orders)
    unfinished = Fit.objects.filter(unit__order__in=orders, unit__built_at=None)
    done = Counter(unfinished.values_list("unit__order", "unit__revision", "chain"))
    revisions = {order.revision_id for order in orders}
    in_force = groups_in_force(revisions.union(*(each.unfinished for each in progress.values())))
    left = {}
    for order in orders:
        units = progress[order.pk].unfinished.copy()
        units[order.revision_id] += max(0, order.units - progress[order.pk].begun)
        left[order] = +Counter(
            {
                group_set: count * positions_of(group_set)
                - done[order.pk, revision, group_set.chain_version.chain_id]
                for revision, count in units.items()
                for group_set in in_force[revision]
            }
        )
    return left


def pieces_fitted(order: Order) -> Counter[str]:
    """By part number."""
    used = Movement.objects.filter(fits__unit__order=order).order_by().values_list("part__number")
    return Counter(dict(used.annotate(Count("pk"))))


def units_with(lot: Lot) -> QuerySet[Unit]:
    fitted = Q(fits__movements__holding__lot=lot)
    return Unit.objects.filter(fitted).distinct().select_related("order", "product").order_by("pk")


def counted_readings() -> QuerySet[Reading]:
    """What the line has measured. Each position of a unit counts once, by its last attempt."""
    place = {name: OuterRef(name) for name in ("unit", "chain", "position")}
    return Reading.objects.filter(~Exists(Reading.objects.filter(**place, pk__gt=OuterRef("pk"))))
