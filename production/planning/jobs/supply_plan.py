"""The supply plan: when one is made, and the job that works it out.

A change marks the live plan as behind, and queues a job unless one is at work. That job
clears the marks that it has seen. If others are left, one more follows.
"""

import datetime as dt
from dataclasses import asdict

from django.db import transaction
from django.utils import timezone

from production.calc import plan_supply, supply_drift_risk
from production.orders.models import Order, OrderState
from production.planning.inputs import gather, take_stock
from production.planning.models import Plan, UnplannedEvent
from production.planning.processes import measurements_mark
from production.planning.results import describe, lines_for
from production.planning.selectors import is_out_of_date, live_plan, pending_plan, plans
from production.planning.services.going_live import FinishedPlan
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import JobState, Queue
from shimwright.jobs.registry import JobType, Outcome, Recurring, Report


def queue_plan(plan: Plan, title: str, by: User | None) -> Plan:
    page = plan.get_absolute_url()
    plan.job = enqueue(PLAN_SUPPLY, {"plan": plan.pk}, title=title, page=page, owner=by)
    plan.save(update_fields=["job"])
    return plan


@transaction.atomic
def queue_live_plan(by: User | None = None) -> Plan:
    """One that has not started yet will see the same records, so it serves this request too."""
    waiting = plans().filter(trial__isnull=True, job__state=JobState.QUEUED).first()
    return waiting or queue_plan(Plan.objects.create(), "Plan all open orders", by)


def catch_up() -> None:
    """A writer and a job that end together miss each other. Whichever commits last sees both."""
    _queue_if_behind()
    transaction.on_commit(_queue_if_behind, robust=True)


def _queue_if_behind() -> None:
    is_behind = UnplannedEvent.objects.exists() and not pending_plan()
    if is_behind and (Plan.objects.exists() or _has_open_orders()):
        queue_live_plan()


def _has_open_orders() -> bool:
    return Order.objects.filter(state=OrderState.OPEN).exists()


def _follow_the_line() -> None:
    """Fits, readings and the date move on all the time, so they are looked at by the clock."""
    live = live_plan()
    if _has_open_orders() and not pending_plan() and (live is None or is_out_of_date(live)):
        queue_live_plan()
    _queue_if_behind()


def _run(arguments: Json, report: Report) -> Outcome:
    plan = Plan.objects.filter(pk=arguments["plan"]).first()
    if plan is None:
        raise Conflict("That plan has been cleared away. Ask for a new one.", code="plan_cleared")
    report(0.02, "Reading orders, stock and batches")
    stock = take_stock()
    plan.planned_at, plan.last_movement = stock.at, stock.last_movement
    plan.measurements_mark = measurements_mark()
    inputs = gather(timezone.localdate(stock.at), stock, plan.trial)
    report(0.3, "Planning each part")
    supply = plan_supply(
        inputs.demands,
        inputs.positions,
        inputs.forecast,
        inputs.review_days,
        lambda done: report(0.3 + 0.5 * done),
        inputs.per_review,
        inputs.release_days,
    )
    report(0.8, "Trying the plan against drift")
    drift_risk = supply_drift_risk(
        inputs.demands, inputs.processes, supply, progress=lambda done: report(0.8 + 0.15 * done)
    )
    plan.exposure = asdict(drift_risk) if drift_risk else None
    plan.compared_with = live_plan()
    describe(plan, inputs, stock, supply)
    lines = lines_for(plan, inputs, stock, supply)
    finished = FinishedPlan(plan, lines, inputs, stock)

    def save() -> None:
        finished.save()
        if finished.held_back and not pending_plan():
            queue_live_plan()
        catch_up()

    to_make = sum(line.to_make for line in lines)
    return Outcome({"plan": plan.pk, "parts": len(supply.parts), "to_make": to_make}, save)


PLAN_SUPPLY = JobType("plan_supply", Queue.PLANS, _run)
REFRESH = Recurring("Plan again if stock has moved", dt.timedelta(hours=1), _follow_the_line)
