"""The supply plan: asking for one, working it out as a job, and putting it in force."""

import datetime as dt
from collections.abc import Iterator, Sequence

from django.db import transaction
from django.utils import timezone

from chains.models import Product
from compensators.models import GroupSet, Part
from production.calc import (
    PartPlan,
    SupplyPlan,
    plan_supply,
    shop_load,
    shortfalls,
    supply_exposure,
)
from production.orders.models import Order, OrderState, Plant
from production.orders.services import Terms, revision_to_build
from production.planning.inputs import INSPECTION, Inputs, gather, hash_of
from production.planning.models import Batch, Plan, PlanLine
from production.planning.selectors import is_out_of_date, last_movement, live_plan, plans
from production.planning.streams import measurements_mark
from production.report.basis import basis_json
from production.stock.services import set_supply
from shimwright.accounts.models import User
from shimwright.errors import Conflict
from shimwright.jobs.models import Queue, State
from shimwright.jobs.registry import JobType, Outcome, Recurring, Report
from shimwright.jobs.services import enqueue
from shimwright.jsonform import Json

_KEPT = 100  # plans; each has a line for every part


@transaction.atomic
def request_plan(*, by: User | None) -> Plan:
    """One that has not started yet will see the same records, so it serves this request too."""
    Plant.locked()
    waiting = plans().filter(trial__isnull=True, job__state=State.QUEUED).first()
    return waiting or _start(Plan.objects.create(), "Plan all open orders", by)


@transaction.atomic
def request_what_if(*, product: Product, terms: Terms, by: User | None) -> Plan:
    revision = revision_to_build(product)
    trial = {
        **{"revision": revision.pk, "product": str(revision), "units": terms.units},
        **{
            name: day and day.isoformat()
            for name, day in (("start", terms.start), ("due", terms.due))
        },
        "service_level": terms.service_level,
        "drift": terms.drift,
    }
    return _start(Plan.objects.create(trial=trial), f"What if: {terms.units:,} of {product}", by)


@transaction.atomic
def change_supply(parts: Sequence[Part], *, by: User | None, **settings: object) -> None:
    request_plan(by=by)  # first, for the order of locks
    set_supply(parts, **settings)


def plan_after_correction(*, by: User | None, **_: object) -> None:
    """Or the proposals on show would still be those of the wrong stock, ready for release."""
    if Order.objects.filter(state=OrderState.OPEN).exists():
        request_plan(by=by)


def _start(plan: Plan, title: str, by: User | None) -> Plan:
    plan.job = enqueue(
        PLAN_SUPPLY, {"plan": plan.pk}, title=title, page=plan.get_absolute_url(), owner=by
    )
    plan.save(update_fields=["job"])
    return plan


def _run(arguments: Json, report: Report) -> Outcome:
    plan = Plan.objects.filter(pk=arguments["plan"]).first()
    if plan is None:
        raise Conflict("That plan has been cleared away. Ask for a new one.")
    report(0.02, "Reading orders, stock and batches")
    with transaction.atomic():
        Plant.locked()  # a change that saw this job waiting relies on it, and may not be saved yet
    plan.planned_at, plan.last_movement = timezone.now(), last_movement()
    plan.measurements_mark = measurements_mark()
    firm = list(Batch.objects.firm().with_receipts())
    inputs = gather(timezone.localdate(plan.planned_at), firm, plan.trial)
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
    exposure = supply_exposure(inputs.loads, inputs.streams, supply)
    plan.exposure, plan.is_per_review = exposure and vars(exposure), inputs.per_review
    plan.inputs = inputs.to_json()
    plan.inputs_hash = hash_of(plan.inputs)
    plan.levels = {
        k.order: {"asked": k.level, "reached": supply.levels[k.order]} for k in inputs.loads
    }
    plan.overloads = _overloads(inputs, supply)
    parts = dict(Part.objects.values_list("number", "pk"))
    bases = _bases(inputs)
    plan.bases = sorted(bases.values(), key=lambda b: (-b["readings"], b["product"], b["chain"]))
    plan.shortfalls = _shortfalls(inputs, bases, parts)
    lines = [_line(plan, parts[number], each, inputs) for number, each in supply.parts.items()]
    result = {"plan": plan.pk, "parts": len(lines), "to_make": sum(line.to_make for line in lines)}
    return Outcome(result, lambda: _save(plan, lines, _states(firm)))


def _save(plan: Plan, lines: list[PlanLine], firm: list[tuple[object, ...]]) -> None:
    Plant.locked()
    live = live_plan()
    if plan.trial is None:
        is_overtaken = (
            live and live.planned_at and plan.planned_at and live.planned_at > plan.planned_at
        )
        if is_overtaken or firm != _states(list(Batch.objects.firm().with_receipts())):
            # A batch was released or received meanwhile, and these proposals would double it.
            request_plan(by=None)
            return
        plan.version = (live.version or 0) + 1 if live else 1
        _propose(lines)
    before = dict(live.lines.values_list("part", "to_make")) if live else {}
    for line in lines:
        line.was_to_make = before.pop(line.part_id, 0) if live else None
    nothing = dict.fromkeys(("expected", "need", "on_hand", "on_order", "to_make"), 0)
    gone = [
        PlanLine(plan=plan, part_id=part, was_to_make=was, **nothing)
        for part, was in before.items()
        if was
    ]
    plan.compared_with = live
    plan.save()
    PlanLine.objects.bulk_create([*lines, *gone], batch_size=500)
    old = Plan.objects.values_list("pk", flat=True)[_KEPT:]
    Plan.objects.filter(pk__in=list(old)).exclude(pk__in=[plan.pk, live.pk if live else 0]).only(
        "pk"
    ).delete()


