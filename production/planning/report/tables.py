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
from production.report.basis import (
    forecast_sentence,
    needs_of,
    needs_sentences,
    overall,
    supply_drift_risk_sentence,
)
from production.report.columns import Columns, grid_of, keys_first
from production.report.plan import assured
from production.report.safety import causes_grid
from production.stock.models import Supply, supply_of
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.language import ENGLISH, active
from shimwright.core.messages import tr


def plan_grid(lines: Iterable[PlanLine], *, is_workbook: bool = False) -> Grid:
    """Programs read a workbook, so its “To make” holds what is bought too, beside the source."""
    columns: Columns[PlanLine] = {
        GridColumn(tr("Part")): lambda line: line.part.number,
        GridColumn(tr("Expected use"), 1): lambda line: line.expected,
        GridColumn(tr("Safety"), 1): lambda line: line.safety,
        GridColumn(tr("On hand"), 0): lambda line: line.on_hand,
        GridColumn(tr("On order"), 0): lambda line: line.on_order,
        GridColumn(tr("Scrap and rounding"), 0): lambda line: line.allowance,
    }
    if is_workbook:
        heading = tr("To make", context="to make or buy")
        columns[GridColumn(heading, 0, is_key=True)] = lambda line: line.to_make
    else:
        columns |= {
            GridColumn(tr("To make"), 0, is_key=True): lambda n: None if n.is_bought else n.to_make,
            GridColumn(tr("To buy"), 0, is_key=True): lambda n: n.to_make if n.is_bought else None,
        }
    columns |= {
        GridColumn(tr("Change", context="difference"), 0, is_signed=True): lambda line: (
            line.change or None
        ),
        GridColumn(tr("First needed")): lambda line: line.first_need,
        GridColumn(tr("Runs out")): lambda line: line.runs_out,
    }
    if not is_workbook:
        return keys_first(grid_of(lines, columns).without_empty_fields())
    return grid_of(
        lines, columns | {GridColumn(tr("Source")): lambda line: _source(supply_of(line.part))}
    )


def safety_grid(lines: Iterable[PlanLine]) -> Grid:
    return causes_grid((line.part.number, line.causes) for line in lines if line.causes)


def rests_on(plan: Plan) -> str:
    return overall(plan.bases) if plan.bases else tr("the drawing, with no drift")


def basis_notes(plan: Plan) -> list[str]:
    notes = [forecast_sentence(rests_on(plan))]
    return [*notes, supply_drift_risk_sentence(plan.exposure)] if plan.exposure else notes


def unplanned_notes(plan: Plan) -> list[str]:
    unknown = (basis for basis in plan.bases if basis.get("needs"))
    return needs_sentences(
        (tr("{chain:quoted} of {product}", chain=b["chain"], product=b["product"]), needs_of(b))
        for b in unknown
    )


def levels_grid(plan: Plan, most: int = 20) -> Grid:
    """The orders that fare worst."""
    before = plan.compared_with.levels if plan.compared_with else {}
    levels = plan.levels
    columns: Columns[str] = {
        GridColumn(tr("Order")): str,
        GridColumn(tr("Asked for"), 2, is_share=True): lambda n: levels[n]["asked"],
        GridColumn(tr("Reached"), is_key=True): lambda n: assured(levels[n]["reached"]),
        GridColumn(tr("In the plan before")): lambda n: (
            assured(before[n]["reached"]) if n in before else None
        ),
        GridColumn(tr("Not planned")): lambda n: ", ".join(levels[n].get("unplanned", ())),
    }
    return grid_of(
        sorted(levels, key=lambda n: levels[n]["reached"] - levels[n]["asked"])[:most], columns
    ).without_empty_fields()


def batches_grid(batches: Iterable[Batch]) -> Grid:
    columns: Columns[Batch] = {
        GridColumn(tr("Batch")): str,
        GridColumn(tr("Part")): lambda batch: batch.part.number,
        GridColumn(tr("Source")): lambda batch: _source(supply_of(batch.part)),
        GridColumn(tr("State")): lambda batch: batch.get_state_display(),
        GridColumn(tr("Release", context="date")): lambda batch: batch.release_on,
        GridColumn(tr("Due")): lambda batch: batch.due_on,
        GridColumn(tr("Needed")): lambda batch: batch.need_on,
        GridColumn(tr("Quantity"), 0, is_key=True): lambda batch: batch.quantity,
        GridColumn(tr("Good"), 0): lambda batch: batch.good,
        GridColumn(tr("Scrap"), 0): lambda batch: batch.scrap,
        GridColumn(tr("Remark")): partial(_remark, needs=BatchNeeds()),
    }
    return grid_of(batches, columns)


def _source(supply: Supply) -> str:
    """Programs read the English workbook, so that keeps its released words."""
    if supply.is_bought and active() is ENGLISH:
        return f"From {supply.supplier}"  # English
    return str(supply)


def _remark(batch: Batch, needs: BatchNeeds) -> str:
    if needs[batch].is_surplus:
        return f"{tr('Surplus')}. {batch.reason}".strip()
    return f"{tr('Late')}. {batch.reason}".strip() if batch.is_late else batch.reason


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
        GridColumn(tr("Part")): str,
        GridColumn(tr("Planned", context="pieces"), 1): lambda part: (
            None if part in unknown else planned[part]
        ),
        GridColumn(tr("Fitted", context="pieces"), 0, is_key=True): lambda part: used[part],
        GridColumn(tr("Difference"), 1, is_signed=True): lambda part: (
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
