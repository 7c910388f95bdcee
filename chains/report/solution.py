"""A solved link, ready to show."""

from dataclasses import asdict

from chains.calc import Solution
from chains.calc.temperature import state_warnings
from chains.report.analysis import as_drawn, link_json, span
from shimwright.core import units
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr
from shimwright.core.sizes import approx, places


def solution_json(solution: Solution) -> Json:
    link, unit = solution.link, solution.chain.unit
    unrounded = units.express(solution.exact_nominal, link.unit, unit)
    return jsonable(
        {
            "name": solution.chain.name,
            "unit": unit,
            "unknown": link_json(link, unit) | {"exact_nominal": unrounded},
            "gap": solution.gap,
            "reserve": {"lower": solution.lower_reserve, "upper": solution.upper_reserve},
            "worst_case": solution.plain_worst_case,
            "steps": [asdict(step) for step in solution.steps],
            "warnings": _warnings(solution),
        }
    )


def solution_section(solution: Solution) -> Section:
    unit = solution.chain.unit
    facts = [(solution.link.name, as_drawn(solution.link)), (tr("Gap"), span(solution.gap, unit))]
    reserves = {
        tr("Lower reserve"): solution.lower_reserve,
        tr("Upper reserve"): solution.upper_reserve,
    }
    for name, reserve in reserves.items():
        if reserve.is_finite():
            facts.append((name, f"{approx(reserve, 6)} {unit}"))
    digits = min(6, places(*(step.value for step in solution.steps)))
    steps = Grid(
        [
            GridColumn(tr("Step")),
            GridColumn(tr("Working", context="calculation")),
            GridColumn(tr("Result"), digits, is_key=True),
        ],
        [[step.what, step.working, step.value] for step in solution.steps],
    )
    return Section(
        tr("Solution for {link}", link=solution.link.name), facts, [steps], _warnings(solution)
    )


def _warnings(solution: Solution) -> list[str]:
    chain, plain = solution.chain, solution.plain_worst_case
    thermal = state_warnings(chain, solution.gap)
    if abs(plain.width - solution.gap.width) < 1e-8:
        return thermal
    worst = span(plain, chain.unit)
    if chain.gap is not None and chain.gap.cancelling_error:
        note = tr(
            "This holds only if the errors do cancel. The plain worst case is {worst}.", worst=worst
        )
    else:
        note = tr(
            "This holds for all but the chosen risk. The plain worst case is {worst}.", worst=worst
        )
    return [note, *thermal]
