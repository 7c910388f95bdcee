"""The chain's loop: each link as an arrow, end to end, and the gap that closes them."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate

from django.utils.safestring import SafeString

from chains.calc import Analysis
from chains.report.analysis import drawing as as_drawn
from shimwright.core import units
from shimwright.core.text import shortened
from shimwright.web.charts import drawing, element

_WIDTH, _LEFT, _RIGHT, _ROW = 960, 330, 940, 25
_MOST_LINKS = 40


@dataclass(frozen=True)
class _Arrow:
    label: str
    length: float
    style: str


def loop_diagram(analysis: Analysis) -> SafeString | None:
    """Not to scale: a shim would vanish beside a housing. A formula has no loop to draw."""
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
    return drawing("The chain's loop", _WIDTH, _y(len(arrows) - 1) + 14, elements)


def _arrows(analysis: Analysis) -> list[_Arrow]:
    chain = analysis.chain
    shim = chain.compensator
    sizes = [
        float(units.express(abs(k.ratio * k.nominal), k.unit, chain.unit)) for k in chain.links
    ]
    longest = max(sizes) or 1.0
    rows = [
        (
            link.ratio >= 0,
            f"{shortened(link.name, 26)}: {as_drawn(link, chain.unit)}",
            size / longest,
        )
        for link, size in zip(chain.links, sizes, strict=True)
    ]
    if shim:
        rows.append((shim.ratio > 0, shortened(shim.name, 40), 0.0))
    lengths = [0.06 + size**0.6 for _, _, size in rows]
    out = sum(length for length, row in zip(lengths, rows, strict=True) if row[0])
    back = sum(lengths) - out
    # The way back is scaled to leave a gap that can be seen, on the side where it lies.
    opening = 0.07 if _gap_is_open(analysis) else -0.07
    scale = out * (1 - opening) / back if out and back else 1.0
    arrows = [
        _Arrow(label, length if opens else -length * scale, "" if opens else "decreasing")
        for (opens, label, _), length in zip(rows, lengths, strict=True)
    ]
    arrows.sort(key=lambda arrow: arrow.length < 0)
    gap = shortened(chain.gap.name, 40) if chain.gap and not chain.supports else "Closing link"
    return [*arrows, _Arrow(gap, -sum(arrow.length for arrow in arrows), "closing")]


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
