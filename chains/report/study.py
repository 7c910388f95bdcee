"""Everything that applies to one chain: its analysis, and the methods that its rows call for."""

from dataclasses import dataclass

from chains import calc
from chains.calc import Analysis, Chain, Limits, OperatingState, RadialAnalysis
from chains.calc.radial import Offsets
from chains.report.analysis import (
    analysis_json,
    as_drawn,
    headline_facts,
    link_json,
    links_grid,
    measure,
    ranges_grid,
    result_places,
    span,
    subject,
    verdict,
)
from chains.report.montecarlo import estimate_json, rejects_text
from shimwright.core.grid import Entry, Grid, GridColumn, Section
from shimwright.core.json_form import Json, jsonable
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import listed, percent


@dataclass(frozen=True)
class Study:
    analysis: Analysis
    risk: float
    states: list[OperatingState]
    cold_limits: Limits | None
    cold_problem: str
    radial: RadialAnalysis | None
    widened: Analysis | None

    @classmethod
    def of(cls, chain: Chain, risk: float = calc.DEFAULT_RISK) -> "Study":
        analysis, states = calc.analyse(chain), calc.operating_states(chain)
        cold, problem = None, ""
        if states and chain.gap and chain.gap.is_limited and not chain.supports:
            try:
                cold = calc.cold_limits(chain)
            except calc.ImpossibleDesign as refusal:
                problem = refusal.message
        wider = None if chain.compensator or chain.measured_note else calc.widened(chain)
        radial = calc.analyse_radial(chain) if chain.supports else None
        widened = calc.analyse(wider) if wider else None
        return cls(analysis, risk, states, cold, problem, radial, widened)

    def json(self) -> Json:
        figures = analysis_json(self.analysis, self.risk)
        if self.cold_problem:
            figures["warnings"].append(self.cold_problem)
        if self.states:
            figures["cold_limits"] = self.cold_limits
            figures["states"] = [_state_json(state) for state in self.states]
        if self.radial:
            figures["radial"] = _radial_json(self.radial)
        if self.widened:
            figures["widened"] = _widened_json(self.widened)
        return jsonable(figures)

    def main_section(self) -> Section:
        analysis = self.analysis
        formula = [(tr("Formula"), analysis.chain.formula)] if analysis.chain.formula else []
        facts, ranges = [*formula, *headline_facts(analysis)], ranges_grid(analysis, self.risk)
        return Section(subject(analysis.chain), facts, [ranges], analysis.warnings)

    def links_section(self) -> Section:
        title = tr("Links of one support") if self.radial else tr("Links")
        return Section(title, grids=[links_grid(self.analysis)])

    def radial_section(self) -> Section | None:
        return _radial_section(self.radial) if self.radial else None

    def further_sections(self) -> list[Section]:
        sections = [self._states_section()] if self.states else []
        # Widening a chain that already fails its worst case is no advice to give.
        gains = (self.analysis.linearised.reduction_factor or 1) < 0.999
        if self.widened and gains and self.analysis.worst_case_passes is not False:
            sections.append(_widened_section(self.analysis, self.widened))
        return sections

    def sections(self) -> list[Section]:
        first = (self.main_section(), self.radial_section(), self.links_section())
        return [*filter(None, first), *self.further_sections()]

    def _states_section(self) -> Section:
        chain = self.analysis.chain
        names = (tr("Growth"), tr("Mean"), "σ", tr("Worst min"), tr("Worst max"))
        fields = [GridColumn(f"{name} ({chain.unit})", result_places(chain.unit)) for name in names]
        results = [GridColumn(tr("Rejects (ppm)"), 1), GridColumn(tr("Worst case"), is_key=True)]
        grid = Grid(
            [GridColumn(tr("State", context="operating")), *fields, *results],
            list(map(_state_row, self.states)),
        )
        cold = self.cold_limits
        facts = (
            [(tr("Limits at 20 °C that suit every state"), span(cold, chain.unit))] if cold else []
        )
        notes = [self.cold_problem] if self.cold_problem else []
        return Section(tr("Operating states"), facts, [grid.without_empty_fields()], notes)


