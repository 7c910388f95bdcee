"""A unit's records in words: for its history, the station's screen and the workbooks."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

from django.db.models import QuerySet
from django.utils.translation import pgettext_lazy

from chains.calc.model import PointRule
from chains.calc.tied_chains import TiedShim
from chains.models import ChainVersion, Revision
from chains.report.analysis import result_places, span
from compensators.calc import Seat
from compensators.calc.parts import size_shown
from compensators.models import GroupSet
from production.assembly.models import Check, Decision, Fit, Reading, SignedRecord, Unit
from production.assembly.offers import old_shim_text
from production.assembly.shared_links import entry_shown
from production.assembly.shims import FittedShim, gap_left_by, gap_when_fitted, shims_of
from production.assembly.status import Position, UnitStatus
from production.orders.models import Order
from production.stock.models import UNKNOWN_LOT, Lot
from shimwright.accounts.models import User
from shimwright.core.language import localized
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import Limits, approx, places
from shimwright.core.text import listed
from shimwright.events.models import Event

CORRECTED = "unit.corrected"  # the one kind of step that has no record but its event

_SIGNED = ("by", "station")
# Of the things that one step records at one moment, the cause comes first.
_KINDS = {
    "correction": pgettext_lazy("step", "Correction"),
    "decision": pgettext_lazy("step", "Decision"),
    "removal": pgettext_lazy("step", "Removal"),
    "void": pgettext_lazy("step", "Void"),
    "reading": pgettext_lazy("step", "Reading"),
    "parked": pgettext_lazy("step", "Parked"),
    "fit": pgettext_lazy("step", "Fit"),
    "check": pgettext_lazy("step", "Check"),
    "hold": pgettext_lazy("step", "Hold"),
}

_FROM_POINTS = {
    PointRule.MEAN: tr_noop("{value}, from the mean of {points}"),
    PointRule.MIN: tr_noop("{value}, from the min of {points}"),
    PointRule.MAX: tr_noop("{value}, from the max of {points}"),
}


@dataclass(frozen=True)
class HistoryLine:
    at: dt.datetime
    kind: str
    position: str
    text: str
    by: str
    station: str

    @property
    def step(self) -> str:
        return str(_KINDS[self.kind])


def history_of(status: UnitStatus) -> list[HistoryLine]:
    entries = [
        HistoryLine(e.at, kind, str(position), text.strip(), str(e.by or ""), str(e.station or ""))
        for kind, position, e, text in _records(status)
    ]
    entries += _corrections(status.unit)
    return sorted(entries, key=lambda entry: (entry.at, list(_KINDS).index(entry.kind)))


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


def lot_text(lot: str) -> str:
    return tr("unknown", context="lot") if lot == UNKNOWN_LOT else lot


def shims_text(status: UnitStatus, fit: Fit, *, lots: bool = True) -> str:
    position = status.position_of(fit)
    if fit.old_shim:
        return old_shim_text(status.position_of(fit.old_shim), fit.old_shim, position)
    lines = fit.movements.order_by("pk").values_list("part__number", "holding__lot__number")
    pieces = (
        tr("{part} (lot {lot})", part=part, lot=lot_text(lot)) if lots else part
        for part, lot in lines
    )
    if not (fit.shims or position.others) and fit.special is None:
        return " + ".join(pieces)
    texts = []
    for own, shim in zip(position.own, shims_of(position, fit).values(), strict=True):
        text = _shim_text(own, shim, " + ".join(islice(pieces, len(shim.parts))))
        if shim.aim and lots:
            text = tr("{shim} (aim {size})", shim=text, size=size_shown(shim.aim, own.row.unit))
        if position.seat.chain.is_tied:
            is_special = shim.is_ground and not (own.row.is_ground and shim.parts)
            special = tr("{shim} as {name}", shim=text, name=own.row.name)
            text = special if is_special else f"{own.row.name} {text}"
        texts.append(text)
    return listed(texts)


def _shim_text(own: TiedShim, shim: FittedShim, parts: str) -> str:
    if shim.ground is None:
        return tr("{parts}, ground but not measured", parts=parts) if shim.aim else parts
    size = f"{size_shown(shim.ground, own.row.unit)} {own.row.unit}"
    if not parts:
        return tr("a special shim of {size}", size=size)
    if own.row.is_ground:
        return tr("{parts}, ground to {size}", parts=parts, size=size)
    return tr("a special shim of {size}, ground from {parts}", size=size, parts=parts)


def predicted_gap(position: Position, fit: Fit) -> str:
    gap = gap_left_by(position, fit)
    return gap_text(gap, position.seat) if gap else ""


def reading_text(reading: Reading, seat: Seat) -> str:
    """With the entries that it was worked out from, in the table's order."""
    text = value_text(reading.value, seat)
    if reading.uncertainty and reading.entries:
        text += f" ±{approx(reading.uncertainty, 6)}"
    links = [link for link in seat.chain.measured_links if link.name in reading.entries]
    entries = ", ".join(
        f"{link.name} {entry_shown(link, reading.entries[link.name])}" for link in links
    )
    return tr("{reading}, from {entries}", reading=text, entries=entries) if entries else text


