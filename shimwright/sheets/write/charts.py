"""Native charts in a workbook. Their data stands beside the printed area."""

from collections.abc import Mapping, Sequence
from typing import Any

from openpyxl.chart import BarChart, Reference, ScatterChart, Series

from shimwright.core.grid import Entry
from shimwright.core.messages import tr
from shimwright.sheets.write.workbook import PrintedSheet
from shimwright.sheets.write.xml_text import xml_text

_ACCENT, _LIMIT = "1F5F8B", "A32A22"
_WIDTH_CM = 16.5


def add_curves(
    sheet: PrintedSheet, title: str, axis: str, curves: Mapping[str, Sequence[tuple[float, float]]]
) -> None:
    """The first curve is the subject, and the others are limits."""
    chart = ScatterChart(scatterStyle="lineMarker")
    for number, (name, points) in enumerate(curves.items()):
        chart.series.append(_line(sheet, name, points, _LIMIT if number else _ACCENT))
    sizes = [x for points in curves.values() for x, _ in points]
    margin = (max(sizes) - min(sizes)) / 20
    chart.x_axis.scaling.min, chart.x_axis.scaling.max = min(sizes) - margin, max(sizes) + margin
    chart.x_axis.title = xml_text(axis)
    chart.x_axis.number_format = "0.000"
    chart.y_axis.scaling.min = 0
    _place(sheet, chart, title, height_cm=8)
    chart.y_axis.delete = True


def add_bars(sheet: PrintedSheet, title: str, shares: Sequence[tuple[str, float]]) -> None:
    chart = BarChart(barDir="bar", gapWidth=50)
    names, values = _columns(sheet, title, shares)
    series: Any = Series(values, title=xml_text(title))
    series.graphicalProperties.solidFill = _ACCENT
    chart.series.append(series)
    chart.set_categories(names)
    chart.x_axis.scaling.orientation = "maxMin"
    chart.y_axis.number_format = "0%"
    _place(sheet, chart, title, height_cm=3 + 0.55 * len(shares))


def add_points(
    sheet: PrintedSheet, title: str, points: Sequence[complex], outline: Sequence[complex]
) -> None:
    chart = ScatterChart(scatterStyle="lineMarker")
    dots = _line(sheet, title, [(point.real, point.imag) for point in points], _ACCENT)
    dots.graphicalProperties.line.solidFill = None
    dots.graphicalProperties.line.noFill = True
    dots.marker.symbol, dots.marker.size = "circle", 3
    dots.marker.graphicalProperties.solidFill = _ACCENT
    limit = _line(sheet, tr("Limit"), [(p.real, p.imag) for p in outline], _LIMIT)
    chart.series += [dots, limit]
    chart.x_axis.tickLblPos = chart.y_axis.tickLblPos = "low"
    _place(sheet, chart, title, height_cm=_WIDTH_CM)


def _line(
    sheet: PrintedSheet, name: str, points: Sequence[tuple[float, float]], colour: str
) -> Any:
    xs, ys = _columns(sheet, name, points)
    series: Any = Series(ys, xs, title=xml_text(name))
    series.marker.symbol = "none"
    series.smooth = False
    series.graphicalProperties.line.solidFill = colour
    series.graphicalProperties.line.width = 20_000
    return series


def _columns(
    sheet: PrintedSheet, name: str, pairs: Sequence[tuple[Entry, Entry]]
) -> tuple[Reference, Reference]:
    first = sheet.aside([(name, None), *pairs])
    xs, ys = (Reference(sheet.worksheet, c, 2, c, len(pairs) + 1) for c in (first, first + 1))
    return xs, ys


def _place(sheet: PrintedSheet, chart: Any, title: str, *, height_cm: float) -> None:
    chart.title = xml_text(title)
    chart.legend = None
    chart.roundedCorners = False
    chart.title.overlay = False
    chart.width, chart.height = _WIDTH_CM, height_cm
    for axis in (chart.x_axis, chart.y_axis):
        axis.delete = False
        axis.majorGridlines = None
    sheet.chart(chart, height_cm)
