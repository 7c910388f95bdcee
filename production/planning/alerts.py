"""The exceptions: what a planner should look at first."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass

from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from production.assembly.progress import low_bins
from production.assembly.selectors import open_holds, waiting
from production.assembly.status import State as UnitState
from production.orders.models import Order, OrderState
from production.picking.models import PickList, PickState
from production.planning.batch_needs import needs_of, surplus_batches
from production.planning.models import UNDER_WAY, Batch, BatchState, Plan, PlanLine
from production.planning.selectors import lines_of
from production.report.plan import assured
from production.stock.models import EmptyBin, Lot, LotStatus
from production.stock.selectors import discrepancies
from shimwright.core.text import counted, listed, percent
from shimwright.jobs.models import Job, State

_SHOWN = 5
_MORE_NO_FIT = 0.05


@dataclass(frozen=True)
class Alert:
    """One kind of exception: how many there are, and the first few."""

    title: str
    count: int
    items: list[tuple[str, str]]  # a sentence, and where to deal with it
    more: str
    is_urgent: bool = True


def alerts(plan: Plan | None) -> list[Alert]:
    today = timezone.localdate()
    found = [*(_of_plan(plan) if plan else ()), *_of_lines(), *_of_batches(today)]
    found += _of_records(today)
    return sorted((alert for alert in found if alert.count), key=lambda alert: not alert.is_urgent)


def _of_plan(plan: Plan) -> Iterator[Alert]:
    address = plan.get_absolute_url()
    out = lines_of(plan).filter(runs_out__isnull=False)
    items = [
        (_running_out(line), reverse("stock:part", args=[line.part_id])) for line in out[:_SHOWN]
    ]
    yield Alert("Sizes that run out before a batch can arrive", out.count(), items, address)

    yield from _of_shifts(plan)

    short = {
        number: level
        for number, level in plan.levels.items()
        if level["reached"] < level["asked"] - 1e-9
    }
    worst = sorted(short, key=lambda number: short[number]["reached"])[:_SHOWN]
    orders = Order.objects.in_bulk(worst, field_name="number")
    items = [
        (
            f"{number}: {assured(short[number]['reached'])}",
            reverse("orders:order", args=[orders[number].pk]),
        )
        for number in worst
    ]
    yield Alert("Orders below their service level", len(short), items, address)

    days = [(f"{day}: {pieces:,.0f} pieces", "") for day, pieces in sorted(plan.overloads.items())]
    yield Alert(
        "Days over the shop's capacity",
        len(days),
        days[:_SHOWN],
        reverse("planning:batches"),
        False,
    )


def _running_out(line: PlanLine) -> str:
    """An overridden proposal keeps its date, though it might be had in time."""
    batches = Batch.objects.filter(pk__in=line.wanted_sooner).select_related("part__supply")
    needs = needs_of(batches) if line.wanted_sooner else {}
    movable = [str(batch) for batch in batches if needs[batch.pk].release_by]
    unless = f", unless {listed(movable)} is brought forward" if movable else ""
    return f"{line.part} on {line.runs_out}{unless}"


def _of_batches(today: dt.date) -> Iterator[Alert]:
    listing = reverse("planning:batches")
    surplus = surplus_batches()
    # Overridden proposals too: no plan will move them, however soon they are needed.
    late = Batch.objects.firm().filter(
        Q(due_on__lt=today, state__in=UNDER_WAY) | Q(due_on__gt=F("need_on"))
    )
    due = Batch.objects.filter(state=BatchState.PROPOSED, release_on__lte=today)
    late, due = (batches.exclude(pk__in=surplus.values("pk")) for batches in (late, due))
    first_late, first_due = (list(each.with_receipts()[:_SHOWN]) for each in (late, due))
    needs = needs_of([*first_late, *first_due])

    items = []
    for batch in first_late:
        sentence = f"{batch} of {batch.part}: due {batch.due_on}, needed {batch.need_on}"
        if day := needs[batch.pk].release_by:
            sentence += f". Released by {day}, it is on time"
        items.append((sentence, batch.get_absolute_url()))
    yield Alert("Late batches", late.count(), items, f"{listing}?state=under-way")

    items = [
        (
            f"{b}: {counted(b.quantity, 'piece')} of {b.part}"
            + (", cannot be on time" if needs[b.pk].cannot_be_on_time else ""),
            b.get_absolute_url(),
        )
        for b in first_due
    ]
    yield Alert("Batches to release today", due.count(), items, listing, False)

    items = [
        (f"{b}: {counted(b.outstanding, 'piece')} of {b.part}", f"{listing}?state=surplus")
        for b in surplus.with_receipts()[:_SHOWN]
    ]
    title = "Surplus batches, which no open order needs"
    yield Alert(title, surplus.count(), items, f"{listing}?state=surplus", False)


def _of_shifts(plan: Plan) -> Iterator[Alert]:
    address = plan.get_absolute_url()
    items = [
        (
            f"{each['part']} runs out on {each['on']} without a further batch. "
            f"{each['product']}, {each['chain']}, reads {each['offset']:+.1f} σ off the drawing",
            reverse("stock:part", args=[each["part_id"]]),
        )
        for each in plan.shortfalls[:_SHOWN]
    ]
    yield Alert(
        "Sizes that a shift in the readings will empty", len(plan.shortfalls), items, address
    )

    # The plan makes nothing for these units, so it would otherwise look better than it is.
    beyond = [
        basis
        for basis in plan.bases
        if basis.get("more_no_fit", 0) > _MORE_NO_FIT and basis["estimate"]["is_shifted"]
    ]
    items = [
        (
            f"{each['product']}, {each['chain']}: {percent(each['more_no_fit'], 0)} more no fit",
            reverse("process:watch", args=[each["chain_id"]]),
        )
        for each in beyond[:_SHOWN]
    ]
    yield Alert("Chains that have shifted beyond their sizes", len(beyond), items, address)


def _of_lines() -> Iterator[Alert]:
    parked, units = waiting(), reverse("assembly:units")
    items = [(str(each), each.reading.unit.get_absolute_url()) for each in parked[:_SHOWN]]
    more = f"{units}?{urlencode({'state': UnitState.WAITING})}"
    yield Alert("Units waiting for a shim", parked.count(), items, more)

    empty = EmptyBin.objects.select_related("part", "line")
    items = [(str(each), reverse("stock:part", args=[each.part_id])) for each in empty[:_SHOWN]]
    yield Alert(
        "Bins reported empty: fill or count these", empty.count(), items, reverse("stock:list")
    )

    low = low_bins(timezone.now())
    items = [
        (
            f"{b.part} at {b.line}: {b.left:,} left, {b.used:,} used in 8 h"
            + (f", {b.in_store:,} in store" if b.in_store else ""),
            reverse("stock:part", args=[b.part.pk]),
        )
        for b in low[:_SHOWN]
    ]
    yield Alert("Bins running low", len(low), items, reverse("picking:new-pick-list"), False)

    held = open_holds()
    items = [(str(each), each.unit.get_absolute_url()) for each in held[:_SHOWN]]
    yield Alert("Holds that wait for an engineer", held.count(), items, units, False)


def _of_records(today: dt.date) -> Iterator[Alert]:
    below = list(discrepancies())
    items = [
        (
            f"{h.balance:,} of {h.lot.part} at {h.location}",
            reverse("stock:part", args=[h.lot.part_id]),
        )
        for h in below[:_SHOWN]
    ]
    yield Alert(
        "More fitted than the book had: count these", len(below), items, reverse("stock:list")
    )

    overdue = Order.objects.filter(state=OrderState.OPEN, due__lt=today)
    items = [(f"{o}: due {o.due}", reverse("orders:order", args=[o.pk])) for o in overdue[:_SHOWN]]
    yield Alert("Open orders past their date", overdue.count(), items, reverse("orders:orders"))

    failed = Job.objects.filter(
        state=State.FAILED, finished_at__gt=timezone.now() - dt.timedelta(days=7)
    )
    items = [(job.title, job.get_absolute_url()) for job in failed.only("title")[:_SHOWN]]
    yield Alert("Failed jobs", failed.count(), items, f"{reverse('jobs:list')}?state=failed")

    # Until it is confirmed, its pieces are left off every newer list.
    forgotten = PickList.objects.filter(state=PickState.OPEN, day__lt=today)
    items = [(f"{k}: for {k.day}", k.get_absolute_url()) for k in forgotten[:_SHOWN]]
    yield Alert(
        "Pick lists not confirmed on their day",
        forgotten.count(),
        items,
        reverse("picking:pick-lists"),
    )

    uninspected = Lot.objects.filter(status=LotStatus.INSPECTION, holdings__is_spent=False)
    uninspected = uninspected.distinct()
    items = [
        (f"{lot} of {lot.part}", reverse("planning:lot", args=[lot.pk]))
        for lot in uninspected.select_related("part")[:_SHOWN]
    ]
    yield Alert(
        "Lots awaiting inspection", uninspected.count(), items, reverse("stock:list"), False
    )
