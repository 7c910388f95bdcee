"""Finding orders, and counting their units.

Apps further up point at an order as `begun_units` and `plans`. Only this module reads those.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import Count, F, OuterRef, QuerySet

from chains.models import Product
from production.orders.models import Order
from shimwright.core.faults import Refusal
from shimwright.db.bulk import among
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.models import Event


@dataclass(frozen=True)
class UnitCounts:
    begun: int = 0  # the built and the scrapped ones included
    built: int = 0
    scrapped: int = 0

    @property
    def unfinished(self) -> int:
        return self.begun - self.built - self.scrapped


def unit_counts(orders: Iterable[int]) -> defaultdict[int, UnitCounts]:
    """By the order's id, in one query."""
    rows = Order.objects.filter(pk__in=among(orders), begun_units__isnull=False).values_list("pk")
    counts = rows.annotate(
        Count("begun_units"), Count("begun_units__built_at"), Count("begun_units__scrapped_at")
    )
    return defaultdict(UnitCounts, {pk: UnitCounts(*own) for pk, *own in counts})


def units_of(order: Order) -> UnitCounts:
    return unit_counts([order.pk])[order.pk]


def orders_with_progress() -> QuerySet[Order]:
    """Each has its units `built` and `remaining`."""
    own = Order.objects.filter(pk=OuterRef("pk")).order_by().values("pk")
    built = own.annotate(count=Count("begun_units__built_at")).values("count")
    orders = Order.objects.select_related("revision__product", "line")
    return orders.annotate(built=built, remaining=F("units") - F("built"))


def planning_job_of(order: Order) -> int | None:
    """The id of the job that works out its gross need."""
    return order.plans.values_list("job", flat=True).first()


def product_coded(code: str) -> Product:
    if product := find_in_any_case(Product.objects.all(), "code", code):
        return product
    raise Refusal("There is no product {name:quoted}.", code="unknown_product", name=code)


def order_numbered(number: str) -> Order | None:
    return find_in_any_case(Order.objects.all(), "number", number)


def orders_changed_by(event: Event) -> list[int]:
    """The ids: of the event's subject, or of the orders on record that an import changed."""
    if event.subject_id is not None:
        return [event.subject_id]
    return [int(pk) for pk in event.changes.get("changed", {}).get("to", ())]
