"""What a plan rests on, the drawing or readings, and what drift would do to it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from chains.calc import Chain
from production.calc import DriftRisk, ProcessEstimate, ProcessModel
from production.calc.demand.process_model import Origin
from production.calc.supply.order_plan import what_is_needed
from production.report.columns import Columns, grid_of
from shimwright.core.grid import Entry, Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.sizes import approx
from shimwright.core.text import abridged, counted, percent, quoted

_ESTIMATED = ("mean", "mean_error", "spread", "spread_error", "drift", "drift_error", "offset")
_SOURCES: dict[str, str] = {
    Origin.DRAWING: "the drawing",
    Origin.GAP: "the gap's mean and σ",
    Origin.NOTHING: "nothing yet",
    "measurements": "measured distributions",
    "blank": "one blank for each position",
}
_USUAL: dict[str, str] = {Origin.GAP: "the gap's stated mean", Origin.READINGS: "its usual mean"}


def estimate_json(found: ProcessEstimate) -> Json:
    return {name: getattr(found, name) for name in (*_ESTIMATED, "is_shifted", "is_normal")}


def basis_json(process: ProcessModel) -> Json:
    prior = process.origin.value
    if process.origin is Origin.DRAWING and not process.is_drawn:
        prior = "measurements"
    basis: Json = {
        "source": "blank" if process.is_ground else prior,
        "prior": prior,
        "readings": process.readings,
        "drift": process.drift,
        "is_centred": process.is_centred,
        "estimate": None,
    }
    if found := process.estimate:
        more = {"is_shape_measured": found.is_shape_measured, "strays": found.outliers}
        basis |= {"source": "readings", "estimate": estimate_json(found) | more}
    return jsonable(basis)


def rests_on(basis: Json) -> str:
    """Such as “the drawing, centred” or “312 readings”."""
    drift = f"a drift of {approx(basis['drift'])} σ"
    if basis["readings"]:
        readings = counted(basis["readings"], "reading")
        return f"{readings}, {drift} or more" if basis["drift"] else readings
    source = _SOURCES[basis["source"]]
    if basis["source"] in ("blank", Origin.NOTHING):
        return source
    return f"{source}, centred" if basis["is_centred"] else f"{source}, with {drift}"


def usual_mean(basis: Json) -> str:
    """What a process's offset is counted from."""
    return _USUAL.get(basis.get("prior", ""), "the drawing")


def unplanned_sentence(chain: Chain) -> str:
    return unplanned_sentences([chain])[0]


def unplanned_sentences(chains: Iterable[Chain]) -> list[str]:
    return needs_sentences((quoted(chain.name), str(what_is_needed(chain))) for chain in chains)


def needs_sentences(needs: Iterable[tuple[str, str]]) -> list[str]:
    """From each chain's name and what it needs. Those that need the same are named together."""
    names = defaultdict(list)
    for name, need in needs:
        names[need].append(name)
    return [f"Nothing is planned for {abridged(own)}. {need}" for need, own in names.items()]


def overall(bases: Sequence[Json]) -> str:
    """The same, of many chains together."""
    bases = [basis for basis in bases if basis["source"] != "blank"] or bases
    read = [basis["readings"] for basis in bases if basis["readings"]]
    if len(bases) == 1 or (not read and len(set(map(rests_on, bases))) == 1):
        return rests_on(bases[0])
    if not read:
        return "no readings"
    chains = counted(len(bases), "chain")
    of = chains if len(read) == len(bases) else f"{len(read):,} of {chains}"
    return f"{counted(sum(read), 'reading')} of {of}"


def basis_sentence(basis: Json, unit: str, *, is_tied: bool = False) -> str:
    sentence = f"The quantities rest on {rests_on(basis)}."
    if found := basis["estimate"]:
        places = max(0, 1 - math.floor(math.log10(found["mean_error"])))
        mean = "With the other shims in, the mean" if is_tied else "The mean"
        usual = _USUAL.get(basis["prior"], "the drawing's")
        sentence += (
            f" {mean} is now {found['mean']:.{places}f} ± {found['mean_error']:.{places}f} "
            f"{unit}, {found['offset']:+z.2f} σ from {usual}. The spread is "
            f"{found['spread']:.{places}f} {unit}, and the drift {found['drift']:.2f} ± "
            f"{found['drift_error']:.2f} σ."
        )
        if not found["is_normal"]:
            sentence += " The readings are not normal, so their measured shape is used."
        if found["strays"]:
            sentence += f" {counted(found['strays'], 'outlier is', 'outliers are')} left out."
    return sentence


def bases_grid(bases: Sequence[Json]) -> Grid:
    """Each also names its product and its chain."""

    def estimated(name: str) -> Callable[[Json], Entry]:
        return lambda basis: basis["estimate"] and basis["estimate"][name]

    def remark(basis: Json) -> str:
        found = basis["estimate"] or {"is_shifted": False, "is_normal": True}
        odd = {
            "Not planned": basis["source"] == Origin.NOTHING,
            "No drawing": basis.get("prior") == Origin.READINGS,
            "Shifted": found["is_shifted"],
            "Not normal": not found["is_normal"],
        }
        return ". ".join(text for text, is_so in odd.items() if is_so)

    columns: Columns[Json] = {
        GridColumn("Product"): lambda basis: basis["product"],
        GridColumn("Chain"): lambda basis: basis["chain"],
        GridColumn("Rests on", is_key=True): rests_on,
        GridColumn("Mean off by (σ)", 2, is_signed=True): estimated("offset"),
        GridColumn("Drift (σ)", 2): estimated("drift"),
        GridColumn("Its error", 2): estimated("drift_error"),
        GridColumn("Remark"): remark,
    }
    return grid_of(bases, columns).without_empty_fields()


def drift_risk_sentence(risk: DriftRisk) -> str:
    level = ("" if risk.is_exact else "about ") + percent(risk.service_level, 1)
    effect = f"the chance that no size runs out would be {level}"
    return _if_drifting(risk.drift, effect, risk.more_pieces)


def supply_drift_risk_sentence(risk: Json) -> str:
    effect = f"{risk['part']} would run out with a chance of {percent(risk['risk'], 1)}"
    return _if_drifting(risk["drift"], f"{effect}, the most of any size", risk["more_pieces"])


def _if_drifting(drift: float, effect: str, pieces: int) -> str:
    cover = f" Covering that would take {counted(pieces, 'more piece')}." if pieces else ""
    return (
        "Without readings or a drift, a process is taken to stay where the chain table puts it. "
        f"With a drift of {approx(drift)} σ, {effect}.{cover}"
    )
