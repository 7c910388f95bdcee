"""Charts of a chain's groups."""

from chains.charts import DistributionChart, histogram_distribution
from compensators.calc import Grouping
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.core.sizes import approx
from shimwright.core.text import percent
from shimwright.web.charts import Chart


def bands_chart(grouping: Grouping) -> Chart | None:
    """The readings' distribution, over the band of each group. What is left is no fit."""
    if (distribution := grouping.reading_distribution) is None or not grouping.has_bands:
        return None
    groups = sorted(grouping.groups, key=lambda group: group.readings.min)
    spans = [grouping.seat.gauge.sensed(group.readings) for group in groups]
    # A catalogue may reach far beyond the stack, and would squeeze it into a spike.
    used = [span for span, group in zip(spans, groups, strict=True) if (group.share or 0) > 1e-5]
    ends = [end for span in used or spans for end in span]
    if grouping.seat.compensator.is_ground:  # its band reaches to where nothing is left of it
        ends = [min(ends, key=lambda end: abs(end - distribution.mean))]
    chart = DistributionChart(distribution, tr("Reading"), grouping.chain.unit, ends)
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


def proof_chart(figures: Json) -> Chart:
    """The gap after shimming, with the gap before dashed in."""
    after, before = (
        histogram_distribution(figures[case]["histogram"]) for case in ("after", "before")
    )
    limits = {name: limit for name, limit in figures["required"].items() if limit is not None}
    chart = DistributionChart(
        after, tr("Gap"), figures["unit"], limits.values(), (before, tr("before shimming"))
    )
    chart.curve()
    for name, limit in limits.items():
        size = approx(limit, 6)
        label = tr("min {size}", size=size) if name == "min" else tr("max {size}", size=size)
        chart.rule(limit, label, "limit", to_the_left=name == "min")
    return chart