def _propose(lines: list[PlanLine]) -> None:
    """A proposal that has not changed keeps its number."""
    columns = ("quantity", "release_on", "due_on", "need_on")
    standing = {
        (part, quantity, *map(str, dates)): pk
        for pk, part, quantity, *dates in Batch.objects.loose().values_list("pk", "part", *columns)
    }
    new = [
        Batch(part_id=line.part_id, proposed_quantity=batch["quantity"], **batch)
        for line in lines
        for batch in line.batches
        if not standing.pop((line.part_id, *(batch[column] for column in columns)), None)
    ]
    stale = list(standing.values())
    for start in range(0, len(stale), 500):
        Batch.objects.filter(pk__in=stale[start : start + 500]).delete()
    Batch.objects.bulk_create(new, batch_size=500)
    sooner = {pk: day for line in lines for pk, day in line.wanted_sooner.items()}
    for batch in Batch.objects.firm():
        # A batch that the orders no longer wait for stops being late.
        need_on = sooner.get(str(batch.pk)) or str(max(batch.need_on, batch.due_on))
        if need_on != str(batch.need_on):
            Batch.objects.filter(pk=batch.pk).update(need_on=need_on)


def _line(plan: Plan, part: int, each: PartPlan, inputs: Inputs) -> PlanLine:
    def date(day: int) -> str:
        return inputs.date(day).isoformat()

    needed = [*each.wanted_sooner.values(), *(proposal.need_day for proposal in each.proposals)]
    return PlanLine(
        plan=plan,
        part_id=part,
        expected=each.expected,
        need=each.need,
        on_hand=each.position.on_hand,
        on_order=each.on_order,
        to_make=each.to_make,
        first_need=inputs.date(min(needed)) if needed else None,
        runs_out=None if each.runs_out is None else inputs.date(each.runs_out),
        batches=[
            {
                "quantity": p.quantity,
                "release_on": date(p.release_day),
                "due_on": date(p.arrival_day),
                "need_on": date(p.need_day),
            }
            for p in each.proposals
        ],
        wanted_sooner={
            name: date(day) for name, day in each.wanted_sooner.items() if name != INSPECTION
        },
        projection=[[date(day), round(stock, 1)] for day, stock in each.projection],
    )


def _bases(inputs: Inputs) -> dict[str, Json]:
    sets = GroupSet.objects.select_related("chain_version__revision__product")
    versions = {str(pk): each.chain_version for pk, each in sets.in_bulk(inputs.streams).items()}
    return {
        name: {"product": str(version.revision), "chain": version.name}
        | {
            "chain_id": version.chain_id,
            "more_no_fit": inputs.streams[name].more_no_fit,
            **basis_json(inputs.streams[name]),
        }
        for name, version in versions.items()
    }


def _shortfalls(inputs: Inputs, bases: dict[str, Json], parts: dict[str, int]) -> list[Json]:
    return [
        {
            **{"part": each.part, "part_id": parts[each.part], "on": str(inputs.date(each.day))},
            **{key: bases[each.stream][key] for key in ("product", "chain", "chain_id")},
            "offset": bases[each.stream]["estimate"]["offset"],
        }
        for each in shortfalls(inputs.loads, inputs.positions, inputs.forecast, inputs.review_days)
    ]


def _overloads(inputs: Inputs, supply: SupplyPlan) -> dict[str, float]:
    def batches() -> Iterator[tuple[int, int, int]]:
        yield from inputs.in_the_shop
        for each in supply.parts.values():
            if each.position.sourcing.is_made:
                yield from ((p.release_day, p.arrival_day, p.quantity) for p in each.proposals)

    if inputs.capacity is None:
        return {}
    load = shop_load(batches()).items()
    return {
        inputs.date(day).isoformat(): round(pieces, 1)
        for day, pieces in load
        if pieces > inputs.capacity + 1e-9
    }


def _states(firm: list[Batch]) -> list[tuple[object, ...]]:
    return [(batch.pk, batch.state, batch.outstanding, batch.due_on) for batch in firm]


def _refresh() -> None:
    live = live_plan()
    if (live is None or is_out_of_date(live)) and Order.objects.filter(
        state=OrderState.OPEN
    ).exists():
        request_plan(by=None)


PLAN_SUPPLY = JobType("plan_supply", Queue.PLANS, _run)
REFRESH = Recurring("Plan again if stock has moved", dt.timedelta(hours=1), _refresh)
