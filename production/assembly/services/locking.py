"""A unit under its lock: how every step begins, adds its records and ends."""

from collections.abc import Iterable
from typing import Any

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet

from production.assembly import guards
from production.assembly.models import Fate, Hold, Removal, Unit, Voiding
from production.assembly.scans import SERIAL, folded, meanings
from production.assembly.serials import serial_fields, units_named
from production.assembly.status import Position, UnitState, UnitStatus, status_of
from production.orders.models import Order
from production.orders.services import lock_order
from production.plant.models import REASON_LENGTH
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message
from shimwright.core.text import shortened
from shimwright.db.compiled import records_compiled_once
from shimwright.db.stored_text import as_json, in_english
from shimwright.events.log import Changes, as_new, record

_LOCKED = Unit.objects.select_for_update(no_key=True)


class LockedUnit(UnitStatus):
    """A step keeps it up to date with the records that it adds."""

    def __init__(self, status: UnitStatus, stamp: Stamp) -> None:
        super().__init__(status.unit, status.positions, status.holds)
        self.stamp = stamp
        self._state_before = self.state
        self._new_holds: list[Hold] = []

    def fields_at(self, position: Position) -> dict[str, Any]:
        """Those that every new record of a position has."""
        return {"unit": self.unit, **position.key, **self.stamp.signature}

    def hold(self, position: Position, cause: str, why: Message | str) -> Hold:
        hold = Hold.objects.create(
            cause=cause, detail=in_english(why), message=as_json(why), **self.fields_at(position)
        )
        self.holds.append(hold)
        self._new_holds.append(hold)
        return hold

    def void(self, positions: Iterable[Position], why: Message) -> None:
        """Their readings. The shims that were chosen by those must then come out.

        A gap is measured without its shims, so tied ones come out, and are measured, together.
        """
        reason, signature = shortened(in_english(why), REASON_LENGTH), self.stamp.signature
        for position in [each for named in positions for each in named.tied]:
            if position.reading:
                Voiding.objects.create(
                    reading=position.reading, reason=reason, message=why.to_json(), **signature
                )
                position.reading = position.decision = None
            if position.fit and not position.own:
                Removal.objects.create(fit=position.fit, fate=Fate.NEVER_FITTED, **signature)
                position.fit = position.check = None

    def finish(self, kind: str, changes: Changes) -> None:
        """Records the step's event. A hold, once lifted, leaves the time of building as it was."""
        is_built = self.state is UnitState.BUILT
        if is_built != (self.unit.built_at is not None):
            self.unit.built_at = self.filled_at if is_built else None
            self.unit.save(update_fields=["built_at"])
        changes = {**changes, "state": (self._state_before, self.state)}
        record(kind, self.unit, by=self.stamp.by, changes=changes, reason=self.stamp.reason)
        if kind != "unit.held":  # whatever the step, so that a reader needs only this kind
            for hold in self._new_holds:
                cause = as_new(cause=hold.cause)
                record("unit.held", self.unit, by=self.stamp.by, changes=cause, reason=hold.detail)
        self._new_holds.clear()


def lock_row(unit: int, *orders: Order) -> Unit:
    """Orders are locked before units."""
    for order in sorted(set(orders), key=lambda order: order.pk):
        lock_order(order)
    return _LOCKED.get(pk=unit)


def lock_unit(unit: int, stamp: Stamp) -> LockedUnit:
    return LockedUnit(status_of(lock_row(unit)), stamp)


def lock_or_begin(order: Order, serial: str, stamp: Stamp) -> LockedUnit:
    """Only a new serial locks its order, so stations on one order seldom wait for each other."""
    unit, is_new = _known(order, serial), False
    if unit is None:
        unit, is_new = _begin(lock_order(order), order.revision.product_id, serial, stamp)
    if unit.order_id != order.pk:
        raise Conflict(
            "{serial:quoted} belongs to order {order}.",
            code="serial_of_other_order",
            serial=unit,
            order=unit.order,
            field="serial",
        )
    unit.order = order
    return LockedUnit(status_of(unit, is_new=is_new), stamp)


def _known(order: Order, serial: str) -> Unit | None:
    product = order.revision.product_id
    if meanings(serial, SERIAL) == [serial]:  # as most are, with nothing of a scanner's
        units = _lock_spelt(product, serial, folded(serial))
        return min(units, key=lambda unit: unit.serial != serial, default=None)
    return next(iter(units_named(serial, _LOCKED.all(), product)), None)


@records_compiled_once
def _lock_spelt(product: int, serial: str, in_any_case: str) -> QuerySet[Unit]:
    own = Q(product=product)
    return _LOCKED.filter(Q(own, serial=serial) | Q(own, folded_serial=in_any_case))


def _begin(order: Order, product: int, serial: str, stamp: Stamp) -> tuple[Unit, bool]:
    """The unit, and whether it is new: another station may just have begun it."""
    guards.require_open(order)
    own = {"product_id": product, "revision_id": order.revision_id, "begun_at": stamp.at}
    try:
        with transaction.atomic():
            unit = Unit.objects.create(order=order, **own, **serial_fields(serial))
    except IntegrityError:
        if twin := _known(order, serial):
            return twin, False
        raise
    guards.require_room(order, unit)
    return unit, True