def decision_text(decision: Decision, position: Position) -> str:
    text = decision.get_remedy_display()
    if decision.size is not None:
        unit = position.own[-1].row.unit if position.own else position.seat.compensator.unit
        size = f"{size_shown(decision.size, unit)} {unit}"
        text = tr("Grind a special shim to {size}", size=size)
        if decision.blank:
            text = tr(
                "Grind a special shim to {size}, from {blank}", size=size, blank=str(decision.blank)
            )
    if decision.parts:
        text = tr("Accept by concession, with {parts}", parts=" + ".join(decision.parts))
    if decision.replaced:
        text += f": {decision.replaced}"
    return f"{text}. {decision.reason}"


def _records(status: UnitStatus) -> Iterator[tuple[str, Position, SignedRecord, str]]:
    unit, position_of = status.unit, status.position_of
    for reading in unit.readings.select_related("voiding", "parking", "group_set", *_SIGNED):
        position = position_of(reading)
        yield "reading", position, reading, _reading_text(reading, position.seat)
        if voiding := getattr(reading, "voiding", None):
            value = value_text(reading.value, position.seat)
            void = tr("The reading of {value} is void.", value=value)
            yield "void", position, voiding, f"{void} {voiding.why}"
        if parking := getattr(reading, "parking", None):
            yield (
                "parked",
                position,
                parking,
                tr("Waits for {parts}.", parts=" + ".join(parking.wanted)),
            )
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
        yield "hold", position, hold, str(hold.why)
        if decision := getattr(hold, "decision", None):
            yield "decision", position, decision, decision_text(decision, position)


def _corrections(unit: Unit) -> Iterator[HistoryLine]:
    own = Event.objects.filter(subject_type=unit._meta.label_lower, subject_id=unit.pk)
    for event in own.filter(kind=CORRECTED).select_related("actor"):
        changes = [
            _change_text(name, change["from"], change["to"])
            for name, change in event.changes.items()
        ]
        text = " ".join([*changes, event.reason])
        yield HistoryLine(event.at, "correction", "", text, str(event.actor or ""), "")


def _change_text(name: str, old: str, new: str) -> str:
    if name == "serial":
        return tr("The serial was {old}, and is {new}.", old=old, new=new)
    if name == "order":
        return tr("The order was {old}, and is {new}.", old=old, new=new)
    return tr("The scrapping was taken back.")


def _reading_text(reading: Reading, seat: Seat) -> str:
    text = _with_points(reading_text(reading, seat), reading.points, seat)
    if reading.fitted:
        unit = seat.compensator.unit
        text = tr(
            "{reading} with {size:plain} {unit} fitted",
            reading=text,
            size=reading.fitted,
            unit=unit,
        )
    sentences = [f"{text}."]
    if reading.is_implausible:
        sentences.append(tr("It was questioned as implausible, and confirmed."))
    if named := " + ".join(reading.recommended):
        version = reading.group_set.version
        sentences.append(
            tr("Version {version} of the groups names {parts}.", version=version, parts=named)
        )
    return " ".join(sentences)


def _fit_text(status: UnitStatus, fit: Fit) -> str:
    sentences = [tr("Fitted {shims}.", shims=shims_text(status, fit))]
    position = status.position_of(fit)
    if gap := gap_when_fitted(position, fit):
        sentences.append(tr("Predicted gap {gap}.", gap=gap_text(gap, position.seat)))
    booked = fit.movements.order_by("pk").values_list("part__number", flat=True)
    is_special = fit.special is not None and not fit.shims
    if fit.recommended and (is_special or sorted(fit.recommended) != sorted(booked)):
        sentences.append(
            tr("The station had called for {parts}.", parts=" + ".join(fit.recommended))
        )
    if not fit.keeps_guarantee:
        sentences.append(tr("The gap is not sure to be within its limits."))
    return " ".join(sentences)


def _check_text(check: Check, seat: Seat) -> str:
    gap = _with_points(value_text(check.value, seat), check.points, seat)
    if check.passed:
        return tr("Final gap {gap}: passed.", gap=gap)
    return tr("Final gap {gap}: failed.", gap=gap)


def _with_points(value: str, points: list[str], seat: Seat) -> str:
    shown = list(map(localized, points))
    if len(shown) < 2:
        return tr("{value}, from a gap of {gap}", value=value, gap=shown[0]) if shown else value
    named = ", ".join(f"{name} {each}" for name, each in zip(seat.gap.points, shown, strict=True))
    return tr(_FROM_POINTS[seat.gap.point_rule], value=value, points=named)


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
