"""An analysis, ready to show."""

from dataclasses import asdict
from decimal import Decimal

from chains.calc import DEFAULT_RISK, Analysis, Chain, Contribution, Limits, Link, Shape
from chains.calc.analysis import risk_coefficient
from chains.report.montecarlo import estimate_json, rejects_text
from shimwright.core import units
from shimwright.core.grid import Entry, Facts, Grid, GridColumn
from shimwright.core.json_form import Json, jsonable
from shimwright.core.language import localized, number_text
from shimwright.core.messages import tr, tr_noop
from shimwright.core.sizes import approx, deviations_text, places, plain, round_places

_SHAPES = {
    Shape.NORMAL: tr_noop("normal"),
    Shape.TRUNCATED_NORMAL: tr_noop("truncated normal"),
    Shape.UNIFORM: tr_noop("uniform"),
    Shape.TRIANGULAR: tr_noop("triangular"),
    Shape.RAYLEIGH: tr_noop("rayleigh"),
}


def analysis_json(analysis: Analysis, risk: float = DEFAULT_RISK) -> Json:
    line, probable = analysis.linearised, analysis.probabilistic(risk)
    return jsonable(
        {
            "name": analysis.chain.name,
            "unit": analysis.chain.unit,
            "nominal": analysis.nominal,
            "mean": analysis.mean,
            "sigma": analysis.sigma,
            "worst_case": analysis.worst_case,
            "worst_case_passes": analysis.worst_case_passes,
            "cancelled_worst_case": analysis.cancelled_worst_case,
            "rss": analysis.rss,
            "probabilistic": {"risk": risk, "t": risk_coefficient(risk), **asdict(probable)},
            "central_range": analysis.central_range(risk),
            "law": "sampled" if analysis.samples else "exact",
            **_rejects_json(analysis),
            "cp": analysis.cp,
            "cpk": analysis.cpk,
            "linearised": {"mean": line.mean, "sigma": line.sigma, "worst_case": line.worst_case},
            "reduction_factor": line.reduction_factor,
            "links": [
                {
                    "name": share.link.name,
                    "unit": share.unit,
                    **asdict(share.limits),
                    "sensitivity": share.sensitivity,
                    "variance_share": share.variance_share,
                    "worst_case_share": share.worst_case_share,
                    "coefficient": share.coefficient,
                }
                for share in analysis.contributions
            ],
            "warnings": analysis.warnings,
        }
    )


def _rejects_json(analysis: Analysis) -> Json:
    interval = estimate_json("reject_ppm", analysis.sampled_reject_ppm)
    return jsonable(interval | {"reject_ppm": analysis.reject_ppm})


def headline_facts(analysis: Analysis) -> Facts:
    chain, unit = analysis.chain, analysis.chain.unit
    facts = [
        (tr("Nominal"), measure(analysis.nominal, unit)),
        (tr("Mean"), measure(analysis.mean, unit)),
        ("σ", measure(analysis.sigma, unit)),
    ]
    if chain.requirement and chain.gap:
        facts.append((tr("Required"), chain.gap.requirement))
        facts.append((tr("Rejects"), rejects_text(_rejects_json(analysis))))
    capability = (("Cp", analysis.cp), ("Cpk", analysis.cpk))
    return facts + [
        (name, number_text(index, ".2f")) for name, index in capability if index is not None
    ]


def ranges_grid(analysis: Analysis, risk: float = DEFAULT_RISK) -> Grid:
    """What each method says of the closing size."""
    chain, within = analysis.chain, f"{approx(100 * (1 - risk), 2)} %"
    source = (
        tr("{count:sample/samples}", count=analysis.samples)
        if analysis.samples
        else tr("Exact distribution")
    )
    ranges = {
        tr("Worst case, by corners") if chain.formula else tr("Worst case"): analysis.worst_case,
        tr("Worst case, linearised"): analysis.linearised.worst_case if chain.formula else None,
        tr("Worst case, if the errors cancel"): analysis.cancelled_worst_case,
        tr("Probabilistic (RSS), t = {t}", t=approx(risk_coefficient(risk), 2)): (
            None if chain.supports else analysis.probabilistic(risk)
        ),
        tr("{source}, middle {share}", source=source, share=within): analysis.central_range(risk),
    }
    digits = result_places(chain.unit)
    fields = [
        GridColumn(f"{name} ({chain.unit})", digits) for name in (tr("Min"), tr("Max"), tr("Width"))
    ]
    return Grid(
        [GridColumn(tr("Method")), *fields, GridColumn(tr("Verdict"), is_key=True)],
        [
            [method, limits.min, limits.max, limits.width, verdict(limits, chain.requirement)]
            for method, limits in ranges.items()
            if limits
        ],
    ).without_empty_fields()


