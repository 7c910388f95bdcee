"""Chains that share links, ready to show. A job stores the result, so the facts come from JSON."""

from chains.calc import Chain, JointAnalysis
from chains.report.montecarlo import estimate_json, rejects_text
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr, tr_noop
from shimwright.core.text import abridged

AS_DRAWN = tr_noop(
    "The chains are taken together as they are drawn, without measured distributions."
)


def joint_json(joint: JointAnalysis) -> Json:
    return jsonable(
        {
            "links": [{"name": mark, "chains": names} for mark, names in joint.users.items()],
            "correlations": [
                {"chains": pair, "correlation": r} for pair, r in joint.correlations.items()
            ],
            **estimate_json("reject_ppm", joint.reject_ppm),
        }
    )


def joint_section(figures: Json, chain: Chain | None = None) -> Section | None:
    """Given a stored chain, only the links and the pairs that it is part of."""
    if not figures:
        return None

    def shown(key: str) -> list[Json]:
        return [each for each in figures[key] if chain is None or chain.name in each["chains"]]

    is_judged = figures.get("reject_ppm") is not None
    facts = [(tr("Units with any gap out"), rejects_text(figures))] if is_judged else []
    links = Grid(
        [GridColumn(tr("Shared link")), GridColumn(tr("Chains"))],
        [[link["name"], abridged(link["chains"], 20)] for link in shown("links")],
    )
    pairs = Grid(
        [
            GridColumn(tr("Chain")),
            GridColumn(tr("Chain")),
            GridColumn(tr("Correlation"), 2, is_signed=True, is_key=True),
        ],
        [[*pair["chains"], pair["correlation"]] for pair in shown("correlations")],
    )
    grids = [grid for grid in (links, pairs) if grid.rows]
    return Section(tr("Shared links"), facts, grids, [tr(AS_DRAWN)] if chain else [])
