"""A supply plan's portions, worked out and put together as its records. Nothing here saves."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from itertools import chain
from operator import itemgetter
from typing import Self

import msgspec

from chains.calc import Chain
from compensators.models import GroupSet, Part
from production.calc import PartPlan, SupplyDriftRisk, SupplyPlan, shop_load, shortfalls
from production.calc.supply.order_plan import what_is_needed
from production.planning.inputs import INSPECTION, Inputs, hash_of
from production.planning.models import Plan, PlanLine
from production.planning.stocktake import Stocktake
from production.report.basis import basis_json
from shimwright.core.json_form import Json


class PortionResult(msgspec.Struct, frozen=True):
    """All in the form in which a plan stores it, so that little is left for the merge."""

    inputs: Json
    levels: Json  # by order
    lines: Json  # by part number, the fields of its `PlanLine`
    bases: Json  # by process
    shortfalls: list[Json]
    drift_risk: SupplyDriftRisk | None
    made: list[tuple[int, int, int]]  # the proposals, as `shop_load` takes them

    @classmethod
    def of(cls, inputs: Inputs, supply: SupplyPlan, drift_risk: SupplyDriftRisk | None) -> Self:
        parts = dict(Part.objects.filter(number__in=supply.parts).values_list("number", "pk"))
        bases = _bases(inputs)
        return cls(
            inputs.to_json(),
            levels={
                d.order: {"asked": d.level, "reached": supply.levels[d.order]}
                | ({"unplanned": list(d.unplanned)} if d.unplanned else {})
                for d in inputs.demands
            },
            lines={part: _line(parts[part], each, inputs) for part, each in supply.parts.items()},
            bases=bases,
            shortfalls=_shortfalls(inputs, bases, parts),
            drift_risk=drift_risk,
            made=[
                (proposal.release_day, proposal.arrival_day, proposal.quantity)
                for part in supply.parts.values()
                if part.position.sourcing.is_made and inputs.capacity is not None
                for proposal in part.proposals
            ],
        )


def describe(plan: Plan, whole: Inputs, stock: Stocktake, results: Sequence[PortionResult]) -> None:
    """Fill in all that a plan says beside its lines."""
    levels = _united([each.levels for each in results])
    demands = {d["order"]: d for each in results for d in each.inputs["loads"]}
    orders = [demand.order for demand in whole.demands if demand.order in levels]
    plan.is_per_review = whole.per_review
    plan.inputs = whole.to_json() | {
        "loads": [demands[order] for order in orders],
        **{key: _united([r.inputs[key] for r in results]) for key in ("streams", "positions")},
    }
    plan.inputs_hash = hash_of(plan.inputs)
    plan.levels = {order: levels[order] for order in orders}
    plan.overloads = _overloads(whole, [batch for each in results for batch in each.made])
    plan.bases = sorted(
        _united([each.bases for each in results]).values(),
        key=lambda b: (not b["needs"], -b["readings"], b["product"], b["chain"]),
    )
    short = chain.from_iterable(each.shortfalls for each in results)
    plan.shortfalls = sorted(short, key=itemgetter("on", "part"))
    plan.surplus = _surplus(stock, _united([each.lines for each in results]))
    if risks := [each.drift_risk for each in results if each.drift_risk]:
        worst = max(sorted(risks, key=lambda each: each.part), key=lambda each: each.risk)
        plan.exposure = asdict(worst) | {"more_pieces": sum(each.more_pieces for each in risks)}


def lines_for(plan: Plan, stock: Stocktake, results: Sequence[PortionResult]) -> list[PlanLine]:
    """A part that no order needs any more keeps its line while it has stock or batches."""
    planned = _united([each.lines for each in results])
    lines = [PlanLine(plan_id=plan.pk, **fields) for fields in planned.values()]
    if plan.compared_with is None:
        return lines
    before = dict(plan.compared_with.lines.values_list("part", "to_make"))
    for line in lines:
        line.was_to_make = before.pop(line.part_id, 0)
    coming = Counter[int]()
    for batch in stock.firm:
        coming[batch.part_id] += batch.arrival.good
    for part, was in before.items():
        level = stock.level_of(part)
        line = PlanLine(plan=plan, part_id=part, expected=0, need=0, to_make=0, was_to_make=was)
        line.on_hand, line.on_order = max(0, level.usable), coming[part] + level.in_inspection
        if was or line.on_hand or line.on_order:
            lines.append(line)
    return lines


def _united(portions: Sequence[Json]) -> Json:
    """Their keys all differ."""
    return dict(sorted(chain.from_iterable(map(dict.items, portions)), key=itemgetter(0)))


def _surplus(stock: Stocktake, lines: Json) -> list[int]:
    """The batches that come after the need is met. Those under way count first, by their dates."""
    found = []
    coming = Counter[int]()
    for batch in sorted(stock.firm, key=lambda each: (not each.is_under_way, each.due_on, each.pk)):
        planned, level = lines.get(batch.part), stock.level_of(batch.part_id)
        supplied = max(0, level.usable) + level.in_inspection + coming[batch.part_id]
        if supplied >= (planned["need"] if planned else 0):
            found.append(batch.pk)
        coming[batch.part_id] += batch.arrival.good
    return found


def _line(part: int, each: PartPlan, inputs: Inputs) -> Json:
    def date(day: int) -> str:
        return inputs.date(day).isoformat()

    needed = [*each.wanted_sooner.values(), *(proposal.need_day for proposal in each.proposals)]
    return {
        "part_id": part,
        "expected": each.expected,
        "need": each.need,
        "safety_by_cause": each.safety_by_cause._asdict(),
        "on_hand": each.position.on_hand,
        "on_order": each.on_order,
        "to_make": each.to_make,
        "first_need": date(min(needed)) if needed else None,
        "runs_out": None if each.runs_out is None else date(each.runs_out),
        "batches": [
            {
                "quantity": p.quantity,
                "release_on": date(p.release_day),
                "due_on": date(p.arrival_day),
                "need_on": date(p.need_day),
            }
            for p in each.proposals
        ],
        "wanted_sooner": {
            name: date(day) for name, day in each.wanted_sooner.items() if name != INSPECTION
        },
        "needed_on": {name: date(day) for name, day in each.need_days.items()},
        "projection": [[date(day), round(stock, 1)] for day, stock in each.projection],
    }


def _bases(inputs: Inputs) -> dict[str, Json]:
    sets = GroupSet.objects.select_related("chain_version__revision__product")
    versions = {str(pk): each.chain_version for pk, each in sets.in_bulk(inputs.group_sets).items()}
    return {
        name: {
            "product": str(version.revision),
            "chain": version.name,
            "chain_id": version.chain_id,
            "more_no_fit": inputs.processes[name].more_no_fit,
            **(_needs(version.drawn) if inputs.processes[name].is_unknown else {"needs": ""}),
            **basis_json(inputs.processes[name]),
        }
        for name, version in versions.items()
    }


def _needs(drawn: Chain) -> Json:
    message = what_is_needed(drawn)
    return {"needs": str(message), "needs_message": message.to_json()}


def _shortfalls(inputs: Inputs, bases: dict[str, Json], parts: dict[str, int]) -> list[Json]:
    return [
        {
            "part": each.part,
            "part_id": parts[each.part],
            "on": str(inputs.date(each.day)),
            **{key: bases[each.process][key] for key in ("product", "chain", "chain_id", "prior")},
            "offset": bases[each.process]["estimate"]["offset"],
        }
        for each in shortfalls(
            inputs.demands, inputs.positions, inputs.forecast, inputs.review_days
        )
    ]


def _overloads(inputs: Inputs, proposed: list[tuple[int, int, int]]) -> dict[str, float]:
    if inputs.capacity is None:
        return {}
    return {
        inputs.date(day).isoformat(): round(pieces, 1)
        for day, pieces in shop_load(inputs.in_the_shop + proposed).items()
        if pieces > inputs.capacity + 1e-9
    }
