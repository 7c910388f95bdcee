"""The closing size as a function of the links' deviations: a plain sum, or a formula."""

import cmath
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import product

import numpy as np

from chains.calc.distribution import Floats
from chains.calc.formula import parse_formula
from chains.calc.link_distributions import deviation_distribution
from chains.calc.model import Chain
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits, exact

_ALL_CORNERS_UP_TO = 14  # links
_SWEEP_POINTS = 33


class Closing(ABC):
    """The closing size G. Deviations are in each link's own unit, and results in the chain's."""

    def __init__(self, chain: Chain) -> None:
        self.chain = chain
        self.distributions = [deviation_distribution(link) for link in chain.links]
        self.means = np.array([distribution.mean for distribution in self.distributions])

    @abstractmethod
    def __call__(self, deviations: Floats) -> Floats:
        """Takes one row per link, and a column per unit."""

    @property
    @abstractmethod
    def nominal(self) -> Decimal: ...

    @property
    @abstractmethod
    def slopes(self) -> list[Decimal]:
        """The sensitivity ξ = ∂G/∂A to each link A, at the links' means."""

    @property
    @abstractmethod
    def worst_case(self) -> Limits: ...

    @cached_property
    def at_means(self) -> float:
        return float(self(self.means[:, None])[0])


def closing_of(chain: Chain) -> Closing:
    """Refuses a chain that has an unknown link, or no links."""
    if chain.unknown:
        raise Refusal(
            "Solve for {unknown:quoted} first.",
            code="unknown_unsolved",
            unknown=chain.unknown.name,
            where=chain.place,
        )
    if not chain.links:
        raise Refusal(
            "It has no links, so there is no stack to analyse.",
            code="no_links",
            where=chain.place,
        )
    return FormulaClosing(chain) if chain.formula else LinearClosing(chain)


class LinearClosing(Closing):
    """G = Σ ξ·A, where ξ is each link's transfer ratio."""

    def __call__(self, deviations: Floats) -> Floats:
        return float(self.nominal) + np.array(self.slopes, dtype=np.float64) @ deviations

    @cached_property
    def nominal(self) -> Decimal:
        return self._total([link.ratio * link.nominal for link in self.chain.links])

    @cached_property
    def slopes(self) -> list[Decimal]:
        return [units.convert(link.ratio, link.unit, self.chain.unit) for link in self.chain.links]

    @cached_property
    def worst_case(self) -> Limits:
        ends = [link.limits.times(link.ratio) for link in self.chain.links]
        lows, highs = [end.min for end in ends], [end.max for end in ends]
        return Limits(self._total(lows), self._total(highs))

    def _total(self, sizes: Sequence[Decimal]) -> Decimal:
        """Add one size per link. Inches are exact in mm, but not the other way, so add in mm."""
        unit, links = self.chain.unit, self.chain.links
        common = unit if all(link.unit == unit for link in links) else units.base(unit)
        pairs = zip(sizes, links, strict=True)
        total = sum((units.convert(size, link.unit, common) for size, link in pairs), ZERO)
        return units.convert(total, common, unit)


