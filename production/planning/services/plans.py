"""The supply plan: when one is made, and the job that works it out.

A change marks the live plan as behind, and queues a job unless one is at work. That job
clears the marks that it has seen. If others are left, one more follows.
"""

import datetime as dt

from django.db import transaction
from django.utils import timezone

from chains.models import Revision
from production.calc import plan_supply, supply_exposure
from production.orders.models import Order, OrderState
from production.orders.services import Terms
from production.planning.inputs import gather, take_stock
from production.planning.models import Plan, UnplannedEvent
from production.planning.processes import measurements_mark
from production.planning.results import describe, lines_for
from production.planning.selectors import is_out_of_date, live_plan, pending_plan, plans
from production.planning.services.going_live import FinishedPlan
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.events.models import Event
from shimwright.jobs.models import Queue, State
from shimwright.jobs.registry import JobType, Outcome, Recurring, Report
from shimwright.jobs.services import enqueue


def plan_again(event: Event) -> None:
    """Takes no lock, and a job with no owner is never refused, so the write cannot fail here."""
    UnplannedEvent.objects.create(event=event)
    _catch_up_now_and_after_commit()


@transaction.atomic
def request_plan(*, by: User | None) -> Plan:
    """One that has not started yet will see the same records, so it serves this request too."""
    waiting = plans().filter(trial__isnull=True, job__state=State.QUEUED).first()
    return waiting or _start(Plan.objects.create(), "Plan all open orders", by)


@transaction.atomic
def request_what_if(*, revision: Revision, terms: Terms, by: User | None) -> Plan:
    trial = {
        "revision": revision.pk,
        "product": str(revision),
        "units": terms.units,
        "start": terms.start and terms.start.isoformat(),
        "due": terms.due and terms.due.isoformat(),
        "service_level": terms.service_level,
        "drift": terms.drift,
    }
    title = f"What if: {terms.units:,} of {revision.product}"
    return _start(Plan.objects.create(trial=trial), title, by)


def _catch_up_now_and_after_commit() -> None:
    """A writer and a job that end together miss each other. Whichever commits last sees both."""
    _catch_up()
    transaction.on_commit(_catch_up, robust=True)


def _catch_up() -> None:
    if UnplannedEvent.objects.exists() and not pending_plan() and _has_plans_to_make():
        request_plan(by=None)


def _has_plans_to_make() -> bool:
    return Plan.objects.exists() or Order.objects.filter(state=OrderState.OPEN).exists()


def _follow_the_line() -> None:
    """Fits, readings and the date move on all the time, so they are looked at by the clock."""
    live = live_plan()
    if Order.objects.filter(state=OrderState.OPEN).exists() and not pending_plan():
        if live is None or is_out_of_date(live):
            request_plan(by=None)
    else:
        _catch_up()


def _start(plan: Plan, title: str, by: User | None) -> Plan:
    plan.job = enqueue(
        PLAN_SUPPLY, {"plan": plan.pk}, title=title, page=plan.get_absolute_url(), owner=by
    )
    plan.save(update_fields=["job"])
    return plan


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
        inputs.loads,
        inputs.positions,
        inputs.forecast,
        inputs.review_days,
        lambda done: report(0.3 + 0.5 * done),
        inputs.per_review,
        inputs.release_days,
    )
    report(0.8, "Trying the plan against drift")
    exposure = supply_exposure(
        inputs.loads, inputs.processes, supply, progress=lambda done: report(0.8 + 0.15 * done)
    )
    plan.exposure, plan.compared_with = exposure and vars(exposure), live_plan()
    describe(plan, inputs, stock, supply)
    lines = lines_for(plan, inputs, stock, supply)
    finished = FinishedPlan(plan, lines, inputs, stock)

    def save() -> None:
        if finished.save() and not pending_plan():
            request_plan(by=None)
        _catch_up_now_and_after_commit()

    to_make = sum(line.to_make for line in lines)
    return Outcome({"plan": plan.pk, "parts": len(supply.parts), "to_make": to_make}, save)


PLAN_SUPPLY = JobType("plan_supply", Queue.PLANS, _run)
REFRESH = Recurring("Plan again if stock has moved", dt.timedelta(hours=1), _follow_the_line)
