"""A schedule in words and figures, and a machine's queue as a workbook."""

import datetime as dt
import re
from collections.abc import Sequence

from django.utils import timezone

from compensators.models import Part
from production.report.columns import Columns, grid_of
from production.shop.models import Machine, ScheduledBatch
from production.shop.selectors import live_schedule, operations_now, orders_waiting
from shimwright.core.grid import Barcode, Facts, GridColumn
from shimwright.core.json_form import Json
from shimwright.core.text import abridged, counted
from shimwright.web.views import printed_now

# S-12-3 starts batch 12 on machine 3, so that an old queue is noticed. R-12 receives it.
SCAN = re.compile(r"(?:([SR])|B)-?(\d{1,15})(?:-(\d{1,15}))?", re.IGNORECASE | re.ASCII)
_PRINTED = 150  # batches of a queue


def clock(at: dt.datetime) -> str:
    return f"{timezone.localtime(at):%a %Y-%m-%d %H:%M}"


def length_of(minutes: float) -> str:
    if minutes < 90:
        return f"{max(minutes, minutes > 0):.0f} min"
    return f"{minutes / 60:.1f} h" if minutes < 48 * 60 else f"{minutes / 1440:.1f} days"


def late_ones(operations: Sequence[ScheduledBatch]) -> list[ScheduledBatch]:
    """The soonest needed first."""
    return sorted((each for each in operations if each.late_minutes), key=lambda o: o.needed_by)


def summary(operations: Sequence[ScheduledBatch]) -> Facts:
    waiting = [each for each in operations if not each.is_started]
    return [
        ("Batches", f"{len(operations):,}"),
        ("Late", f"{len(late_ones(operations)):,}"),
        ("Late in all", length_of(sum(each.late_minutes for each in operations))),
        ("Set-ups to come", f"{sum(each.setup_minutes for each in waiting) / 60:,.1f} h"),
    ]


def orders_that_wait(orders: Sequence[str]) -> str:
    if not orders:
        return "No open order waits for it."
    return f"{'Orders' if orders[1:] else 'Order'} {abridged(orders, 5)} may have to wait."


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
        bad.append(f"Now late, or later: {abridged(batches, 6)}.")
        if orders := list(dict.fromkeys(number for own in waiting.values() for number in own)):
            bad.append(orders_that_wait(orders))
    mended = [each.number for each in after if was_late.get(each.batch) and not each.late_minutes]
    return bad, [f"On time again: {abridged(mended, 6)}."] if mended else []


def queue_workbook(machine: Machine) -> bytes:
    schedule = live_schedule()
    queue = [each for each in operations_now(schedule) if each.machine_id == machine.pk]
    parts = Part.objects.select_related("family").in_bulk(
        {each.part_id for each in queue[:_PRINTED]}
    )

    def remark(each: ScheduledBatch) -> str:
        late = "Late" if each.late_minutes else ""
        return ". ".join(filter(None, [late, "Locked" if each.is_locked else ""]))

    # The two codes stand at either edge, so that a scanner cannot catch the wrong one.
    columns: Columns[ScheduledBatch] = {
        GridColumn("Scan to start"): lambda each: (
            "Started" if each.is_started else Barcode(f"S-{each.batch}-{machine.pk}")
        ),
        GridColumn("Batch", is_key=True): lambda each: each.number,
        GridColumn("Part"): lambda each: each.part,
        GridColumn("Size", is_key=True): lambda each: parts[each.part_id].shim.drawing,
        GridColumn("Pieces", 0, is_key=True): lambda each: each.quantity,
        GridColumn("Set-up (min)", 0): lambda each: each.setup_minutes or None,
        GridColumn("From"): lambda each: f"{timezone.localtime(each.setup_start):%a %m-%d %H:%M}",
        GridColumn("Remark"): remark,
        GridColumn("Good/scrap"): lambda _: "",
        GridColumn("Scan to receive"): lambda each: Barcode(f"R-{each.batch}"),
    }
    workbook = printed_now(f"{machine}, {schedule or 'no schedule'}")
    sheet = workbook.sheet("Queue", heading=f"Queue of {machine}")
    if more := len(queue[_PRINTED:]):
        sheet.note(f"These are the first {_PRINTED}. {counted(more, 'batch', 'batches')} follow.")
    if queue:
        sheet.grid(grid_of(queue[:_PRINTED], columns))
    else:
        sheet.note("Nothing is scheduled on it.")
    return workbook.to_bytes()
