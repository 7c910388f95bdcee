"""The exceptions: what a planner should look at first."""

import datetime as dt
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import F, Q, QuerySet
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlencode

from production.assembly.progress import LowBin, low_bins
from production.assembly.selectors import open_holds, waiting
from production.assembly.status import UnitState
from production.calc.demand.process_model import Origin
from production.calc.process.fitting import FEWEST
from production.orders.models import Order, OrderState
from production.planning.batch_needs import BatchNeeds, surplus_batches
from production.planning.models import UNDER_WAY, Batch, BatchState, Plan, PlanLine
from production.planning.selectors import lines_of
from production.report.basis import needs_of, offset_text
from production.report.plan import level_text
from production.stock.models import EmptyBin, Lot, LotStatus
from production.stock.selectors import discrepancies
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.core.text import percent
from shimwright.jobs.models import Job, JobState

Item = tuple[str, str]  # a sentence, and the address at which to deal with it

_SHOWN = 5
_MORE_NO_FIT = 0.05


@dataclass(frozen=True)
class Alert:
    """One kind of exception: how many there are, and the first few."""

    title: str
    count: int
    items: list[Item]
    more: str  # the address of them all
    is_urgent: bool


def alert(
    title: str,
    records: QuerySet[Any] | Sequence[Any],
    item: Callable[[Any], Item],
    more: str,
    *,
    is_urgent: bool = True,
) -> Alert:
    count = records.count() if isinstance(records, QuerySet) else len(records)
    return Alert(title, count, [item(each) for each in records[:_SHOWN]], more, is_urgent)


def alerts(plan: Plan | None) -> list[Alert]:
    """Those that there are, the urgent ones first."""
    found = list(_of_plan(plan)) if plan else []
    for source in SOURCES:
        found += source()
    return sorted((each for each in found if each.count), key=lambda each: not each.is_urgent)


def _of_plan(plan: Plan) -> Iterator[Alert]:
    address, needs = plan.get_absolute_url(), BatchNeeds()

    def unknown(each: Json) -> Item:
        sentence = f"{each['product']}, {each['chain']}: {needs_of(each)}"
        return sentence, reverse("process:measurements", args=[each["chain_id"]])

    unplanned = [basis for basis in plan.bases if basis.get("needs")]
    yield alert(tr("Chains that cannot be planned"), unplanned, unknown, address)

    def running_out(line: PlanLine) -> Item:
        """An overridden proposal keeps its date, though it might be had in time."""
        batches = Batch.objects.filter(pk__in=line.wanted_sooner).select_related("part__supply")
        sentence = tr("{part} on {day}", part=line.part, day=line.runs_out)
        if movable := [batch for batch in batches if needs[batch].release_by]:
            sentence = tr(
                "{part} on {day}, unless {batches:and} is brought forward",
                part=line.part,
                day=line.runs_out,
                batches=movable,
            )
        return sentence, _part(line.part_id)

    out = lines_of(plan).filter(runs_out__isnull=False)
    yield alert(tr("Sizes that run out before a batch can arrive"), out, running_out, address)

    def emptied(each: Json) -> Item:
        sentence = tr(
            "{part} runs out on {day} without a further batch. {product}, {chain}, reads {offset}",
            part=each["part"],
            day=dt.date.fromisoformat(each["on"]),
            product=each["product"],
            chain=each["chain"],
            offset=offset_text(each["offset"], each.get("prior", ""), places=1),
        )
        return sentence, _part(each["part_id"])

    yield alert(
        tr("Sizes that a shift in the readings will empty"), plan.shortfalls, emptied, address
    )

    # The plan makes nothing for these units, so it would otherwise look better than it is.
    def shifted(each: Json) -> Item:
        more = tr("no size fits a further {share} of units", share=percent(each["more_no_fit"], 0))
        sentence = f"{each['product']}, {each['chain']}: {more}"
        return sentence, reverse("process:watch", args=[each["chain_id"]])

    worse = (basis for basis in plan.bases if basis.get("more_no_fit", 0) > _MORE_NO_FIT)
    beyond = [basis for basis in worse if _is_sure(basis)]
    yield alert(tr("Chains that have shifted beyond their sizes"), beyond, shifted, address)

    short = [n for n, level in plan.levels.items() if level["reached"] < level["asked"] - 1e-9]
    short.sort(key=lambda number: plan.levels[number]["reached"])
    orders = Order.objects.in_bulk(short[:_SHOWN], field_name="number")
    yield alert(
        tr("Orders below their service level"),
        short,
        lambda n: (f"{n}: {level_text(plan.levels[n])}", orders[n].get_absolute_url()),
        address,
    )
    yield alert(
        tr("Days over the shop's capacity"),
        sorted(plan.overloads),
        lambda day: (overload_text(day, plan.overloads[day]), ""),
        reverse("planning:batches"),
        is_urgent=False,
    )


def overload_text(day: str, pieces: float) -> str:
    return tr("{day}: {pieces:,.0f} pieces", day=dt.date.fromisoformat(day), pieces=pieces)


def _is_sure(basis: Json) -> bool:
    """Otherwise its no-fit share may only show how little is known."""
    has_no_drawing = basis.get("prior") == Origin.READINGS
    return bool(basis["estimate"]["is_shifted"] or (has_no_drawing and basis["readings"] >= FEWEST))


