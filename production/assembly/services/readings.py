"""Recording a reading, and what follows from it: a shim to fit, a wait or a hold."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction

from compensators.calc import Implausible
from compensators.models import Part
from production.assembly.models import Cause, Parking, Reading
from production.assembly.offers import Offer, offer_at
from production.assembly.services.units import (
    hold,
    line_of,
    lock_or_begin,
    lock_unit,
    require_open,
    require_unchanged,
    require_workable,
    settle,
    signed,
    who_and_when,
)
from production.assembly.status import Position, Step, UnitStatus
from production.orders.models import Order
from production.stock.bins import report_empty
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict
from shimwright.core.sizes import plain
from shimwright.events.log import as_new, record


class Filled(Conflict):
    code = "position_filled"


@dataclass(frozen=True)
class Measurement:
    serial: str
    chain: int
    values: Sequence[Decimal]  # one, or one for each point
    position: int | None = None
    fitted: Decimal | None = None  # the master or the old shim that is in place
    confirmed: bool = False  # though implausible
    seen: int | None = None  # the position's version when the value was asked for


@transaction.atomic
def record_reading(order: Order, measured: Measurement, stamp: Stamp) -> tuple[Reading, Offer]:
    """A new attempt. What was named for the one before can no longer be fitted by it.

    A value that was taken before the reading on record does not replace it.
    """
    status = lock_or_begin(order, measured.serial, stamp)
    place = status.place(measured.chain, measured.position)
    require_workable(status)
    require_open(status.unit.order)
    require_empty(status, place)
    require_unchanged(status, place, measured.seen)
    last, line = place.reading, line_of(order)
    reading = read(status, place, measured, stamp)
    changes = as_new(position=place, reading=reading.value)
    if last and stamp.at < last.at:
        record("unit.measured_earlier", status.unit, by=stamp.by, changes=changes)
        return last, offer_at(place.groups, last.value, line.pk)
    offer = offer_at(place.groups, reading.value, line.pk)
    reading.recommended = offer.numbers
    reading.save()
    if offer.pack is None:
        hold(status, place, Cause.NO_FIT, offer.message, stamp)
    elif not offer.in_stock:
        _park(reading, offer.numbers, stamp)
    settle(status)
    record("unit.measured", status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return reading, offer


@transaction.atomic
def bin_is_empty(
    reading: Reading, part: Part, stamp: Stamp, *, store_too: bool | None = None
) -> Offer:
    """Another size if one is safe and in stock. Otherwise the unit is parked."""
    status = lock_unit(reading.unit_id)
    require_workable(status)
    place, current = awaiting_its_shim(status, reading.pk)
    line = line_of(status.unit.order)
    report_empty(part, line, stamp, store_too=store_too)
    offer = offer_at(place.groups, current.value, line.pk)
    conceded = place.decision.parts if place.decision else []
    if (wanted := conceded or (not offer.in_stock and offer.numbers)) and not place.is_parked:
        _park(current, wanted, stamp)
    changes = as_new(line=line, serial=status.unit)
    record("stock.reported_empty", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return offer


@transaction.atomic
def wait_for_stock(reading: Reading, wanted: list[str], stamp: Stamp) -> None:
    """For a position whose shim has run out since it was measured."""
    status = lock_unit(reading.unit_id)
    for place in status.places:
        if place.reading == reading and place.step is Step.FIT and not place.is_parked:
            _park(reading, wanted, stamp)
            changes = as_new(position=place, wanted=wanted)
            record("unit.parked", status.unit, by=stamp.by, changes=changes)


def read(status: UnitStatus, place: Position, measured: Measurement, stamp: Stamp) -> Reading:
    """Not yet saved."""
    measuring, values = place.groups.measuring, measured.values
    measuring.check_fitted(measured.fitted)
    doubt = measuring.doubt(values, measured.fitted)
    if doubt and not measured.confirmed:
        raise Implausible(
            "{doubt} Measure again, or confirm it.",
            code="gap_implausible",
            doubt=doubt,
            field="reading",
        )
    place.decision = None
    place.reading = Reading(
        unit=status.unit,
        **place.key,
        group_set_id=place.groups.group_set,
        value=place.seat.stack(measuring.combined(values), measured.fitted),
        points=[plain(value) for value in values] if measured.fitted or len(values) > 1 else [],
        fitted=measured.fitted or None,
        is_implausible=bool(doubt),
        **signed(stamp),
    )
    return place.reading


def require_empty(status: UnitStatus, place: Position) -> None:
    """That the position may be measured and filled now."""
    if place.fit and place.step is Step.TAKE_OUT:
        raise Filled(
            "The old shim is still in. Take it out first.",
            code="old_shim_still_in",
            field="position",
        )
    if place.fit:
        filled = who_and_when(place.fit, "filled this position")
        raise Filled(
            "{filled} To shim it again, take that shim out first.",
            code="position_filled",
            filled=filled,
            field="position",
        )
    if first := status.before(place):
        raise Conflict(
            "Shim {first} first: it moves this gap.",
            code="earlier_chain_first",
            first=first[0],
            field="chain",
        )


def awaiting_its_shim(status: UnitStatus, reading: int) -> tuple[Position, Reading]:
    for place in status.places:
        if place.reading and place.reading.pk == reading:
            require_empty(status, place)
            return place, place.reading
    raise Conflict(
        "That reading was replaced by a later one, or is void. If its shim is in, take it out "
        "again. Go by the last reading, or measure again.",
        code="reading_replaced",
        field="recorded_reading",
    )


def _park(reading: Reading, wanted: list[str], stamp: Stamp) -> None:
    Parking.objects.create(reading=reading, wanted=wanted, **signed(stamp))
