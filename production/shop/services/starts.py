"""Starting a batch on a machine, and taking it off again."""

from django.db import transaction
from django.utils import timezone

from production.planning.models import BatchState
from production.planning.selectors import batch_now
from production.planning.services.batches import release, wrong_state
from production.plant.models import Plant
from production.shop.models import Machine, StartedBatch
from production.shop.selectors import Routings, live_schedule, operations_now
from production.shop.services.changes import already_started, cannot_make, not_scheduled
from production.shop.shifts import times_down
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.messages import Message, tr
from shimwright.events.log import as_new, record


def doubts_of_start(pk: int, machine: Machine | None) -> list[str]:
    """A printed queue may be out of date, or the wrong row scanned."""
    places = operations_now(live_schedule())
    place = next((each for each in places if each.batch == pk and not each.is_started), None)
    if place is None:
        return []
    machine_id, doubts = machine.pk if machine else place.machine_id, []
    queue = [each for each in places if each.machine_id == machine_id]
    first = next((each for each in queue if not each.is_started), place)
    if machine_id != place.machine_id:
        doubts.append(
            tr(
                "{batch} is scheduled on {machine}, not on {other}.",
                batch=place.number,
                machine=place.machine,
                other=machine,
            )
        )
    elif first is not place:
        doubts.append(
            tr(
                "{first} is next on {machine}, not {batch}.",
                first=first.number,
                machine=place.machine,
                batch=place.number,
            )
        )
    chosen = machine or Machine.objects.filter(pk=machine_id).first()
    if chosen and any(a <= 0 < b for a, b in times_down(chosen.days_down, timezone.now())):
        doubts.append(
            tr("{machine} is recorded as down, and the batch would wait for it.", machine=chosen)
        )
    running = [each for each in queue if each.is_started]
    if running and running[-1].start + (running[-1].end - running[-1].start) / 2 > timezone.now():
        doubts.append(
            tr(
                "{batch} cannot be half done yet, and will count as made. If it is only "
                "put aside, take it off the machine first.",
                batch=running[-1].number,
            )
        )
    return doubts


@transaction.atomic
def start(pk: int, machine: Machine | None = None, *, by: User | None) -> StartedBatch:
    """By default on its scheduled machine. A proposal is released with it."""
    Plant.locked()
    batch = batch_now(pk)
    if not batch.is_live:
        raise wrong_state(batch, Message("It cannot be started.", code="not_startable"))
    if started := StartedBatch.objects.filter(batch=batch).first():
        raise already_started(pk, started.machine)
    place = next((each for each in operations_now(live_schedule()) if each.batch == pk), None)
    routing = Routings().of(batch.part)
    if place is None or routing is None:
        raise not_scheduled(pk)
    able = {each.pk: each for each in routing.machines.all()}
    chosen = able.get(machine.pk if machine else place.machine_id)
    if chosen is None:
        raise cannot_make(machine or place.machine, batch.part, list(able.values()))
    if batch.state == BatchState.PROPOSED:
        release([pk], by=by)
    last, setup = chosen.set_up_for, routing.setup_minutes
    if last and last.family_id == batch.part.family_id:
        setup = 0 if last == batch.part else routing.size_setup_minutes
    Machine.objects.filter(pk=chosen.pk).update(set_up_for=batch.part)
    started = StartedBatch.objects.create(
        batch=batch,
        machine=chosen,
        at=timezone.now().replace(microsecond=0),
        setup_minutes=setup,
        piece_minutes=routing.piece_minutes or 0,
        arrived=batch.arrived,
    )
    record("batch.started", batch, by=by, changes=as_new(machine=chosen))
    return started


@transaction.atomic
def stop(pk: int, *, by: User | None) -> StartedBatch:
    """After a breakdown or a wrong scan. What has not been received waits in the queue again."""
    Plant.locked()
    batch = batch_now(pk)
    started = StartedBatch.objects.filter(batch=batch).select_related("machine").first()
    if started is None or not batch.is_live:
        raise Conflict("{batch} is on no machine.", code="batch_not_started", batch=batch)
    if batch.arrived == started.arrived:  # it may have been a wrong scan, or half set up
        Machine.objects.filter(pk=started.machine_id).update(set_up_for=None)
    started.delete()
    record("batch.stopped", batch, by=by, changes={"machine": (started.machine, None)})
    return started
