"""How much of the stack a set of sizes must cover."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chains.calc import Distribution, analyse
from compensators.calc.seat import Seat
from shimwright.core.faults import Refusal
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import Limits, exact

DEFAULT_COVER = 0.9973
WORST_CASE = "worst-case"
Cover = float | str

_SLACK = 1e-12  # rounding in the probabilities must not cost a group


@dataclass(frozen=True)
class CoverTarget:
    """What the sizes must cover: a share of the readings, or every possible one."""

    distribution: Distribution
    allowed_no_fit: float = 1.0
    readings: Limits | None = None

    @classmethod
    def of(cls, seat: Seat, cover: Cover) -> "CoverTarget":
        analysis, gauge = analyse(seat.as_read), seat.gauge
        distribution = gauge.senses(analysis.distribution)
        if cover != WORST_CASE and distribution.sigma:
            return cls(distribution, allowed_no_fit=1 - float(cover))
        mean = exact(distribution.mean)
        stack = analysis.worst_case if cover == WORST_CASE else Limits(mean, mean)
        return cls(
            distribution, readings=gauge.shown(stack.widened(gauge.uncertainty - gauge.unseen))
        )

    @cached_property
    def shortest_range(self) -> Limits:
        """The shortest [a, b] with F(b) − F(a) = cover, in the gap's unit, found on a grid."""
        if self.readings:
            return self.readings
        low, high = self.distribution.span
        starts = np.linspace(low, self.distribution.quantile(self.allowed_no_fit), 200)
        grid = np.linspace(low, high, 20_000)
        cdf = self.distribution.cdf
        ends = np.interp(cdf(starts) + 1 - self.allowed_no_fit, cdf(grid), grid)
        best = int(np.argmin(ends - starts))
        return Limits(exact(float(starts[best])), exact(float(ends[best])))

    def is_met(self, covered: Limits, no_fit: float) -> bool:
        if self.readings:
            return self.readings.min in covered and self.readings.max in covered
        return no_fit <= self.allowed_no_fit + _SLACK


def check_cover(cover: Cover) -> Cover:
    """Refuses all but a share of the readings, or the worst case."""
    if cover == WORST_CASE or (not isinstance(cover, str) and 0.5 <= cover < 1):
        return cover
    raise Refusal(
        "The cover is a share from 0.5 to below 1, or worst-case.",
        code="cover_out_of_range",
        field="cover",
    )


def parse_cover(text: str) -> Cover:
    """A cover as it is typed or stored."""
    return check_cover(WORST_CASE if text == WORST_CASE else float(parse_number(text)))
