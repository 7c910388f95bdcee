"""The shop at one moment: its records as the mathematics takes them, and its answers as records."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from typing import Any

from django.db.models import OuterRef, Subquery
from django.utils import timezone

from production.calc.schedule.timetable import BatchToMake, Operation, Resource, timetable
from production.calc.schedule.working_time import WorkingTime
from production.formats.batches import too_many_batches
from production.planning.models import Batch, BatchState
from production.plant.models import Plant
from production.shop import shifts
from production.shop.models import Machine, Routing, ScheduledBatch, StartedBatch
from production.shop.selectors import Routings, live_schedule, live_version, made_batches, needed_by
from shimwright.core import limits
from shimwright.core.faults import Faults, Refusal
from shimwright.core.messages import Message, tr

RUSH_WEIGHT = 10  # times that of another batch's piece
_STEP_SECONDS = 300  # a schedule begins at the next whole five minutes


def working_time_of(
    machine: Machine, plant: Plant, origin: dt.datetime, *, after: float = 0, minutes: float = 0
) -> WorkingTime:
    calendar = plant.calendar()
    time = shifts.working_time(
        machine.shifts or shifts.usual_shifts(plant.shifts),
        replace(calendar, weekdays=machine.weekdays or calendar.weekdays),
        machine.days_down,
        origin,
        after=after,
        minutes=minutes,
    )
    if not time.intervals:
        raise Refusal(
            "{machine} has no working time in the next five years. Check its shifts and days down.",
            code="no_working_time",
            machine=machine,
        )
    return time


def fingerprint() -> list[object]:
    """Of all that a schedule is made from, but for the days of need, which each plan may move."""
    columns = ("pk", "quantity", "state", "reason", "asked_for", "is_scheduled")
    tables = (Machine, Routing, Routing.machines.through, Plant)
    return [
        live_version(),
        list(made_batches().order_by("pk").values_list(*columns)),
        list(StartedBatch.objects.filter(batch__in=made_batches()).values_list("pk")),
        [list(table._default_manager.order_by("pk").values_list()) for table in tables],
    ]


class ShopFloor:
    """The mathematics knows a batch and a machine by their ids, as text."""

    def __init__(self) -> None:
        self.fingerprint = fingerprint()  # first, so that it cannot be newer than the rest
        seconds = math.ceil(timezone.now().timestamp() / _STEP_SECONDS) * _STEP_SECONDS
        self.now = dt.datetime.fromtimestamp(seconds, dt.UTC)
        self.plant, self.live, self.routings = Plant.get(), live_schedule(), Routings()
        self.machines = {
            machine.pk: machine for machine in Machine.objects.select_related("set_up_for")
        }
        self.as_stored = list(made_batches().with_receipts())
        self.batches = {batch.pk: copy(batch) for batch in self.as_stored}  # free to change
        self.started = {
            s.batch_id: s for s in StartedBatch.objects.filter(batch__in=made_batches())
        }
        newest = StartedBatch.objects.filter(machine=OuterRef("machine")).order_by("-at", "-id")
        newest = newest.exclude(batch__state=BatchState.CANCELLED)
        last = StartedBatch.objects.filter(pk=Subquery(newest.values("pk")[:1]))
        self._last_started = {s.machine_id: s for s in last}

    def minutes(self, at: dt.datetime) -> float:
        return shifts.minutes_between(self.now, at)

    def clock(self, minutes: float) -> dt.datetime:
        return self.now + dt.timedelta(seconds=round(60 * minutes))

    def machines_for(self, batch: Batch) -> list[Machine]:
        routing = self.routings.of(batch.part)
        return list(routing.machines.all()) if routing and routing.piece_minutes else []

    def check(self) -> None:
        """That every batch can be made somewhere."""
        if len(self.batches) > limits.BATCHES_SCHEDULED:
            raise too_many_batches(len(self.batches))
        stranded, faults = defaultdict(list), Faults()
        for batch in self.batches.values():
            if batch.pk not in self.started and not self.machines_for(batch):
                stranded[batch.part].append(str(batch) if batch.pk > 0 else tr("a new batch"))
        for part, batches in stranded.items():
            routing = self.routings.of(part)
            if routing and routing.machines.all():
                lack = Message("the minutes a piece", code="lacks_piece_minutes")
            else:
                lack = Message("its machines", code="lacks_machines")
            cause = Message(
                "No machine can make {batches:abridged}. Give {family} {lack} under “Machines”, "
                "or mark it as bought.",
                code="no_machine_can_make",
                batches=list(dict.fromkeys(batches)),
                family=part.family,
                lack=lack,
            )
            faults.add(part.number, cause)
        faults.refuse(Message("Some batches cannot be made.", code="batches_cannot_be_made"))

    def to_make(self, batch: Batch, place: ScheduledBatch | None = None) -> BatchToMake:
        """With the lock or the release that its place in a schedule gives it."""
        routing, pieces = self.routings.of(batch.part), batch.outstanding
        assert routing
        is_locked = bool(place and place.is_locked)
        machines = (
            [place.machine_id] if place and is_locked else [m.pk for m in self.machines_for(batch)]
        )
        return BatchToMake(
            str(batch.pk),
            minutes=_whole_seconds(pieces * (routing.piece_minutes or 0)),
            due=self.minutes(_needed_by(batch)),
            machines=tuple(map(str, machines)),
            weight=pieces * (RUSH_WEIGHT if batch.is_rush else 1),
            release=self.minutes(place.not_before) if place and place.not_before else 0.0,
            family=str(batch.part.family_id),
            size=str(batch.part_id),
            setup=_whole_seconds(routing.setup_minutes),
            size_setup=_whole_seconds(routing.size_setup_minutes),
            is_locked=is_locked,
            sets_up_ahead=is_locked,
        )

    def still_possible(self, places: Iterable[ScheduledBatch]) -> list[ScheduledBatch]:
        """Those whose batch still waits, and can still be made on that machine."""
        return [
            place
            for place in places
            if place.batch in self.batches
            and place.batch not in self.started
            and place.machine_id in (m.pk for m in self.machines_for(self.batches[place.batch]))
        ]

    def resources(self, batches: Sequence[BatchToMake]) -> list[Resource]:
        """Each calendar is long enough even if the machine gets all that it can make."""
        after = max((max(batch.due, batch.release) for batch in batches), default=0.0)
        work: dict[str, float] = defaultdict(float)
        for batch in batches:
            for name in batch.machines:
                work[name] += max(batch.setup, batch.size_setup) + batch.minutes
        busy_until = {each.machine_id: self.minutes(each.end) for each in self._started_places()}
        resources = []
        for pk, machine in self.machines.items():
            busy, last = max(0.0, busy_until.get(pk, 0.0)), machine.set_up_for
            time = working_time_of(
                machine, self.plant, self.now, after=max(after, busy), minutes=work[str(pk)]
            )
            set_up_for = (str(last.family_id), str(last.pk)) if last else None
            resources.append(Resource(str(pk), time, time.worked_by(busy), set_up_for))
        return resources

    def timed(self, places: Sequence[ScheduledBatch], grace: float = 0) -> list[ScheduledBatch]:
        """The same sequences, from now on. A lock may wait `grace` minutes for those before it."""
        queues = defaultdict(list)
        for place in self.still_possible(places):
            batch = self.to_make(self.batches[place.batch], place)
            queues[str(place.machine_id)].append(replace(batch, grace=grace))
        resources = self.resources([batch for queue in queues.values() for batch in queue])
        return self.places(timetable(resources, queues), resources, places)

    def places(
        self,
        operations: Iterable[Operation],
        resources: Sequence[Resource],
        before: Iterable[ScheduledBatch],
    ) -> list[ScheduledBatch]:
        """By machine, after what it has started."""
        horizons = {each.name: each.working_time.horizon for each in resources}
        found = list(self._started_places())
        by_hand = {each.batch for each in before if each.is_placed_by_hand}
        for each in operations:
            batch, machine = self.batches[int(each.batch.name)], self.machines[int(each.machine)]
            if each.end > horizons[each.machine]:
                raise _too_long(machine, batch)
            times = map(self.clock, (each.setup_start, each.start, each.end))
            not_before = self.clock(each.batch.release)
            found.append(
                _place(
                    batch,
                    machine,
                    times,
                    each.setup,
                    not_before=not_before,
                    is_locked=each.batch.is_locked,
                    is_placed_by_hand=batch.pk in by_hand,
                )
            )
        return sorted(found, key=lambda place: place.machine)

    def _started_places(self) -> Iterator[ScheduledBatch]:
        """Each runs from its real start until now at least, unless another has followed it."""
        starts = list(self.started.values())
        for n, started in enumerate(starts):
            batch, machine = self.batches[started.batch_id], self.machines[started.machine_id]
            setup = started.setup_minutes
            minutes = setup + _whole_seconds(
                max(0, batch.quantity - started.arrived) * started.piece_minutes
            )
            time = working_time_of(machine, self.plant, started.at, minutes=minutes)
            if time.end_at(minutes) > time.horizon:
                raise _too_long(machine, batch)
            run = (0, time.start_at(setup), time.end_at(minutes))
            times = [started.at + dt.timedelta(seconds=round(60 * each)) for each in run]
            later = (*starts[n + 1 :], self._last_started[machine.pk])
            if after := [s.at for s in later if s.machine_id == machine.pk and s != started]:
                times = [min(each, after[0]) for each in times]
            else:
                times[2] = max(times[2], self.now)
            yield _place(batch, machine, times, setup, is_started=True)


def _place(
    batch: Batch, machine: Machine, times: Iterable[dt.datetime], setup: float, **rest: Any
) -> ScheduledBatch:
    setup_start, start, end = times
    return ScheduledBatch(
        batch.pk,
        batch.part_id,
        batch.part.number,
        batch.part.family.number,
        batch.outstanding,
        machine.pk,
        machine.name,
        setup_start,
        start,
        end,
        setup,
        _needed_by(batch),
        **rest,
    )


def asked_for(batch: Batch) -> dt.date | None:
    """A planner's own date. Once the batch is scheduled, its due date is no longer that."""
    is_own = batch.has_own_due and not batch.is_scheduled
    return batch.asked_for or (batch.due_on if is_own else None)


def _needed_by(batch: Batch) -> dt.datetime:
    return needed_by(batch.need_on, asked_for(batch))


def _whole_seconds(minutes: float) -> float:
    """Stored times are to the second, and a lock must fit again when it is read back."""
    return math.ceil(round(60 * minutes, 6)) / 60


def _too_long(machine: Machine, batch: Batch) -> Refusal:
    return Refusal(
        "{machine} has too little working time to end a batch of {part} within five years. Check "
        "its calendar, and the minutes a piece.",
        code="too_little_working_time",
        machine=machine,
        part=batch.part,
    )
