"""A solved link, ready to show."""

from chains.calc import Solution
from chains.calc.temperature import state_warnings
from chains.report.analysis import drawing, link_json, span
from shimwright.core import units
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx, places


def solution_json(solution: Solution) -> Json:
    link = solution.link
    return jsonable(
        {
            "name": solution.chain.name,
            "unit": solution.chain.unit,
            "unknown": {
                **link_json(link, solution.chain.unit),
                "exact_nominal": units.express(
                    solution.exact_nominal, link.unit, solution.chain.unit
                ),
            },
            "gap": solution.gap,
            "reserve": {"lower": solution.lower_reserve, "upper": solution.upper_reserve},
            "worst_case": solution.plain_worst_case,
            "steps": [vars(step) for step in solution.steps],
            "warnings": _warnings(solution),
        }
    )


def solution_section(solution: Solution) -> Section:
    unit = solution.chain.unit
    reserves = (
        ("Lower reserve", solution.lower_reserve),
        ("Upper reserve", solution.upper_reserve),
    )
    facts = [
        (solution.link.name, drawing(solution.link)),
        ("Gap", span(solution.gap, unit)),
        *((name, f"{approx(value, 6)} {unit}") for name, value in reserves if value.is_finite()),
    ]
    digits = min(6, places(*(step.value for step in solution.steps)))
    steps = Grid(
        [GridColumn("Step"), GridColumn("Working"), GridColumn("Result", digits, is_key=True)],
        [[step.what, step.working, step.value] for step in solution.steps],
    )
    return Section(f"Solution for {solution.link.name}", facts, [steps], _warnings(solution))


def _warnings(solution: Solution) -> list[str]:
    chain, plain = solution.chain, solution.plain_worst_case
    warm = state_warnings(chain, solution.gap)
    if abs(plain.width - solution.gap.width) < 1e-8:
        return warm
    cancels = chain.gap is not None and chain.gap.cancelling_error
    condition = "only if the errors do cancel" if cancels else "for all but the chosen risk"
    return [f"This holds {condition}. The plain worst case is {span(plain, chain.unit)}.", *warm]
