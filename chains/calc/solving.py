"""One unknown link: its nominal, and its tolerance too if that is not given."""

import math
from dataclasses import dataclass, field, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from enum import StrEnum

from chains.calc.analysis import DEFAULT_RISK, analyse, risk_coefficient
from chains.calc.changes import check_step, rounded_inward
from chains.calc.link_distributions import deviation_distribution
from chains.calc.model import Chain, Gap, Link, Unknown
from shimwright.core import units
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.messages import tr
from shimwright.core.sizes import (
    ONE,
    ZERO,
    Limits,
    approx,
    exact,
    places,
    round_places,
    round_to,
)

_FINEST = Decimal("1e-12")


class Start(StrEnum):
    """Where in its limits the gap is put."""

    MIN = "min"
    MID = "mid"
    MAX = "max"


@dataclass(frozen=True)
class WorkingStep:
    """One line of the calculation, as an engineer would write it out."""

    what: str
    working: str
    value: Decimal


@dataclass(frozen=True)
class Solution:
    """The solved link in its own unit; the gap and its reserves to each limit in the gap's."""

    chain: Chain  # with the unknown as its last link
    exact_nominal: Decimal
    gap: Limits
    lower_reserve: Decimal
    upper_reserve: Decimal
    steps: tuple[WorkingStep, ...]

    @property
    def link(self) -> Link:
        return self.chain.links[-1]

    @property
    def plain_worst_case(self) -> Limits:
        """With nothing cancelled and nothing left to chance."""
        return analyse(self.chain).worst_case


def solve(
    chain: Chain,
    *,
    start: Start | str = Start.MID,
    step: Decimal | None = None,
    statistical: bool = False,
    risk: float = DEFAULT_RISK,
    for_drawing: bool = False,
) -> Solution:
    """The unknown's mean is (the gap's mean − Σ ξ·mean of the others) / its own ξ.

    The gap's half-width is Σ |ξ|·T/2, or t·σ if statistical, less any cancelling error. `step`,
    in the unknown's unit, rounds the nominal. `for_drawing` rounds what is found to the places
    that a drawing writes, keeping both limits.
    """
    unknown, gap = chain.unknown, chain.gap
    if unknown is None:
        raise Refusal("No row has the role “unknown”.", code="no_unknown", where=chain.place)
    if gap is None or not gap.is_limited:
        raise Refusal(
            "Solving needs a gap row that gives the gap's limits.",
            code="solving_needs_limits",
            where=chain.place,
        )
    check_step(step)
    t = risk_coefficient(risk) if statistical else None
    solver = _Solver(chain, gap, unknown, t, for_drawing)
    if unknown.upper is None or unknown.lower is None:
        return solver.find_tolerance(step)
    return solver.find_nominal(unknown.upper, unknown.lower, Start(start), step)


