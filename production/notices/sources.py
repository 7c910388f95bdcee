"""What needs a person now, by topic.

These read the records and not the events, since a batch also becomes late by a day going by.
"""

import datetime as dt
from collections.abc import Callable, Iterator
from typing import NamedTuple

from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from production.assembly.progress import low_bins
from production.assembly.selectors import open_holds, waiting
from production.erp.models import DeliveryState, Webhook
from production.notices.models import Topic
from production.planning.batch_needs import surplus_batches
from production.planning.models import UNDER_WAY, Batch
from production.planning.selectors import lines_of, live_plan
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.db.stored_text import constant
from shimwright.jobs.models import Job, JobState

_PATIENCE = dt.timedelta(minutes=5)  # so that a receiver's restart troubles nobody


class Finding(NamedTuple):
    key: object
    text: Message | str
    page: str


def _parked() -> Iterator[Finding]:
    for each in waiting():
        unit, parts = each.reading.unit, " + ".join(each.wanted)
        text = Message(
            "{serial} waits for {parts}.", code="notice_parked", serial=unit, parts=parts
        )
        yield Finding(each.pk, text, unit.get_absolute_url())


def _held() -> Iterator[Finding]:
    for hold in open_holds():
        text = Message(
            "{serial} is held. {why}", code="notice_held", serial=hold.unit, why=hold.why
        )
        yield Finding(hold.pk, text, hold.unit.get_absolute_url())


def _running_out() -> Iterator[Finding]:
    def page(part: int) -> str:
        return reverse("stock:part", args=[part])

    if plan := live_plan():
        for line in lines_of(plan).filter(runs_out__isnull=False):
            text = Message(
                "{part} runs out on {day}, before a batch can arrive.",
                code="notice_runs_out",
                part=line.part,
                day=line.runs_out,
            )
            yield Finding(f"plan {line.part_id}", text, page(line.part_id))
        for each in plan.shortfalls:
            text = Message(
                "{part} runs out on {day}, since the readings have shifted.",
                code="notice_shifted",
                part=each["part"],
                day=dt.date.fromisoformat(each["on"]),
            )
            yield Finding(f"shift {each['part_id']}", text, page(each["part_id"]))
    for low in low_bins(timezone.now()):
        text = Message(
            "{part} runs low at {line}: {left:,} left, {used:,} used in 8 h.",
            code="notice_low_bin",
            part=low.part,
            line=low.line,
            left=low.left,
            used=low.used,
        )
        yield Finding(f"bin {low.part.pk} {low.line.pk}", text, page(low.part.pk))


def _late_batches() -> Iterator[Finding]:
    needed = Batch.objects.firm().exclude(pk__in=surplus_batches().values("pk"))
    overdue = Q(state__in=UNDER_WAY, due_on__lt=timezone.localdate())
    for batch in needed.filter(overdue | Q(due_on__gte=F("need_on"))).select_related("part"):
        if batch.is_late:
            yield Finding(batch.pk, _lateness(batch), batch.get_absolute_url())


def _lateness(batch: Batch) -> Message:
    if batch.is_under_way and batch.due_on < timezone.localdate():
        return Message(
            "{batch} of {part} is late: it was due on {due}, and has not been received.",
            code="notice_overdue",
            batch=batch,
            part=batch.part,
            due=batch.due_on,
        )
    return Message(
        "{batch} of {part} is late: expected {expected}, needed {needed}.",
        code="notice_late",
        batch=batch,
        part=batch.part,
        expected=batch.usable_on,
        needed=batch.need_on,
    )


def _failed_jobs() -> Iterator[Finding]:
    last_week = timezone.now() - dt.timedelta(days=7)
    failed = Job.objects.filter(state=JobState.FAILED, finished_at__gt=last_week)
    failed = failed.defer("arguments", "inputs", "result")
    # A refusal was the answer to somebody's file or request, and they have seen it.
    for job in failed.filter(Q(refusal__isnull=True) | Q(owner=None)):
        why = Refusal.from_json(job.refusal).cause if job.refusal else job.why
        text = Message("{job}: {why}", code="notice_job", job=job.name, why=why)
        yield Finding(job.pk, text, job.get_absolute_url())
    for webhook in Webhook.objects.all():
        unsent = webhook.deliveries.filter(state__in=[DeliveryState.WAITING, DeliveryState.FAILED])
        if unsent.filter(failures__gte=1, event__at__lt=timezone.now() - _PATIENCE).exists():
            text = Message(
                "{webhook} does not take its deliveries.",
                code="notice_webhook",
                webhook=webhook.name,
            )
            yield Finding(f"webhook {webhook.pk}", text, webhook.get_absolute_url())


def process_alarms(summaries: list[Json]) -> Iterator[Finding]:
    """From the watch over every chain. Further alarms of a chain are the same notice."""
    for each in summaries:
        if each["alarms"]:
            text = Message(
                "{product}, {chain}: {alarms:and}",
                code="notice_alarms",
                product=each["product"],
                chain=each["name"],
                alarms=map(constant, each["alarms"]),
            )
            yield Finding(each["chain"], text, reverse("process:watch", args=[each["chain"]]))


QUICK: dict[Topic, Callable[[], Iterator[Finding]]] = {
    Topic.PARKED: _parked,
    Topic.HELD: _held,
    Topic.RUNNING_OUT: _running_out,
    Topic.LATE_BATCH: _late_batches,
    Topic.FAILED_JOB: _failed_jobs,
}
