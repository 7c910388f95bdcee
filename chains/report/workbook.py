"""The analysis workbook: inputs that import again, the working, and charts."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from chains.calc import Analysis, Chain, Refusal
from chains.report.analysis import largest_shares, subject
from chains.report.study import Study
from chains.table.columns import COLUMNS
from chains.table.writing import rows_of
from shimwright.core.grid import Entry, Grid, GridColumn, Section
from shimwright.core.messages import tr
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import places
from shimwright.sheets.write.charts import add_bars, add_curves, add_points
from shimwright.sheets.write.workbook import Workbook

_POINTS = 61


def analysis_workbook(
    chains: Sequence[Chain],
    working: Sequence[tuple[Chain, Sequence[Section], Study | None]],
    *,
    subject: str,
    at: dt.datetime,
) -> bytes:
    """`working` has, for each chain, its sections and the study to draw charts of."""
    workbook = Workbook(subject=subject, stamp=tr("Analysed {at:%Y-%m-%d %H:%M %Z}", at=at).strip())
    workbook.sheet(tr("Inputs"), heading=tr("Chain table")).grid(table_grid(chains))
    for chain, sections, study in working:
        suffix = f" {chain.name}" if len(working) > 1 else ""
        sheet = workbook.sheet(tr("Working", context="calculation") + suffix, heading=chain.name)
        for section in sections:
            sheet.section(section)
        if study:
            _add_charts(workbook, study, tr("Charts") + suffix)
    return workbook.to_bytes()


def table_grid(chains: Sequence[Chain]) -> Grid:
    """The chain table, with only the columns in use."""
    rows = [{"chain": chain.name} | row for chain in chains for row in rows_of(chain)]
    used = [column for column in COLUMNS if any(column.name in row for row in rows)]
    cells = [[_entry(row.get(c.name, ""), c.numeric) for c in used] for row in rows]
    fields = []
    for column, entries in zip(used, zip(*cells, strict=True), strict=True):
        numbers = [entry for entry in entries if isinstance(entry, Decimal)]
        fields.append(GridColumn(column.name, min(places(*numbers), 9) if numbers else None))
    return Grid(fields, cells)


def _entry(text: str, numeric: bool) -> Entry:
    try:
        number = parse_number(text) if numeric else None
    except Refusal:
        return text
    # A cell holds 15 digits. More than that survive only as text.
    return number if number is not None and len(number.as_tuple().digits) <= 15 else text


def _add_charts(workbook: Workbook, study: Study, title: str) -> None:
    analysis, chain = study.analysis, study.analysis.chain
    sheet = workbook.sheet(title, heading=tr("Charts: {chain}", chain=chain.name))
    if analysis.distribution.sigma:
        axis = f"{subject(chain)} ({chain.unit})"
        add_curves(sheet, tr("Distribution"), axis, _distribution(analysis))
    ranked = largest_shares(analysis, 20)
    add_bars(sheet, tr("Share of the variance"), [(s.link.name, s.variance_share) for s in ranked])
    if study.radial:
        circle = float(study.radial.radius) * np.exp(np.linspace(0, 2j * np.pi, _POINTS))
        add_points(
            sheet,
            tr("Centres ({unit})", unit=chain.unit),
            study.radial.centres(500),
            circle.tolist(),
        )


def _distribution(analysis: Analysis) -> dict[str, list[tuple[float, float]]]:
    distribution = analysis.distribution
    edges = np.linspace(distribution.quantile(0.00005), distribution.quantile(0.99995), _POINTS + 1)
    sizes, heights = ((edges[1:] + edges[:-1]) / 2).tolist(), distribution.density(edges).tolist()
    curves = {tr("Density"): list(zip(sizes, heights, strict=True))}
    if required := analysis.chain.requirement:
        for name, limit in ((tr("Lower limit"), required.min), (tr("Upper limit"), required.max)):
            if limit.is_finite():
                curves[name] = [(float(limit), 0.0), (float(limit), max(heights))]
    return curves
