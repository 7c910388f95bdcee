"""A Monte Carlo result, ready to show. Pages show stored results, so the facts come from JSON."""

import math

from chains.calc import Estimate, MonteCarlo
from shimwright.core.grid import Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import localized, number_text
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import percent


def monte_carlo_json(result: MonteCarlo) -> Json:
    return jsonable(
        {
            "samples": result.run.samples,
            "seed": result.run.seed,
            **estimate_json("mean", result.mean),
            **estimate_json("sigma", result.sigma),
            **estimate_json("reject_ppm", result.reject_ppm),
            "rejects": result.rejects,
            "undefined": result.undefined,
        }
    )


def estimate_json(name: str, estimate: Estimate | None) -> Json:
    return {name: estimate and estimate.value, f"{name}_interval": estimate and estimate.interval}


def monte_carlo_section(figures: Json, unit: str) -> Section:
    def with_margin(name: str) -> str:
        margin = figures[f"{name}_interval"]["max"] - figures[name]
        # As many places as give the margin two digits.
        digits = min(12, max(0, 1 - math.floor(math.log10(margin)))) if margin > 0 else 6
        return localized(f"{figures[name]:.{digits}f} ± {margin:.{digits}f}") + f" {unit}"

    facts = [
        (
            tr("Samples"),
            tr("{samples:,}, seed {seed}", samples=figures["samples"], seed=figures["seed"]),
        ),
        (tr("Mean"), with_margin("mean")),
        ("σ", with_margin("sigma")),
    ]
    if figures["reject_ppm"] is not None:
        facts.append((tr("Rejects"), rejects_text(figures)))
    if figures["undefined"]:
        facts.append((tr("No value"), percent(figures["undefined"] / figures["samples"])))
    return Section(tr("Monte Carlo"), facts, notes=[tr("Intervals are at 95 % confidence.")])


def rejects_text(figures: Json) -> str:
    rate, interval = figures["reject_ppm"], figures.get("reject_ppm_interval")
    if not interval:
        return f"{ppm(rate)} ppm"
    if not rate:
        return tr("none seen, so under {most} ppm", most=ppm(interval["max"]))
    low, high = ppm(interval["min"]), ppm(interval["max"])
    return tr("{rate} ppm ({low} to {high})", rate=ppm(rate), low=low, high=high)


def ppm(rate: float) -> str:
    if 0 < rate < 1e-4:
        return localized("< 0.0001")
    return number_text(rate, ",.1f") if rate >= 10 else approx(rate, 2)
