"""Charts of a chain's groups."""

from functools import partial

from django.utils.safestring import SafeString

from chains.calc import Distribution
from chains.charts import DistributionChart, histogram_distribution
from compensators.calc import Grouping
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import percent
from shimwright.web.charts import Chart, at_both_widths


def bands_chart(grouping: Grouping) -> SafeString | None:
    """The readings' distribution, over the band of each group. What is left is no fit."""
    if (distribution := grouping.reading_distribution) is None or not grouping.has_bands:
        return None
    return at_both_widths(partial(_bands_chart, grouping, distribution))


def _bands_chart(grouping: Grouping, distribution: Distribution, width: int) -> Chart:
    groups = sorted(grouping.groups, key=lambda group: group.readings.min)
    spans = [grouping.seat.gauge.sensed(group.readings) for group in groups]
    # A catalogue may reach far beyond the stack, and would squeeze it into a spike.
    used = [span for span, group in zip(spans, groups, strict=True) if (group.share or 0) > 1e-5]
    ends = [end for span in used or spans for end in span]
    if grouping.seat.compensator.is_ground:  # its band reaches to where nothing is left of it
        ends = [min(ends, key=lambda end: abs(end - distribution.mean))]
    chart = DistributionChart(distribution, tr("Reading"), grouping.chain.unit, ends, width=width)
    chart.band(chart.x.low, spans[0][0], "no-fit", [tr("No fit")])
    chart.band(spans[-1][1], chart.x.high, "no-fit", [tr("No fit")])
    for n, (group, (low, high)) in enumerate(zip(groups, spans, strict=True)):
        if n and low > spans[n - 1][1]:
            chart.band(spans[n - 1][1], low, "no-fit", [tr("No fit")])
        lines = [
            tr("Group {number}", number=group.number),
            group.pack.size_shown,
            percent(group.share or 0, 1),
        ]
        chart.band(low, high, "odd" if n % 2 else "even", lines)
    chart.curve()
    return chart


def proof_chart(figures: Json) -> SafeString:
    """The gap after shimming, with the gap that a single size would give dashed in."""
    after, before = (
        histogram_distribution(figures[case]["histogram"]) for case in ("after", "before")
    )
    low, high = figures["required"]["min"], figures["required"]["max"]
    names = {} if low is None else {low: tr("min {size}", size=approx(low, 6))}
    names |= {} if high is None else {high: tr("max {size}", size=approx(high, 6))}

    def draw(width: int) -> Chart:
        other = (before, tr("the same size in every unit"))
        chart = DistributionChart(after, tr("Gap"), figures["unit"], names, other, width=width)
        chart.curve()
        chart.limits(names)
        return chart

    return at_both_widths(draw)
