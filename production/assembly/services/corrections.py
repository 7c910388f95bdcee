"""Putting right a slip on a unit as a whole: its serial, its order, or its scrapping."""

from django.db import IntegrityError, transaction

from production.assembly.history import CORRECTED
from production.assembly.models import Decision, Remedy, Unit
from production.assembly.services.units import (
    hold,
    lock_unit,
    require_open,
    require_room,
    spelt,
)
from production.orders.models import Order
from production.orders.services import lock_order
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.events.log import record


def lock_with_orders(unit: Unit, *others: Order) -> None:
    """Orders are locked before units."""
    for order in sorted({unit.order, *others}, key=lambda order: order.pk):
        lock_order(order)
    lock_unit(unit.pk)


@transaction.atomic
def correct_unit(unit: Unit, serial: str, order: Order, stamp: Stamp) -> Unit:
    """Its records stay with it, and so does the revision that it was begun to."""
    stamp.require_reason()
    lock_with_orders(unit, order)
    unit, order = Unit.objects.get(pk=unit.pk), Order.objects.get(pk=order.pk)
    old_serial, old_order = unit.serial, unit.order
    if (serial, order) == (old_serial, old_order):
        raise Refusal(
            "Nothing is changed. Give the right serial or the right order.",
            code="correction_changes_nothing",
        )
    if order != old_order:
        if order.revision.product_id != unit.product_id:
            raise Refusal(
                "Order {order} is for another product.",
                code="order_of_other_product",
                order=order,
                field="order",
            )
        require_open(order)
        require_room(order, unit, where="order")
    fields = {"order": order, **(spelt(serial) if serial != old_serial else {})}
    try:
        with transaction.atomic():
            Unit.objects.filter(pk=unit.pk).update(**fields)
    except IntegrityError:
        raise Conflict(
            "There is a unit {serial:quoted} already.",
            code="serial_taken",
            serial=serial,
            field="serial",
        ) from None
    unit.refresh_from_db()
    changes = {"serial": (old_serial, unit.serial), "order": (old_order, order)}
    record(CORRECTED, unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return unit


@transaction.atomic
def restore_unit(unit: Unit, stamp: Stamp) -> None:
    """Take back a scrapping. The holds that it settled are open again, for a new decision."""
    stamp.require_reason()
    order = lock_order(unit.order)
    status = lock_unit(unit.pk)
    unit = status.unit
    if unit.scrapped_at is None:
        raise Conflict("{serial:quoted} is not scrapped.", code="not_scrapped", serial=unit.serial)
    require_room(order, unit, where="")
    settled = Decision.objects.filter(hold__unit=unit, remedy=Remedy.SCRAP, at=unit.scrapped_at)
    for old in (decision.hold for decision in settled.select_related("hold").order_by("pk")):
        hold(status, status.place(old.chain_id, old.position), old.cause, old.detail, stamp)
    unit.scrapped_at = None
    unit.save(update_fields=["scrapped_at"])
    changes = {"state": ("scrapped", status.state)}
    record(CORRECTED, unit, by=stamp.by, changes=changes, reason=stamp.reason)
