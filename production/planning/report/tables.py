"""Plans and batches as tables, for pages and workbooks alike."""

from collections import defaultdict
from collections.abc import Iterable
from functools import partial

from django.db.models import Count

from compensators.calc import Grouping
from compensators.in_force import grouping_in_force
from compensators.models import GroupSet
from production.assembly.selectors import fits_in_place, pieces_fitted
from production.calc import Demand
from production.calc.demand.process_model import shares_of
from production.calc.demand.use import Shares
from production.calc.encoding import decode_process
from production.orders.models import Order
from production.planning.batch_needs import BatchNeeds
from production.planning.models import Batch, Plan, PlanLine
from production.report.basis import needs_sentences, overall, supply_drift_risk_sentence
from production.report.columns import Columns, grid_of
from production.report.safety import causes_grid
from production.stock.models import supply_of
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.text import quoted


def plan_grid(lines: Iterable[PlanLine]) -> Grid:
    columns: Columns[PlanLine] = {
        GridColumn("Part"): lambda line: line.part.number,
        GridColumn("Expected use", 1): lambda line: line.expected,
        GridColumn("Safety", 1): lambda line: line.safety,
        GridColumn("On hand", 0): lambda line: line.on_hand,
        GridColumn("On order", 0): lambda line: line.on_order,
        GridColumn("Scrap and rounding", 0): lambda line: line.allowance,
        GridColumn("To make", 0, is_key=True): lambda line: line.to_make,
        GridColumn("Change", 0, is_signed=True): lambda line: line.change or None,
        GridColumn("First needed"): lambda line: line.first_need,
        GridColumn("Runs out"): lambda line: line.runs_out,
    }
    return grid_of(lines, columns)


def safety_grid(lines: Iterable[PlanLine]) -> Grid:
    return causes_grid((line.part.number, line.causes) for line in lines if line.causes)


def rests_on(plan: Plan) -> str:
    return overall(plan.bases) if plan.bases else "the drawing, centred"


def basis_notes(plan: Plan) -> list[str]:
    notes = [f"The plan rests on {rests_on(plan)}."]
    return [*notes, supply_drift_risk_sentence(plan.exposure)] if plan.exposure else notes


def unplanned_notes(plan: Plan) -> list[str]:
    unknown = (basis for basis in plan.bases if basis.get("needs"))
    return needs_sentences((f"{quoted(b['chain'])} of {b['product']}", b["needs"]) for b in unknown)


def levels_grid(plan: Plan, most: int = 20) -> Grid:
    """The orders that fare worst."""
    before = plan.compared_with.levels if plan.compared_with else {}
    levels = plan.levels
    columns: Columns[str] = {
        GridColumn("Order"): str,
        GridColumn("Asked for", 2, is_share=True): lambda n: levels[n]["asked"],
        GridColumn("At least", 2, is_share=True, is_key=True): lambda n: levels[n]["reached"],
        GridColumn("Before", 2, is_share=True): lambda n: before.get(n, {}).get("reached"),
        GridColumn("Not planned"): lambda n: ", ".join(levels[n].get("unplanned", ())),
    }
    return grid_of(
        sorted(levels, key=lambda n: levels[n]["reached"] - levels[n]["asked"])[:most], columns
    ).without_empty_fields()


def batches_grid(batches: Iterable[Batch]) -> Grid:
    columns: Columns[Batch] = {
        GridColumn("Batch"): str,
        GridColumn("Part"): lambda batch: batch.part.number,
        GridColumn("Source"): lambda batch: str(supply_of(batch.part)),
        GridColumn("State"): lambda batch: batch.get_state_display(),
        GridColumn("Release"): lambda batch: batch.release_on,
        GridColumn("Due"): lambda batch: batch.due_on,
        GridColumn("Needed"): lambda batch: batch.need_on,
        GridColumn("Quantity", 0, is_key=True): lambda batch: batch.quantity,
        GridColumn("Good", 0): lambda batch: batch.good,
        GridColumn("Scrap", 0): lambda batch: batch.scrap,
        GridColumn("Remark"): partial(_remark, needs=BatchNeeds()),
    }
    return grid_of(batches, columns)


def _remark(batch: Batch, needs: BatchNeeds) -> str:
    if needs[batch].is_surplus:
        return f"Surplus. {batch.reason}".strip()
    return f"Late. {batch.reason}".strip() if batch.is_late else batch.reason


def mix_grid(order: Order) -> Grid:
    """The pieces to expect for the positions filled, by the distributions in force, and fitted."""
    planned: defaultdict[str, float] = defaultdict(float)
    in_place = fits_in_place().filter(unit__order=order, old_shim=None)  # an old one takes no piece
    filled = dict(in_place.values_list("reading__group_set").annotate(Count("pk")))
    sets = GroupSet.objects.select_related("chain_version").prefetch_related("chain_version__links")
    unknown: set[str] = set()
    for group_set in sets.filter(pk__in=filled):
        grouping = grouping_in_force(group_set)
        demand = Demand(filled[group_set.pk], _planned_shares(order, group_set, grouping))
        # A position that was filled had a fit, so the no-fit share is left out.
        if not (fitting := sum(share for _, share in demand.shares)):
            unknown.update(shim.number for shim in grouping.own_shims)
        for part in demand.parts:
            planned[part] += demand.expected(part) / (fitting or 1)
    used = pieces_fitted(order)
    columns: Columns[str] = {
        GridColumn("Part"): str,
        GridColumn("Planned", 1): lambda part: None if part in unknown else planned[part],
        GridColumn("Fitted", 0, is_key=True): lambda part: used[part],
        GridColumn("Difference", 1, is_signed=True): lambda part: (
            None if part in unknown else used[part] - planned[part]
        ),
    }
    return grid_of(
        [part for part in sorted({*planned, *used}) if used[part] or planned[part] >= 0.05], columns
    )


def _planned_shares(order: Order, group_set: GroupSet, grouping: Grouping) -> Shares:
    """With no drawing, or with substitutes, those that the order's gross need rests on."""
    plans = order.plans.filter(group_sets=group_set, streams__isnull=False)
    if grouping.chain.substitutes and (figures := plans.values_list("figures", flat=True).first()):
        for chain in figures["chains"]:
            if chain["name"] == grouping.chain.name and chain.get("substitutes"):
                pairs = zip(shares_of(grouping), chain["groups"], strict=True)
                return tuple((pack, group["expected"]) for (pack, _), group in pairs)
    if grouping.reading_distribution is None and (plan := plans.only("streams", "order").first()):
        return decode_process((plan.streams or [])[plan.sets().index(group_set)]).shares
    return shares_of(grouping)
