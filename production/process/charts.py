"""Charts of measured values."""

import numpy as np

from chains.calc import Distribution
from chains.calc.distribution import Floats
from production.calc.process.control import AlarmRule, ControlChart
from production.process.watch import Watch
from shimwright.core.sizes import Limits, approx, plain
from shimwright.web.charts import Axis, Chart

_BEFORE = 100  # values of the baseline, shown for comparison
_DAY = 86_400


def control_chart(watch: Watch, control: ControlChart) -> Chart:
    start, end = control.baseline.stop, control.values.size
    first = max(control.baseline.start, start - _BEFORE)
    single, shift = control.statistics[AlarmRule.OUTLIER], control.statistics[AlarmRule.SHIFT]
    indices, values = np.arange(first, end), control.values[first:]
    # A wild value is drawn at the edge, so that it cannot flatten the rest.
    room = (single.high - single.low) / 4
    reach = np.clip([values.min(), values.max()], single.low - room, single.high + room).tolist()
    y = Axis.around([single.low, single.high, *reach], watch.subject.unit, margin=0.1)
    chart = Chart("Control chart", _time_axis(watch, first, end), y, height=340)
    chart.right -= 96
    chart.band(first - 1, start - 0.5, "even", ["Baseline"])
    for alarm in control.alarms:
        chart.band(alarm.first - 0.5, alarm.last + 0.5, "no-fit")
    across = [first - 1, end]
    for level, style, name in (
        (single.low, "limit", "single values"),
        (single.high, "limit", "single values"),
        (shift.low, "trial", "moving average"),
        (shift.high, "trial", "moving average"),
        (control.centre, "guide", "centre"),
    ):
        chart.line(across, [level, level], style)
        chart.text(chart.right + 6, chart.up(level) + 4, name, "start")
    is_out = (indices >= start) & ((values < single.low) | (values > single.high))
    for style, chosen in (("", ~is_out), ("outside", is_out)):
        chart.dots(indices[chosen].tolist(), values[chosen].tolist(), style)
    chart.line(range(start, end), shift.figures.tolist(), "average")
    return chart


def _time_axis(watch: Watch, first: int, end: int) -> Axis:
    """Values stand evenly, so that weekends leave no holes."""
    span = watch.series.times[end - 1] - watch.series.times[first]
    ticks = np.unique(np.linspace(first, end - 1, 7).round()).tolist()
    if span < 600:  # a file with no times
        return Axis(first - 1, end, label=lambda n: f"{n + 1:,.0f}", ticks=ticks)
    form = "%Y-%m-%d" if span > 6 * _DAY else "%m-%d %H:%M"
    return Axis(first - 1, end, label=lambda n: format(watch.time_of(int(n)), form), ticks=ticks)


def histogram(
    values: Floats,
    unit: str,
    distribution: Distribution | None = None,
    limits: Limits | None = None,
) -> Chart:
    """With the predicted density dashed in, and the limits, unless they lie out of all sight."""
    if distribution:
        sight = 20 * max(distribution.sigma, values.std())
        if abs(np.median(values) - distribution.mean) > sight:
            distribution = limits = None
    both = {"min": limits.min, "max": limits.max} if limits else {}
    ends = {name: end for name, end in both.items() if end.is_finite()}
    edges = _edges(values)
    counts = np.histogram(values, edges)[0]
    heights = counts / values.size / np.diff(edges)
    reach = [distribution.quantile(share) for share in (0.0005, 0.9995)] if distribution else []
    x = Axis.around([edges[0], edges[-1], *reach, *map(float, ends.values())], unit, margin=0.08)
    fine = np.linspace(x.low, x.high, 241)
    curve = distribution.density(fine) if distribution and distribution.sigma else np.zeros(0)
    y = Axis(0, 1.2 * float(curve.max(initial=heights.max())), label=None)
    chart = Chart("Histogram of the measured values", x, y, height=240)
    for low, high, height, count in zip(edges, edges[1:], heights, counts, strict=False):
        chart.bar((low, high), (0, height), "column", f"{approx(low)} to {approx(high)}: {count}")
    if curve.size:
        chart.line(((fine[1:] + fine[:-1]) / 2).tolist(), curve.tolist(), "trial")
        chart.text(chart.right, chart.height - 6, "dashed: predicted", "end")
    for name, end in ends.items():
        chart.rule(
            float(end), f"{name} {plain(end)}", "limit", to_the_left=name == "min" and "max" in ends
        )
    return chart


def _edges(values: Floats) -> Floats:
    """Each bar spans whole steps of the gauge. Otherwise they would alternate like a comb."""
    distinct = np.unique(values.round(10))
    step = float(np.diff(distinct).min()) if distinct.size > 1 else abs(distinct[0]) / 1000 or 1e-3
    span = float(distinct[-1] - distinct[0])
    width = step * max(1, round(span / step / min(40, 2.5 * values.size ** (1 / 3) + 4)))
    count = int((span + step / 2) // width) + 1
    return np.asarray(distinct[0] - step / 2 + width * np.arange(count + 1))
