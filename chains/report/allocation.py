"""An allocation, ready to show."""

from chains.calc import Allocation
from chains.report.analysis import analysis_json, drawing, link_json, result_places, span
from chains.report.montecarlo import rejects_text
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx


def allocation_json(allocation: Allocation) -> Json:
    chain, grading = allocation.chain, allocation.grading
    return jsonable(
        {
            "name": chain.name,
            "unit": chain.unit,
            "method": allocation.method.value,
            "statistical": allocation.statistical,
            "links": [link_json(link, chain.unit) | {"fixed": link.fixed} for link in chain.links],
            "adjusting": chain.links[allocation.adjusting].name,
            "gap": allocation.gap,
            "reject_ppm": allocation.check.reject_ppm,
            "grading": grading and vars(grading),
            "cost": allocation.cost,
            "notes": allocation.notes,
        }
    )


def allocation_section(allocation: Allocation) -> Section:
    chain, unit, check = allocation.chain, allocation.chain.unit, allocation.check
    facts = [("RSS" if allocation.statistical else "Worst case", span(allocation.gap, unit))]
    if chain.requirement and chain.gap:
        facts += [
            ("Required", chain.gap.requirement),
            ("Rejects", rejects_text(analysis_json(check))),
        ]
    if grading := allocation.grading:
        facts += [
            ("Tolerance units", f"{grading.tolerance_units:.2f} µm"),
            ("a", f"{grading.units_each:.2f}"),
            ("Grade", f"IT{grading.grade}, which totals {approx(grading.total)} {unit}"),
        ]
    if allocation.cost is not None:
        facts.append(("Cost", approx(allocation.cost, 2)))
    pairs = zip(allocation.drawn.links, chain.links, strict=True)
    grid = Grid(
        [
            *(GridColumn("Link"), GridColumn("As drawn"), GridColumn("Allocated", is_key=True)),
            *(GridColumn("Tolerance", result_places(unit)), GridColumn("Remark")),
        ],
        [
            [
                *(new.name, drawing(old, unit), drawing(new, unit), new.tolerance),
                "fixed" if new.fixed else "adjusting" if n == allocation.adjusting else "",
            ]
            for n, (old, new) in enumerate(pairs)
        ],
    )
    basis = "statistically" if allocation.statistical else "by the worst case"
    return Section(f"Allocation: {allocation.method}, {basis}", facts, [grid], allocation.notes)
