"""Sizes for shims that are chosen together, where the table lists none."""

from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from functools import cached_property
from itertools import product

import numpy as np

from chains.calc import Chain, analyse
from chains.calc.distribution import Floats
from chains.calc.tied_chains import TiedShim, tied_shims
from compensators.calc.assembly import ideal_thicknesses, seats_of
from compensators.calc.cover import WORST_CASE, Cover
from compensators.calc.seat import Seat
from compensators.calc.series import increments_of
from compensators.calc.tied_selection import effects_of, seat_of
from compensators.calc.virtual_units import StackSampler
from shimwright.core import limits
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.sizes import ZERO, Limits, exact, round_to

_UNITS = 2**15


class TiedSizing:
    """Each shim gets an even series over the ideal thicknesses that its units need.

    Rounding every ideal thickness to a step Cₖ moves a gap by at most ½ Σ |ξₖ|Cₖ. So the guarantee
    holds if a chain's n shims share its window W equally: |ξₖ|Cₖ ≤ W/n.
    """

    def __init__(self, chain: Chain) -> None:
        self.seats, self.shims = seats_of(chain), tied_shims(chain)

    def series(self, shim: TiedShim, cover: Cover) -> list[Decimal]:
        """Rising, in the shim's unit."""
        home, needed = self.home_of(shim), self.needed(shim, cover)
        if needed is None:
            raise Refusal(
                "The chains do not settle how thick {name:quoted} must be. List its sizes.",
                code="tied_shim_needs_sizes",
                name=shim.row.name,
                where=home.place,
            )
        seats = filter(None, (seat_of(shim, self.seats, n) for n in range(len(self.seats))))
        widest = min(abs(seat.as_one_piece.thickness_for(self._share(seat))) for seat in seats)
        increments = increments_of(home)
        increment = next((each for each in increments if 2 * each <= widest), increments[-1])
        step = round_to(widest, increment, ROUND_FLOOR)
        if step <= 0 or needed.width / step > limits.GROUPS:
            raise ImpossibleDesign(
                "{name:quoted} would take over {most} sizes. Widen the gaps' tolerances, or "
                "tighten the shims'.",
                code="too_many_tied_sizes",
                name=shim.row.name,
                most=limits.GROUPS,
                where=home.place,
            )
        count = max(1, int(((needed.width + increment) / step).to_integral_value(ROUND_CEILING)))
        first = round_to(needed.middle - step * (count - 1) / 2, increment)
        if first + min(shim.row.lower, ZERO) <= 0:
            raise home.too_thin(first)
        return [first + n * step for n in range(count)]

    def needed(self, shim: TiedShim, cover: Cover) -> Limits | None:
        """The range of one piece's ideal size. None if the chains, as drawn, leave it open."""
        is_settled = np.linalg.matrix_rank(effects_of(self.seats, self.shims)) == len(self.shims)
        if not is_settled or not all(seat.chain.is_drawn for seat in self.seats):
            return None
        column, row = self.shims.index(shim), shim.row
        if cover == WORST_CASE:
            ideals = ideal_thicknesses(self.seats, self.shims, self._corners)[:, column]
            ends = np.array([ideals.min(), ideals.max()])
        else:
            tail = (1 - float(cover)) / len(self.shims) / 2
            ideals = ideal_thicknesses(self.seats, self.shims, self._readings)[:, column]
            ends = np.quantile(ideals, [tail, 1 - tail])
        middle = (row.upper + row.lower) / 2
        return Limits(*(exact(round(end / row.set_size, 9)) - middle for end in ends.tolist()))

    def require_windows(self) -> None:
        """Refuses a gap that its shims' tolerances use up, whatever their sizes."""
        for seat in self.seats:
            if not any(link.classes for link in seat.chain.links) and self._share(seat) < 0:
                raise ImpossibleDesign(
                    "No sizes can work: the gap allows {width:plain} {unit}, but the tolerances of "
                    "its shims and the reading's uncertainty take {taken:approx}.",
                    code="no_tied_window",
                    width=seat.sizing_limits.width,
                    unit=seat.gap.unit,
                    taken=seat.sizing_limits.width - self._window(seat),
                    where=seat.place,
                )

    def home_of(self, shim: TiedShim) -> Seat:
        return replace(self.seats[shim.home], compensator=shim.row)

    def _window(self, seat: Seat) -> Decimal:
        rows = seat.chain.compensators
        taken = sum(abs(row.effect(row.tolerance, seat.gap.unit)) * row.set_size for row in rows)
        return seat.sizing_limits.width - 2 * seat.gauge.uncertainty - taken

    def _share(self, seat: Seat) -> Decimal:
        return self._window(seat) / len(seat.chain.compensators)

    @cached_property
    def _readings(self) -> Floats:
        return StackSampler(self.seats).evenly(_UNITS).readings

    @cached_property
    def _corners(self) -> Floats:
        stacks = (analyse(seat.as_read).worst_case.widened(seat.gauge.error) for seat in self.seats)
        return np.array(list(product(*((float(s.min), float(s.max)) for s in stacks))))
