"""What every step on a unit shares. All of it runs inside the step's transaction."""

from collections.abc import Iterable
from typing import Any

from django.utils import timezone

from production.assembly.models import Cause, Event, Hold, Unit, Voiding
from production.assembly.standing import Place, Standing, State, standing_of
from production.orders.models import Order
from production.orders.services import lock_order
from production.stock.ledger import Stamp
from production.stock.models import REASON_LENGTH, Location
from production.stock.services import main_line
from shimwright.errors import Conflict, Refusal
from shimwright.text import quoted, shortened

_LOCKED = Unit.objects.select_for_update(no_key=True)


class Held(Conflict):
    code = "held"


def lock_unit(unit: int) -> Standing:
    return standing_of(_LOCKED.get(pk=unit))


def lock_or_begin(order: Order, serial: str, stamp: Stamp) -> Standing:
    """Only a new serial locks its order, so stations on one order seldom wait for each other."""
    if not serial.isprintable():
        raise Refusal("It has a tab, a line break or the like in it.", where="serial")
    named = {"product_id": order.revision.product_id, "serial": serial}
    known = _LOCKED.filter(product=order.revision.product_id, serial__in=spellings(serial))
    unit, is_new = min(known, key=lambda each: each.serial != serial, default=None), False
    if unit is None:
        locked = lock_order(order)
        require_open(locked)
        begun = {"order": locked, "revision_id": locked.revision_id, "begun_at": stamp.at}
        unit, is_new = _LOCKED.get_or_create(**named, defaults=begun)
        if is_new:
            require_room(locked, unit)
    if unit.order_id != order.pk:
        raise Conflict(f"{quoted(serial)} belongs to order {unit.order}.", where="serial")
    unit.order = order
    return standing_of(unit, is_new=is_new)


def spellings(serial: str) -> set[str]:
    """Caps Lock turns a scanner's letters over, and must not make a second unit."""
    return {serial, serial.swapcase(), serial.upper()}


def require_room(order: Order, unit: Unit) -> None:
    """A scrapped unit makes room for another."""
    if order.begun_units.filter(scrapped_at=None).exclude(pk=unit.pk).count() >= order.units:
        raise Conflict(
            f"All {order.units:,} units of order {order} are begun. Choose another order, or ask "
            "the planner to add to it.",
            where="serial",
        )


def require_open(order: Order) -> None:
    if not order.is_open:
        raise Conflict(
            f"Order {order} is {order.state}. Ask the planner to open it.", where="order"
        )


def require_workable(standing: Standing, *, even_if_held: bool = False) -> None:
    """`even_if_held` is for writing down what has happened already."""
    unit = standing.unit
    if unit.scrapped_at:
        raise Conflict(f"{quoted(unit.serial)} is scrapped. Take it off the line.", where="serial")
    if standing.holds and not even_if_held:
        raise Held(
            f"{quoted(unit.serial)} is held. Put it aside until an engineer has decided. "
            f"{standing.holds[0].detail}",
            where="serial",
        )


def hold(standing: Standing, place: Place, cause: Cause, detail: str, stamp: Stamp) -> Hold:
    made = Hold.objects.create(
        unit=standing.unit, **place.key, cause=cause, detail=detail, **signed(stamp)
    )
    standing.holds.append(made)
    return made


def void(places: Iterable[Place], reason: str, stamp: Stamp) -> None:
    for place in places:
        if place.reading:
            text = shortened(reason, REASON_LENGTH)
            Voiding.objects.create(reading=place.reading, reason=text, **signed(stamp))
            place.reading = place.decision = None


def settle(standing: Standing, stamp: Stamp) -> None:
    """Every step ends with this."""
    unit, is_built = standing.unit, standing.state is State.BUILT
    if is_built != (unit.built_at is not None):
        unit.built_at = stamp.at if is_built else None
        unit.save(update_fields=["built_at"])


def signed(stamp: Stamp) -> dict[str, Any]:
    return {"at": stamp.at, "by": stamp.by, "station": stamp.station}


def line_of(order: Order) -> Location:
    return order.line or main_line()


def who_and_when(event: Event, deed: str) -> str:
    where = f" at {event.station}" if event.station and event.station != event.by else ""
    return (
        f"{event.by or 'Someone'} {deed}{where} on {timezone.localtime(event.at):%Y-%m-%d %H:%M}."
    )
