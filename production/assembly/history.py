"""A unit's records in words: for its history, the station's screen and the workbooks."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from django.db.models import QuerySet

from chains.models import ChainVersion, Revision
from chains.report.analysis import result_places, span
from compensators.calc import Seat
from compensators.calc.parts import size_text
from compensators.models import GroupSet
from production.assembly.models import Check, Decision, Fit, Reading, SignedRecord, Unit
from production.assembly.offers import old_shim_text
from production.assembly.shims import gap_left_by, gap_when_fitted, shims_of
from production.assembly.status import Position, UnitStatus
from production.orders.models import Order
from production.stock.models import Lot
from shimwright.accounts.models import User
from shimwright.core.sizes import Limits, approx, places, plain
from shimwright.core.text import listed
from shimwright.events.models import Event

CORRECTED = "unit.corrected"  # the one kind of step that has no record but its event

_SIGNED = ("by", "station")
# Of the things that one step records at one moment, the cause comes first.
_KINDS = ("correction", "decision", "removal", "void", "reading", "parked", "fit", "check", "hold")


@dataclass(frozen=True)
class HistoryLine:
    at: dt.datetime
    kind: str
    position: str
    text: str
    by: str
    station: str


def history_of(status: UnitStatus) -> list[HistoryLine]:
    entries = [
        HistoryLine(e.at, kind, str(position), text.strip(), str(e.by or ""), str(e.station or ""))
        for kind, position, e, text in _records(status)
    ]
    entries += _corrections(status.unit)
    return sorted(entries, key=lambda entry: (entry.at, _KINDS.index(entry.kind)))


def value_text(value: Decimal, seat: Seat) -> str:
    return f"{approx(value, _shown_places(seat))} {seat.gap.unit}"


def gap_text(gap: Limits, seat: Seat) -> str:
    return span(gap, seat.gap.unit, _shown_places(seat))


def _shown_places(seat: Seat) -> int:
    """A mean of three points never ends. It is kept whole, and shown a little past the gauge."""
    gap = seat.gap
    if gap.is_averaged and gap.resolution:
        return max(result_places(gap.unit), places(gap.resolution) + 1)
    return 6


def shims_text(status: UnitStatus, fit: Fit, *, lots: bool = True) -> str:
    position = status.position_of(fit)
    if fit.old_shim:
        return old_shim_text(status.position_of(fit.old_shim), fit.old_shim, position)
    lines = fit.movements.order_by("pk").values_list("part__number", "holding__lot__number")
    pieces = (f"{part} (lot {lot})" if lots else part for part, lot in lines)
    if not (fit.shims or position.others) and fit.special is None:
        return " + ".join(pieces)
    texts = []
    for own, shim in zip(position.own, shims_of(position, fit).values(), strict=True):
        text, unit = " + ".join(islice(pieces, len(shim.parts))), own.row.unit
        if shim.ground is not None:
            size = f"{size_text(shim.ground, unit)} {unit}"
            special = f"a special shim of {size}" + (f", ground from {text}" if text else "")
            text = f"{text}, ground to {size}" if own.row.is_ground and text else special
        elif shim.aim:
            text += ", ground but not measured"
        text += f" (aim {size_text(shim.aim, unit)})" if shim.aim and lots else ""
        is_special = shim.is_ground and not (own.row.is_ground and shim.parts)
        named = f"{text} as {own.row.name}" if is_special else f"{own.row.name} {text}"
        texts.append(named if position.seat.chain.is_tied else text)
    return listed(texts)


def predicted_gap(position: Position, fit: Fit) -> str:
    gap = gap_left_by(position, fit)
    return gap_text(gap, position.seat) if gap else ""


def reading_text(reading: Reading, seat: Seat) -> str:
    """With the entries that it was worked out from, in the table's order."""
    text = value_text(reading.value, seat)
    if reading.uncertainty and reading.entries:
        text += f" ±{approx(reading.uncertainty, 6)}"
    names = [link.name for link in seat.chain.measured_links if link.name in reading.entries]
    entries = ", ".join(f"{name} {reading.entries[name]}" for name in names)
    return f"{text}, from {entries}" if entries else text


def decision_text(decision: Decision, position: Position) -> str:
    text = decision.get_remedy_display()
    if decision.size is not None:
        unit = position.own[-1].row.unit if position.own else position.seat.compensator.unit
        text += f" to {size_text(decision.size, unit)} {unit}"
    if decision.blank:
        text += f", from {decision.blank}"
    if decision.parts:
        text += f", with {' + '.join(decision.parts)}"
    if decision.replaced:
        text += f": {decision.replaced}"
    return f"{text}. {decision.reason}"


