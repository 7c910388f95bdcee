"""From what a gauge sends to one plausible reading."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property, lru_cache

from chains.calc import PointRule, analyse
from compensators.calc.assembly import Assembly
from compensators.calc.seat import Seat
from compensators.calc.selection import Choice, Selector
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import tr
from shimwright.core.parsing import parse_number
from shimwright.core.sizes import ZERO, Limits, approx, exact, places, round_places

_WITH_UNIT = re.compile(r"(.*[0-9])\s*([^0-9]+)")
_WHOLE = re.compile(r"[0-9]+(?:[eE][0-9]+)?")
_COARSE = 20  # where readings span this many units, a gauge may send whole numbers
_BARCODE_DIGITS = 6
_HALF = Decimal("0.5")
_MEAN_PLACES = 6  # beyond the points' own: too fine to carry a mean across a band's edge


class Reseat(Refusal):
    """The points lie too far apart."""

    code = "reseat"


class Implausible(Refusal):
    """Likelier a slip of the hand than a true value. It is taken once it is confirmed."""

    code = "implausible"


@dataclass(frozen=True)
class Measuring:
    """The checks on a chain's readings. Readings are in the gap's unit, and shims in their own."""

    selector: Selector | Assembly

    @property
    def seat(self) -> Seat:
        return self.selector.seat

    def typed(self, text: str, unit: str = "") -> Decimal:
        """The number in what was sent. Scanners use the same field, so a barcode is refused."""
        text, unit = text.strip(), unit or self.seat.gap.unit
        if not text:
            raise Refusal(
                "Nothing came. Send the value from the gauge, or type it.", code="reading_missing"
            )
        if (found := _WITH_UNIT.fullmatch(text)) and (sent := units.known(found[2])):
            if sent != unit:
                raise Refusal(
                    "The gauge sent {sent}. Switch it to {unit}, and send again.",
                    code="gauge_in_other_unit",
                    sent=sent,
                    unit=unit,
                )
            text = found[1]
        try:
            number = parse_number(text)
        except Refusal:
            raise Refusal(
                "{text:quoted} is not a reading. Send one from the gauge.",
                code="reading_not_a_number",
                text=text,
            ) from None
        is_fine = units.express(self.stacks.width, self.seat.gap.unit, unit) < _COARSE
        if number and _WHOLE.fullmatch(text) and (is_fine or len(text) >= _BARCODE_DIGITS):
            raise Refusal(
                "{text:quoted} has no decimal point, so it may be a barcode. Send the value from "
                "the gauge, or type it with its point.",
                code="reading_may_be_barcode",
                text=text,
            )
        return number

    def combined(self, values: Sequence[Decimal]) -> Decimal:
        """One value from the gap's points. A gauge that combines them itself sends one."""
        gap = self.seat.gap
        if len(values) == 1:
            return values[0]
        if not gap.points:
            raise Refusal("It has one point.", code="one_point_only", field="points")
        if len(values) != len(gap.points):
            raise Refusal(
                "It has {count:point/points}: {points:and}.",
                code="point_count",
                count=len(gap.points),
                points=gap.points,
                field="points",
            )
        spread = max(values) - min(values)
        if gap.largest_spread is not None and spread > gap.largest_spread:
            raise Reseat(
                "The points lie {spread:approx} {unit} apart, and the most allowed is "
                "{largest_spread:approx}. Reseat the parts, and measure every point again.",
                code="points_too_far_apart",
                spread=spread,
                unit=gap.unit,
                largest_spread=gap.largest_spread,
                field="points",
            )
        if gap.point_rule is PointRule.MEAN:
            return round_places(sum(values, ZERO) / len(values), places(*values) + _MEAN_PLACES)
        return min(values) if gap.point_rule is PointRule.MIN else max(values)

    def check_fitted(self, fitted: Decimal | None) -> None:
        """A gap taken for the stack would name a wrong shim, so a master is never assumed away."""
        shim = self.seat.compensator
        master = self.seat.master
        if fitted and self.seat.chain.measured_links:
            raise Refusal(
                "Measured links are the parts' own sizes, so no shim is fitted for them.",
                code="fitted_with_links",
                field="fitted",
            )
        if fitted is None and master:
            raise Refusal(
                "{chain:quoted} is measured over a master of {master:plain} {unit}. Give that as "
                "the shim fitted, or 0 if there was none.",
                code="master_missing",
                chain=self.seat.chain.name,
                master=master,
                unit=shim.unit,
                field="fitted",
            )
        thickest = max(2 * shim.most_pieces * self._thickest, master or 0)
        if fitted is not None and not 0 <= fitted <= thickest:
            raise Refusal(
                "A shim here cannot be {fitted:plain} {unit} thick.",
                code="fitted_implausible",
                fitted=fitted,
                unit=shim.unit,
                field="fitted",
            )
        thinnest = min(each.size for each in self.selector.shims)
        if (
            fitted
            and fitted != master
            and shim.set_size > 1
            and fitted / thinnest < shim.set_size - _HALF
        ):
            raise Refusal(
                "A set is {count} pieces. Give the thickness of all of them together.",
                code="fitted_of_one_piece",
                count=shim.set_size,
                field="fitted",
            )
        self.seat.stack(ZERO, fitted)  # refuses one thickness for several shims

    def pick(self, reading: Decimal, fitted: Decimal | None) -> Choice:
        """`Selector.pick`, once the shim fitted has been checked."""
        self.check_fitted(fitted)
        return self.selector.pick(reading, fitted=fitted)

    def doubt(self, values: Sequence[Decimal], fitted: Decimal | None = None) -> str:
        """Why these readings should be questioned, if they should. A mean would hide a slip."""
        moved = -self.seat.stack(ZERO, fitted)
        return self._outside(values, self.stacks + Limits(moved, moved))

    def doubt_of_gap(self, values: Sequence[Decimal]) -> str:
        """A final gap may miss its limits, but seldom by more than their width."""
        usual = self.seat.sizing_limits
        return self._outside(values, usual.widened(usual.width))

    @cached_property
    def stacks(self) -> Limits:
        """The plausible stacks: the worst case, μ ± 4.5σ, and all that the sizes were made for."""
        seat, served = self.seat, self.selector.served
        if not seat.chain.is_drawn:
            # A tenth of a blank is far more than is ever ground off.
            blank = self._thickest if seat.compensator.is_ground else ZERO
            return served.widened(max(served.width / 2, abs(seat.effect(blank)) / 10))
        stack = analyse(seat.as_read)
        ends = [served.min, served.max, stack.worst_case.min, stack.worst_case.max]
        ends += [round_places(exact(stack.mean + k * stack.sigma), 6) for k in (-4.5, 4.5)]
        return Limits(min(ends), max(ends)).widened(seat.gauge.uncertainty)

    @property
    def _thickest(self) -> Decimal:
        return max(shim.size for shim in self.selector.shims)

    def _outside(self, values: Sequence[Decimal], expected: Limits) -> str:
        odd = next((value for value in values if value not in expected), None)
        if odd is None:
            return ""
        unit = self.seat.gap.unit
        low, high = (approx(end, units.places(unit)) for end in (expected.min, expected.max))
        return tr(
            "{value} {unit} is implausible: {low} to {high} is to be expected.",
            value=approx(odd, 6),
            unit=unit,
            low=low,
            high=high,
        )


measuring_of = lru_cache(maxsize=512)(Measuring)  # analyses a chain once, not for each reading
