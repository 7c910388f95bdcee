"""The comparison as a picture for the manual."""

from collections.abc import Mapping

from benchmarks.closed_loop.comparison import Comparison
from shimwright.web.charts import Axis, Chart

_NAMES = (
    "Shimwright",
    "Better rival, with a reserve",
    "Paper's shares alone",
    "Last four weeks alone",
)
_STYLE = """<style>
svg { background: #fff; font: 13px system-ui, sans-serif; }
text { fill: #5b6977; text-anchor: middle; } .start { text-anchor: start; }
.end { text-anchor: end; } .strong { fill: #1c2733; font-weight: 600; }
.axis { stroke: #9aa6b2; } .interval { stroke: #1c2733; }
.bar0 { fill: #1f5f8b; } .bar1 { fill: #7d8b99; } .bar2, .bar3 { fill: #d3dae1; }
</style>"""


def svg_of(comparisons: Mapping[str, Comparison]) -> str:
    figures = {
        process: [
            each.product.stock,
            min((entry.stock for entry in each.stronger_rivals), key=lambda stock: stock.value),
            *(entry.stock for entry in each.rivals),
        ]
        for process, each in comparisons.items()
    }
    longest = max(figure.interval[1] for own in figures.values() for figure in own)
    rows = (len(_NAMES) + 1) * len(figures)
    title = "Mean pieces in stock, with 0.5 % of units finding their bin empty"
    x, y = Axis(0, 1.08 * longest, title), Axis(0, rows, label=None)
    chart = Chart(title, x, y, width=900, height=19 * rows + 56)
    chart.left = 335
    for group, (process, own) in enumerate(figures.items()):
        top = rows - group * (len(_NAMES) + 1) - 0.5
        chart.text(8, chart.up(top) + 4, process, "start strong")
        for n, (name, figure) in enumerate(zip(_NAMES, own, strict=True)):
            row, label, weight = top - n, f"{figure.value:,.0f}", "" if n else " strong"
            chart.bar((0, figure.value), (row - 0.4, row + 0.4), f"bar{n}", label)
            chart.line(figure.interval, (row, row), "interval")
            chart.text(chart.left - 8, chart.up(row) + 4, name, f"end{weight}")
            end = chart.across(figure.interval[1])
            chart.text(end + 6, chart.up(row) + 4, label, f"start{weight}")
    opening, rest = str(chart).split(">", 1)
    return f'{opening} xmlns="http://www.w3.org/2000/svg">{_STYLE}{rest}\n'
