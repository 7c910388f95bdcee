"""Values from the gauge: a reading, which leads to a shim, a wait or a hold; and the final gap."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from django.db import transaction

from compensators.calc import Implausible, stack_from
from compensators.calc.entries import checked_entries, doubt_of_entries
from compensators.models import Part
from compensators.report.no_fit import no_fit, selection_miss
from production.assembly import causes, guards
from production.assembly.kit import Kit, kit_of, offer_in
from production.assembly.models import Cause, Check, Fit, Parking, Reading
from production.assembly.offers import Offer, line_of
from production.assembly.old_shims import is_old_shim
from production.assembly.rulings import special_sizes
from production.assembly.services.locking import LockedUnit, lock_or_begin, lock_unit
from production.assembly.shared_links import contradicted, entries_on_record
from production.assembly.shims import gap_left_by
from production.assembly.status import Position
from production.orders.models import Order
from production.stock.ledger import Stamp
from production.stock.services.bins import report_empty
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import plain
from shimwright.events.log import as_new, record


@dataclass(frozen=True)
class GaugeReading:
    serial: str
    chain: int
    values: Sequence[Decimal] = ()  # one, or one for each point
    position: int | None = None
    fitted: Decimal | None = None  # the master or the old shim that is in place
    confirmed: bool = False  # though implausible
    seen: int | None = None  # the position's version when the value was asked for
    links: Mapping[str, str] = field(default_factory=dict)  # in place of values: sizes or marks
    reuse: bool = False  # the old shim that is in place may go in again, here or elsewhere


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
    guards.require_measurable(locked, position)
    guards.require_unchanged(locked, position, measured.seen)
    last = position.reading
    reading = new_reading(locked, position, measured)
    changes = {**as_new(position=position), "reading": (last and last.value, reading.value)}
    if last and stamp.at < last.at:
        record("unit.measured_earlier", locked.unit, by=stamp.by, changes=changes)
        return last, offer_in(kit_of(locked, line_of(order).pk), position)
    kit = save_reading(locked, position, reading)
    offer = offer_in(kit, position)
    if offer.is_no_fit and offer.first:
        why = no_fit(selection_miss(position.assembly, offer.first))
        locked.hold(_to_hold(position), Cause.NO_FIT, why)
    _park(kit, stamp)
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
    kit = kit_of(locked, line.pk)
    _park(kit, stamp)
    changes = as_new(line=line, serial=locked.unit)
    record("stock.reported_empty", part, by=stamp.by, changes=changes, reason=stamp.reason)
    return offer_in(kit, position)


@transaction.atomic
def wait_for_stock(reading: Reading, wanted: list[str], stamp: Stamp) -> None:
    """Parks a position whose shim has run out since it was measured."""
    locked = lock_unit(reading.unit_id, stamp)
    position = locked.position(reading.chain_id, reading.position)
    if position.reading == reading and position.is_due and not position.is_parked:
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
    if missing := [each for each in position.bearing if not each.is_filled]:
        raise Conflict(
            "Shim {position} first: it moves this gap.",
            code="earlier_chain_first",
            position=missing[0].name,
            field="fit",
        )
    guards.require_unchanged(locked, position, seen)
    if any(each.filled_at and stamp.at < each.filled_at for each in position.bearing):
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
    conceded = gap_left_by(position, fit) if position.is_conceded else None
    if not (position.check.passed or (conceded and gap in conceded)):
        locked.hold(position, Cause.FAILED_CHECK, causes.failed_check(gap, seat))
    locked.finish("unit.checked", changes)
    return position.check


def new_reading(locked: LockedUnit, position: Position, measured: GaugeReading) -> Reading:
    """Not yet saved."""
    measuring, values, seat = position.groups.measuring, measured.values, position.seat
    reading = Reading(group_set_id=position.groups.group_set, **locked.fields_at(position))
    if values:
        position.assembly.require_reading()
        measuring.check_fitted(measured.fitted)
        doubt = measuring.doubt(values, measured.fitted)
        _require_confirmed(doubt, measured.confirmed, "reading")
        reading.value = seat.stack(measuring.combined(values), measured.fitted)
        reading.points = [plain(value) for value in values if measured.fitted or len(values) > 1]
        reading.fitted = measured.fitted or None
        reading.may_reuse = measured.reuse and is_old_shim(position, reading)
    else:
        reading.entries = entries_meant(locked, position, measured.links)
        measuring.check_fitted(measured.fitted)
        doubt = doubt_of_entries(seat.chain, reading.entries)
        doubts = [doubt, *contradicted(locked, position, reading.entries).values()]
        _require_confirmed(" ".join(filter(None, doubts)), measured.confirmed, "links")
        stack = stack_from(seat.chain, reading.entries)
        reading.value, reading.uncertainty = stack.reading, stack.uncertainty
    reading.is_implausible = bool(doubt)
    return reading


def entries_meant(
    locked: LockedUnit, position: Position, links: Mapping[str, str]
) -> dict[str, str]:
    """A shared link that another chain's reading has given may be left out."""
    sent = {name.strip().casefold() for name in links}
    known = entries_on_record(locked, position)
    left_out = {name: entry for name, entry in known.items() if name.casefold() not in sent}
    return checked_entries(position.seat.chain, {**left_out, **links})


def save_reading(locked: LockedUnit, position: Position, reading: Reading) -> Kit:
    """Together with the shim that is named for it."""
    if reading.entries:
        untrue = contradicted(locked, position, reading.entries)
        locked.void(
            untrue,
            Message(
                "A link that it shares was given anew for {position}.",
                code="void_shared_link",
                position=position.name,
            ),
        )
    position.reading = reading
    for each in position.tied:
        each.decision = None
    kit = kit_of(locked, line_of(locked.unit.order).pk)
    reading.recommended = kit[position].numbers if position in kit else []
    reading.save()
    return kit


def _to_hold(position: Position) -> Position:
    """Of tied ones, that for which a special shim could keep every gap."""
    due = [each for each in position.tied if each.is_due]
    return next((each for each in due if len(due) == 1 or special_sizes(each)), position)


def _park(kit: Kit, stamp: Stamp) -> None:
    for position, offer in kit.items():
        if offer.is_short and position.reading and not position.is_parked:
            wanted = offer.numbers
            Parking.objects.create(reading=position.reading, wanted=wanted, **stamp.signature)


def _require_confirmed(doubt: str, confirmed: bool, field: str) -> None:
    if doubt and not confirmed:
        raise Implausible(
            "{doubt} Measure again, or confirm it.", code="not_confirmed", doubt=doubt, field=field
        )
