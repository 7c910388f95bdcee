"""An order's life, and the plant's settings. Each write takes the plant's lock first."""

import datetime as dt
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

from django.db import transaction
from django.utils import timezone

from chains.models import Product, Revision
from production.calc import DEFAULT_SERVICE_LEVEL
from production.calc.demand.least_stock import check_service_level
from production.calc.demand.process_model import check_drift
from production.calc.supply.order_plan import check_plannable, check_units
from production.orders.models import Order, OrderState
from production.plant.locations import main_line
from production.plant.models import Location, Plant
from production.plant.services import set_plant as set_plant
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict, Refusal
from shimwright.db.letter_case import find_in_any_case
from shimwright.events.log import as_new, record
from shimwright.events.models import Event

_FURTHEST = dt.timedelta(days=5 * 365)
_NEXT_STATES = {
    OrderState.DRAFT: (OrderState.OPEN, OrderState.CANCELLED),
    OrderState.OPEN: (OrderState.CLOSED, OrderState.CANCELLED),
    OrderState.CLOSED: (OrderState.OPEN,),
    OrderState.CANCELLED: (OrderState.OPEN, OrderState.DRAFT),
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
            raise Refusal(
                "It is due before it starts, on {start}.",
                code="due_before_start",
                start=self.start,
                field="due",
            )

    @classmethod
    def of(cls, order: Order, **changes: Any) -> "Terms":
        return cls(**{name: getattr(order, name) for name in cls.__annotations__} | changes)


def check_date(day: dt.date | None, where: str) -> None:
    if day and abs(day - timezone.localdate()) > _FURTHEST:
        raise Refusal(
            "{day} is more than five years from today.", code="date_too_far", day=day, where=where
        )


def revision_to_build(product: Product) -> Revision:
    """It reads every chain, so ask before the transaction opens."""
    revision = product.released
    if revision is None:
        raise Conflict(
            "{typed:quoted} has no released revision yet.",
            code="product_not_released",
            typed=product.code,
            field="product",
        )
    chains = [version.drawn for version in revision.versions.prefetch_related("links")]
    check_plannable([chain for chain in chains if chain.compensator])
    return revision


@transaction.atomic
def create_order(
    *,
    revision: Revision,
    terms: Terms,
    number: str = "",
    is_draft: bool = False,
    may_differ_in_case: bool = False,
    by: User | None,
) -> Order:
    """With no number, it gets one of ours."""
    Plant.locked()
    known = order_numbered(number) if number else None
    if known and (known.number == number or not may_differ_in_case):
        raise Conflict(
            "There is an order {known:quoted} already.",
            code="order_number_taken",
            known=known.number,
            field="number",
        )
    values = vars(terms) | {
        "line": terms.line or main_line(),
        "state": OrderState.DRAFT if is_draft else OrderState.OPEN,
        "revision": revision,
    }
    order = Order.objects.create(number=number or uuid.uuid4().hex, created_by=by, **values)
    if not number:
        # A planner may have typed one of our own numbers before we came to it.
        ours = (f"SW-{n:05}" for n in count(order.pk))
        order.number = next(each for each in ours if not order_numbered(each))
        order.save(update_fields=["number"])
    record("order.placed", order, by=by, changes=as_new(**values))
    return order


@transaction.atomic
def change_order(order: Order, *, by: User | None, **changes: object) -> Order:
    """`changes` are some of its terms."""
    order = lock_for_change(order)
    before = Terms.of(order)
    after = Terms.of(order, **changes | {"line": changes.get("line", order.line) or main_line()})
    if after == before:
        return order
    require_live(order)
    require_room_for(order.begun_units.filter(scrapped_at=None).count(), after.units)
    for name, value in vars(after).items():
        setattr(order, name, value)
    order.save()
    both = {name: (old, getattr(after, name)) for name, old in vars(before).items()}
    record("order.changed", order, by=by, changes=both)
    return order


@transaction.atomic
def change_state(order: Order, state: OrderState, *, reason: str = "", by: User | None) -> Order:
    order = lock_for_change(order)
    before = order.state
    if state == OrderState.CANCELLED:
        require_none_begun(order.begun_units.count())
    if state not in next_states(order):
        raise Conflict(
            "An order that is {before} cannot become {state}.",
            code="order_state_change",
            before=before,
            state=state,
            field="state",
        )
    if before == OrderState.CANCELLED and not reason:
        raise Conflict(
            "The order is cancelled. To bring it back, give the reason.",
            code="reopening_needs_reason",
            field="state",
        )
    order.state = state
    order.save(update_fields=["state"])
    record("order.state_changed", order, by=by, changes={"state": (before, state)}, reason=reason)
    return order


@transaction.atomic
def move_order(order: Order, revision: Revision, *, by: User | None) -> Order:
    """The units not yet begun go to the `revision_to_build`."""
    order = lock_for_change(order)
    require_live(order)
    before = order.revision
    if before.number >= revision.number:
        raise Conflict(
            "The order is on {before} already.", code="order_on_that_revision", before=before
        )
    order.revision = revision
    order.save(update_fields=["revision"])
    record("order.moved", order, by=by, changes={"revision": (before, revision)})
    return order


def order_numbered(number: str) -> Order | None:
    return find_in_any_case(Order.objects.all(), "number", number)


def orders_changed_by(event: Event) -> list[int]:
    """The ids: of the event's subject, or of the orders on record that an import changed."""
    if event.subject_id is not None:
        return [event.subject_id]
    return [int(pk) for pk in event.changes.get("changed", {}).get("to", ())]


def lock_order(order: Order) -> Order:
    """Call inside a transaction."""
    return Order.objects.select_for_update(no_key=True).get(pk=order.pk)


def lock_for_change(order: Order) -> Order:
    Plant.locked()
    return lock_order(order)


def next_states(order: Order) -> Sequence[OrderState]:
    return _NEXT_STATES[OrderState(order.state)]


def require_live(order: Order) -> None:
    if order.has_ended:
        raise Conflict(
            "Order {order} is {state}.",
            code="order_has_ended",
            order=order,
            state=order.state,
            field="order",
        )


def require_room_for(begun: int, units: int) -> None:
    if units < begun:
        raise Conflict(
            "{begun:,} units are begun already.", code="units_begun", begun=begun, field="units"
        )


def require_none_begun(begun: int) -> None:
    if begun:
        raise Conflict(
            "Units of it are begun. Close it instead.", code="begun_order_cancelled", field="state"
        )
