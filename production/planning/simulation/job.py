"""The line simulation of a plan, as a job. A plan never changes, so the job only names it."""

import datetime as dt
import secrets
from collections.abc import Iterable
from dataclasses import asdict
from functools import cache
from typing import Any

import msgspec
from django.db.models import QuerySet
from django.urls import reverse

from compensators.calc import Selector
from compensators.models import GroupSet
from production.calc import (
    Delivery,
    LineTally,
    OrderDemand,
    ProcessModel,
    Schedule,
    Sourcing,
    Trial,
)
from production.calc.simulation.line import LineSimulation, days_to_play
from production.planning.inputs import INSPECTION, Inputs
from production.planning.models import Plan
from production.report.line import line_json
from shimwright.accounts.models import User
from shimwright.core.faults import Conflict
from shimwright.core.json_form import Json
from shimwright.core.messages import Message
from shimwright.jobs.dispatch import enqueue
from shimwright.jobs.models import Job, Queue
from shimwright.jobs.registry import ChunkedJobType, Outcome, Report


def new_trial(seed: int | None = None, **asked: Any) -> Trial:
    return Trial(seed=secrets.randbelow(10**6) if seed is None else seed, **asked)


def check_playable(plan: Plan, trial: Trial) -> None:
    """Refuses now what the job could only fail on."""
    demands = Plan.objects.filter(pk=plan.pk).values_list("inputs__loads", flat=True).first()
    if demands is None:
        raise Conflict("That plan has not been worked out.", code="plan_not_finished")
    days_to_play(msgspec.convert(demands, list[OrderDemand]), trial)


def start_line_simulation(plan: Plan, trial: Trial, *, by: User | None) -> Job:
    title = Message(
        "Line simulation of {plan}, {runs:,} runs",
        code="title_line_simulation",
        plan=_named(plan),
        runs=trial.runs,
    )
    arguments = {"plan": plan.pk, "trial": asdict(trial)}
    return enqueue(LINE, arguments, title=title, page=_page_of(plan), owner=by)


def _named(plan: Plan) -> Message:
    if plan.version:
        return Message("plan {version}", code="plan_named", version=str(plan.version))
    return Message("what-if", code="what_if_named")


def line_simulations_of(plan: Plan) -> QuerySet[Job]:
    return Job.objects.filter(kind=LINE.kind, page=_page_of(plan)).order_by("-pk")


def _page_of(plan: Plan) -> str:
    return reverse("planning:line", args=[plan.pk])


def _simulation(arguments: Json) -> tuple[Plan, Inputs, LineSimulation]:
    plan = Plan.objects.filter(pk=arguments["plan"]).first()
    if plan is None:
        raise Conflict(
            "That plan has been cleared away. Simulate a newer one.",
            code="plan_to_simulate_cleared",
        )
    assert plan.inputs is not None
    inputs = Inputs.from_json(plan.inputs)
    return plan, inputs, LineSimulation(_schedule(plan, inputs), Trial(**arguments["trial"]))


def _schedule(plan: Plan, inputs: Inputs) -> Schedule:
    released = GroupSet.objects.filter(pk__in=inputs.group_sets).select_related("chain_version")
    parked = (name for demand in inputs.demands for name in demand.parked)
    processes: dict[str, tuple[ProcessModel, Selector | None]] = {
        name: (inputs.processes[name], None) for name in parked
    }
    for each in released.prefetch_related("chain_version__links", "sizes"):
        if (process := inputs.processes[str(each.pk)]).shares:
            by_reading = each.chain_version.drawn.has_bands and not process.is_ground
            processes[str(each.pk)] = process, each.selector if by_reading else None
    on_hand = {part: position.on_hand for part, position in inputs.positions.items()}
    return Schedule(inputs.demands, processes, on_hand, list(_deliveries(plan, inputs)))


def _deliveries(plan: Plan, inputs: Inputs) -> Iterable[Delivery]:
    """The batches under way and the proposed ones, each on its date."""
    for part, position in inputs.positions.items():
        for arrival in position.arrivals:
            if arrival.name == INSPECTION:
                yield Delivery(part, arrival.day, arrival.good, may_be_late=False)
            elif arrival.good:
                # The plan keeps the good pieces that it counts on, and not those that were started.
                scrap_rate = position.sourcing.scrap_rate
                started = Sourcing(scrap_rate=scrap_rate).batch_for(arrival.good)
                yield Delivery(part, arrival.day, started, scrap_rate)
    day_of = cache(lambda due: inputs.calendar.index(inputs.today, dt.date.fromisoformat(due)))
    for part, batches in plan.lines.order_by("pk").values_list("part__number", "batches"):
        for batch in batches:
            day = day_of(batch["due_on"])
            yield Delivery(part, day, batch["quantity"], inputs.positions[part].sourcing.scrap_rate)


def _run_chunk(arguments: Json, chunk: int, report: Report) -> Json:
    return _simulation(arguments)[2].tally(chunk, report).to_json()


def _merge(arguments: Json, tallies: Iterable[Json]) -> Outcome:
    plan, inputs, simulation = _simulation(arguments)
    tally = sum(map(LineTally.from_json, tallies), LineTally())
    promised = {order: level["reached"] for order, level in plan.levels.items()}
    figures = line_json(simulation, tally, inputs.date, promised)
    return Outcome({"plan": plan.pk, "is_per_review": plan.is_per_review} | figures)


LINE = ChunkedJobType(
    "line_simulation",
    Queue.SIMULATIONS,
    lambda arguments: Trial(**arguments["trial"]).chunks,
    _run_chunk,
    _merge,
    version=1,
)
