"""Charts of measured values."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from django.utils.safestring import SafeString

from chains.calc import Distribution
from chains.calc.distribution import Floats
from production.calc.process.control import AlarmRule, ControlChart
from production.process.watch import Watch
from shimwright.core.language import date_text, localized, number_text
from shimwright.core.messages import tr
from shimwright.core.sizes import Limits, approx, plain
from shimwright.web.charts import WIDE, Axis, Chart, at_both_widths

_BEFORE = 100  # values of the baseline, shown for comparison
_DAY = 86_400
_ARM = 4  # pixels, of the cross on a value outside the limits


@dataclass(frozen=True)
class Figure:
    chart: SafeString
    legend: Sequence[tuple[str, str]]  # a mark's style, and its meaning


def control_chart(watch: Watch, control: ControlChart) -> Figure:
    legend = [
        ("dots", tr("Value")),
        ("cross", tr("Value outside the control limits")),
        ("limit long", tr("Control limits for one value")),
        ("average", tr("Moving average")),
        ("trial", tr("Control limits for the average")),
        ("guide", tr("Centre line")),
    ]
    if control.alarms:
        legend.append(("no-fit alarm", tr("Alarm")))
    return Figure(at_both_widths(partial(_control_chart, watch, control)), legend)


def _control_chart(watch: Watch, control: ControlChart, width: int) -> Chart:
    start, end = control.baseline.stop, control.values.size
    first = max(control.baseline.start, start - _BEFORE)
    single, shift = control.statistics[AlarmRule.OUTLIER], control.statistics[AlarmRule.SHIFT]
    # A wild value is drawn at the edge, so that it cannot flatten the rest.
    room = (single.high - single.low) / 4
    indices = np.arange(first, end)
    values = control.values[first:].clip(single.low - room, single.high + room)
    reach = [single.low, single.high, float(values.min()), float(values.max())]
    y = Axis.around(reach, watch.subject.unit, margin=0.1)
    x = _time_axis(watch, first, end, 7 if width == WIDE else 3)
    chart = Chart(tr("Control chart"), x, y, width=width, height=320)
    chart.right -= 24  # for the last date
    chart.band(first - 1, start - 0.5, "even", [tr("Baseline")])
    for alarm in control.alarms:
        chart.band(alarm.first - 0.5, alarm.last + 0.5, "no-fit alarm", [tr("Alarm")])
    for style, levels in (
        ("limit long", (single.low, single.high)),
        ("trial", (shift.low, shift.high)),
        ("guide", (control.centre,)),
    ):
        for level in levels:
            chart.line([first - 1, end], [level, level], style)
    is_out = (indices >= start) & ((values < single.low) | (values > single.high))
    chart.dots(indices[~is_out].tolist(), values[~is_out].tolist(), "")
    chart.line(range(start, end), shift.figures.tolist(), "average")
    _crosses(chart, indices[is_out].tolist(), values[is_out].tolist())
    return chart


def _crosses(chart: Chart, xs: Sequence[float], ys: Sequence[float]) -> None:
    across = _ARM * (chart.x.high - chart.x.low) / (chart.right - chart.left)
    up = _ARM * (chart.y.high - chart.y.low) / (chart.bottom - chart.top)
    for x, y in zip(xs, ys, strict=True):
        chart.line(
            [x - across, x + across, x, x - across, x + across],
            [y - up, y + up, y, y + up, y - up],
            "cross",
        )


def _time_axis(watch: Watch, first: int, end: int, count: int) -> Axis:
    """Values stand evenly, so that weekends leave no holes."""
    span = watch.series.times[end - 1] - watch.series.times[first]
    ticks = np.unique(np.linspace(first, end - 1, count).round()).tolist()
    low, high = first - 1, end + (end - first) / 50  # room for a cross on the newest
    if span < 600:  # a file with no times
        return Axis(low, high, label=lambda n: number_text(n + 1, ",.0f"), ticks=ticks)
    form = "%Y-%m-%d" if span > 6 * _DAY else "%Y-%m-%d %H:%M" if span > _DAY / 2 else "%H:%M"
    if count < 7 and " " in form:
        ticks = ticks[::2]
    return Axis(low, high, label=lambda n: date_text(watch.time_of(int(n)), form), ticks=ticks)


def histogram(
    values: Floats,
    unit: str,
    distribution: Distribution | None = None,
    limits: Limits | None = None,
) -> Figure:
    """With the predicted density dashed in, and the limits, unless they lie out of all sight."""
    if distribution:
        sight = 20 * max(distribution.sigma, values.std())
        if abs(np.median(values) - distribution.mean) > sight:
            distribution = limits = None
    ends = [end for end in (limits.min, limits.max) if end.is_finite()] if limits else []
    edges = _edges(values)
    counts = np.histogram(values, edges)[0]
    heights = counts / values.size / np.diff(edges)
    reach = [distribution.quantile(share) for share in (0.0005, 0.9995)] if distribution else []
    x = Axis.around([edges[0], edges[-1], *reach, *map(float, ends)], unit, margin=0.08)
    fine = np.linspace(x.low, x.high, 241)
    curve = distribution.density(fine) if distribution and distribution.sigma else np.zeros(0)
    y = Axis(0, 1.2 * float(curve.max(initial=heights.max())), label=None)

    def drawn(width: int) -> Chart:
        chart = Chart(tr("Histogram of the measured values"), x, y, width=width, height=220)
        for low, high, height, count in zip(edges, edges[1:], heights, counts, strict=False):
            between = tr("{low} to {high}", low=approx(low), high=approx(high))
            chart.bar((low, high), (0, height), "column", f"{between}: {count}")
        if curve.size:
            chart.line(((fine[1:] + fine[:-1]) / 2).tolist(), curve.tolist(), "trial")
        chart.limits({float(end): localized(plain(end)) for end in ends})
        return chart

    legend = [("column", tr("Measured values"))]
    legend += [("trial", tr("Prediction"))] if curve.size else []
    legend += [("limit", tr("Limits"))] if ends else []
    return Figure(at_both_widths(drawn), legend)


def _edges(values: Floats) -> Floats:
    """Each bar spans whole steps of the gauge. Otherwise they would alternate like a comb."""
    distinct = np.unique(values.round(10))
    step = float(np.diff(distinct).min()) if distinct.size > 1 else abs(distinct[0]) / 1000 or 1e-3
    span = float(distinct[-1] - distinct[0])
    width = step * max(1, round(span / step / min(40, 2.5 * values.size ** (1 / 3) + 4)))
    count = int((span + step / 2) // width) + 1
    return np.asarray(distinct[0] - step / 2 + width * np.arange(count + 1))