def _of_lines() -> Iterator[Alert]:
    units = reverse("assembly:units")
    yield alert(
        tr("Units waiting for a shim"),
        waiting(),
        lambda parked: (
            tr(
                "{unit} waits for {parts}",
                unit=parked.reading.unit,
                parts=" + ".join(parked.wanted),
            ),
            parked.reading.unit.get_absolute_url(),
        ),
        f"{units}?{urlencode({'state': UnitState.WAITING})}",
    )
    yield alert(
        tr("Bins reported empty: fill or count these"),
        EmptyBin.objects.select_related("part", "line"),
        lambda empty: (
            tr("{part} at {line}", part=empty.part, line=empty.line),
            _part(empty.part_id),
        ),
        reverse("stock:list"),
    )

    def running_low(low: LowBin) -> Item:
        sentence = tr(
            "{part} at {line}: {left:,} left, {used:,} used in 8 h",
            part=low.part,
            line=low.line,
            left=low.left,
            used=low.used,
        )
        if low.in_store:
            sentence += ", " + tr("{count:,} in store", count=low.in_store)
        return sentence, _part(low.part.pk)

    bins, new_list = low_bins(timezone.now()), reverse("picking:new-pick-list")
    yield alert(tr("Bins running low"), bins, running_low, new_list, is_urgent=False)
    yield alert(
        tr("Holds that wait for an engineer"),
        open_holds(),
        lambda hold: (
            f"{hold.unit}: {_uncapitalized(hold.get_cause_display())}",
            hold.unit.get_absolute_url(),
        ),
        units,
        is_urgent=False,
    )


def _of_batches() -> Iterator[Alert]:
    today, listing, needs = timezone.localdate(), reverse("planning:batches"), BatchNeeds()
    surplus = surplus_batches()
    needed = Batch.objects.with_receipts().exclude(pk__in=surplus.values("pk"))

    def late(batch: Batch) -> Item:
        sentence = tr(
            "{batch} of {part}: due {due}, needed {needed}",
            batch=batch,
            part=batch.part,
            due=batch.due_on,
            needed=batch.need_on,
        )
        if day := needs[batch].release_by:
            sentence += ". " + tr("Released by {day}, it is on time", day=day)
        return sentence, batch.get_absolute_url()

    # Overridden proposals too: no plan will move them, however soon they are needed.
    # The shop reports those that it has scheduled too late.
    is_late = Q(due_on__lt=today, state__in=UNDER_WAY) | Q(
        due_on__gt=F("need_on"), is_scheduled=False
    )
    yield alert(
        tr("Late batches"), needed.firm().filter(is_late), late, f"{listing}?state=under-way"
    )

    def pieces(batch: Batch) -> Item:
        sentence = tr(
            "{batch}: {count:piece/pieces} of {part}",
            batch=batch,
            count=batch.outstanding,
            part=batch.part,
        )
        if needs[batch].cannot_be_on_time:
            sentence += ", " + tr("cannot be on time")
        return sentence, batch.get_absolute_url()

    due = needed.filter(state=BatchState.PROPOSED, release_on__lte=today)
    yield alert(tr("Batches to release today"), due, pieces, listing, is_urgent=False)
    title, tab = tr("Surplus batches, which no open order needs"), f"{listing}?state=surplus"
    yield alert(title, surplus.with_receipts(), lambda b: (pieces(b)[0], tab), tab, is_urgent=False)


def _of_records() -> Iterator[Alert]:
    yield alert(
        tr("More fitted than the book had: count these"),
        list(discrepancies()),
        lambda held: (
            tr(
                "{count:,} of {part} at {location}",
                count=held.balance,
                part=held.lot.part,
                location=held.location,
            ),
            _part(held.part_id),
        ),
        reverse("stock:list"),
    )
    yield alert(
        tr("Open orders past their date"),
        Order.objects.filter(state=OrderState.OPEN, due__lt=timezone.localdate()),
        lambda order: (
            tr("{order}: due {due}", order=order, due=order.due),
            order.get_absolute_url(),
        ),
        reverse("orders:orders"),
    )
    last_week = timezone.now() - dt.timedelta(days=7)
    yield alert(
        tr("Failed jobs"),
        Job.objects.filter(state=JobState.FAILED, finished_at__gt=last_week).only(
            "title", "title_message"
        ),
        lambda job: (str(job), job.get_absolute_url()),
        f"{reverse('jobs:list')}?state=failed",
    )
    uninspected = Lot.objects.filter(status=LotStatus.INSPECTION, holdings__is_spent=False)
    yield alert(
        tr("Lots awaiting inspection"),
        uninspected.distinct().select_related("part"),
        lambda lot: (
            tr("{lot} of {part}", lot=lot, part=lot.part),
            reverse("stock:lot", args=[lot.pk]),
        ),
        reverse("stock:list"),
        is_urgent=False,
    )


def _uncapitalized(label: str) -> str:
    """Only its first letter, since German nouns keep theirs."""
    return label[:1].lower() + label[1:]


def _part(pk: int) -> str:
    return reverse("stock:part", args=[pk])


SOURCES = [_of_lines, _of_batches, _of_records]  # an app further up may add its own
