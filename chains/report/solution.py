"""A solved link, ready to show."""

from dataclasses import asdict

from chains.calc import Solution
from chains.calc.temperature import state_warnings
from chains.report.analysis import as_drawn, link_json, span
from shimwright.core import units
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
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
    facts = [(solution.link.name, as_drawn(solution.link)), ("Gap", span(solution.gap, unit))]
    for side, reserve in (("Lower", solution.lower_reserve), ("Upper", solution.upper_reserve)):
        if reserve.is_finite():
            facts.append((f"{side} reserve", f"{approx(reserve, 6)} {unit}"))
    digits = min(6, places(*(step.value for step in solution.steps)))
    steps = Grid(
        [GridColumn("Step"), GridColumn("Working"), GridColumn("Result", digits, is_key=True)],
        [[step.what, step.working, step.value] for step in solution.steps],
    )
    return Section(f"Solution for {solution.link.name}", facts, [steps], _warnings(solution))


def _warnings(solution: Solution) -> list[str]:
    chain, plain = solution.chain, solution.plain_worst_case
    thermal = state_warnings(chain, solution.gap)
    if abs(plain.width - solution.gap.width) < 1e-8:
        return thermal
    cancels = chain.gap is not None and chain.gap.cancelling_error
    condition = "only if the errors do cancel" if cancels else "for all but the chosen risk"
    return [f"This holds {condition}. The plain worst case is {span(plain, chain.unit)}.", *thermal]
