"""The gap's tolerance as a budget that the free links spend."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal
from enum import StrEnum

import numpy as np

from chains.calc import iso286
from chains.calc.analysis import analyse
from chains.calc.changes import (
    is_gradable,
    moved,
    rounded_inward,
    size_in_mm,
    standard_tolerance,
    with_links,
    with_tolerance,
)
from chains.calc.closing import closing_of
from chains.calc.correlation import covariance, score_matrix
from chains.calc.distribution import Floats
from chains.calc.link_distributions import deviation_distribution
from chains.calc.model import Chain, Link
from shimwright.core import units
from shimwright.core.faults import Faults, ImpossibleDesign, Refusal
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import ONE, Limits, approx, exact, round_places, round_to

_UNROUNDED = Decimal("2e-9")  # so that half a tolerance has nine places
_TRIALS = 24


class Allocator(StrEnum):
    """Equal tolerances, one ISO grade, in proportion to those drawn, or at the least cost."""

    EQUAL = "equal"
    GRADE = "grade"
    PROPORTIONAL = "proportional"
    COST = "cost"


@dataclass(frozen=True)
class Grading:
    """The working of the one-grade method."""

    tolerance_units: float  # Σ |ξ|·i, or its root sum of squares, in µm
    units_each: float  # a
    grade: int
    total: Decimal  # what the chain scatters with every free link at that grade


# Each method is a curve: all the links' tolerances, growing with one number.
Curve = Callable[[float], Floats]


class ToleranceBudget:
    """Arrays have an entry for each link, in its own unit. `allowed` is in the chain's."""

    def __init__(
        self, chain: Chain, method: Allocator, statistical: bool, step: Decimal | None
    ) -> None:
        self.chain, self.links, self.statistical, self.step = chain, chain.links, statistical, step
        self.notes: list[str] = []
        self.window = self._window()
        self.allowed = float(self.window)
        self.slopes = np.array(closing_of(chain).slopes, dtype=np.float64)
        self.drawn = np.array([float(link.tolerance) for link in self.links])
        self.free = self._free(method)
        self.least = np.array([float(link.min_tolerance or 0) for link in self.links])
        self.most = np.array([float(link.max_tolerance or math.inf) for link in self.links])
        # A free link's σ grows with its tolerance, so it is taken at a tolerance of 1.
        distributions = [
            deviation_distribution(with_tolerance(link, ONE) if free else link)
            for link, free in zip(self.links, self.free, strict=True)
        ]
        self.covariance = covariance(distributions, score_matrix(self.links))
        spreads = [6 * distribution.sigma for distribution in distributions] if statistical else 1
        self.weights = np.abs(self.slopes) * spreads
        self.adjusting = self._adjusting()

    def scatter(self, tolerances: Floats) -> float:
        """The gap's range with these tolerances: Σ |ξ|·T, or 6σ if statistical."""
        if not self.statistical:
            return float(np.abs(self.slopes) @ np.where(self.free, tolerances, self.drawn))
        spreads = self.slopes * np.where(self.free, tolerances, 1.0)
        return 6 * math.sqrt(max(0.0, float(spreads @ self.covariance @ spreads)))

    def fill(self, curve: Curve) -> Floats:
        """The curve's widest point, within each link's bounds, that the gap allows."""

        def bounded(number: float) -> Floats:
            return np.asarray(np.clip(curve(number), self.least, self.most))

        return bounded(self._largest(bounded))

    def _largest(self, curve: Curve) -> float:
        low, high = -200.0, 200.0  # its logarithm
        tightest = curve(math.exp(low))
        short = self.scatter(tightest) - self.allowed
        if short > 1e-12 or (short > -1e-12 and tightest[self.free].min() < 1e-12):
            raise self._short_by(short)
        for _ in range(80):
            middle = (low + high) / 2
            fits = self.scatter(curve(math.exp(middle))) <= self.allowed * (1 + 1e-14)
            low, high = (middle, high) if fits else (low, middle)
        return math.exp(low)

    def by_grade(self) -> tuple[Floats, Grading]:
        """The one-grade method: the grade nearest to a = T₀ / Σ |ξ|·i tolerance units i."""
        each = self._per_free_link(_tolerance_unit)
        count = self._largest(lambda a: a * each)
        grade = min(iso286.GRADE_UNITS, key=lambda grade: abs(iso286.GRADE_UNITS[grade] - count))
        table = self._per_free_link(lambda link: float(standard_tolerance(link, grade)))
        total = round_places(exact(self.scatter(table)), 9)
        is_length = units.converts(self.chain.unit, units.MM)
        in_microns = float(units.convert(ONE, self.chain.unit, "µm")) if is_length else 1.0
        tolerance_units = float(np.linalg.norm(self.weights * each, 2 if self.statistical else 1))
        grading = Grading(tolerance_units * in_microns, count, grade, total)

        only = np.arange(len(self.links)) == self.adjusting
        over, name = float(total) - self.allowed, self.links[self.adjusting].name
        by = f"{approx(abs(over), 6)} {self.chain.unit}"
        # An adjusting link left with under a quarter of its grade could not be made.
        tightest = np.clip(np.where(only, table / 4, table), self.least, self.most)
        if self.scatter(tightest) > self.allowed:
            self.notes.append(
                tr(
                    "IT{grade} overshoots by {by}, which is too much for {link:quoted} to give up "
                    "alone. All free links are tightened in proportion.",
                    grade=grade,
                    by=by,
                    link=name,
                )
            )
            return self.fill(lambda scale: scale * table), grading
        if over > 1e-9:
            self.notes.append(
                tr(
                    "IT{grade} overshoots by {by}, which {link:quoted} gives up.",
                    grade=grade,
                    by=by,
                    link=name,
                )
            )
        elif over < -1e-9:
            self.notes.append(
                tr(
                    "IT{grade} leaves {by} spare, which {link:quoted} takes.",
                    grade=grade,
                    by=by,
                    link=name,
                )
            )
        return self.fill(lambda width: np.where(only, width, table)), grading

    def _links_with(self, tolerances: Floats) -> list[Link]:
        links = list(self.links)
        for index in np.flatnonzero(self.free):
            link = links[index]
            step = self._step_of(link) or _UNROUNDED
            # Down, but never for the sake of a float's last digit.
            width = round_to(exact(float(f"{tolerances[index]:.12g}")), step, ROUND_FLOOR)
            if not width or width < (link.min_tolerance or 0):
                raise Refusal(
                    "{link:quoted} gets {tolerance} {unit}, which does not survive rounding. Use "
                    "a finer step.",
                    code="tolerance_rounded_away",
                    link=link.name,
                    tolerance=approx(tolerances[index], 6),
                    unit=link.unit,
                    where=self.chain.place,
                )
            links[index] = with_tolerance(link, width)
        return links

    def _centred(self, chain: Chain) -> Chain:
        """Right widths in the wrong place still miss the limits, so move the adjusting link."""
        if (required := chain.requirement) is None:
            return chain  # the shim's size takes up any offset
        for _ in range(4 if chain.formula else 1):
            closing, links = closing_of(chain), list(chain.links)
            if not closing.slopes[self.adjusting]:
                raise Refusal(
                    "{link:quoted} stops moving the gap before it is centred. Bring the nominals "
                    "nearer to the gap, or mark another link as adjusting.",
                    code="cannot_centre",
                    link=links[self.adjusting].name,
                    where=chain.place,
                )
            middle = exact(closing.at_means) if self.statistical else closing.worst_case.middle
            shift = (required.middle - middle) / closing.slopes[self.adjusting]
            links[self.adjusting] = moved(links[self.adjusting], round_places(shift, 9))
            chain = with_links(chain, links)
        return chain

    def within_limits(self, tolerances: Floats, *, for_drawing: bool) -> Chain:
        """The chain with these tolerances, centred, and narrowed until it keeps the gap's limits.

        Rounding can carry the gap over a limit, and a formula's true worst case may be a little
        wider than the linearised one.
        """
        for trial in range(_TRIALS):
            chain = self._centred(with_links(self.chain, self._links_with(tolerances)))
            if for_drawing:
                chain = with_links(chain, map(self._for_drawing, chain.links, self.free))
            if (excess := self._excess(chain)) <= 0:
                return chain
            self.allowed -= (1.05 * float(excess) + 1e-9) * 2 ** max(0, trial - 2)
            tolerances = self._narrowed(tolerances)
        raise self._short_by(float(excess))

    def _for_drawing(self, link: Link, is_free: bool) -> Link:
        return rounded_inward(link, self._step_of(link)) if is_free else link

    def _excess(self, chain: Chain) -> Decimal:
        """How much narrower the gap's range would have to be, about the same middle."""
        if self.statistical:
            line = analyse(chain).linearised
            gap = Limits(exact(line.mean - 3 * line.sigma), exact(line.mean + 3 * line.sigma))
        else:
            gap = closing_of(chain).worst_case
        if (required := chain.requirement) is None:
            return gap.width - self.window
        return 2 * max(required.min - gap.min, gap.max - required.max)

    def _narrowed(self, tolerances: Floats) -> Floats:
        """The adjusting link gives up a little alone, so that the others keep round figures."""
        only = np.arange(len(self.links)) == self.adjusting
        least = np.maximum(0.99 * tolerances, self.least)
        if self.scatter(np.where(only, least, tolerances)) < self.allowed:
            return self.fill(lambda width: np.where(only, width, tolerances))
        return self.fill(lambda scale: scale * tolerances)

    def _step_of(self, link: Link) -> Decimal | None:
        """The step is in the chain's unit, or if no link is, in the adjusting link's."""
        drawn = {each.unit for each in self.links}
        unit = self.chain.unit if self.chain.unit in drawn else self.links[self.adjusting].unit
        return self.step if link.unit == unit else None

    def _per_free_link(self, figure: Callable[[Link], float]) -> Floats:
        faults, figures = Faults(), np.zeros(len(self.links))
        for index in np.flatnonzero(self.free):
            link = self.links[index]
            with faults.at(Message("Link {name:quoted}", code="link", name=link.name)):
                figures[index] = figure(link)
        faults.refuse(Message("Some links have no ISO grade.", code="no_iso_grade"))
        return figures

    def _window(self) -> Decimal:
        gap, shims, where = self.chain.gap, self.chain.compensators, self.chain.place
        if gap is None or not gap.is_two_sided or gap.supports:
            raise Refusal(
                "Allocation needs a gap with two limits, and no supports.",
                code="allocation_needs_limits",
                where=where,
            )
        if not shims:
            return gap.limits.width
        self.notes.append(
            tr(
                "The tolerances are those with which a single size of {shims:quoted and} would do.",
                shims=[shim.name for shim in shims],
            )
        )
        taken = sum(abs(shim.effect(shim.tolerance, gap.unit)) * shim.set_size for shim in shims)
        return gap.limits.width - taken - 2 * gap.gauge_uncertainty

    def _free(self, method: Allocator) -> np.ndarray:
        def can_change(link: Link, slope: float) -> bool:
            if method is Allocator.PROPORTIONAL and not link.tolerance:
                return False
            return bool(slope) and (method is not Allocator.GRADE or is_gradable(link))

        pairs = list(zip(self.links, self.slopes, strict=True))
        if kept := [k.name for k, s in pairs if not k.keeps_its_tolerance and not can_change(k, s)]:
            self.notes.append(
                tr(
                    "This method has no tolerance for {links:quoted and}, kept as drawn.",
                    links=kept,
                )
            )
        free = np.array(
            [not link.keeps_its_tolerance and can_change(link, slope) for link, slope in pairs]
        )
        if not free.any():
            raise Refusal(
                "No link is free for this method to change.",
                code="no_free_link",
                where=self.chain.place,
            )
        units_used = {link.unit for link, is_free in zip(self.links, free, strict=True) if is_free}
        if method is Allocator.EQUAL and len(set(map(units.base, units_used))) > 1:
            raise Refusal(
                "Tolerances in {units:and} cannot be equal. Mark some links as fixed, or use "
                "the proportional method.",
                code="unequal_units",
                units=sorted(units_used),
                where=self.chain.place,
            )
        return free

    def _adjusting(self) -> int:
        """The one marked; or else the largest link, which has the most to give."""

        def claim(n: int) -> tuple[bool, bool, float]:
            link = self.links[n]
            return link.adjusting, not link.shared, abs(self.slopes[n] * float(link.nominal))

        return max(map(int, np.flatnonzero(self.free)), key=claim)

    def _short_by(self, short: float) -> ImpossibleDesign:
        return ImpossibleDesign(
            "The fixed links and the least tolerances leave nothing to share. Widen the gap's "
            "tolerance by more than {shortfall} {unit}.",
            code="nothing_to_share",
            shortfall=approx(max(short, 0.0), 6),
            unit=self.chain.unit,
            where=self.chain.place,
        )


def _tolerance_unit(link: Link) -> float:
    microns = iso286.tolerance_unit(size_in_mm(link))
    return float(units.convert(exact(microns), "µm", link.unit))
