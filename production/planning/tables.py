"""Plans and batches as tables, for pages and workbooks alike."""

from collections.abc import Sequence

from production.planning.models import Batch, Plan, PlanLine
from production.report.basis import overall, supply_exposure_sentence
from production.stock.models import supply_of
from shimwright.core.grid import Grid, GridColumn


def plan_grid(lines: Sequence[PlanLine]) -> Grid:
    return Grid(
        [
            GridColumn("Part"),
            GridColumn("Expected use", 1),
            GridColumn("Safety", 1),
            GridColumn("On hand", 0),
            GridColumn("On order", 0),
            GridColumn("Scrap and rounding", 0),
            GridColumn("To make", 0, is_key=True),
            GridColumn("Change", 0, is_signed=True),
            GridColumn("First needed"),
            GridColumn("Runs out"),
        ],
        [
            [
                line.part.number,
                line.expected,
                line.safety,
                line.on_hand,
                line.on_order,
                line.allowance,
                line.to_make,
                line.change or None,
                line.first_need,
                line.runs_out,
            ]
            for line in lines
        ],
    )


def rests_on(plan: Plan) -> str:
    return overall(plan.bases) if plan.bases else "the drawing, centred"


def basis_notes(plan: Plan) -> list[str]:
    notes = [f"The plan rests on {rests_on(plan)}."]
    return [*notes, supply_exposure_sentence(plan.exposure)] if plan.exposure else notes


def levels_grid(plan: Plan, most: int = 20) -> Grid:
    """The orders that fare worst."""
    before = plan.compared_with.levels if plan.compared_with else {}
    worst = sorted(plan.levels.items(), key=lambda item: item[1]["reached"] - item[1]["asked"])[
        :most
    ]
    shares = (
        GridColumn(name, 2, is_share=True, is_key=name == "At least")
        for name in ("Asked for", "At least", "Before")
    )
    return Grid(
        [GridColumn("Order"), *shares],
        [
            [order, level["asked"], level["reached"], before.get(order, {}).get("reached")]
            for order, level in worst
        ],
    ).without_empty_fields()


def batches_grid(batches: Sequence[Batch]) -> Grid:
    return Grid(
        [
            *map(GridColumn, ("Batch", "Part", "Source", "State", "Release", "Due", "Needed")),
            *(
                GridColumn("Quantity", 0, is_key=True),
                GridColumn("Good", 0),
                GridColumn("Scrap", 0),
                GridColumn("Remark"),
            ),
        ],
        [
            [
                str(b),
                b.part.number,
                str(supply_of(b.part)),
                b.get_state_display(),
                b.release_on,
                b.due_on,
                b.need_on,
                b.quantity,
                b.good,
                b.scrap,
                " ".join(filter(None, ("Late." if b.is_late else "", b.reason))),
            ]
            for b in batches
        ],
    )
