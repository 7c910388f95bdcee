"""The job that makes a schedule, and the one that keeps the live schedule's times true."""

import datetime as dt

from django.utils import timezone

from production.planning.jobs.supply_plan import plan_now
from production.planning.models import Batch, Plan
from production.planning.selectors import is_out_of_date, live_plan
from production.plant.models import Plant
from production.shop import importer, scheduling  # noqa: F401
from production.shop.floor import ShopFloor
from production.shop.models import ShopSchedule
from production.shop.selectors import schedules
from production.shop.services.changes import LiveSchedule
from production.shop.services.going_live import DraftSchedule, clear_old_schedules
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import tr_noop
from shimwright.events.log import as_new, record
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Job, JobState, Queue
from shimwright.jobs.registry import (
    JobType,
    Outcome,
    Recurring,
    Report,
    register,
    register_recurring,
)

_ATTEMPTS = 3  # the shop goes on working while the search runs


def _run(arguments: Json, report: Report) -> Outcome:
    schedule = schedules().filter(pk=arguments["schedule"]).first()
    if schedule is None:
        raise Conflict(
            "That schedule has been cleared away. Ask for a new one.", code="schedule_cleared"
        )
    return _try_out(schedule, report) if schedule.trial else _make(schedule, report)


def _make(schedule: ShopSchedule, report: Report) -> Outcome:
    for _ in range(_ATTEMPTS):
        plan = _plan(None, report)
        floor = ShopFloor()
        _fill(schedule, floor, plan, report)
        draft = DraftSchedule(floor, schedule, schedule.operations)
        if draft.is_current:
            break
    result, by = _result(schedule), schedule.job.owner if schedule.job else None
    changes = as_new(batches=result["batches"], late=result["late"], moved=result["moved"])
    return Outcome(result, lambda: draft.save("schedule.made", by=by, changes=changes))


def _try_out(schedule: ShopSchedule, report: Report) -> Outcome:
    trial = schedule.trial or {}
    plan = _plan(trial.get("order"), report)
    floor = ShopFloor()
    if plan and plan.trial:
        scheduling.take_what_if(floor, plan)
    if machine := floor.machines.get(trial.get("machine", 0)):
        machine.days_down.append(trial["down"])
    _fill(schedule, floor, plan, report)

    def save() -> None:
        schedule.made_at = timezone.now()
        schedule.save()
        clear_old_schedules()
        record("schedule.tried", schedule, by=None)

    return Outcome(_result(schedule), save)


def _plan(order: Json | None, report: Report) -> Plan | None:
    live = live_plan()
    if order is None and live and not is_out_of_date(live):
        return live
    return plan_now(
        order, lambda progress, step="": report(0.2 * progress, tr_noop("Planning first"))
    )


def _fill(schedule: ShopSchedule, floor: ShopFloor, plan: Plan | None, report: Report) -> None:
    def progress(done: float) -> None:
        report(0.2 + 0.75 * done, tr_noop("Sequencing the batches"))

    progress(0)
    places = scheduling.schedule(floor, plan, is_afresh=schedule.is_afresh, progress=progress)
    schedule.set_operations(places)
    schedule.moved = scheduling.moved_between(floor.live.operations if floor.live else (), places)


def _result(schedule: ShopSchedule) -> Json:
    return {
        "schedule": schedule.pk,
        "batches": len(schedule.operations),
        "late": sum(each.late_minutes > 0 for each in schedule.operations),
        "moved": len(schedule.moved),
    }


def queue_timing() -> None:
    """One that has not started yet will see the same records."""
    is_queued = Job.objects.filter(kind=TIME_AGAIN.kind, state=JobState.QUEUED).exists
    if Batch.objects.live().filter(is_scheduled=True).exists() and not is_queued():
        enqueue(TIME_AGAIN, {}, title=tr_noop("Bring the schedule's times up to date"), owner=None)


def _time_again(arguments: Json, report: Report) -> Outcome:
    draft = LiveSchedule().retimed()

    def save() -> None:
        Plant.locked()
        if draft and draft.is_current:
            draft.save("schedule.timed", by=None)
        elif draft:
            queue_timing()

    return Outcome({"has_changed": draft is not None}, save)


SCHEDULE = register(JobType("schedule_shop", Queue.PLANS, _run))
TIME_AGAIN = register(JobType("time_schedule", Queue.PLANS, _time_again))
register_recurring(
    Recurring(tr_noop("Time the shop's schedule again"), dt.timedelta(hours=1), queue_timing)
)
