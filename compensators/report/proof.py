"""A proof by simulation, ready to show. Results are stored, so the section comes from JSON."""

from chains.report.montecarlo import estimate_json
from compensators.calc import Proof
from compensators.calc.proof import Gaps
from shimwright.core.grid import Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import number_text
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import percent


def proof_json(proof: Proof) -> Json:
    grouping, samples = proof.grouping, proof.run.samples
    return jsonable(
        {
            "samples": samples,
            "seed": proof.run.seed,
            "unit": grouping.chain.unit,
            "required": grouping.seat.required,
            **estimate_json("first_pass_yield", proof.first_pass_yield),
            "no_fit": proof.no_fit,
            "out_of_limits": proof.out_of_limits,
            "groups": [
                {"number": g.number, "part": g.pack.part, "used": used, "predicted_share": g.share}
                for g, used in zip(grouping.groups, proof.use, strict=True)
            ],
            "single_size": grouping.seat.in_gap_unit(proof.single_size),
            "before": _gaps_json(proof.before),
            "after": _gaps_json(proof.after),
            "notes": [grouping.chain.measured_note] if grouping.chain.measured_note else [],
        }
    )


def _gaps_json(gaps: Gaps) -> Json:
    return {
        **estimate_json("mean", gaps.mean),
        **estimate_json("sigma", gaps.sigma),
        **estimate_json("within_limits", gaps.within_limits),
        "histogram": {"min": gaps.edges[0], "max": gaps.edges[-1], "counts": gaps.counts},
    }


def proof_section(figures: Json) -> Section:
    samples, unit = figures["samples"], figures["unit"]
    interval = figures["first_pass_yield_interval"]
    low, high = percent(interval["min"], 3), percent(interval["max"], 3)
    bounds = tr("{low} to {high}", low=low, high=high)
    facts = [
        (tr("First-pass yield"), f"{percent(figures['first_pass_yield'], 3)} ({bounds})"),
        (tr("No fit"), number_text(figures["no_fit"])),
        (tr("Fitted and out of limits"), number_text(figures["out_of_limits"])),
        (tr("Virtual units"), tr("{count:,}, seed {seed}", count=samples, seed=figures["seed"])),
    ]
    before = tr("Before: the same sizes in every unit")
    if figures["single_size"]:
        before = tr("Before: {size} in every unit", size=approx(figures["single_size"], 6))
    cases = {before: "before", tr("After: the chosen shim in each unit"): "after"}
    gaps = Grid(
        [
            GridColumn(tr("Gap")),
            GridColumn(f"{tr('Mean')} ({unit})", 4),
            GridColumn(f"σ ({unit})", 4),
            GridColumn(tr("Within limits"), 2, is_share=True, is_key=True),
        ],
        [
            [name, *(figures[case][key] for key in ("mean", "sigma", "within_limits"))]
            for name, case in cases.items()
        ],
    )
    use = Grid(
        [
            GridColumn(tr("Group"), 0),
            GridColumn(tr("Part")),
            GridColumn(tr("Used", context="how many times"), 0),
            GridColumn(tr("Share"), 3, is_share=True, is_key=True),
            GridColumn(tr("Predicted"), 3, is_share=True),
        ],
        [
            [g["number"], g["part"], g["used"], g["used"] / samples, g["predicted_share"]]
            for g in figures["groups"]
            if g["used"] or g["predicted_share"] * samples > 1
        ],
    )
    return Section(
        tr("Proof by simulation"),
        facts,
        [gaps, use] if use.rows else [gaps],
        figures.get("notes", []),
    )
