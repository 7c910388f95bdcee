"""Putting shims in, taking them out, and correcting the record of which ones are in."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

from django.db import transaction

from compensators.models import Part
from production.assembly import guards
from production.assembly.fitting import Fitting, Lots
from production.assembly.history import shims_text
from production.assembly.judging import judge, wrong_shim
from production.assembly.kit import kit_of
from production.assembly.models import Cause, Fate, Fit, Reading, Removal, Unit
from production.assembly.offers import line_of
from production.assembly.old_shims import check_old_shim
from production.assembly.packs import lot_for, lot_scanned
from production.assembly.services.locking import LockedUnit, lock_or_begin, lock_row, lock_unit
from production.assembly.services.readings import (
    GaugeReading,
    entries_meant,
    new_reading,
    save_reading,
)
from production.assembly.shims import Shims, shims_of, stored
from production.assembly.status import Position
from production.orders.models import Order
from production.stock.ledger import Stamp, lock_parts
from production.stock.models import Lot
from production.stock.services.bins import consume, put_back
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.messages import Message
from shimwright.db.stored_text import english
from shimwright.events.log import as_new

__all__ = ["Fitting", "correct_fit", "record_fit", "record_fits", "remove_fit"]


# Without a savepoint, which would cost each fit two queries: a refusal ends the caller's too.
@transaction.atomic(savepoint=False)
def record_fit(order: Order, fitting: Fitting, stamp: Stamp) -> Fit:
    """The same fit again changes nothing, and returns the first."""
    locked = lock_or_begin(order, fitting.serial, stamp)
    position = locked.position(fitting.chain, fitting.position)
    if position.fit and position.is_filled and _is_same(locked, position, fitting):
        return position.fit
    guards.require_workable(locked, even_if_held=fitting.already_fitted)
    if not fitting.already_fitted:
        guards.require_open(order)
    guards.require_empty(locked, position)
    reading = _reading_for(locked, position, fitting)
    guards.require_due(position)
    shims = _with_aims(locked, position, fitting)
    fit = _put_in(locked, position, reading, shims, fitting, stamp)
    changes = as_new(position=position, parts=_parts(shims), special=fit.special)
    locked.finish("unit.fitted", changes)
    return fit


@transaction.atomic
def record_fits(unit: Unit, fittings: Sequence[Fitting], stamp: Stamp) -> list[Fit]:
    """A whole kit, or none of it. Its parts are locked together, and so in their order."""
    lock_row(unit.pk)
    lock_parts(p for each in fittings for p in (*each.parts, *each.pieces) if isinstance(p, Part))
    return [record_fit(unit.order, fitting, stamp) for fitting in fittings]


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
    shims = shims_of(position, fit)
    if fate != Fate.SCRAP and not may_go_back(shims):
        raise Refusal(
            "A ground or an old shim has no lot to go back to. Scrap it.",
            code="has_no_lot",
            field="fate",
        )
    if position.is_filled:
        why = Message("Its shim was taken out.", code="void_shim_out")
        if position.others:
            why = Message(
                "The shim of {position} was taken out.",
                code="void_tied_shim_out",
                position=position.name,
            )
        locked.void([position], why)
    again = Message("{position} was shimmed again.", code="void_earlier", position=position.name)
    locked.void(locked.after(position), again)
    lock_parts(parts := _parts(shims))
    removal = _take_out(locked, position, shims, fate, stamp)
    locked.finish("unit.shim_removed", as_new(position=position, parts=parts, fate=fate))
    return removal


def may_go_back(shims: Shims) -> bool:
    """Whether any of them is still the part that was booked."""
    return any(shim.parts and not shim.is_ground for shim in shims.values())


@transaction.atomic
def correct_fit(
    fit: Fit,
    parts: Sequence[Part],
    stamp: Stamp,
    *,
    pieces: Sequence[Part | Decimal] = (),
    lot: str = "",
    lots: Lots | None = None,
    special: Decimal | None = None,
    ground: Mapping[str, Decimal] | None = None,
) -> Fit:
    """Other shims are in than the record says. Both bins are put right.

    A shim that is ground to size keeps its thickness, unless another is given.
    """
    locked = lock_unit(fit.unit_id, stamp)
    position = locked.position(fit.chain_id, fit.position)
    before = shims_of(position, fit)
    own = [(shim.row.name, before[shim.key].ground) for shim in position.own if shim.row.is_ground]
    fitting = Fitting(
        locked.unit.serial,
        fit.chain_id,
        fit.reading,
        parts,
        lot=lot,
        already_fitted=True,
        pieces=pieces,
        lots=lots or {},
        special=special,
        recommended=fit.recommended,
        ground={name: size for name, size in own if size} | dict(ground or {}),
    )
    if position.fit and _is_same(locked, position, fitting):
        return position.fit
    _require_in_unit(position, fit)
    guards.require_workable(locked, even_if_held=True)
    shims = {k: replace(s, aim=before[k].aim) for k, s in fitting.shims(position).items()}
    lock_parts([*_parts(shims), *_parts(before)])
    if not (lot or lots) and _parts(shims) == _parts(before):  # only a thickness is put right
        lines = fit.movements.order_by("pk").values_list("part__number", "holding__lot__number")
        kept = {part: [lot for each, lot in lines if each == part] for part, _ in lines}
        fitting = replace(fitting, lots=kept)
    # Dated when the shim went in: a count since then has already put the bins right.
    booked = replace(stamp, at=position.filled_at or stamp.at)
    _take_out(locked, position, before, Fate.NEVER_FITTED, booked, instead=shims)
    corrected = _put_in(locked, position, fit.reading, shims, fitting, booked)
    with english():
        texts = shims_text(locked, fit), shims_text(locked, corrected)
    locked.finish("unit.fit_corrected", {"shims": texts})
    return corrected


def _reading_for(locked: LockedUnit, position: Position, fitting: Fitting) -> Reading:
    if isinstance(fitting.reading, Reading):
        return guards.awaiting_its_shim(locked, fitting.reading.pk)[1]
    if fitting.reading is None and not fitting.links:
        if position.reading is None:
            raise Refusal(
                "{position} is not measured yet. Send its reading, or its links.",
                code="fit_needs_reading",
                position=position.name,
                field="reading",
            )
        return position.reading
    if position.reading:
        # A value that is on record means that attempt, even if another has replaced it.
        attempts = locked.unit.readings.filter(**position.key, voiding=None).order_by("-pk")
        if same := next((r for r in attempts if _is_meant(locked, position, r, fitting)), None):
            return guards.awaiting_its_shim(locked, same.pk)[1]
    guards.require_measurable(locked, position)
    measured = GaugeReading(
        fitting.serial,
        fitting.chain,
        [] if fitting.reading is None else [fitting.reading],
        fitted=fitting.fitted,
        confirmed=fitting.confirmed,
        links=fitting.links,
    )
    reading = new_reading(locked, position, measured)
    save_reading(locked, position, reading)
    return reading


def _is_meant(locked: LockedUnit, position: Position, reading: Reading, fitting: Fitting) -> bool:
    if isinstance(fitting.reading, Reading):
        return reading.pk == fitting.reading.pk
    if fitting.reading is None:
        links = fitting.links
        return not links or bool(reading.entries == entries_meant(locked, position, links))
    if not position.fit:
        position.groups.measuring.check_fitted(fitting.fitted)
    return bool(reading.value == position.seat.stack(fitting.reading, fitting.fitted))


def _with_aims(locked: LockedUnit, position: Position, fitting: Fitting) -> Shims:
    shims, aims = dict(fitting.shims(position)), fitting.aims
    ground = [s.key for s in position.own if s.row.is_ground and not position.is_special(s)]
    if ground and not aims:
        offer = kit_of(locked, line_of(locked.unit.order).pk, reuse=False)[position]
        aims = {key: aim for key, (aim, _) in offer.grind.items()}
    for key in ground:
        shims[key] = replace(shims[key], aim=None if shims[key].old else aims.get(key))
    return shims


def _put_in(
    locked: LockedUnit,
    position: Position,
    reading: Reading,
    shims: Shims,
    fitting: Fitting,
    booked: Stamp,
) -> Fit:
    """`booked` is the stamp of the movements."""
    is_in, line = fitting.already_fitted, line_of(locked.unit.order)
    if fitting.old_shim:
        check_old_shim(locked, fitting.old_shim, position)
    is_safe, trouble = judge(position, reading, shims)
    if trouble and not is_in:
        raise wrong_shim(position, reading, shims)
    lock_parts(parts := _parts(shims))
    named = zip(parts, fitting.lots_of(parts), strict=True)
    lots = [lot_for(part, lot, line, is_in=is_in) for part, lot in named]
    ground = [shim.ground for shim in shims.values() if shim.ground is not None]
    # What was named with the reading may have been overtaken by a tied or an old shim since.
    was_named = [] if position.others or fitting.old_shim else reading.recommended
    fit = _fill(
        locked,
        position,
        reading,
        recommended=list(fitting.recommended or was_named),
        special=ground[0] if len(ground) == 1 else None,
        shims=stored(shims),
        old_shim=fitting.old_shim,
        keeps_guarantee=is_safe,
    )
    position.filled_at = booked.at
    booked = replace(booked, reference=locked.unit.reference)
    movements = [consume(part, line, lot, booked) for part, lot in zip(parts, lots, strict=True)]
    fit.movements.add(*movements)
    held = [lot for lot in lots if lot and not lot.is_usable]
    if held and not trouble:
        trouble = _of_held_lot(held[0], position if len(locked.positions) > 1 else None)
    if trouble:
        locked.hold(position, Cause.WRONG_SHIM, trouble)
    if all(each.is_filled for each in position.tied if each.own):
        for each in position.others:
            if each.reading and not each.fit:
                _fill(locked, each, each.reading, recommended=[], keeps_guarantee=is_safe)
    return fit


def _of_held_lot(lot: Lot, position: Position | None) -> Message:
    if position is None:
        return Message(
            "A shim of lot {lot:quoted} is in, and that lot is on hold.",
            code="held_lot_in",
            lot=lot.number,
        )
    return Message(
        "A shim of lot {lot:quoted} is in, and that lot is on hold. It is {part}, in {position}.",
        code="held_lot_in_position",
        lot=lot.number,
        part=lot.part,
        position=position.name,
    )


def _fill(locked: LockedUnit, position: Position, reading: Reading, **fields: object) -> Fit:
    position.attempts += 1
    position.filled_at = locked.stamp.at
    position.fit = Fit.objects.create(
        attempt=position.attempts, reading=reading, **fields, **locked.fields_at(position)
    )
    return position.fit


def _take_out(
    locked: LockedUnit,
    position: Position,
    shims: Shims,
    fate: Fate,
    booked: Stamp,
    instead: Shims | None = None,
) -> Removal:
    """A blank that was ground never goes back, unless it was booked in place of another."""
    fit, stamp = position.fit, locked.stamp
    assert fit is not None
    removal = Removal.objects.create(fit=fit, fate=fate, reason=stamp.reason, **stamp.signature)
    why = "Booked in error." if fate == Fate.NEVER_FITTED else "Taken out of the unit."  # English
    booked = replace(booked, reference=locked.unit.reference, reason=stamp.reason or why)
    lines = iter(fit.movements.order_by("pk"))
    for own in position.own:
        shim = shims[own.key]
        is_spent = shim.is_ground and not (instead and instead[own.key].is_ground)
        for movement in [next(lines) for _ in shim.parts]:
            if own.row.is_ground or not is_spent:
                as_scrap = is_spent or fate == Fate.SCRAP
                removal.movements.add(*put_back(movement, booked, as_scrap=as_scrap))
    position.fit = position.check = None
    return removal


def _parts(shims: Shims) -> list[Part]:
    return [part for shim in shims.values() for part in shim.parts]


def _is_same(locked: LockedUnit, position: Position, fitting: Fitting) -> bool:
    """As the fit that is in place."""
    fit = position.fit
    if fit is None or not position.own or not _is_meant(locked, position, fit.reading, fitting):
        return False
    try:
        sent = fitting.shims(position)
    except Refusal:
        return False
    for key, shim in shims_of(position, fit).items():
        other = sent[key]
        if (sorted(shim.numbers), shim.ground) != (sorted(other.numbers), other.ground):
            return False
    lots = [movement.holding.lot for movement in fit.movements.select_related("holding__lot")]
    parts = _parts(sent)
    for part, named in zip(parts, fitting.lots_of(parts), strict=True):
        if named and (lot := lot_scanned(part, named)) not in lots:
            return False
        if named and lot:
            lots.remove(lot)
    return fit.old_shim == fitting.old_shim


def _require_in_unit(position: Position, fit: Fit) -> None:
    if not position.own:
        raise guards.no_shim_of_its_own(position)
    if position.fit != fit:
        removal = Removal.objects.get(fit=fit)
        raise Conflict(
            "{who} recorded it as {fate} {when}.",
            code="shim_removed_already",
            fate=removal.get_fate_display(),
            who=removal.who,
            when=removal.when,
        )
