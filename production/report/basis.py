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
from shimwright.core.language import number_text
from shimwright.core.messages import Message, tr, tr_noop, tr_plural
from shimwright.core.text import percent, quoted

_ESTIMATED = ("mean", "mean_error", "spread", "spread_error", "drift", "drift_error", "offset")
_CENTRED: dict[str, str] = {
    Origin.DRAWING: tr_noop("the drawing, with no drift"),
    Origin.GAP: tr_noop("the gap's mean and σ, with no drift"),
    "measurements": tr_noop("measured distributions, with no drift"),
}
_DRIFTING: dict[str, str] = {
    Origin.DRAWING: tr_noop("the drawing, with a drift of {drift:approx} σ"),
    Origin.GAP: tr_noop("the gap's mean and σ, with a drift of {drift:approx} σ"),
    "measurements": tr_noop("measured distributions, with a drift of {drift:approx} σ"),
}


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
    """Such as “the drawing, with no drift” or “312 readings”."""
    count, drift, source = basis["readings"], basis["drift"], basis["source"]
    if count and drift:
        return tr(
            "{count:reading/readings}, a drift of {drift:approx} σ or more",
            count=count,
            drift=drift,
        )
    if count:
        return tr("{count:reading/readings}", count=count)
    if source == "blank":
        return tr("one blank for each position")
    if source == Origin.NOTHING:
        return tr("nothing yet")
    return tr(_CENTRED[source]) if basis["is_centred"] else tr(_DRIFTING[source], drift=drift)


def offset_text(offset: float, prior: str, places: int = 2) -> str:
    """How far a process's mean is from where it was taken to be."""
    signed = number_text(offset, f"+z.{places}f")
    if prior == Origin.GAP:
        return tr("{offset} σ off the gap's stated mean", offset=signed)
    if prior == Origin.READINGS:
        return tr("{offset} σ off its usual mean", offset=signed)
    return tr("{offset} σ off the drawing", offset=signed)


def needs_of(basis: Json) -> str:
    """What an unplanned chain of a stored plan needs. Older plans have it only in English."""
    stored = basis.get("needs_message")
    return str(Message.from_json(stored) if stored else basis.get("needs", ""))


def unplanned_sentence(chain: Chain) -> str:
    return unplanned_sentences([chain])[0]


def unplanned_sentences(chains: Iterable[Chain]) -> list[str]:
    return needs_sentences((quoted(chain.name), str(what_is_needed(chain))) for chain in chains)


def needs_sentences(needs: Iterable[tuple[str, str]]) -> list[str]:
    """From each chain's name and what it needs. Those that need the same are named together."""
    names = defaultdict(list)
    for name, need in needs:
        names[need].append(name)
    return [
        tr("Nothing is planned for {chains:abridged}. {need}", chains=own, need=need)
        for need, own in names.items()
    ]


def overall(bases: Sequence[Json]) -> str:
    """The same, of many chains together."""
    bases = [basis for basis in bases if basis["source"] != "blank"] or bases
    read = [basis["readings"] for basis in bases if basis["readings"]]
    if len(bases) == 1 or (not read and len(set(map(rests_on, bases))) == 1):
        return rests_on(bases[0])
    if not read:
        return tr("no readings")
    readings, chains = sum(read), len(bases)
    if len(read) == chains:
        return tr(
            "{readings:reading/readings} of {chains:,} chains", readings=readings, chains=chains
        )
    return tr(
        "{readings:reading/readings} of {read:,} of {chains:,} chains",
        readings=readings,
        read=len(read),
        chains=chains,
    )


def forecast_sentence(source: str) -> str:
    return tr("Forecast from: {source}.", source=source)


def basis_sentence(basis: Json, unit: str, *, is_tied: bool = False) -> str:
    said = [forecast_sentence(rests_on(basis))]
    if found := basis["estimate"]:
        places = max(0, 1 - math.floor(math.log10(found["mean_error"])))
        mean, error, spread = (
            number_text(found[key], f".{places}f") for key in ("mean", "mean_error", "spread")
        )
        now = {
            "mean": f"{mean} ± {error} {unit}",
            "offset": offset_text(found["offset"], basis["prior"]),
        }
        said += [
            tr("With the other shims in, the mean is now {mean}, {offset}.", **now)
            if is_tied
            else tr("The mean is now {mean}, {offset}.", **now),
            tr(
                "The spread is {spread}, and the drift {drift:.2f} ± {error:.2f} σ.",
                spread=f"{spread} {unit}",
                drift=found["drift"],
                error=found["drift_error"],
            ),
        ]
        if not found["is_normal"]:
            said.append(tr("The readings are not normal, so their measured shape is used."))
        if count := found["strays"]:
            said.append(
                tr_plural(
                    "{count:,} outlier is left out.", "{count:,} outliers are left out.", count
                )
            )
    return " ".join(said)


def bases_grid(bases: Sequence[Json], *, is_workbook: bool = False) -> Grid:
    """Each also names its product and its chain. Programs read a workbook's headings."""

    def estimated(name: str) -> Callable[[Json], Entry]:
        return lambda basis: basis["estimate"] and basis["estimate"][name]

    def remark(basis: Json) -> str:
        found = basis["estimate"] or {"is_shifted": False, "is_normal": True}
        odd = {
            tr("Not planned"): basis["source"] == Origin.NOTHING,
            tr("No drawing"): basis.get("prior") == Origin.READINGS,
            tr("Shifted"): found["is_shifted"],
            tr("Not normal"): not found["is_normal"],
        }
        return ". ".join(text for text, is_so in odd.items() if is_so)

    source = tr("Rests on", context="forecast from") if is_workbook else tr("Forecast from")
    error = tr("Its error") if is_workbook else tr("Error of the drift (σ)")
    columns: Columns[Json] = {
        GridColumn(tr("Product")): lambda basis: basis["product"],
        GridColumn(tr("Chain")): lambda basis: basis["chain"],
        GridColumn(source, is_key=True): rests_on,
        GridColumn(tr("Mean off by (σ)"), 2, is_signed=True): estimated("offset"),
        GridColumn(tr("Drift (σ)"), 2): estimated("drift"),
        GridColumn(error, 2): estimated("drift_error"),
        GridColumn(tr("Remark")): remark,
    }
    return grid_of(bases, columns).without_empty_fields()


def drift_risk_sentence(risk: DriftRisk) -> str:
    level = percent(risk.service_level, 1)
    effect = tr(
        "With a drift of {drift:approx} σ, the chance that no size runs out would be {level}.",
        drift=risk.drift,
        level=level if risk.is_exact else tr("about {level}", level=level),
    )
    cover = tr("Covering that would take {count:more piece/more pieces}.", count=risk.more_pieces)
    return _if_drifting(effect, cover if risk.more_pieces else "")


def supply_drift_risk_sentence(risk: Json) -> str:
    effect = tr(
        "With a drift of {drift:approx} σ, {part} would run out with a chance of {chance}, the "
        "most of any size.",
        drift=risk["drift"],
        part=risk["part"],
        chance=percent(risk["risk"], 1),
    )
    cover = tr(
        "Covering that for all open orders would take {count:piece/pieces} beyond this plan's "
        "stock and batches.",
        count=risk["more_pieces"],
    )
    return _if_drifting(effect, cover if risk["more_pieces"] else "")


def _if_drifting(effect: str, cover: str) -> str:
    assumed = tr("A chain with no readings is taken not to drift from its drawing.")
    return f"{assumed} {effect} {cover}".strip()