class FormulaClosing(Closing):
    """G = f(A₁, …, Aₙ), with ξ by central differences, and the worst case by a search.

    Inside the formula, angles are radians and lengths are in the unit that the rows share.
    """

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain)
        rows = chain.parts
        self.formula = parse_formula(chain.formula, tuple(row.name for row in rows))
        named = {row.unit for row in rows if row.name in self.formula.names}
        lengths = {unit for unit in named if units.converts(unit, units.MM)}
        if len(lengths) != 1:
            lengths = {chain.unit if units.converts(chain.unit, units.MM) else units.MM}
        self._length_unit = lengths.pop()
        self._lows = np.array([float(link.lower) for link in chain.links])
        self._highs = np.array([float(link.upper) for link in chain.links])

    def __call__(self, deviations: Floats, shim: float = 0.0) -> Floats:
        values: dict[str, Floats | float] = {
            link.name: (float(link.nominal) + row) * self.scale_of(link.unit)
            for link, row in zip(self.chain.links, deviations, strict=True)
        }
        if compensator := self.chain.compensator:
            values |= {further.name: 0.0 for further in self.chain.further_compensators}
            values[compensator.name] = shim * self.scale_of(compensator.unit)
        results = self.formula(values) / self.scale_of(self.chain.unit)
        return np.broadcast_to(results, deviations.shape[1:])

    def check_angles(self) -> None:
        """Angles are converted on the way in and out, so a formula must not convert them again."""
        formula, given = self.formula, self.formula.given_to("radians")
        for row in self.chain.parts:
            if row.name in given and units.converts(row.unit, "rad"):
                raise Refusal(
                    "{row:quoted} is in radians already inside a formula. Remove radians().",
                    code="radians_twice",
                    row=row.name,
                )
        is_angle = units.converts(self.chain.unit, "rad")
        if is_angle and formula.calls("degrees") and not formula.calls("radians"):
            raise Refusal(
                "The result is taken as radians, and shown in {unit}. Remove degrees().",
                code="degrees_twice",
                unit=self.chain.unit,
            )

    def scale_of(self, unit: str) -> float:
        """What one of this unit is inside the formula."""
        inside = self._length_unit if units.converts(unit, units.MM) else units.base(unit)
        return float(units.convert(ONE, unit, inside))

    @cached_property
    def nominal(self) -> Decimal:
        nominal = float(self(np.zeros((len(self.distributions), 1)))[0])
        if not abs(nominal) < 1e12 or not abs(self.at_means) < 1e12:
            raise Refusal(
                "The formula has no usable value at the links' nominal or mean sizes.",
                code="formula_undefined",
                where=self.chain.place,
            )
        return _decimal(nominal)

    @cached_property
    def slopes(self) -> list[Decimal]:
        sizes = np.array([abs(float(link.nominal)) for link in self.chain.links])
        steps = np.maximum((self._highs - self._lows) * 1e-3, sizes * 1e-6)
        steps[steps == 0] = 1e-6
        above = (self(self.means[:, None] + np.diag(steps)) - self.at_means) / steps
        below = (self.at_means - self(self.means[:, None] - np.diag(steps))) / steps
        # At the edge of the formula's domain only one side has a slope.
        above = np.where(np.isnan(above), below, above)
        below = np.where(np.isnan(below), above, below)
        return [Decimal(f"{slope:.9g}") for slope in np.nan_to_num((above + below) / 2)]

    @cached_property
    def worst_case(self) -> Limits:
        return Limits(_decimal(self._extreme(-1.0)), _decimal(self._extreme(+1.0)))

    @cached_property
    def corners(self) -> Floats:
        """Every corner of the tolerances; with too many, the two that the slopes point to."""
        varying = np.flatnonzero(self._highs > self._lows)
        if varying.size <= _ALL_CORNERS_UP_TO:
            is_high = np.zeros((len(self.distributions), 2**varying.size), dtype=bool)
            is_high[varying] = np.arange(2**varying.size) >> np.arange(varying.size)[:, None] & 1
        else:
            is_high = np.array([[slope > 0, slope < 0] for slope in self.slopes])
        return np.where(is_high, self._highs[:, None], self._lows[:, None])

    def shim_ratio(self) -> Decimal | None:
        """The compensator's transfer ratio, if the formula names it."""
        shim = self.chain.compensator
        if shim is None or shim.name not in self.formula.names:
            return None
        points = np.column_stack([self.means, self.corners])
        bare = self(points)
        ratios = np.array([(self(points, size) - bare) / size for size in (1.0, 0.37, 8.0)])
        ratio = float(ratios[0, 0])
        if not ratio or not np.allclose(ratios, ratio, rtol=1e-8, atol=0):
            raise Refusal(
                "The gap must change in constant proportion to {shim:quoted}, or one reading "
                "could not tell which size fits. Add it as a term of its own.",
                code="shim_not_linear",
                shim=shim.name,
            )
        if units.converts(shim.unit, self.chain.unit):
            ratio /= float(units.convert(ONE, shim.unit, self.chain.unit))
        return Decimal(f"{ratio:.10g}")

    def _extreme(self, sign: float) -> float:
        """The best corner, then each link swept through its zone: x² has its least inside."""
        points = np.column_stack([self.corners, (self._lows + self._highs) / 2])
        best, value = self._best_of(points, sign)
        for index in [*np.flatnonzero(self._highs > self._lows)] * 2:
            sweep = np.repeat(best[:, None], _SWEEP_POINTS + 1, axis=1)
            sweep[index, 1:] = np.linspace(self._lows[index], self._highs[index], _SWEEP_POINTS)
            best, value = self._best_of(sweep, sign)
        return value if math.isfinite(value) else self.at_means

    def _best_of(self, points: Floats, sign: float) -> tuple[Floats, float]:
        values = self(points)
        index = int(np.argmax(np.where(np.isnan(values), -np.inf, sign * values)))
        return points[:, index], float(values[index])


def worst_offset(closing: Closing) -> Decimal:
    """Of a radial chain's centre. It is convex in the supports' deviations, so a corner has it."""
    angles, support = closing.chain.supports, closing.worst_case
    ends = (support.min - closing.nominal, support.max - closing.nominal)
    return largest_offset(angles, product(ends, repeat=len(angles)))


def largest_offset(angles: Sequence[Decimal], cases: Iterable[Sequence[Decimal]]) -> Decimal:
    """The greatest |Σ δ·exp(iθ)|. A case has a deviation δ for each support's θ, in degrees."""
    directions = [cmath.rect(1, math.radians(angle)) for angle in angles]
    offsets = (sum(float(v) * d for v, d in zip(case, directions, strict=True)) for case in cases)
    return exact(round(max(map(abs, offsets)), 12))


def _decimal(value: float) -> Decimal:
    """Without the noise of the last digits, which could turn an exact limit into a miss."""
    return exact(round(value, 11))
