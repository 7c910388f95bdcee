"""A list's products, its basis and what it leaves out: kept as figures, and worded when shown."""

from collections.abc import Iterable
from dataclasses import asdict

from chains.calc import Chain
from production.calc import DriftRisk, ProcessModel
from production.calc.supply.order_plan import what_is_needed
from production.report.basis import (
    basis_json,
    drift_risk_sentence,
    forecast_sentence,
    needs_sentences,
    overall,
)
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import Message, tr
from shimwright.core.text import listed, quoted, shortened


def figures_of(
    processes: Iterable[ProcessModel], risk: DriftRisk | None, unknown: Iterable[Chain]
) -> Json:
    return {
        "bases": [basis_json(process) for process in processes],
        "risk": risk and jsonable(asdict(risk)),
        "unknown": [(chain.name, what_is_needed(chain).to_json()) for chain in unknown],
    }


def basis_text(figures: Json) -> str:
    bases, risk = figures["bases"], figures["risk"]
    said = [forecast_sentence(overall(bases))] if bases else []
    return " ".join([*said, drift_risk_sentence(DriftRisk(**risk))] if risk else said)


def unplanned_text(figures: Json) -> str:
    needs = ((quoted(name), str(Message.from_json(need))) for name, need in figures["unknown"])
    return " ".join(needs_sentences(needs))


def products_text(figures: Json) -> str:
    names = (
        tr("{product}, revision {number}", product=product, number=number)
        for product, number in figures["products"]
    )
    return shortened(listed(names), 300)
