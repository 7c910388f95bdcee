"""Putting shims in, taking them out, and correcting the record of which ones are in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.db import transaction

from compensators.models import Part
from production.assembly import guards
from production.assembly.history import shims_text
from production.assembly.judging import judge, wrong_shim
from production.assembly.models import Cause, Fate, Fit, Reading, Removal
from production.assembly.offers import line_of
from production.assembly.packs import lot_for, lot_scanned, spelt_out
from production.assembly.services.locking import LockedUnit, lock_or_begin, lock_unit
from production.assembly.services.readings import GaugeReading, new_reading, save_reading
from production.assembly.status import Position
from production.orders.models import Order
from production.stock.ledger import Stamp, lock_parts
from production.stock.services.bins import consume, put_back
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.text import quoted
from shimwright.events.log import as_new


@dataclass(frozen=True)
class Fitting:
    """What a station says that it did."""

    serial: str
    chain: int
    reading: Decimal | Reading  # the stack, or a reading on record
    parts: Sequence[Part]  # one for each piece
    position: int | None = None
    lot: str = ""
    already_fitted: bool = False
    pieces: Sequence[Part | Decimal] = ()  # the pack spelt out; a size is in the gap's unit
    lots: Mapping[str, str] = field(default_factory=dict)  # by part number, where they differ
    special: Decimal | None = None  # a ground shim's thickness, as measured
    recommended: Sequence[str] = ()  # what the station showed
    confirmed: bool = False  # an implausible reading
    fitted: Decimal | None = None  # the master or the old shim, over which the reading is a gap

    def lot_of(self, part: Part) -> str:
        return self.lots.get(part.number, self.lot)


# Without a savepoint, which would cost each fit two queries: a refusal ends the caller's too.
@transaction.atomic(savepoint=False)
def record_fit(order: Order, fitting: Fitting, stamp: Stamp) -> Fit:
    """The same fit again changes nothing, and returns the first."""
    locked = lock_or_begin(order, fitting.serial, stamp)
    position = locked.position(fitting.chain, fitting.position)
    fitting = replace(fitting, parts=spelt_out(position.groups, fitting.parts, fitting.pieces))
    if position.fit and position.is_filled and _is_same(position, position.fit, fitting):
        return position.fit
    guards.require_workable(locked, even_if_held=fitting.already_fitted)
    if not fitting.already_fitted:
        guards.require_open(order)
    guards.require_empty(locked, position)
    fit = _put_in(locked, position, _reading_for(locked, position, fitting), fitting, stamp)
    changes = as_new(position=position, parts=fitting.parts, special=fitting.special)
    locked.finish("unit.fitted", changes)
    return fit


@transaction.atomic
def remove_fit(fit: Fit, fate: Fate, stamp: Stamp) -> Removal:
    """Rework. The position must be measured again, and so must the chains that come after it."""
    locked = lock_unit(fit.unit_id, stamp)
    position = locked.position(fit.chain_id, fit.position)
    done: Removal | None = Removal.objects.filter(fit=fit, fate=fate).first()
    if done:
        return done
    _require_in_unit(position, fit)
    guards.require_workable(locked)
    guards.require_open(locked.unit.order)
    if fit.special is not None and fate != Fate.SCRAP:
        raise Refusal(
            "A special shim has no lot to go back to. Scrap it.", code="has_no_lot", field="fate"
        )
    if position.is_filled:
        locked.void([position], "Its shim was taken out.")
    locked.void(locked.after(position), f"{position} was shimmed again.")
    parts = [movement.part for movement in fit.movements.all()]
    lock_parts(parts)
    removal = _take_out(locked, position, fit, fate, stamp)
    locked.finish("unit.shim_removed", as_new(position=position, parts=parts, fate=fate))
    return removal


@transaction.atomic
def correct_fit(
    fit: Fit,
    parts: Sequence[Part],
    stamp: Stamp,
    *,
    pieces: Sequence[Part | Decimal] = (),
    lot: str = "",
    lots: Mapping[str, str] | None = None,
) -> Fit:
    """Other shims are in than the record says. Both bins are put right."""
    locked = lock_unit(fit.unit_id, stamp)
    position = locked.position(fit.chain_id, fit.position)
    fitting = Fitting(
        locked.unit.serial,
        fit.chain_id,
        fit.reading,
        spelt_out(position.groups, parts, pieces),
        lot=lot,
        lots=lots or {},
        already_fitted=True,
        recommended=fit.recommended,
    )
    if position.fit and _is_same(position, position.fit, fitting):
        return position.fit
    _require_in_unit(position, fit)
    guards.require_workable(locked, even_if_held=True)
    lock_parts([*fitting.parts, *(movement.part_id for movement in fit.movements.all())])
    # Dated when the shim went in: a count since then has already put the bins right.
    booked = replace(stamp, at=position.filled_at or stamp.at)
    _take_out(locked, position, fit, Fate.NEVER_FITTED, booked)
    corrected = _put_in(locked, position, fit.reading, fitting, booked)
    shims = shims_text(fit, position.seat), shims_text(corrected, position.seat)
    locked.finish("unit.fit_corrected", {"shims": shims})
    return corrected


def _reading_for(locked: LockedUnit, position: Position, fitting: Fitting) -> Reading:
    if isinstance(fitting.reading, Reading):
        return guards.awaiting_its_shim(locked, fitting.reading.pk)[1]
    position.groups.measuring.check_fitted(fitting.fitted)
    if position.reading:
        # A value that is on record means that attempt, even if another has replaced it.
        stack = position.seat.stack(fitting.reading, fitting.fitted)
        same = locked.unit.readings.filter(**position.key, value=stack, voiding=None)
        if attempt := same.order_by("pk").last():
            return guards.awaiting_its_shim(locked, attempt.pk)[1]
    measured = GaugeReading(fitting.serial, fitting.chain, [fitting.reading], fitted=fitting.fitted)
    reading = new_reading(locked, position, replace(measured, confirmed=fitting.confirmed))
    save_reading(position, reading)
    return reading


def _put_in(
    locked: LockedUnit, position: Position, reading: Reading, fitting: Fitting, booked: Stamp
) -> Fit:
    """`booked` is the stamp of the movements."""
    is_in, line = fitting.already_fitted, line_of(locked.unit.order)
    is_safe, trouble = judge(position, reading, [p.shim for p in fitting.parts], fitting.special)
    if trouble and not is_in:
        raise wrong_shim(position, reading)
    parts = _parts_taken(position, fitting)
    lock_parts(parts)
    lots = [lot_for(part, fitting.lot_of(part), line, is_in=is_in) for part in parts]
    position.attempts += 1
    position.filled_at = booked.at
    position.fit = Fit.objects.create(
        attempt=position.attempts,
        reading=reading,
        recommended=list(fitting.recommended or reading.recommended),
        special=fitting.special,
        keeps_guarantee=is_safe,
        **locked.fields_at(position),
    )
    booked = replace(booked, reference=locked.unit.reference)
    movements = [consume(part, line, lot, booked) for part, lot in zip(parts, lots, strict=True)]
    position.fit.movements.add(*movements)
    held = [lot.number for lot in lots if lot and not lot.is_usable]
    if held and not trouble:
        trouble = f"A shim of lot {quoted(held[0])} is in, and that lot is on hold."
    if trouble:
        locked.hold(position, Cause.WRONG_SHIM, trouble)
    return position.fit


def _take_out(
    locked: LockedUnit, position: Position, fit: Fit, fate: Fate, booked: Stamp
) -> Removal:
    stamp = locked.stamp
    removal = Removal.objects.create(fit=fit, fate=fate, reason=stamp.reason, **stamp.signature)
    why = "Booked in error." if fate == Fate.NEVER_FITTED else "Taken out of the unit."
    booked = replace(booked, reference=locked.unit.reference, reason=stamp.reason or why)
    if fit.special is None:
        for movement in fit.movements.all():
            removal.movements.add(*put_back(movement, booked, as_scrap=fate == Fate.SCRAP))
    position.fit = position.check = None
    return removal


def _parts_taken(position: Position, fitting: Fitting) -> Sequence[Part]:
    """A special shim takes the blank that it was ground from, if that was a stock part."""
    if fitting.special is None:
        return fitting.parts
    return [position.blank] if position.blank else []


def _is_same(position: Position, fit: Fit, fitting: Fitting) -> bool:
    lots = [movement.holding.lot for movement in fit.movements.select_related("holding__lot__part")]
    for lot in lots:
        named = fitting.lot_of(lot.part)
        if named and lot_scanned(lot.part, named) != lot:
            return False
    if isinstance(fitting.reading, Reading):
        same_reading = fit.reading_id == fitting.reading.pk
    else:
        same_reading = fit.reading.value == position.seat.stack(fitting.reading, fitting.fitted)
    parts = sorted(part.pk for part in _parts_taken(position, fitting))
    same_parts = parts == sorted(lot.part_id for lot in lots)
    return same_reading and same_parts and fit.special == fitting.special


def _require_in_unit(position: Position, fit: Fit) -> None:
    if position.fit != fit:
        removal = Removal.objects.get(fit=fit)
        raise Conflict(
            "{who} recorded it as {fate} {when}.",
            code="shim_removed_already",
            fate=removal.get_fate_display(),
            who=removal.who,
            when=removal.when,
        )
