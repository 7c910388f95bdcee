"""A worked-out supply plan, as its records. Nothing here saves."""

from collections import Counter

from compensators.models import GroupSet, Part
from production.calc import PartPlan, SupplyPlan, shop_load, shortfalls
from production.calc.supply.order_plan import what_is_needed
from production.planning.inputs import INSPECTION, Inputs, Stocktake, arrival_of, hash_of
from production.planning.models import Plan, PlanLine
from production.report.basis import basis_json
from shimwright.core.json_form import Json


def describe(plan: Plan, inputs: Inputs, stock: Stocktake, supply: SupplyPlan) -> None:
    """Fill in all that a plan says beside its lines."""
    plan.is_per_review = inputs.per_review
    plan.inputs = inputs.to_json()
    plan.inputs_hash = hash_of(plan.inputs)
    plan.levels = {
        d.order: {"asked": d.level, "reached": supply.levels[d.order]}
        | ({"unplanned": list(d.unplanned)} if d.unplanned else {})
        for d in inputs.demands
    }
    plan.overloads = _overloads(inputs, supply)
    bases = _bases(inputs)
    plan.bases = sorted(
        bases.values(), key=lambda b: (not b["needs"], -b["readings"], b["product"], b["chain"])
    )
    plan.shortfalls = _shortfalls(inputs, bases, _part_ids())
    plan.surplus = _surplus(inputs, stock, supply)


def lines_for(plan: Plan, inputs: Inputs, stock: Stocktake, supply: SupplyPlan) -> list[PlanLine]:
    """A part that no order needs any more keeps its line while it has stock or batches."""
    parts = _part_ids()
    lines = [_line(plan, parts[number], each, inputs) for number, each in supply.parts.items()]
    if plan.compared_with is None:
        return lines
    before = dict(plan.compared_with.lines.values_list("part", "to_make"))
    for line in lines:
        line.was_to_make = before.pop(line.part_id, 0)
    coming = Counter[int]()
    for batch in stock.firm:
        coming[batch.part_id] += arrival_of(batch, inputs.calendar, inputs.today).good
    for part, was in before.items():
        level = stock.levels[part]
        line = PlanLine(plan=plan, part_id=part, expected=0, need=0, to_make=0, was_to_make=was)
        line.on_hand, line.on_order = max(0, level.usable), coming[part] + level.in_inspection
        if was or line.on_hand or line.on_order:
            lines.append(line)
    return lines


def _part_ids() -> dict[str, int]:
    return dict(Part.objects.values_list("number", "pk"))


def _surplus(inputs: Inputs, stock: Stocktake, supply: SupplyPlan) -> list[int]:
    """The batches that come after the need is met. Those under way count first, by their dates."""
    found = []
    coming = Counter[int]()
    for batch in sorted(stock.firm, key=lambda each: (not each.is_under_way, each.due_on, each.pk)):
        planned, level = supply.parts.get(batch.part.number), stock.levels[batch.part_id]
        supplied = max(0, level.usable) + level.in_inspection + coming[batch.part_id]
        if supplied >= (planned.need if planned else 0):
            found.append(batch.pk)
        coming[batch.part_id] += arrival_of(batch, inputs.calendar, inputs.today).good
    return found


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
    versions = {str(pk): each.chain_version for pk, each in sets.in_bulk(inputs.processes).items()}
    return {
        name: {
            "product": str(version.revision),
            "chain": version.name,
            "chain_id": version.chain_id,
            "more_no_fit": inputs.processes[name].more_no_fit,
            "needs": str(what_is_needed(version.drawn))
            if inputs.processes[name].is_unknown
            else "",
            **basis_json(inputs.processes[name]),
        }
        for name, version in versions.items()
    }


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


def _overloads(inputs: Inputs, supply: SupplyPlan) -> dict[str, float]:
    if inputs.capacity is None:
        return {}
    made = (part for part in supply.parts.values() if part.position.sourcing.is_made)
    proposed = [(p.release_day, p.arrival_day, p.quantity) for part in made for p in part.proposals]
    return {
        inputs.date(day).isoformat(): round(pieces, 1)
        for day, pieces in shop_load(inputs.in_the_shop + proposed).items()
        if pieces > inputs.capacity + 1e-9
    }