def _records(status: UnitStatus) -> Iterator[tuple[str, Position, SignedRecord, str]]:
    unit, position_of = status.unit, status.position_of
    for reading in unit.readings.select_related("voiding", "parking", "group_set", *_SIGNED):
        position = position_of(reading)
        yield "reading", position, reading, _reading_text(reading, position.seat)
        if voiding := getattr(reading, "voiding", None):
            void = f"The reading of {value_text(reading.value, position.seat)} is void."
            yield "void", position, voiding, f"{void} {voiding.reason}"
        if parking := getattr(reading, "parking", None):
            yield "parked", position, parking, f"Waits for {' + '.join(parking.wanted)}."
    for fit in unit.fits.select_related("removal", "reading", *_SIGNED):
        position = position_of(fit)
        if not position.own:
            continue
        yield "fit", position, fit, _fit_text(status, fit)
        if removal := getattr(fit, "removal", None):
            out = f"{shims_text(status, fit)}: {removal.get_fate_display()}."
            yield "removal", position, removal, f"{out} {removal.reason}"
    for check in unit.checks.select_related(*_SIGNED):
        position = position_of(check)
        yield "check", position, check, _check_text(check, position.seat)
    for hold in unit.holds.select_related("decision", *_SIGNED):
        position = position_of(hold)
        yield "hold", position, hold, hold.detail
        if decision := getattr(hold, "decision", None):
            yield "decision", position, decision, decision_text(decision, position)


def _corrections(unit: Unit) -> Iterator[HistoryLine]:
    own = Event.objects.filter(subject_type=unit._meta.label_lower, subject_id=unit.pk)
    for event in own.filter(kind=CORRECTED).select_related("actor"):
        changes = [
            f"The {name} was {change['from']}, and is {change['to']}."
            for name, change in event.changes.items()
        ]
        text = " ".join([*changes, event.reason])
        yield HistoryLine(event.at, "correction", "", text, str(event.actor or ""), "")


def _reading_text(reading: Reading, seat: Seat) -> str:
    text = reading_text(reading, seat) + _points_text(reading.points, seat)
    if reading.fitted:
        text += f" with {plain(reading.fitted)} {seat.compensator.unit} fitted"
    text += ". Questioned, and confirmed." if reading.is_implausible else "."
    named, version = " + ".join(reading.recommended), reading.group_set.version
    return f"{text} Version {version} of the groups names {named}." if named else text


def _fit_text(status: UnitStatus, fit: Fit) -> str:
    text = f"Fitted {shims_text(status, fit)}."
    position = status.position_of(fit)
    if gap := gap_when_fitted(position, fit):
        text += f" Predicted gap {gap_text(gap, position.seat)}."
    booked = fit.movements.order_by("pk").values_list("part__number", flat=True)
    is_special = fit.special is not None and not fit.shims
    if fit.recommended and (is_special or sorted(fit.recommended) != sorted(booked)):
        text += f" {' + '.join(fit.recommended)} was named."
    return text if fit.keeps_guarantee else f"{text} The guarantee is not kept."


def _check_text(check: Check, seat: Seat) -> str:
    gap = value_text(check.value, seat) + _points_text(check.points, seat)
    return f"Final gap {gap}: {'passed' if check.passed else 'failed'}."


def _points_text(points: list[str], seat: Seat) -> str:
    if len(points) < 2:
        return f", from a gap of {points[0]}" if points else ""
    named = ", ".join(
        f"{name} {value}" for name, value in zip(seat.gap.points, points, strict=True)
    )
    return f", from the {seat.gap.point_rule} of {named}"


def records_behind(unit: Unit) -> list[QuerySet]:
    """Its order, drawing, groups, lots, people and stations, whose changes an auditor asks for."""
    steps = (unit.readings, unit.fits, unit.checks)
    signers = {pk for each in steps for pair in each.values_list("by", "station") for pk in pair}
    sets = GroupSet.objects.filter(pk__in=unit.readings.values("group_set"))
    return [
        Order.objects.filter(pk=unit.order_id),
        Revision.objects.filter(pk=unit.revision_id),
        ChainVersion.objects.filter(revision=unit.revision_id),
        sets,
        Lot.objects.filter(pk__in=unit.fits.values("movements__holding__lot")),
        User.objects.filter(pk__in=signers - {None}),
    ]
