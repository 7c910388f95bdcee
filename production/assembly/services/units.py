"""What every step on a unit shares. All of it runs inside the step's transaction."""

from collections.abc import Iterable
from typing import Any

from django.db import IntegrityError, transaction
from django.utils import timezone

from production.assembly.models import Event, Hold, Unit, Voiding
from production.assembly.scans import folded
from production.assembly.serials import serial_in, units_named
from production.assembly.status import Position, State, UnitStatus, status_of
from production.orders.models import Order
from production.orders.services import lock_order
from production.plant.models import Location
from production.stock.ledger import Stamp
from production.stock.models import REASON_LENGTH
from production.stock.services import main_line
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.text import shortened

_LOCKED = Unit.objects.select_for_update(no_key=True)


class Held(Conflict):
    code = "held"


class Overtaken(Conflict):
    """A value was on its way while a newer one was saved."""


def lock_unit(unit: int) -> UnitStatus:
    return status_of(_LOCKED.get(pk=unit))


def lock_or_begin(order: Order, serial: str, stamp: Stamp) -> UnitStatus:
    """Only a new serial locks its order, so stations on one order seldom wait for each other."""
    unit, is_new = _known(order, serial), False
    if unit is None:
        unit, is_new = _begin(lock_order(order), order.revision.product_id, serial, stamp)
    if unit.order_id != order.pk:
        raise Conflict(
            "{serial:quoted} belongs to order {order}.",
            code="serial_of_other_order",
            serial=unit.serial,
            order=unit.order,
            field="serial",
        )
    unit.order = order
    return status_of(unit, is_new=is_new)


def spelt(scan: str) -> dict[str, str]:
    """The fields of a unit that gets this serial."""
    serial = serial_in(scan)
    if not serial.isprintable():
        raise Refusal(
            "It has a tab, a line break or the like in it.",
            code="serial_not_printable",
            field="serial",
        )
    return {"serial": serial, "folded_serial": folded(serial)}


def _known(order: Order, serial: str) -> Unit | None:
    return next(iter(units_named(serial, _LOCKED.all(), order.revision.product_id)), None)


def _begin(order: Order, product: int, serial: str, stamp: Stamp) -> tuple[Unit, bool]:
    """The unit, and whether it is new: another station may just have begun it."""
    require_open(order)
    own = {"product_id": product, "revision_id": order.revision_id, "begun_at": stamp.at}
    try:
        with transaction.atomic():
            unit = Unit.objects.create(order=order, **own, **spelt(serial))
    except IntegrityError:
        if twin := _known(order, serial):
            return twin, False
        raise
    require_room(order, unit)
    return unit, True


def require_room(order: Order, unit: Unit, where: str = "serial") -> None:
    """A scrapped unit makes room for another."""
    if order.begun_units.filter(scrapped_at=None).exclude(pk=unit.pk).count() >= order.units:
        raise Conflict(
            "All {units:,} units of order {order} are begun. Choose another order, or ask the "
            "planner to add to it.",
            code="order_full",
            units=order.units,
            order=order,
            where=where,
        )


def require_open(order: Order) -> None:
    if not order.is_open:
        raise Conflict(
            "Order {order} is {state}. Ask the planner to open it.",
            code="order_not_open",
            order=order,
            state=order.state,
            field="order",
        )


def require_workable(status: UnitStatus, *, even_if_held: bool = False) -> None:
    """`even_if_held` is for writing down what has happened already."""
    unit = status.unit
    if unit.scrapped_at:
        raise Conflict(
            "{serial:quoted} is scrapped. Take it off the line.",
            code="unit_scrapped",
            serial=unit.serial,
            field="serial",
        )
    if status.holds and not even_if_held:
        raise Held(
            "{serial:quoted} is held. Put it aside until an engineer has decided. {detail}",
            code="unit_held",
            serial=unit.serial,
            detail=status.holds[0].detail,
            field="serial",
        )


def require_unchanged(status: UnitStatus, place: Position, seen: int | None) -> None:
    """`seen` is the position's version on the screen that asked for a value."""
    if seen not in (None, status.version(place)):
        raise Overtaken(
            "{place} has changed since that screen, so the value was not saved.",
            code="position_changed",
            place=place,
            field="position",
        )


def hold(status: UnitStatus, place: Position, cause: str, detail: str, stamp: Stamp) -> Hold:
    made = Hold.objects.create(
        unit=status.unit, **place.key, cause=cause, detail=detail, **signed(stamp)
    )
    status.holds.append(made)
    return made


def void(places: Iterable[Position], reason: str, stamp: Stamp) -> None:
    for place in places:
        if place.reading:
            text = shortened(reason, REASON_LENGTH)
            Voiding.objects.create(reading=place.reading, reason=text, **signed(stamp))
            place.reading = place.decision = None


def settle(status: UnitStatus) -> None:
    """Every step ends with this. A hold, once lifted, leaves the time of building as it was."""
    unit, is_built = status.unit, status.state is State.BUILT
    if is_built != (unit.built_at is not None):
        unit.built_at = status.filled_at if is_built else None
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
