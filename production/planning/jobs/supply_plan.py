"""The supply plan: when one is made, and the job that works it out.

A change marks the live plan as behind, and queues a job unless one is at work. That job
clears the marks that it has seen. If others are left, one more follows.

Its first step takes stock, and splits the orders into portions. Any worker may then plan a portion.
"""

import datetime as dt
from collections.abc import Iterable

import msgspec
from django.db import transaction

from production.calc import plan_supply, supply_drift_risk
from production.orders.models import Order, OrderState
from production.planning.inputs import Inputs, Portion, gather
from production.planning.models import Plan, UnplannedEvent
from production.planning.processes import measurements_mark
from production.planning.results import PortionResult, describe, lines_for
from production.planning.selectors import is_out_of_date, live_plan, pending_plan, plans
from production.planning.services.going_live import FinishedPlan
from production.planning.stocktake import Stocktake, take_stock
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message, tr_noop
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import JobState, Queue
from shimwright.jobs.registry import Outcome, Recurring, Report, Split, SplittingJobType


def queue_plan(plan: Plan, title: Message | str, by: User | None) -> Plan:
    page = plan.get_absolute_url()
    plan.job = enqueue(PLAN_SUPPLY, {"plan": plan.pk}, title=title, page=page, owner=by)
    plan.save(update_fields=["job"])
    return plan


@transaction.atomic
def queue_live_plan(by: User | None = None) -> Plan:
    """One that has not started yet will see the same records, so it serves this request too."""
    waiting = plans().filter(trial__isnull=True, job__state=JobState.QUEUED).first()
    return waiting or queue_plan(Plan.objects.create(), tr_noop("Plan all open orders"), by)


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


class _Begun(msgspec.Struct):
    """What the merge needs of the moment at which the plan was begun."""

    plan: int
    measurements_mark: str
    stock: Stocktake
    whole: Inputs


def _plan(pk: int) -> Plan:
    if plan := Plan.objects.filter(pk=pk).first():
        return plan
    raise Conflict("That plan has been cleared away. Ask for a new one.", code="plan_cleared")


def _split(arguments: Json, report: Report) -> Split:
    plan = _plan(arguments["plan"])
    report(0.02, tr_noop("Reading orders, stock and batches"))
    stock, mark = take_stock(), measurements_mark()
    whole, portions = gather(stock, plan.trial)
    return Split(list(map(_json, portions)), _json(_Begun(plan.pk, mark, stock, whole)))


def _plan_portion(portion: Json, report: Report) -> Json:
    step = tr_noop("Planning each part")
    report(0.05, step)
    inputs = msgspec.convert(portion, Portion).with_processes(lambda n: report(0.3 * n, step))
    supply = plan_supply(
        inputs.demands,
        inputs.positions,
        inputs.forecast,
        inputs.review_days,
        lambda done: report(0.3 + 0.5 * done, step),
        inputs.per_review,
        inputs.release_days,
    )
    drift_risk = supply_drift_risk(
        inputs.demands, inputs.processes, supply, lambda done: report(0.8 + 0.15 * done, step)
    )
    return _json(PortionResult.of(inputs, supply, drift_risk))


def _merge(for_merge: Json, portions: Iterable[Json], report: Report) -> Outcome:
    begun = msgspec.convert(for_merge, _Begun, str_keys=True)
    plan, stock, results = _plan(begun.plan), begun.stock, []
    step = tr_noop("Saving the plan")
    for portion in portions:
        report(0.95, step)
        results.append(msgspec.convert(portion, PortionResult))
    plan.planned_at, plan.last_movement = stock.at, stock.last_movement
    plan.measurements_mark, plan.compared_with = begun.measurements_mark, live_plan()
    describe(plan, begun.whole, stock, results)
    report(0.96, step)
    lines = lines_for(plan, stock, results)
    report(0.97, step)
    finished = FinishedPlan(plan, lines, begun.whole, stock)

    def save() -> None:
        finished.save()
        if finished.held_back and not pending_plan():
            queue_live_plan()
        catch_up()

    parts, to_make = sum(len(each.lines) for each in results), sum(n.to_make for n in lines)
    return Outcome({"plan": plan.pk, "parts": parts, "to_make": to_make}, save)


def plan_now(trial: Json | None, report: Report) -> Plan | None:
    """For a job that rests on a plan, and so cannot wait for another worker to make it."""
    plan = Plan.objects.create(trial=trial)
    split = _split({"plan": plan.pk}, report)
    portions = [_plan_portion(portion, report) for portion in split.chunks]
    outcome = _merge(split.for_merge, portions, report)
    with transaction.atomic():
        outcome.save()
    return plans().get(pk=plan.pk) if trial else live_plan()


def _json(record: msgspec.Struct) -> Json:
    return dict(msgspec.to_builtins(record, str_keys=True, enc_hook=float))  # NumPy's floats too


PLAN_SUPPLY = SplittingJobType("plan_supply", Queue.PLANS, _split, _plan_portion, _merge)
REFRESH = Recurring(
    tr_noop("Plan again if stock has moved"), dt.timedelta(hours=1), _follow_the_line
)
