"""Values from the gauge: a reading, which leads to a shim, a wait or a hold; and the final gap."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from django.db import transaction

from chains.report.analysis import span
from compensators.calc import Implausible
from compensators.models import Part
from production.assembly import guards
from production.assembly.models import Cause, Check, Fit, Parking, Reading
from production.assembly.offers import Offer, line_of, offer_at
from production.assembly.services.locking import LockedUnit, lock_or_begin, lock_unit
from production.assembly.status import NextStep, Position, gap_left_by
from production.orders.models import Order
from production.stock.ledger import Stamp
from production.stock.services.bins import report_empty
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.sizes import approx, plain
from shimwright.events.log import as_new, record


@dataclass(frozen=True)
class GaugeReading:
    serial: str
    chain: int
    values: Sequence[Decimal]  # one, or one for each point
    position: int | None = None
    fitted: Decimal | None = None  # the master or the old shim that is in place
    confirmed: bool = False  # though implausible
    seen: int | None = None  # the position's version when the value was asked for


# Without a savepoint, which would cost each scan two queries: a refusal ends the caller's too.
@transaction.atomic(savepoint=False)
def record_reading(order: Order, measured: GaugeReading, stamp: Stamp) -> tuple[Reading, Offer]:
    """A new attempt. What was named for the one before can no longer be fitted by it.

    A value that was taken before the reading on record does not replace it.
    """
    locked = lock_or_begin(order, measured.serial, stamp)
    position = locked.position(measured.chain, measured.position)
    guards.require_workable(locked)
    guards.require_open(order)
    guards.require_empty(locked, position)
    guards.require_unchanged(locked, position, measured.seen)
    last = position.reading
    reading = new_reading(locked, position, measured)
    changes = {**as_new(position=position), "reading": (last and last.value, reading.value)}
    if last and stamp.at < last.at:
        record("unit.measured_earlier", locked.unit, by=stamp.by, changes=changes)
        return last, offer_at(position.groups, last.value, line_of(order).pk)
    offer = save_reading(position, reading)
    if offer.pack is None:
        locked.hold(position, Cause.NO_FIT, offer.message)
    elif not offer.in_stock:
        Parking.objects.create(reading=reading, wanted=offer.numbers, **stamp.signature)
    locked.finish("unit.measured", changes)
    return reading, offer


@transaction.atomic
def bin_is_empty(
    reading: Reading, part: Part, stamp: Stamp, *, store_too: bool | None = None
) -> Offer:
    """Another size if one is safe and in stock. Otherwise the unit is parked."""
    locked = lock_unit(reading.unit_id, stamp)
    guards.require_workable(locked)
    position, reading = guards.awaiting_its_shim(locked, reading.pk)
    line = line_of(locked.unit.order)
    report_empty(part, line, stamp, store_too=store_too)
    offer = offer_at(position.groups, reading.value, line.pk)
    wanted = position.conceded_parts or ([] if offer.in_stock else offer.numbers)
    if wanted and not position.is_parked:
        Parking.objects.create(reading=reading, wanted=wanted, **stamp.signature)
    changes = as_new(line=line, serial=locked.unit)
    record("stock.reported_empty", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return offer


@transaction.atomic
def wait_for_stock(reading: Reading, wanted: list[str], stamp: Stamp) -> None:
    """Parks a position whose shim has run out since it was measured."""
    locked = lock_unit(reading.unit_id, stamp)
    position = locked.position(reading.chain_id, reading.position)
    if position.reading == reading and position.step is NextStep.FIT and not position.is_parked:
        Parking.objects.create(reading=position.reading, wanted=wanted, **stamp.signature)
        locked.finish("unit.parked", as_new(position=position, wanted=wanted))


@transaction.atomic
def record_check(
    fit: Fit,
    values: Sequence[Decimal],
    stamp: Stamp,
    *,
    confirmed: bool = False,
    seen: int | None = None,
) -> Check:
    """The final gap passes if the value, as the gauge shows it, is within the limits at 20 °C.

    A value that was taken before the check on record does not replace it.
    """
    locked = lock_unit(fit.unit_id, stamp)
    position = locked.position(fit.chain_id, fit.position)
    if position.fit != fit or not position.is_filled:
        raise Conflict(
            "That shim is out, or must come out. Shim the position again.",
            code="shim_is_out",
            field="fit",
        )
    guards.require_unchanged(locked, position, seen)
    if position.filled_at and stamp.at < position.filled_at:
        raise Refusal("That is before the shim was fitted.", code="check_before_fit", field="at")
    measuring, seat, last = position.groups.measuring, position.seat, position.check
    _require_confirmed(measuring.doubt_of_gap(values), confirmed, "gap")
    gap = measuring.combined(values)
    if last and last.value == gap:
        return last
    changes = {**as_new(position=position), "gap": (last and last.value, gap)}
    if last and stamp.at < last.at:
        record("unit.checked_earlier", locked.unit, by=stamp.by, changes=changes)
        return last
    guards.require_workable(locked)
    position.check = Check.objects.create(
        fit=fit,
        value=gap,
        points=[plain(value) for value in values] if len(values) > 1 else [],
        passed=gap in seat.required,
        **locked.fields_at(position),
    )
    # A concession covers the gap that the engineer was shown, and no worse one.
    if not (position.check.passed or (position.is_conceded and gap in gap_left_by(fit, seat))):
        side = "wide" if gap > seat.required.max else "narrow"
        detail = (
            f"The final gap is {approx(gap, 6)} {seat.gap.unit}, which is too {side}: it must be "
            f"{span(seat.required, seat.gap.unit, 6)}."
        )
        locked.hold(position, Cause.FAILED_CHECK, detail)
    locked.finish("unit.checked", changes)
    return position.check


def new_reading(locked: LockedUnit, position: Position, measured: GaugeReading) -> Reading:
    """Not yet saved."""
    measuring, values = position.groups.measuring, measured.values
    measuring.check_fitted(measured.fitted)
    doubt = measuring.doubt(values, measured.fitted)
    _require_confirmed(doubt, measured.confirmed, "reading")
    return Reading(
        group_set_id=position.groups.group_set,
        value=position.seat.stack(measuring.combined(values), measured.fitted),
        points=[plain(value) for value in values] if measured.fitted or len(values) > 1 else [],
        fitted=measured.fitted or None,
        is_implausible=bool(doubt),
        **locked.fields_at(position),
    )


def save_reading(position: Position, reading: Reading) -> Offer:
    """Together with the shim that is named for it."""
    offer = offer_at(position.groups, reading.value, line_of(reading.unit.order).pk)
    reading.recommended = offer.numbers
    reading.save()
    position.reading = reading
    position.decision = None
    return offer


def _require_confirmed(doubt: str, confirmed: bool, field: str) -> None:
    if doubt and not confirmed:
        raise Implausible(
            "{doubt} Measure again, or confirm it.", code="not_confirmed", doubt=doubt, field=field
        )