def links_grid(analysis: Analysis) -> Grid:
    shares = analysis.contributions
    ends = [end for share in shares for end in (share.limits.min, share.limits.max)]
    digits = min(max(places(*ends), units.places(shares[0].unit)), 6)
    ratios = (link.ratio for link in analysis.chain.links)
    columns = [
        GridColumn(tr("Link")),
        GridColumn(tr("As drawn")),
        GridColumn(tr("Least"), digits),
        GridColumn(tr("Greatest"), digits),
        GridColumn(tr("Unit", context="of measure")),
        GridColumn(tr("Distribution")),
        GridColumn("λ²", 3),
        GridColumn(
            tr("Sensitivity"),
            4 if analysis.chain.formula else min(4, places(*ratios)),
            is_signed=True,
        ),
        GridColumn(tr("Of worst case"), 1, is_share=True),
        GridColumn(tr("Of variance"), 1, is_share=True, is_key=True),
    ]
    return Grid(columns, [_link_row(share) for share in shares])


def largest_shares(analysis: Analysis, most: int) -> list[Contribution]:
    """The links that drive the scatter, largest first."""
    return sorted(analysis.contributions, key=lambda share: -share.variance_share)[:most]


def _link_row(share: Contribution) -> list[Entry]:
    return [
        share.link.name,
        as_drawn(share.link, share.unit),
        share.limits.min,
        share.limits.max,
        share.unit,
        tr("measured") if share.link.measured else tr(_SHAPES[share.link.distribution]),
        share.coefficient,
        share.sensitivity,
        share.worst_case_share,
        share.variance_share,
    ]


def subject(chain: Chain) -> str:
    if chain.compensator:
        return tr("Stack without {shims:and}", shims=[row.name for row in chain.compensators])
    return chain.gap.name if chain.gap else tr("Closing link")


def as_drawn(link: Link, understood_unit: str = "", digits: int = 6) -> str:
    """The size as a drawing writes it: 25 H7, 10 ±0.1, or 5 if it is exact."""
    upper, lower = (round_places(deviation, digits) for deviation in (link.upper, link.lower))
    zone = link.tolerance_class or (
        localized(deviations_text(upper, lower)) if upper or lower else ""
    )
    unit = "" if link.unit == understood_unit else link.unit
    return " ".join(filter(None, (localized(plain(round_places(link.nominal, 6))), zone, unit)))


def link_json(link: Link, chain_unit: str) -> Json:
    sizes = {"nominal": link.nominal, "upper": link.upper, "lower": link.lower}
    unit = chain_unit if units.converts(link.unit, chain_unit) else link.unit
    converted = {key: units.convert(size, link.unit, unit) for key, size in sizes.items()}
    return {"name": link.name, **converted, "unit": unit}


def verdict(limits: Limits, required: Limits | None) -> str:
    if required is None:
        return ""
    # Statistical limits come from floats, whose last digits must not decide.
    ends = (round_places(end, 9) for end in (limits.min, limits.max))
    return tr("passes") if all(end in required for end in ends) else tr("fails")


def result_places(unit: str) -> int:
    return units.places(unit) + 1


def measure(size: Decimal | float, unit: str) -> str:
    return f"{approx(size, result_places(unit) + 1)} {unit}"


def span(limits: Limits, unit: str, digits: int = 0) -> str:
    digits = max(digits, result_places(unit))
    if limits.max.is_infinite():
        return tr("at least {size} {unit}", size=approx(limits.min, digits), unit=unit)
    if limits.min.is_infinite():
        return tr("at most {size} {unit}", size=approx(limits.max, digits), unit=unit)
    low, high = approx(limits.min, digits), approx(limits.max, digits)
    return tr("{low} to {high} {unit}", low=low, high=high, unit=unit)
