"""Putting right a slip on a unit as a whole: its serial, its order, or its scrapping."""

from django.db import IntegrityError, transaction

from production.assembly import guards
from production.assembly.history import CORRECTED
from production.assembly.models import Hold, Remedy, Unit
from production.assembly.serials import serial_fields
from production.assembly.services.locking import lock_row, lock_unit
from production.orders.models import Order
from production.orders.services import lock_order
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.events.log import record


@transaction.atomic
def correct_unit(unit: Unit, serial: str, order: Order, stamp: Stamp) -> None:
    """Its records stay with it, and so does the revision that it was begun to."""
    stamp.require_reason()
    unit = lock_row(unit.pk, unit.order, order)
    order.refresh_from_db()
    if (serial, order) == (unit.serial, unit.order):
        raise Refusal(
            "Nothing is changed. Give the right serial or the right order.", code="unit_unchanged"
        )
    if order != unit.order:
        if order.revision.product_id != unit.product_id:
            raise Refusal(
                "Order {order} is for another product.",
                code="order_of_other_product",
                order=order,
                field="order",
            )
        guards.require_open(order)
        guards.require_room(order, unit, field="order")
    spelling = serial_fields(serial) if serial != unit.serial else {"serial": serial}
    try:
        with transaction.atomic():
            Unit.objects.filter(pk=unit.pk).update(order=order, **spelling)
    except IntegrityError:
        raise Conflict(
            "There is a unit {serial:quoted} already.",
            code="serial_taken",
            serial=serial,
            field="serial",
        ) from None
    changes = {"serial": (unit.serial, spelling["serial"]), "order": (unit.order, order)}
    unit.refresh_from_db()
    record(CORRECTED, unit, by=stamp.by, changes=changes, reason=stamp.reason)


@transaction.atomic
def restore_unit(unit: Unit, stamp: Stamp) -> None:
    """Take back a scrapping. The holds that it settled are open again, for a new decision."""
    stamp.require_reason()
    order = lock_order(unit.order)
    locked = lock_unit(unit.pk, stamp)
    unit = locked.unit
    if unit.scrapped_at is None:
        raise Conflict("{serial:quoted} is not scrapped.", code="not_scrapped", serial=unit)
    guards.require_room(order, unit, field="")
    settled = Hold.objects.filter(decision__remedy=Remedy.SCRAP, decision__at=unit.scrapped_at)
    for hold in settled.filter(unit=unit).order_by("pk"):
        locked.hold(locked.position_of(hold), hold.cause, hold.why)
    unit.scrapped_at = None
    unit.save(update_fields=["scrapped_at"])
    locked.finish(CORRECTED, {})
