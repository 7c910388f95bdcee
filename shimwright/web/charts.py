"""Charts as inline SVG. Marks take data values; the stylesheet gives them their look."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString

from shimwright.core.sizes import approx

WIDE, NARROW = 960, 360  # pixels
_LETTER = 7  # pixels, to judge whether a label fits


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    title: str = ""
    label: Callable[[float], str] | None = lambda value: approx(value, 6)
    ticks: Sequence[float] | None = None

    @classmethod
    def around(cls, values: Iterable[float], title: str = "", margin: float = 0.04) -> "Axis":
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        pad = (high - low) * margin or abs(low) * 0.01 or 1.0
        return cls(low - pad, high + pad, title)

    def round_ticks(self, about: int) -> Sequence[float]:
        if self.ticks is not None:
            return self.ticks
        rough = (self.high - self.low) / about
        power = 10 ** math.floor(math.log10(rough))
        step = next(n * power for n in (1, 2, 5, 10) if n * power >= rough)
        return [
            n * step for n in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)
        ]


class Chart:
    def __init__(
        self, title: str, x: Axis, y: Axis, *, width: int = WIDE, height: int = 300
    ) -> None:
        self.title = title
        self.x, self.y = x, y
        self.width, self.height = width, height
        self.left = 64.0 if y.label else 16.0
        self.right = width - 16.0
        self.top = 26.0 if y.title else 10.0
        self.bottom = height - (46.0 if x.title else 26.0)
        self.style = ""
        self._marks: list[SafeString] = []
        self._labels: list[SafeString] = []  # drawn last, over every mark

    def across(self, value: float) -> float:
        return self.left + _part(value, self.x) * (self.right - self.left)

    def up(self, value: float) -> float:
        return self.bottom - _part(value, self.y) * (self.bottom - self.top)

    def band(self, low: float, high: float, style: str, lines: Sequence[str] = ()) -> None:
        """A full-height stripe. Its lines of text are shown if they fit, and always as a tip."""
        self.bar((low, high), (self.y.low, self.y.high), style, " · ".join(lines))
        start, stop = self.across(low), self.across(high)
        fitting = [line for line in lines if len(line) * _LETTER < stop - start]
        for n, line in enumerate(fitting):
            self.text((start + stop) / 2, self.top + 17 + 15 * n, line, "" if n else "strong")

    def bar(self, xs: tuple[float, float], ys: tuple[float, float], style: str, tip: str) -> None:
        left, right = sorted(map(self.across, xs))
        top, bottom = sorted(map(self.up, ys))
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        self._marks.append(element("rect", style, element("title", "", tip), **box))

    def area(
        self, xs: Sequence[float], ys: Sequence[float], style: str, base: float | None = None
    ) -> None:
        base = self.y.low if base is None else base
        outline = self._points([xs[0], *xs, xs[-1]], [base, *ys, base])
        self._marks.append(element("polygon", style, points=outline))

    def line(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        self._marks.append(element("polyline", style, points=self._points(xs, ys)))

    def dots(self, xs: Sequence[float], ys: Sequence[float], style: str) -> None:
        strokes = (f"M{self.across(x):.1f} {self.up(y):.1f}h0" for x, y in zip(xs, ys, strict=True))
        self._marks.append(element("path", f"dots {style}", d="".join(strokes)))

    def rule(self, x: float, label: str, style: str, *, to_the_left: bool = False) -> None:
        """A vertical line, named at its top."""
        self.line([x, x], [self.y.low, self.y.high], style)
        shift, side = (-6, "end") if to_the_left else (6, "start")
        self.text(self.across(x) + shift, self.top + 14, label, f"{side} strong")

    def limits(self, names: Mapping[float, str]) -> None:
        """One or two. They are named inwards if there is room, or the edge might cut a name off."""
        apart = self.across(max(names, default=0)) - self.across(min(names, default=0))
        are_close = len(names) > 1 and apart < _LETTER * (len("".join(names.values())) + 4)
        for x, name in names.items():
            to_the_left = x == min(names) if are_close else self.across(x) > self.width / 2
            self.rule(x, name, "limit", to_the_left=to_the_left)

    def text(self, left: float, down: float, text: str, style: str = "") -> None:
        """At a point, in pixels."""
        self._labels.append(element("text", style, text, x=left, y=down))

    def __html__(self) -> SafeString:
        elements = [*self._axes(), *self._marks, *self._labels]
        return drawing(self.title, self.width, self.height, elements, self.style)

    __str__ = __html__

    def _points(self, xs: Sequence[float], ys: Sequence[float]) -> str:
        return " ".join(
            f"{self.across(x):.1f},{self.up(y):.1f}" for x, y in zip(xs, ys, strict=True)
        )

    def _axes(self) -> Iterable[SafeString]:
        left, right, bottom = self.left, self.right, self.bottom
        if self.y.label:
            for tick in self.y.round_ticks(max(3, self.height // 55)):
                y = self.up(tick)
                yield element("line", "gridline", x1=left, x2=right, y1=y, y2=y)
                yield element("text", "end", self.y.label(tick), x=left - 8, y=y + 4)
        if self.x.label:
            for tick in self.x.round_ticks(self.width // 80):
                x = self.across(tick)
                yield element("line", "axis", x1=x, x2=x, y1=bottom, y2=bottom + 5)
                yield element("text", "", self.x.label(tick), x=x, y=bottom + 19)
        yield element("line", "axis", x1=left, x2=right, y1=bottom, y2=bottom)
        yield element("text", "", self.x.title, x=(left + right) / 2, y=self.height - 6)
        yield element("text", "start", self.y.title, x=4, y=13)


def at_both_widths(draw: Callable[[int], Chart]) -> SafeString:
    """A wide chart would shrink on a phone until nobody could read it, so it is drawn twice."""
    wide, narrow = draw(WIDE), draw(NARROW)
    wide.style, narrow.style = "wide", "narrow"
    return format_html("{}{}", wide.__html__(), narrow.__html__())


def element(tag: str, style: str, content: str = "", **attributes: float | str) -> SafeString:
    """One SVG element. Its content is escaped unless it is an element itself."""
    pairs = ((k, v if isinstance(v, str) else f"{v:.1f}") for k, v in attributes.items())
    written = format_html_join("", ' {}="{}"', pairs)
    return format_html('<{0} class="{1}"{2}>{3}</{0}>', tag, style, written, content)


def drawing(
    title: str, width: float, height: float, elements: Iterable[SafeString], style: str = ""
) -> SafeString:
    attributes = {"viewBox": f"0 0 {width:.0f} {height:.0f}", "role": "img", "aria-label": title}
    return element("svg", f"chart {style}", SafeString("".join(elements)), **attributes)


def _part(value: float, axis: Axis) -> float:
    return min(max((value - axis.low) / (axis.high - axis.low), 0.0), 1.0)
