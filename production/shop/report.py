"""A schedule in words and figures, and a machine's queue as a workbook."""

import datetime as dt
import re
from collections.abc import Sequence

from django.utils import timezone
from django.utils.dates import WEEKDAYS_ABBR

from compensators.models import Part
from production.report.columns import Columns, grid_of
from production.shop.models import Machine, ScheduledBatch
from production.shop.selectors import live_schedule, operations_now, orders_waiting
from shimwright.core.grid import Barcode, Facts, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.language import date_text, localized, number_text
from shimwright.core.messages import tr, tr_plural
from shimwright.core.text import abridged
from shimwright.web.views import printed_now

# S-12-3 starts batch 12 on machine 3, so that an old queue is noticed. R-12 receives it.
SCAN = re.compile(r"(?:([SR])|B)-?(\d{1,15})(?:-(\d{1,15}))?", re.IGNORECASE | re.ASCII)
_PRINTED = 150  # batches of a queue


def clock(at: dt.datetime) -> str:
    local = timezone.localtime(at)
    return f"{WEEKDAYS_ABBR[local.weekday()]} {date_text(local, '%Y-%m-%d %H:%M')}"


def length_of(minutes: float) -> str:
    if minutes < 90:
        return tr("{minutes:.0f} min", minutes=max(minutes, int(minutes > 0)))
    if minutes < 48 * 60:
        return _hours(minutes)
    return tr("{days:.1f} days", days=minutes / 1440)


def _hours(minutes: float) -> str:
    return tr("{hours:,.1f} h", hours=minutes / 60)


def late_ones(operations: Sequence[ScheduledBatch]) -> list[ScheduledBatch]:
    """The soonest needed first."""
    return sorted((each for each in operations if each.late_minutes), key=lambda o: o.needed_by)


def summary(operations: Sequence[ScheduledBatch]) -> Facts:
    waiting = [each for each in operations if not each.is_started]
    return [
        (tr("Batches"), number_text(len(operations))),
        (tr("Late"), number_text(len(late_ones(operations)))),
        (tr("Total delay"), length_of(sum(each.late_minutes for each in operations))),
        (tr("Set-ups to come"), _hours(sum(each.setup_minutes for each in waiting))),
    ]


def orders_that_wait(orders: Sequence[str]) -> str:
    if not orders:
        return tr("No open order waits for it.")
    return tr_plural(
        "Order {orders} may have to wait.",
        "Orders {orders} may have to wait.",
        len(orders),
        orders=abridged(orders, 5),
    )


def consequences(
    before: Sequence[ScheduledBatch], after: Sequence[ScheduledBatch], trial: Json | None = None
) -> tuple[list[str], list[str]]:
    """Sentences on what has become late or later, and on what is on time again."""
    was_late = {each.batch: each.late_minutes for each in before}
    worse = [
        each for each in late_ones(after) if each.late_minutes >= was_late.get(each.batch, 0) + 1
    ]
    waiting, bad = orders_waiting(worse, trial), []
    if worse:
        batches = [f"{each.number} ({length_of(each.late_minutes)})" for each in worse]
        bad.append(tr("Now late, or later: {batches}.", batches=abridged(batches, 6)))
        if orders := list(dict.fromkeys(number for own in waiting.values() for number in own)):
            bad.append(orders_that_wait(orders))
    mended = [each.number for each in after if was_late.get(each.batch) and not each.late_minutes]
    return bad, [tr("On time again: {batches}.", batches=abridged(mended, 6))] if mended else []


def queue_workbook(machine: Machine) -> bytes:
    schedule = live_schedule()
    queue = [each for each in operations_now(schedule) if each.machine_id == machine.pk]
    parts = Part.objects.select_related("family").in_bulk(
        {each.part_id for each in queue[:_PRINTED]}
    )

    def remark(each: ScheduledBatch) -> str:
        late = tr("Late") if each.late_minutes else ""
        return ". ".join(filter(None, [late, tr("Locked") if each.is_locked else ""]))

    # The two codes stand at either edge, so that a scanner cannot catch the wrong one.
    columns: Columns[ScheduledBatch] = {
        GridColumn(tr("Scan to start")): lambda each: (
            tr("Started") if each.is_started else Barcode(f"S-{each.batch}-{machine.pk}")
        ),
        GridColumn(tr("Batch"), is_key=True): lambda each: each.number,
        GridColumn(tr("Part")): lambda each: each.part,
        GridColumn(tr("Size"), is_key=True): lambda each: localized(
            parts[each.part_id].shim.drawing
        ),
        GridColumn(tr("Pieces"), 0, is_key=True): lambda each: each.quantity,
        GridColumn(tr("Set-up (min)"), 0): lambda each: each.setup_minutes or None,
        GridColumn(tr("Begins")): lambda each: clock(each.setup_start),
        GridColumn(tr("Remark")): remark,
        GridColumn(tr("Good/scrap")): lambda _: "",
        GridColumn(tr("Scan to receive")): lambda each: Barcode(f"R-{each.batch}"),
    }
    workbook = printed_now(f"{machine}, {schedule}" if schedule else str(machine))
    sheet = workbook.sheet(
        tr("Queue", context="machine"), heading=tr("Queue of {machine}", machine=machine)
    )
    if more := len(queue[_PRINTED:]):
        sheet.note(
            tr(
                "These are the first {first}. {more:batch/batches} follow.",
                first=_PRINTED,
                more=more,
            )
        )
    if queue:
        sheet.grid(grid_of(queue[:_PRINTED], columns))
    else:
        sheet.note(tr("Nothing is scheduled on it."))
    return workbook.to_bytes()
