"""Charts of a chain, and the diagram of its loop."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from django.utils.safestring import SafeString

from chains.calc import Analysis, Chain, Distribution, RadialAnalysis
from chains.calc.convolution import Tabulated
from chains.report.analysis import as_drawn, subject
from shimwright.core import units
from shimwright.core.json_form import Json
from shimwright.core.messages import tr
from shimwright.core.text import shortened
from shimwright.web.charts import Axis, Chart, at_both_widths, drawing, element

_POINTS = 240
_WIDTH, _LEFT, _RIGHT, _ROW = 960, 330, 940, 25  # of the loop, in pixels
_MOST_LINKS = 40
_SHORTEST = 0.06  # an arrow's length, where the longest link adds 1


class DistributionChart(Chart):
    """A density, on an axis that also reaches the marks. Another may be dashed in."""

    def __init__(
        self,
        distribution: Distribution,
        title: str,
        unit: str,
        marks: Iterable[float] = (),
        other: tuple[Distribution, str] | None = None,
        *,
        width: int,
    ) -> None:
        distributions = [distribution, other[0]] if other else [distribution]
        reach = [each.quantile(share) for each in distributions for share in (0.00005, 0.99995)]
        x = Axis.around([*reach, *marks], f"{title} ({unit})", margin=0.08)
        edges = np.linspace(x.low, x.high, _POINTS + 1)
        self._xs, self._ys = (edges[1:] + edges[:-1]) / 2, distribution.density(edges)
        self._other = other[0].density(edges) if other else np.zeros(0)
        self._other_name = other[1] if other else ""
        # Room above the curve for the names of bands and limits.
        y = Axis(0, float(self._other.max(initial=self._ys.max())) * 1.32 or 1, label=None)
        super().__init__(tr("Distribution of {subject}", subject=title), x, y, width=width)
        if other:
            self.top += 14  # for its name

    def curve(self) -> None:
        self.area(self._xs.tolist(), self._ys.tolist(), "curve")
        if self._other.size:
            self.line(self._xs.tolist(), self._other.tolist(), "trial")
            self.text(self.right, 13, tr("dashed: {name}", name=self._other_name), "end")

    def rejects(self, low: float, high: float) -> None:
        for outside in (self._xs < low, self._xs > high):
            if outside.any():
                self.area(self._xs[outside].tolist(), self._ys[outside].tolist(), "reject")


def distribution_chart(analysis: Analysis, released: Distribution | None = None) -> SafeString:
    other = (released, tr("as released")) if released else None
    return _against_limits(analysis.distribution, analysis.chain, other)


def _against_limits(
    distribution: Distribution, chain: Chain, other: tuple[Distribution, str] | None
) -> SafeString:
    required, names = chain.requirement, {}
    if required and required.min.is_finite():
        names[float(required.min)] = tr("min {size:plain}", size=required.min)
    if required and required.max.is_finite():
        names[float(required.max)] = tr("max {size:plain}", size=required.max)

    def draw(width: int) -> Chart:
        chart = DistributionChart(
            distribution, subject(chain), chain.unit, names, other, width=width
        )
        chart.curve()
        if required:
            chart.rejects(float(required.min), float(required.max))
        chart.limits(names)
        return chart

    return at_both_widths(draw)


def centres_chart(radial: RadialAnalysis) -> Chart:
    centres, radius = np.array(radial.centres()), float(radial.radius)
    reach = 1.1 * max(radius, float(np.abs(centres).max()))
    x, y = (Axis(-reach, reach, f"{name} ({radial.chain.unit})") for name in "xy")
    chart = Chart(
        tr("Sampled centres, and the circle that they must lie in"), x, y, width=448, height=440
    )
    chart.style = "square"
    circle = radius * np.exp(np.linspace(0, 2j * np.pi, 121))
    chart.line(circle.real.tolist(), circle.imag.tolist(), "limit")
    for angle in np.radians([float(angle) for angle in radial.chain.supports]).tolist():
        chart.line([0, reach * np.cos(angle)], [0, reach * np.sin(angle)], "guide")
    for style, chosen in (("", np.abs(centres) <= radius), ("outside", np.abs(centres) > radius)):
        chart.dots(centres[chosen].real.tolist(), centres[chosen].imag.tolist(), style)
    return chart


def histogram_chart(histogram: Json, analysis: Analysis) -> SafeString:
    """A simulation's samples, with the analysis's own distribution as a dashed line."""
    other = (analysis.distribution, tr("the analysis"))
    return _against_limits(histogram_distribution(histogram), analysis.chain, other)


def histogram_distribution(histogram: Json) -> Distribution:
    counts = np.array(histogram["counts"]) + 1e-12  # an empty histogram still has an axis
    edges = np.linspace(histogram["min"], histogram["max"], counts.size + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    mean = float(np.average(middles, weights=counts))
    sigma = float(np.average((middles - mean) ** 2, weights=counts)) ** 0.5
    return Tabulated(edges, counts, mean, sigma)


@dataclass(frozen=True)
class _Arrow:
    label: str
    length: float
    style: str = ""


def loop_diagram(analysis: Analysis) -> SafeString | None:
    """Each link as an arrow, end to end, and the gap that closes them. A formula has no loop.

    It is not to scale: a shim would vanish beside a housing.
    """
    chain = analysis.chain
    if chain.formula or len(chain.links) > _MOST_LINKS:
        return None
    arrows = _arrows(analysis)
    ends = [0.0, *accumulate(arrow.length for arrow in arrows)]
    low, high = min(ends), max(ends)
    xs = [_LEFT + (end - low) / (high - low) * (_RIGHT - _LEFT) for end in ends]
    elements = [element("line", "guide", x1=xs[0], x2=xs[0], y1=_y(0), y2=_y(len(arrows) - 1))]
    for row, arrow in enumerate(arrows):
        elements += _draw(arrow, row, xs[row], xs[row + 1])
    return drawing(tr("The chain's loop"), _WIDTH, _y(len(arrows) - 1) + 14, elements)


def _arrows(analysis: Analysis) -> list[_Arrow]:
    chain, links = analysis.chain, analysis.chain.links
    sizes = [float(units.express(abs(k.ratio * k.nominal), k.unit, chain.unit)) for k in links]
    longest = max(sizes) or 1.0
    arrows = []
    for link, size in zip(links, sizes, strict=True):
        label = f"{shortened(link.name, 26)}: {as_drawn(link, chain.unit)}"
        length = _SHORTEST + (size / longest) ** 0.6
        arrows.append(_Arrow(label, length if link.ratio >= 0 else -length))
    for shim in chain.compensators:
        arrows.append(_Arrow(shortened(shim.name, 40), _SHORTEST if shim.ratio > 0 else -_SHORTEST))
    out = [arrow for arrow in arrows if arrow.length > 0]
    back = [arrow for arrow in arrows if arrow.length < 0]
    # The way back is scaled to leave a gap that can be seen, on the side where it lies.
    opening = 0.07 if _gap_is_open(analysis) else -0.07
    scale = _total(out) * (1 - opening) / -_total(back) if out and back else 1.0
    arrows = [*out, *(_Arrow(arrow.label, arrow.length * scale, "decreasing") for arrow in back)]
    gap = shortened(chain.gap.name, 40) if chain.gap and not chain.supports else tr("Closing link")
    return [*arrows, _Arrow(gap, -_total(arrows), "closing")]


def _total(arrows: Iterable[_Arrow]) -> float:
    return sum(arrow.length for arrow in arrows)


def _gap_is_open(analysis: Analysis) -> bool:
    gap = analysis.chain.gap
    if analysis.chain.compensator and gap:
        return gap.limits.max > 0
    return analysis.linearised.mean >= 0


def _draw(arrow: _Arrow, row: int, start: float, stop: float) -> Iterator[SafeString]:
    y, back = _y(row), -7 if stop > start else 7
    if row:
        yield element("line", "guide", x1=start, x2=start, y1=_y(row - 1), y2=y)
    yield element("text", "end strong", arrow.label, x=_LEFT - 16, y=y + 4)
    head = f"l{back} -3.5v7z"
    yield element("path", f"arrow {arrow.style}", d=f"M{start:.1f} {y}H{stop:.1f}m0 0{head}")


def _y(row: int) -> float:
    return 14 + _ROW * row
