"""The place where a shim goes, and the guarantee that a size must keep there."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from chains.calc import Chain, Compensator, Distribution, Gap, cold_limits
from chains.calc.convolution import weighted_sum
from chains.calc.link_distributions import LinkDistribution, TruncatedNormal
from compensators.calc.parts import Pack, Shim
from shimwright.core import units
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import Limits, approx, plain, round_to
from shimwright.core.text import quoted


@dataclass(frozen=True)
class Gauge:
    resolution: Decimal
    uncertainty: Decimal  # the most that a reading can be off, rounding included

    @classmethod
    def at(cls, gap: Gap) -> "Gauge":
        return cls(gap.resolution, gap.gauge_uncertainty)

    @property
    def is_perfect(self) -> bool:
        return not self.uncertainty

    @property
    def error(self) -> Decimal:
        """The most that it can be off before it rounds."""
        return self.uncertainty - self.resolution / 2

    @property
    def error_distribution(self) -> LinkDistribution | None:
        bound = float(self.error)
        return TruncatedNormal(0.0, bound / 3, -bound, bound) if bound else None

    def senses(self, stack: Distribution) -> Distribution:
        """The law of what the gauge senses, before it rounds."""
        return (
            weighted_sum([(1.0, stack), (1.0, self.error_distribution)])
            if self.error_distribution
            else stack
        )

    def displayed(self, sensed: Decimal) -> Decimal:
        return round_to(sensed, self.resolution) if self.resolution else sensed

    def shown(self, readings: Limits) -> Limits:
        """The first and the last value in the range that the gauge can display."""
        if not self.resolution:
            return readings
        return Limits(
            round_to(readings.min, self.resolution, ROUND_CEILING),
            round_to(readings.max, self.resolution, ROUND_FLOOR),
        )

    def sensed(self, readings: Limits) -> tuple[float, float]:
        """The range of sensed values that are displayed as one of these readings."""
        sensed = self.shown(readings).widened(self.resolution / 2)
        return float(sensed.min), float(sensed.max)


@dataclass(frozen=True)
class Seat:
    """Gap = reading + ratio · thickness. Readings are in the gap's unit, shims in their own."""

    chain: Chain
    gap: Gap
    compensator: Compensator
    gauge: Gauge
    required: Limits  # the gap's limits at 20 °C, which keep it right in every operating state
    aim: Decimal

    @classmethod
    def of(cls, chain: Chain) -> "Seat":
        gap, compensator, where = chain.gap, chain.compensator, chain.place
        if compensator is None:
            raise Refusal(
                "It has no compensator row, so there is no shim to size.",
                code="no_compensator",
                where=where,
            )
        if gap is None or not gap.is_limited:
            raise Refusal(
                "A shim needs a gap row that gives the gap's limits.",
                code="shim_needs_gap_limits",
                where=where,
            )
        if gap.aim is None and not gap.is_two_sided:
            raise Refusal(
                "The gap has one limit. Give it the other, or an aim.",
                code="gap_has_one_limit",
                where=where,
            )
        required = cold_limits(chain)
        return cls(chain, gap, compensator, Gauge.at(gap), required, _cold_aim(gap, required))

    @property
    def place(self) -> Message:
        return self.chain.place

    def allowed_for(self, shim: Shim) -> Shim:
        """The shim with the tolerance that the guarantee must allow for.

        A row that takes its family's parts may give one too. On each side, the wider counts.
        """
        row = self.compensator
        if not (row.from_family and (row.upper or row.lower) and shim.unit == row.unit):
            return shim
        return replace(shim, upper=max(shim.upper, row.upper), lower=min(shim.lower, row.lower))

    def pack_of(self, shims: Iterable[Shim]) -> Pack:
        return Pack.of(*map(self.allowed_for, shims))

    def effect(self, thickness: Decimal) -> Decimal:
        return self.compensator.effect(thickness, self.gap.unit)

    def thickness_for(self, effect: Decimal) -> Decimal:
        return units.express(effect, self.gap.unit, self.compensator.unit) / self.compensator.ratio

    def in_gap_unit(self, thickness: Decimal) -> Decimal:
        """A shim under an angular gap stays in its own unit."""
        return units.express(thickness, self.compensator.unit, self.gap.unit)

    def stack(self, reading: Decimal, fitted: Decimal | None) -> Decimal:
        """With a shim `fitted` while measuring, the reading is a gap."""
        if fitted is not None and fitted < 0:
            raise Refusal(
                "A shim cannot be {fitted:plain} thick.",
                code="fitted_negative",
                fitted=fitted,
                field="fitted",
            )
        return reading - self.effect(fitted) if fitted else reading

    def gap_with(self, thickness: Limits, reading: Decimal) -> Limits:
        """Every gap that can result, over the shim's tolerance and the gauge's uncertainty."""
        ends = sorted((self.effect(thickness.min), self.effect(thickness.max)))
        return Limits(reading + ends[0], reading + ends[1]).widened(self.gauge.uncertainty)

    def window(self, thickness: Limits, required: Limits | None = None) -> Limits:
        """The readings for which this thickness keeps the guarantee."""
        required, moved = required or self.required, self.gap_with(thickness, Decimal(0))
        return Limits(required.min - moved.min, required.max - moved.max)

    def ideal_reading(self, thickness: Limits) -> Decimal:
        return self.aim - self.effect(thickness.middle)

    @property
    def sizing_limits(self) -> Limits:
        """A gap with one limit is sized as if the other lay as far beyond the aim."""
        if self.gap.is_two_sided:
            return self.required
        reach = min(self.aim - self.required.min, self.required.max - self.aim)
        return Limits(self.aim, self.aim).widened(reach)

    def sizing_window(self, size: Decimal) -> Limits:
        thickness = Limits(size + self.compensator.lower, size + self.compensator.upper)
        return self.window(thickness, self.sizing_limits)

    @property
    def window_width(self) -> Decimal:
        return self.sizing_window(Decimal(0)).width

    def window_of(self, shim: Shim) -> Decimal:
        return self.window(self.allowed_for(shim).limits, self.sizing_limits).width

    def require_window(self, least: Decimal = Decimal(0), purpose: str = "") -> None:
        """Refuse unless the window is wider than 0 and reaches `least`. Say what would mend it."""
        if self.window_width > 0 and self.window_width >= least:
            return
        short, unit = least - self.window_width, self.gap.unit
        shim, gauge = self.compensator, self.gauge
        by = "by" if least else "by more than"
        cures = [f"Widen the tolerance of {quoted(self.gap.name)} {by} {approx(short)} {unit}"]
        if shim.tolerance >= (cut := abs(self.thickness_for(short))) and shim.tolerance:
            cures.append(f"tighten that of {quoted(shim.name)} {by} {approx(cut)} {shim.unit}")
        if gauge.uncertainty >= short / 2 and gauge.uncertainty:
            cures.append(f"cut the gauge's uncertainty {by} {approx(short / 2)} {unit}")
        taken = f"the shim's tolerance takes {approx(abs(self.effect(shim.tolerance)))}"
        if gauge.uncertainty:
            taken += f" and the gauge takes {plain(2 * gauge.uncertainty)}"
        raise ImpossibleDesign(
            "{purpose}: the gap allows {width:plain} {unit}, but {taken}. {cures}.",
            code="no_window",
            purpose=purpose or "No number of groups can work",
            width=self.sizing_limits.width,
            unit=unit,
            taken=taken,
            cures=", or ".join(cures),
            where=self.place,
        )

    def too_thin(self, size: Decimal) -> ImpossibleDesign:
        shim = self.compensator
        short = -(size + shim.lower)
        return ImpossibleDesign(
            "The thinnest shim would have to be {size:approx} {unit}. Change a link's nominal so "
            "that the stack {value} by more than {effect:approx} {other_unit}, or check the "
            "shim's direction.",
            code="shim_too_thin",
            size=size,
            unit=shim.unit,
            value="grows" if shim.ratio < 0 else "shrinks",
            effect=abs(self.effect(short)),
            other_unit=self.gap.unit,
            where=self.place,
        )


def _cold_aim(gap: Gap, cold: Limits) -> Decimal:
    """The aim moves with the limits."""
    if gap.aim is None:
        return cold.middle
    ends = ((cold.min, gap.min), (cold.max, gap.max))
    shifts = [new - old for new, old in ends if old is not None]
    return min(max(gap.aim + sum(shifts, Decimal(0)) / len(shifts), cold.min), cold.max)