@dataclass
class _Solver:
    chain: Chain
    gap: Gap
    unknown: Unknown
    t: float | None  # the probabilistic method's; None for the worst case
    for_drawing: bool
    steps: list[WorkingStep] = field(default_factory=list)

    @property
    def ratio(self) -> Decimal:
        return units.convert(self.unknown.ratio, self.unknown.unit, self.gap.unit)

    @property
    def _blank(self) -> Link:
        """The unknown as a link that adds nothing."""
        return self.unknown.as_link(ZERO, ZERO, ZERO)

    def find_nominal(
        self, upper: Decimal, lower: Decimal, start: Start, step: Decimal | None
    ) -> Solution:
        required, ratio = self.gap.limits, self.ratio
        trial = self.unknown.as_link(ZERO, upper, lower)
        half = self._note(tr("Half-width h of the gap"), self._half_width(trial), self._half_rule())
        if self.gap.is_two_sided:
            reserve = required.width - 2 * half
            self._note(
                tr("Reserve ω"), reserve, "{} − {} − 2 × {}", required.max, required.min, half
            )
            if reserve < 0:
                raise self._short_by(-reserve)
        mean = self._gap_mean(start, half)
        known, offset = self._known_mean(), self._mean_deviation(trial)
        middle = (mean - known) / ratio
        self._note(tr("Mean of the unknown"), middle, "({} − {}) / {}", mean, known, ratio)
        found = self._note(tr("Its nominal"), middle - offset, "{} − {}", middle, offset)

        room = Limits(required.min - mean, required.max - mean).widened(-half)
        if self.for_drawing and not step:
            step = self._drawing_step(found, room)
        nominal = next(iter(self._keeping(found, room, _FINEST)), round_places(found, 12))
        if step:
            nominal = self._rounded(found, room, step)
            shift = self._note(tr("Correction K"), nominal - found, "{} − {}", nominal, found)
            corrected = mean + ratio * shift
            self._note(
                tr("Corrected mean of the gap"), corrected, "{} + {} × {}", mean, ratio, shift
            )
            mean = corrected
        return self._solution(replace(trial, nominal=nominal), found, mean, half)

    def find_tolerance(self, step: Decimal | None) -> Solution:
        if self.gap.min is None or not self.gap.is_two_sided:
            raise Refusal(
                "With one limit on the gap, {unknown:quoted} needs its deviations.",
                code="unknown_needs_deviations",
                unknown=self.unknown.name,
                where=self.chain.place,
            )
        mean, ratio, width = self.gap.limits.middle, self.ratio, self._widest_tolerance()
        drawn = self.gap.min if self.gap.nominal is None else self.gap.nominal
        total = analyse(self._with(self._blank)).nominal
        nominal = found = round_places((drawn - total) / ratio, 12)
        self._note(tr("Its nominal"), found, "({} − {}) / {}", drawn, total, ratio)
        usual = units.places(self.unknown.unit)
        if self.for_drawing and not step and places(found) > usual:
            step = ONE.scaleb(-usual)
        if step:
            nominal = self._note(
                tr("Rounded"),
                round_to(found, step),
                tr("to {step:plain}", context="rounded", step=step),
            )

        trial, known = self.unknown.as_link(ZERO, width / 2, -width / 2), self._known_mean()
        middle = (mean - known) / ratio - nominal - self._mean_deviation(trial)
        working = "({} − {}) / {} − {}"
        self._note(tr("Middle of its field"), middle, working, mean, known, ratio, nominal)
        upper = self._note(tr("Upper deviation"), middle + width / 2, "{} + {} / 2", middle, width)
        lower = self._note(tr("Lower deviation"), middle - width / 2, "{} − {} / 2", middle, width)
        digits = 18 if width else 12
        link = self.unknown.as_link(
            nominal, round_places(upper, digits), round_places(lower, digits)
        )
        if width:  # inward, since the zone leaves the gap no reserve
            link = rounded_inward(link, None if self.for_drawing else _FINEST)
        if self.for_drawing and (link.upper, link.lower) != (upper, lower):
            self._note(tr("Upper, for the drawing"), link.upper, tr("rounded inward"))
            self._note(tr("Lower, for the drawing"), link.lower, tr("rounded inward"))
            mean += ratio * (self._mean_deviation(link) - self._mean_deviation(trial) - middle)
        return self._solution(link, found, mean, self._half_width(link))

    def _widest_tolerance(self) -> Decimal:
        allowed, error = self.gap.limits.width, self.gap.cancelling_error
        used = 2 * self._half_width(self._blank, cancel=False)
        if (short := used - allowed - 2 * error) > 0:
            raise self._short_by(short)
        cancelled = f" + 2 × {_term(error)}" if error else ""
        if self.t is None:
            working, width = f"{_term(allowed)} − {_term(used)}{cancelled}", -short
        else:
            sigma = deviation_distribution(self.unknown.as_link(ZERO, ONE, ZERO)).sigma
            left = math.sqrt(float(allowed + 2 * error) ** 2 - float(used) ** 2)
            working = f"√(({_term(allowed)}{cancelled})² − {_term(used)}²) / (t·λ)"
            width = exact(left / (2 * self.t * sigma))
        if abs(self.ratio) != 1:
            working = f"({working}) / {_term(abs(self.ratio))}"
        width = round_places(width / abs(self.ratio), 9, ROUND_FLOOR)
        return self._note(tr("Tolerance of the unknown"), width, working)

    def _with(self, link: Link) -> Chain:
        return replace(self.chain, links=(*self.chain.links, link), unknown=None)

    def _half_width(self, link: Link, *, cancel: bool = True) -> Decimal:
        analysis = analyse(self._with(link))
        half = analysis.worst_case.width / 2 if self.t is None else exact(self.t * analysis.sigma)
        error = self.gap.cancelling_error if cancel else ZERO
        if error > half:
            raise Refusal(
                "The cancelling error is larger than the errors.",
                code="cancelling_error_too_large",
                where=self.chain.place,
            )
        return round_places(half - error, 12)

    def _half_rule(self) -> str:
        rule = "Σ |ξ|·T / 2" if self.t is None else f"{approx(self.t, 3)} × √Σ ξ²λ²T² / 2"
        error = self.gap.cancelling_error
        return f"{rule} − {_term(error)}" if error else rule

    def _known_mean(self) -> Decimal:
        known = analyse(self._with(self._blank))
        mean = known.worst_case.middle if self.t is None else round_places(exact(known.mean), 12)
        return self._note(tr("Mean of the known links"), mean, tr("Σ ξ·mean"))

    def _mean_deviation(self, link: Link) -> Decimal:
        if self.t is None:
            return (link.upper + link.lower) / 2
        return round_places(exact(deviation_distribution(link).mean), 12)

    def _gap_mean(self, start: Start, half: Decimal) -> Decimal:
        required = self.gap.limits
        if not self.gap.is_two_sided:
            only = Start.MIN if self.gap.max is None else Start.MAX
            if start not in (only, Start.MID):
                raise Refusal(
                    "The gap has no {start} to start from.",
                    code="no_starting_limit",
                    start=start,
                    where=self.chain.place,
                )
            start = only
        low, high = required.min, required.max
        match start:
            case Start.MIN:
                return self._note(tr("Mean of the gap"), low + half, "{} + {}", low, half)
            case Start.MAX:
                return self._note(tr("Mean of the gap"), high - half, "{} − {}", high, half)
            case Start.MID:
                return self._note(
                    tr("Mean of the gap"), required.middle, "({} + {}) / 2", low, high
                )

    def _keeping(self, nominal: Decimal, room: Limits, step: Decimal) -> list[Decimal]:
        """The neighbouring multiples of the step that keep the gap in `room`, the nearer first."""
        either = (round_to(nominal, step, way) for way in (ROUND_FLOOR, ROUND_CEILING))
        keeping = (n for n in either if round_places(self.ratio * (n - nominal), 18) in room)
        return sorted(keeping, key=lambda n: abs(n - nominal))

    def _drawing_step(self, nominal: Decimal, room: Limits) -> Decimal | None:
        """None if the nominal needs no rounding, or if no step keeps both limits."""
        usual = units.places(self.unknown.unit)
        if places(round_places(nominal, 12)) <= usual + 1:
            return None
        steps = (ONE.scaleb(-count) for count in range(usual, 12))
        return next((step for step in steps if self._keeping(nominal, room, step)), None)

    def _rounded(self, nominal: Decimal, room: Limits, step: Decimal) -> Decimal:
        """The nearest multiple of the step that moves the gap no further than `room`."""
        keeping = self._keeping(nominal, room, step)
        if not keeping:
            ends = sorted(nominal + end / self.ratio for end in (room.min, room.max))
            raise ImpossibleDesign(
                "No multiple of {step:plain} keeps both limits: {unknown:quoted} must lie from "
                "{low} to {high}. Use a finer step.",
                code="step_too_coarse",
                step=step,
                unknown=self.unknown.name,
                low=approx(ends[0], 6),
                high=approx(ends[1], 6),
                where=self.chain.place,
            )
        working = tr("to the nearest {step:plain} that keeps both limits", step=step)
        return self._note(tr("Rounded"), keeping[0], working)

    def _solution(self, link: Link, found: Decimal, mean: Decimal, half: Decimal) -> Solution:
        if link.limits.max < 0:
            raise ImpossibleDesign(
                "{link:quoted} would have to be {middle:approx} {unit}. Check its direction.",
                code="negative_solution",
                link=link.name,
                middle=link.limits.middle,
                unit=link.unit,
                where=self.chain.place,
            )
        required = self.gap.limits
        low = self._note(tr("Least gap"), round_places(mean - half, 9), "{} − {}", mean, half)
        high = self._note(tr("Greatest gap"), round_places(mean + half, 9), "{} + {}", mean, half)
        reserves = low - required.min, required.max - high
        if self.gap.min is not None:
            self._note(tr("Lower reserve"), reserves[0], "{} − {}", low, required.min)
        if self.gap.max is not None:
            self._note(tr("Upper reserve"), reserves[1], "{} − {}", required.max, high)
        return Solution(self._with(link), found, Limits(low, high), *reserves, tuple(self.steps))

    def _short_by(self, deficit: Decimal) -> ImpossibleDesign:
        return ImpossibleDesign(
            "The links scatter {shortfall} {unit} more than {gap:quoted} allows. Widen its "
            "tolerance by {shortfall} {unit}, tighten the links by as much, or use a compensator.",
            code="scatter_exceeds_gap",
            shortfall=approx(deficit, 6),
            unit=self.gap.unit,
            gap=self.gap.name,
            where=self.chain.place,
        )

    def _note(self, what: str, value: Decimal, working: str, *terms: Decimal) -> Decimal:
        """Record a step, whose terms fill the braces in its working. Returns its value."""
        self.steps.append(WorkingStep(what, working.format(*map(_term, terms)), value))
        return value


def _term(value: Decimal) -> str:
    return f"(−{approx(-value, 6)})" if value < 0 else approx(value, 6)
