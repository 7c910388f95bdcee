"""An order's own records. `planning.services.orders` adds what a change means for the plans."""

import datetime as dt
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone

from chains.models import Product, Revision
from production.calc import DEFAULT_SERVICE_LEVEL
from production.calc.plan import check_plannable, check_units
from production.calc.stock import check_service_level
from production.calc.stream import check_drift
from production.orders.models import Holiday, Order, OrderState, Plant
from production.stock.models import Location
from production.stock.services import main_line
from shimwright.accounts.models import User
from shimwright.errors import Conflict, Refusal
from shimwright.text import quoted

_FURTHEST = dt.timedelta(days=5 * 365)
_NEXT_STATES = {
    OrderState.DRAFT: (OrderState.OPEN, OrderState.CANCELLED),
    OrderState.OPEN: (OrderState.CLOSED, OrderState.CANCELLED),
    OrderState.CLOSED: (OrderState.OPEN,),
    OrderState.CANCELLED: (),
}


@dataclass(frozen=True)
class Terms:
    """What a planner may change of an order."""

    units: int
    service_level: float = DEFAULT_SERVICE_LEVEL
    line: Location | None = None
    start: dt.date | None = None
    due: dt.date | None = None
    drift: float | None = None

    def __post_init__(self) -> None:
        check_units(self.units)
        check_service_level(self.service_level)
        check_drift(self.drift or 0.0)
        for name in ("start", "due"):
            check_date(getattr(self, name), name)
        if self.start and self.due and self.due < self.start:
            raise Refusal(f"It is due before it starts, on {self.start}.", where="due")

    @classmethod
    def of(cls, order: Order, **changes: Any) -> "Terms":
        return cls(**{name: getattr(order, name) for name in cls.__annotations__} | changes)


def check_date(day: dt.date | None, where: str) -> None:
    if day and abs(day - timezone.localdate()) > _FURTHEST:
        raise Refusal(f"{day} is more than five years from today.", where=where)


def revision_to_build(product: Product) -> Revision:
    revision = product.released
    if revision is None:
        raise Conflict(f"{quoted(product.code)} has no released revision yet.", where="product")
    chains = [version.drawn for version in revision.versions.prefetch_related("links")]
    check_plannable([chain for chain in chains if chain.compensator])
    return revision


@transaction.atomic
def create_order(
    *, revision: Revision, terms: Terms, number: str = "", is_draft: bool = False, by: User | None
) -> Order:
    order = Order.objects.create(
        number=uuid.uuid4().hex,
        state=OrderState.DRAFT if is_draft else OrderState.OPEN,
        revision=revision,
        created_by=by,
        **vars(terms) | {"line": terms.line or main_line()},
    )
    if not number:
        # A planner may have typed one of our own numbers before we came to it.
        next(n for n in count(order.pk) if _take_number(order, f"SW-{n:05}"))
    elif not _take_number(order, number):
        raise Conflict(f"There is an order {quoted(number)} already.", where="number")
    return order


def lock_order(order: Order) -> Order:
    """Call inside a transaction."""
    return Order.objects.select_for_update(no_key=True).get(pk=order.pk)


def set_terms(order: Order, terms: Terms) -> None:
    """The order must be locked."""
    require_live(order)
    for name, value in vars(terms).items():
        setattr(order, name, value)
    order.line = order.line or main_line()
    order.save()


def set_state(order: Order, state: OrderState) -> None:
    """The order must be locked."""
    if state not in next_states(order):
        raise Conflict(f"An order that is {order.state} cannot become {state}.", where="state")
    order.state = state
    order.save(update_fields=["state"])


def next_states(order: Order) -> Sequence[OrderState]:
    return _NEXT_STATES[OrderState(order.state)]


def require_live(order: Order) -> None:
    if order.has_ended:
        raise Conflict(f"Order {order} is {order.state}.", where="order")


@transaction.atomic
def set_plant(*, holidays: Sequence[dt.date] | None = None, **settings: Any) -> None:
    check_drift(settings.get("drift", 0.0))
    plant = Plant.locked()
    vars(plant).update(settings)
    plant.save()
    if holidays is not None:
        Holiday.objects.all().delete()
        Holiday.objects.bulk_create(Holiday(day=day) for day in set(holidays))


def _take_number(order: Order, number: str) -> bool:
    order.number = number
    try:
        with transaction.atomic():
            order.save(update_fields=["number"])
    except IntegrityError:
        return False
    return True