def _state_row(state: OperatingState) -> list[Entry]:
    hot, worst = state.analysis, state.analysis.worst_case
    sizes: list[Entry] = [state.growth, hot.mean, hot.sigma, worst.min, worst.max]
    return [state.name, *sizes, hot.reject_ppm, verdict(worst, hot.chain.requirement)]


def _state_json(state: OperatingState) -> Json:
    hot = state.analysis
    return {
        "name": state.name,
        "growth": state.growth,
        "growth_range": state.growth_range,
        "mean": hot.mean,
        "sigma": hot.sigma,
        "worst_case": hot.worst_case,
        "reject_ppm": hot.reject_ppm,
    }


def _widened_json(widened: Analysis) -> Json:
    links = [link_json(link, widened.chain.unit) for link in widened.chain.links]
    return {"links": links, "rss": widened.rss, "reject_ppm": widened.reject_ppm}


def _widened_section(drawn: Analysis, widened: Analysis) -> Section:
    line, unit = drawn.linearised, drawn.chain.unit
    facts = [
        (tr("Worst-case tolerance"), measure(line.worst_case.width, unit)),
        (tr("Statistical tolerance"), measure(6 * line.sigma, unit)),
        (tr("Reduction factor r"), approx(line.reduction_factor or 0, 4)),
        (tr("RSS after widening"), span(widened.rss, unit)),
    ]
    if widened.reject_ppm is not None:
        facts.append((tr("Rejects after widening"), rejects_text(analysis_json(widened))))
    grid = Grid(
        [
            GridColumn(tr("Link")),
            GridColumn(tr("As drawn")),
            GridColumn(tr("Widened to T/r"), is_key=True),
        ],
        [
            [old.name, as_drawn(old, unit), as_drawn(new, unit, result_places(new.unit))]
            for old, new in zip(drawn.chain.links, widened.chain.links, strict=True)
            if old.tolerance
        ],
    )
    return Section(
        tr("Statistical widening"), facts, [grid], widened.warnings[len(drawn.warnings) :]
    )


def _radial_json(radial: RadialAnalysis) -> Json:
    def offsets(of: Offsets) -> Json:
        return {"support": of.support, "worst_offset": of.worst, "papers_offset": of.papers}

    return {
        "radius": radial.radius,
        **offsets(radial.as_drawn),
        **estimate_json("pass_share", radial.pass_share),
        "coarsest_grade": radial.coarsest_grade,
        "grades": [
            {"grade": t.grade, "passes": t.passes, **offsets(t.offsets)} for t in radial.grades
        ],
    }


def _radial_section(radial: RadialAnalysis) -> Section:
    unit, share, grade = radial.chain.unit, radial.pass_share, radial.coarsest_grade
    names = (tr("Support ±"), tr("True worst case"), tr("The paper's case"))
    trials = [
        (tr("As drawn"), radial.as_drawn),
        *((f"IT{t.grade}", t.offsets) for t in radial.grades),
    ]
    sizes = [GridColumn(f"{name} ({unit})", result_places(unit)) for name in names]
    rows: list[list[Entry]] = []
    for name, offsets in trials:
        outcome = tr("passes") if offsets.worst <= radial.radius else tr("fails")
        rows.append([name, offsets.support.width / 2, offsets.worst, offsets.papers, outcome])
    grid = Grid(
        [GridColumn(tr("Tolerances")), *sizes, GridColumn(tr("Verdict"), is_key=True)], rows
    )
    facts = [
        (tr("Supports at"), listed(f"{approx(angle, 2)}°" for angle in radial.chain.supports)),
        (tr("Coarsest grade that passes"), f"IT{grade}" if grade else tr("none", context="grade")),
        (
            tr("Share that passes"),
            tr(
                "{share} (at least {least})",
                share=percent(share.value, 4),
                least=percent(share.low, 4),
            ),
        ),
    ]
    notes = []
    if radial.as_drawn.papers is not None:
        notes.append(
            tr(
                "The paper's case is the published one, with three supports at their least, middle "
                "and greatest size. The verdict goes by the true worst case."
            )
        )
    return Section(tr("Centre-finder"), facts, [grid.without_empty_fields()], notes)
