"""Putting shims in, taking them out, and correcting the record of which ones are in."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal

from django.db import transaction

from compensators.models import Part
from production.assembly.history import shims_text
from production.assembly.models import Cause, Fate, Fit, Reading, Removal
from production.assembly.offers import offer_at
from production.assembly.services.judging import WrongShim, advice, judge
from production.assembly.services.pieces import lot_for, lot_scanned, spelt_out
from production.assembly.services.readings import (
    Measurement,
    awaiting_its_shim,
    read,
    require_empty,
)
from production.assembly.services.units import (
    hold,
    line_of,
    lock_or_begin,
    lock_unit,
    require_open,
    require_workable,
    settle,
    signed,
    void,
    who_and_when,
)
from production.assembly.status import Position, UnitStatus
from production.orders.models import Order
from production.stock.bins import consume, put_back
from production.stock.ledger import Stamp, lock_parts
from production.stock.models import Lot
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.text import quoted
from shimwright.events.log import as_new, record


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


@transaction.atomic
def record_fit(order: Order, fitting: Fitting, stamp: Stamp) -> Fit:
    """The same fit again changes nothing, and returns the first."""
    status = lock_or_begin(order, fitting.serial, stamp)
    place = status.place(fitting.chain, fitting.position)
    fitting = replace(fitting, parts=spelt_out(place.groups, fitting.parts, fitting.pieces))
    if place.fit and place.is_filled and _is_same(place, place.fit, fitting):
        return place.fit
    require_workable(status, even_if_held=fitting.already_fitted)
    if not fitting.already_fitted:
        require_open(status.unit.order)
    require_empty(status, place)
    reading = _reading_for(status, place, fitting, stamp)
    fit = _put_in(status, place, reading, fitting, stamp)
    settle(status)
    changes = as_new(position=place, parts=fitting.parts, special=fitting.special)
    record("unit.fitted", status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return fit


@transaction.atomic
def remove_fit(fit: Fit, fate: Fate, stamp: Stamp) -> Removal:
    """Rework. The position must be measured again, and so must the chains that come after it."""
    status = lock_unit(fit.unit_id)
    place = status.place(fit.chain_id, fit.position)
    if (done := Removal.objects.filter(fit=fit).first()) and done.fate == fate:
        return done
    _require_in_place(place, fit)
    require_workable(status)
    require_open(status.unit.order)
    if fit.special is not None and fate != Fate.SCRAP:
        raise Refusal(
            "A special shim has no lot to go back to. Scrap it.",
            code="special_has_no_lot",
            field="fate",
        )
    if place.is_filled:
        void([place], "Its shim was taken out.", stamp)
    void(status.after(place), f"{place} was shimmed again.", stamp)
    lock_parts(parts := [line.part for line in fit.movements.all()])
    removal = _take_out(status, place, fit, fate, stamp)
    settle(status)
    changes = as_new(position=place, parts=parts, fate=fate)
    record("unit.shim_removed", status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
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
    status = lock_unit(fit.unit_id)
    place = status.place(fit.chain_id, fit.position)
    found = spelt_out(place.groups, parts, pieces)
    fitting = Fitting(
        status.unit.serial,
        fit.chain_id,
        fit.reading,
        found,
        lot=lot,
        lots=lots or {},
        already_fitted=True,
        recommended=fit.recommended,
    )
    if place.fit and _is_same(place, place.fit, fitting):
        return place.fit
    _require_in_place(place, fit)
    require_workable(status, even_if_held=True)
    lock_parts([*found, *(line.part for line in fit.movements.all())])
    before = shims_text(fit, place.seat)
    # Dated when the shim went in: a count since then has already put the bins right.
    booked = replace(stamp, at=place.filled_at or stamp.at)
    _take_out(status, place, fit, Fate.NEVER_FITTED, stamp, booked)
    corrected = _put_in(status, place, fit.reading, fitting, stamp, booked)
    settle(status)
    changes = {"shims": (before, shims_text(corrected, place.seat))}
    record("unit.fit_corrected", status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return corrected


def _reading_for(status: UnitStatus, place: Position, fitting: Fitting, stamp: Stamp) -> Reading:
    if isinstance(fitting.reading, Reading):
        return awaiting_its_shim(status, fitting.reading.pk)[1]
    place.groups.measuring.check_fitted(fitting.fitted)
    if place.reading:
        # A value that is on record means that attempt, even if another has replaced it.
        stack = place.seat.stack(fitting.reading, fitting.fitted)
        same = status.unit.readings.filter(**place.key, value=stack, voiding=None)
        if attempt := same.order_by("pk").last():
            return awaiting_its_shim(status, attempt.pk)[1]
    measured = Measurement(fitting.serial, fitting.chain, [fitting.reading], fitted=fitting.fitted)
    reading = read(status, place, replace(measured, confirmed=fitting.confirmed), stamp)
    line = line_of(status.unit.order)
    reading.recommended = offer_at(place.groups, reading.value, line.pk).numbers
    reading.save()
    return reading


def _put_in(
    status: UnitStatus,
    place: Position,
    reading: Reading,
    fitting: Fitting,
    stamp: Stamp,
    booked: Stamp | None = None,
) -> Fit:
    unit, line = status.unit, line_of(status.unit.order)
    is_safe, trouble = judge(place, reading, [p.shim for p in fitting.parts], fitting.special)
    if trouble and not fitting.already_fitted:
        raise WrongShim(
            "That shim does not suit this reading. {advice}",
            code="shim_does_not_suit",
            advice=advice(place),
            field="part",
        )
    parts = _taken(place, fitting)
    lock_parts(parts)
    lots = [lot_for(p, fitting.lot_of(p), line, is_in=fitting.already_fitted) for p in parts]
    place.attempts += 1
    place.fit = Fit.objects.create(
        unit=unit,
        **place.key,
        attempt=place.attempts,
        reading=reading,
        recommended=list(fitting.recommended or reading.recommended),
        special=fitting.special,
        keeps_guarantee=is_safe,
        **signed(stamp),
    )
    booked = replace(booked or stamp, reference=f"{unit.order} / {unit}")
    place.filled_at = booked.at
    place.fit.movements.add(
        *(
            consume(part=p, line=line, lot=lot, stamp=booked)
            for p, lot in zip(parts, lots, strict=True)
        )
    )
    if barred := next((lot for lot in lots if lot and not lot.is_usable), None):
        trouble = (
            trouble or f"A shim of lot {quoted(barred.number)} is in, and that lot is on hold."
        )
    if trouble:
        hold(status, place, Cause.WRONG_SHIM, trouble, stamp)
    return place.fit


def _take_out(
    status: UnitStatus,
    place: Position,
    fit: Fit,
    fate: Fate,
    stamp: Stamp,
    booked: Stamp | None = None,
) -> Removal:
    unit = status.unit
    removal = Removal.objects.create(fit=fit, fate=fate, reason=stamp.reason, **signed(stamp))
    why = "Booked in error." if fate == Fate.NEVER_FITTED else "Taken out of the unit."
    booked = replace(
        booked or stamp, reference=f"{unit.order} / {unit}", reason=stamp.reason or why
    )
    for line in fit.movements.all() if fit.special is None else ():
        removal.movements.add(*put_back(line, booked, as_scrap=fate == Fate.SCRAP))
    place.fit = place.check = None
    return removal


def _taken(place: Position, fitting: Fitting) -> Sequence[Part]:
    """A special shim takes the blank that it was ground from, if that was a stock part."""
    if fitting.special is None:
        return fitting.parts
    return [place.decision.blank] if place.decision and place.decision.blank else []


def _is_same(place: Position, fit: Fit, fitting: Fitting) -> bool:
    lines = fit.movements.select_related("part", "holding__lot")
    asked = fitting.reading
    if isinstance(asked, Reading):
        same_reading = fit.reading_id == asked.pk
    else:
        same_reading = fit.reading.value == place.seat.stack(asked, fitting.fitted)
    return (
        same_reading
        and fit.special == fitting.special
        and sorted(k.part_id for k in lines) == sorted(p.pk for p in _taken(place, fitting))
        and all(_is_lot(fitting.lot_of(k.part), k.part, k.holding.lot) for k in lines)
    )


def _is_lot(named: str, part: Part, lot: Lot) -> bool:
    return named in ("", lot.number) or lot_scanned(part, named) == lot


def _require_in_place(place: Position, fit: Fit) -> None:
    if place.fit != fit:
        removal = Removal.objects.get(fit=fit)
        raise Conflict(who_and_when(removal, f"recorded it as {removal.get_fate_display()}"))
