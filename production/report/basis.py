"""What a plan rests on, the drawing or readings, and what drift would do to it."""

import math
from collections.abc import Sequence

from production.calc import DriftRisk, ProcessModel
from shimwright.core.grid import Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx
from shimwright.core.text import counted, percent

_ESTIMATED = (
    "mean",
    "mean_error",
    "spread",
    "spread_error",
    "drift",
    "drift_error",
    "offset",
    "is_shifted",
    "is_normal",
    "is_shape_measured",
    "strays",
)


def basis_json(process: ProcessModel) -> Json:
    found = process.estimate
    return jsonable(
        {
            "source": "readings" if found else "drawing" if process.is_drawn else "measurements",
            "readings": process.readings,
            "drift": process.drift,
            "is_centred": process.is_centred,
            "estimate": found and {name: getattr(found, name) for name in _ESTIMATED},
        }
    )


def rests_on(basis: Json) -> str:
    """Such as “the drawing, centred” or “312 readings”."""
    drift = f"a drift of {approx(basis['drift'])} σ"
    if basis["readings"]:
        return counted(basis["readings"], "reading") + (f", {drift} or more" * bool(basis["drift"]))
    source = "the drawing" if basis["source"] == "drawing" else "measured distributions"
    return f"{source}, centred" if basis["is_centred"] else f"{source}, with {drift}"


def overall(bases: Sequence[Json]) -> str:
    """The same, of many chains together."""
    if len(kinds := set(map(rests_on, bases))) == 1 and not bases[0]["readings"]:
        return kinds.pop()
    if len(bases) == 1:
        return rests_on(bases[0])
    read = [basis["readings"] for basis in bases if basis["readings"]]
    if not read:
        return "no readings"
    chains = counted(len(bases), "chain")
    of = chains if len(read) == len(bases) else f"{len(read):,} of {chains}"
    return f"{counted(sum(read), 'reading')} of {of}"


def basis_sentence(basis: Json, unit: str) -> str:
    sentence = f"The quantities rest on {rests_on(basis)}."
    if found := basis["estimate"]:
        places = max(0, 1 - math.floor(math.log10(found["mean_error"])))
        sentence += (
            f" The mean is now {found['mean']:.{places}f} ± {found['mean_error']:.{places}f} "
            f"{unit}, {found['offset']:+z.2f} σ from the drawing's. The spread is "
            f"{found['spread']:.{places}f} {unit}, and the drift {found['drift']:.2f} ± "
            f"{found['drift_error']:.2f} σ."
        )
        if not found["is_normal"]:
            sentence += " The readings are not normal, so their measured shape is used."
        if found["strays"]:
            sentence += f" {counted(found['strays'], 'stray reading is', 'stray readings are')}"
            sentence += " left out."
    return sentence


def bases_grid(bases: Sequence[Json]) -> Grid:
    """Each also names its product and its chain."""

    def estimated(found: Json | None) -> list[float | str | None]:
        if not found:
            return [None] * 4
        odd = ["Shifted"] * found["is_shifted"] + ["Not normal"] * (not found["is_normal"])
        return [found["offset"], found["drift"], found["drift_error"], ". ".join(odd)]

    return Grid(
        [
            GridColumn("Product"),
            GridColumn("Chain"),
            GridColumn("Rests on", is_key=True),
            GridColumn("Mean off by (σ)", 2, is_signed=True),
            GridColumn("Drift (σ)", 2),
            GridColumn("Its error", 2),
            GridColumn("Remark"),
        ],
        [[b["product"], b["chain"], rests_on(b), *estimated(b["estimate"])] for b in bases],
    ).without_empty_fields()


def drift_risk_sentence(drift_risk: DriftRisk) -> str:
    level = ("" if drift_risk.is_exact else "about ") + percent(drift_risk.service_level, 1)
    return _centred(
        drift_risk.drift, f"the chance that no size runs out would be {level}"
    ) + _cover(drift_risk.more_pieces)


def supply_drift_risk_sentence(drift_risk: Json) -> str:
    effect = f"{drift_risk['part']} would run out with a chance of {percent(drift_risk['risk'], 1)}"
    return _centred(drift_risk["drift"], f"{effect}, the most of any size") + _cover(
        drift_risk["more_pieces"]
    )


def _centred(drift: float, effect: str) -> str:
    return (
        "Without readings or a drift, a process is taken to stay where the chain table puts it. "
        f"With a drift of {approx(drift)} σ, {effect}."
    )


def _cover(pieces: int) -> str:
    return f" Covering that would take {counted(pieces, 'more piece')}." if pieces else ""
