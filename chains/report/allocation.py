"""An allocation, ready to show."""

from dataclasses import asdict

from chains.calc import Allocation
from chains.report.analysis import analysis_json, as_drawn, link_json, result_places, span
from chains.report.montecarlo import rejects_text
from shimwright.core.grid import Entry, Grid, GridColumn, Section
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
            "grading": grading and asdict(grading),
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
    columns = [
        GridColumn("Link"),
        GridColumn("As drawn"),
        GridColumn("Allocated", is_key=True),
        GridColumn("Tolerance", result_places(unit)),
        GridColumn("Remark"),
    ]
    rows: list[list[Entry]] = []
    for n, (old, new) in enumerate(zip(allocation.drawn.links, chain.links, strict=True)):
        remark = "adjusting" if n == allocation.adjusting else ""
        remark = "fixed" if new.keeps_its_tolerance else remark
        rows.append([new.name, as_drawn(old, unit), as_drawn(new, unit), new.tolerance, remark])
    grid = Grid(columns, rows)
    basis = "statistically" if allocation.statistical else "by the worst case"
    return Section(f"Allocation: {allocation.method}, {basis}", facts, [grid], allocation.notes)
