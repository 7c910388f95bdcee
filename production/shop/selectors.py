"""Finding schedules, routings, and the orders that wait for a late batch."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterable, Sequence

import msgspec
from django.db.models import QuerySet
from django.utils import timezone

from compensators.in_force import sets_in_force
from compensators.models import GroupSize, Part
from production.orders.models import Order, OrderState
from production.planning.inputs import TRIAL
from production.planning.models import Batch
from production.planning.models.batches import BatchQuerySet
from production.shop.models import Machine, Routing, ScheduledBatch, ShopSchedule, StartedBatch
from production.shop.shifts import midnight
from shimwright.core.faults import Refusal
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, suggestion
from shimwright.db.bulk import among
from shimwright.db.letter_case import find_in_any_case
from shimwright.jobs.models import ACTIVE


def schedules() -> QuerySet[ShopSchedule]:
    return ShopSchedule.objects.select_related("job")


def live_schedule() -> ShopSchedule | None:
    return schedules().filter(version__isnull=False).order_by("-version").first()


def live_version() -> int:
    versions = ShopSchedule.objects.exclude(version=None).values_list("version", flat=True)
    return versions.order_by("-version").first() or 0


def pending_schedule() -> ShopSchedule | None:
    return schedules().filter(trial__isnull=True, made_at=None, job__state__in=ACTIVE).first()


def made_batches() -> BatchQuerySet:
    """The live batches of parts that are not bought."""
    return Batch.objects.live().exclude(part__supply__is_bought=True)


def find_machine(name: str) -> Machine:
    if machine := find_in_any_case(Machine.objects.all(), "name", name):
        return machine
    raise unknown_machine(name, Machine.objects.values_list("name", flat=True))


def unknown_machine(name: str, known: Iterable[str]) -> Refusal:
    hint = suggestion(name, known) or Message(" Add it first.", code="add_machine")
    return Refusal(
        "There is no machine {name:quoted}.{hint}", code="unknown_machine", name=name, hint=hint
    )


class Routings:
    """`Routings().of(part)`: its own, or else its family's. It reads them all once."""

    def __init__(self) -> None:
        found = Routing.objects.prefetch_related("machines")
        self._known = {(each.family_id, each.part_id): each for each in found}

    def of(self, part: Part) -> Routing | None:
        known = self._known
        return known.get((part.family_id, part.pk)) or known.get((part.family_id, None))


def needed_by(need_on: dt.date, asked_for: dt.date | None) -> dt.datetime:
    """The line needs it as that day begins. A planner's own due date lasts until its end."""
    return midnight(min(need_on, asked_for + dt.timedelta(days=1)) if asked_for else need_on)


def operations_now(schedule: ShopSchedule | None) -> list[ScheduledBatch]:
    """With what has happened since it was timed: batches ended, started, or needed anew."""
    if schedule is None or schedule.trial:
        return schedule.operations if schedule else []
    rows = made_batches().filter(is_scheduled=True).values_list("pk", "need_on", "asked_for")
    needs = {pk: needed_by(need_on, asked_for) for pk, need_on, asked_for in rows}
    started = set(
        StartedBatch.objects.filter(batch__in=made_batches()).values_list("batch", flat=True)
    )
    return [
        msgspec.structs.replace(each, needed_by=needs[each.batch], is_started=each.batch in started)
        for each in schedule.operations
        if each.batch in needs
    ]


def orders_waiting(
    late: Sequence[ScheduledBatch], trial: Json | None = None
) -> dict[int, list[str]]:
    """By batch: the open orders that use its part between its need and its end."""
    sizes = GroupSize.objects.filter(
        part__in=among({each.part_id for each in late}), group_set__in=sets_in_force()
    )
    revisions = defaultdict(set)
    for part, revision in sizes.values_list("part", "group_set__chain_version__revision"):
        revisions[part].add(revision)
    orders, today = defaultdict(list), timezone.localdate()
    opened = Order.objects.filter(state=OrderState.OPEN)
    rows = list(opened.values_list("revision", "number", "start", "due"))
    if trial:
        start, due = (trial[key] and dt.date.fromisoformat(trial[key]) for key in ("start", "due"))
        rows.append((trial["revision"], TRIAL, start, due))
    for revision, number, start, due in rows:
        first = max(start or today, today)
        orders[revision].append((first, max(due or first, first), number))
    return {
        each.batch: [
            number
            for first, last, number in sorted(o for r in revisions[each.part_id] for o in orders[r])
            if first <= timezone.localdate(each.end) and last >= timezone.localdate(each.needed_by)
        ]
        for each in late
    }
