"""The timeline: for each part, its projected stock and the batches that feed it."""

import datetime as dt
from collections.abc import Sequence
from itertools import pairwise

from django.utils.formats import date_format

from production.planning.models import Batch, PlanLine
from shimwright.core.language import number_text
from shimwright.core.messages import tr
from shimwright.web.charts import Axis, Chart

_WIDTH, _ROW, _LONGEST = 820, 58, 120


def days_shown(lines: Sequence[PlanLine], today: dt.date) -> int:
    ends = (dt.date.fromisoformat(line.projection[-1][0]) for line in lines if line.projection)
    return min(max((max(ends, default=today) - today).days + 1, 14), _LONGEST)


def time_axis(today: dt.date, days: int) -> Chart:
    every = 7 if days < 70 else 14
    mondays = range(-today.weekday() % 7, days, every)
    x = Axis(0, days, label=lambda n: date_format(today + dt.timedelta(n), "d M"), ticks=mondays)
    chart = Chart(tr("Weeks"), x, Axis(0, 1, label=None), width=_WIDTH, height=24)
    chart.top, chart.bottom = 0, 1
    return chart


def timeline_row(line: PlanLine, batches: Sequence[Batch], today: dt.date, days: int) -> Chart:
    points = [((dt.date.fromisoformat(day) - today).days, stock) for day, stock in line.projection]
    first, last = points[0], points[-1]
    xs, ys = _within([(0, first[1]), *points, (max(days, last[0]), last[1])], days)
    top, low = max(*ys, 1.0), min(*ys, 0.0)
    # The strip under the curve holds the batches.
    floor = low - 0.35 * (top - low)
    x, y = Axis(0, days, label=None), Axis(floor, top, label=None)
    chart = Chart(tr("Projected stock of {part}", part=line.part), x, y, width=_WIDTH, height=_ROW)
    chart.top, chart.bottom, chart.style = 4, _ROW - 1, "row"
    chart.area(xs, [max(y, 0) for y in ys], "curve", base=0)
    if low < -0.5:
        chart.area(xs, [min(y, 0) for y in ys], "reject", base=0)
    for batch in batches:
        start, stop = ((day - today).days for day in (batch.release_on, batch.due_on))
        if start >= days:
            continue
        style = "under-way" if batch.is_under_way else "proposed"
        tip = tr(
            "{batch}: {count:,}, {state}, due {due}",
            batch=batch,
            count=batch.quantity,
            state=batch.get_state_display(),
            due=batch.due_on,
        )
        span, strip = (start, max(stop, start + 0.3, 0.3)), (floor, floor + 0.8 * (low - floor))
        chart.bar(span, strip, f"batch {style}{' late' if batch.is_late else ''}", tip)
        left, right = max(start, 0), min(stop, days)
        quantity = number_text(batch.quantity) if right - left > days / 20 else ""
        if label := f"! {quantity}" if batch.is_late else quantity:
            chart.text(chart.across((left + max(left, right)) / 2), _ROW - 3, label, "small")
    return chart


def _within(points: Sequence[tuple[float, float]], days: int) -> tuple[list[float], list[float]]:
    """The line from today up to the last day shown, with a corner wherever it crosses zero."""
    kept = [points[0]]
    for (x0, y0), (x1, y1) in pairwise(points):
        if x0 >= days:
            break
        if x1 > days:
            x1, y1 = days, y0 + (y1 - y0) * (days - x0) / (x1 - x0)
        if y0 * y1 < 0:
            kept.append((x0 + (x1 - x0) * y0 / (y0 - y1), 0.0))
        kept.append((x1, y1))
    return [x for x, _ in kept], [y for _, y in kept]
