"""The final gap."""

from collections.abc import Sequence
from decimal import Decimal

from django.db import transaction

from chains.report.analysis import span
from compensators.calc import Implausible
from production.assembly.models import Cause, Check, Fit
from production.assembly.services.units import (
    hold,
    lock_unit,
    require_unchanged,
    require_workable,
    settle,
    signed,
)
from production.assembly.status import Position, thickness_fitted
from production.stock.ledger import Stamp
from shimwright.core.faults import Conflict, Refusal
from shimwright.core.sizes import approx, plain
from shimwright.events.log import as_new, record


@transaction.atomic
def record_check(
    fit: Fit,
    values: Sequence[Decimal],
    stamp: Stamp,
    *,
    confirmed: bool = False,
    seen: int | None = None,
) -> Check:
    """It passes if the value, as the gauge shows it, is within the limits at 20 °C.

    A value that was taken before the check on record does not replace it.
    """
    status = lock_unit(fit.unit_id)
    place = status.place(fit.chain_id, fit.position)
    if place.fit != fit or not place.is_filled:
        raise Conflict(
            "That shim is out, or must come out. Shim the position again.",
            code="shim_is_out",
            field="fit",
        )
    require_unchanged(status, place, seen)
    if place.filled_at and stamp.at < place.filled_at:
        raise Refusal("That is before the shim was fitted.", code="check_before_fit", field="at")
    measuring, seat = place.groups.measuring, place.seat
    if (doubt := measuring.doubt_of_gap(values)) and not confirmed:
        raise Implausible(
            "{doubt} Measure again, or confirm it.",
            code="gap_implausible",
            doubt=doubt,
            field="gap",
        )
    gap = measuring.combined(values)
    if place.check and place.check.value == gap:
        return place.check
    changes = as_new(position=place, gap=gap)
    if place.check and stamp.at < place.check.at:
        record("unit.checked_earlier", status.unit, by=stamp.by, changes=changes)
        return place.check
    require_workable(status)
    place.check = Check.objects.create(
        unit=status.unit,
        **place.key,
        fit=fit,
        value=gap,
        points=[plain(value) for value in values] if len(values) > 1 else [],
        passed=gap in seat.required,
        **signed(stamp),
    )
    if not (place.check.passed or _was_conceded(place, fit, gap)):
        side = "wide" if gap > seat.required.max else "narrow"
        detail = (
            f"The final gap is {approx(gap, 6)} {seat.gap.unit}, which is too {side}: it must be "
            f"{span(seat.required, seat.gap.unit, 6)}."
        )
        hold(status, place, Cause.FAILED_CHECK, detail, stamp)
    settle(status)
    record("unit.checked", status.unit, by=stamp.by, changes=changes, reason=stamp.reason)
    return place.check


def _was_conceded(place: Position, fit: Fit, gap: Decimal) -> bool:
    """A concession covers the gap that the engineer was shown, and no worse one."""
    expected = place.seat.gap_with(thickness_fitted(place.seat, fit), fit.reading.value)
    return place.is_conceded and gap in expected
