"""An allocation, ready to show."""

from dataclasses import asdict

from chains.calc import Allocation, Allocator
from chains.report.analysis import analysis_json, as_drawn, link_json, result_places, span
from chains.report.montecarlo import rejects_text
from shimwright.core.grid import Entry, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import localized, number_text
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import approx

METHODS = {
    Allocator.EQUAL: tr_noop("Equal tolerances"),
    Allocator.GRADE: tr_noop("One ISO grade"),
    Allocator.PROPORTIONAL: tr_noop("In proportion"),
    Allocator.COST: tr_noop("Least cost"),
}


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
    facts = [("RSS" if allocation.statistical else tr("Worst case"), span(allocation.gap, unit))]
    if chain.requirement and chain.gap:
        facts += [
            (tr("Required"), chain.gap.requirement),
            (tr("Rejects"), rejects_text(analysis_json(check))),
        ]
    if grading := allocation.grading:
        facts += [
            (tr("Tolerance units"), localized(f"{grading.tolerance_units:.2f} µm")),
            (tr("Tolerance units for each link, a"), number_text(grading.units_each, ".2f")),
            (
                tr("Grade"),
                tr(
                    "IT{grade}, which totals {total:approx} {unit}",
                    grade=grading.grade,
                    total=grading.total,
                    unit=unit,
                ),
            ),
        ]
    if allocation.cost is not None:
        facts.append((tr("Cost"), approx(allocation.cost, 2)))
    columns = [
        GridColumn(tr("Link")),
        GridColumn(tr("As drawn")),
        GridColumn(tr("Allocated"), is_key=True),
        GridColumn(tr("Tolerance"), result_places(unit)),
        GridColumn(tr("Remark")),
    ]
    rows: list[list[Entry]] = []
    for n, (old, new) in enumerate(zip(allocation.drawn.links, chain.links, strict=True)):
        remark = tr("adjusting: takes up the difference") if n == allocation.adjusting else ""
        remark = tr("fixed: kept as drawn") if new.keeps_its_tolerance else remark
        rows.append([new.name, as_drawn(old, unit), as_drawn(new, unit), new.tolerance, remark])
    grid = Grid(columns, rows)
    method = tr(METHODS[allocation.method])
    if allocation.statistical:
        title = tr("{method}, statistically", method=method)
    else:
        title = tr("{method}, by the worst case", method=method)
    return Section(title, facts, [grid], allocation.notes)
