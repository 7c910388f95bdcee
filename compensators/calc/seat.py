"""A shim's seat in its chain, and the guarantee that a size must keep there."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from chains.calc import Chain, Compensator, Distribution, Gap, cold_limits
from chains.calc.changes import as_read
from chains.calc.closing import closing_of
from chains.calc.convolution import weighted_sum
from chains.calc.link_distributions import LinkDistribution, TruncatedNormal
from compensators.calc.entries import gauge_error, uncertainty_range
from compensators.calc.parts import Pack, Shim
from shimwright.core import units
from shimwright.core.faults import ImpossibleDesign, Refusal
from shimwright.core.messages import Message
from shimwright.core.sizes import ZERO, Limits, round_to


@dataclass(frozen=True)
class Gauge:
    """What measures the stack. Its figures are in the gap's unit."""

    resolution: Decimal
    uncertainty: Decimal  # the most that a reading can be off, rounding included
    unseen: Decimal = ZERO  # the part of it that comes from classes and from links not measured

    @classmethod
    def at(cls, gap: Gap) -> "Gauge":
        return cls(gap.resolution, gap.gauge_uncertainty)

    @classmethod
    def of(cls, chain: Chain, gap: Gap) -> "Gauge":
        """With measured links, the reading is worked out, and is as uncertain as they leave it."""
        if not chain.measured_links:
            return cls.at(gap)
        pairs = zip(chain.links, closing_of(chain).slopes, strict=True)
        by_value = (each for each in pairs if each[0].is_measured and not each[0].classes)
        errors = sum((gauge_error(chain, link) * abs(slope) for link, slope in by_value), ZERO)
        total = uncertainty_range(chain).max
        return cls(ZERO, total, total - errors)

    @property
    def is_perfect(self) -> bool:
        return not self.uncertainty

    @property
    def error(self) -> Decimal:
        """The most that it can be off before it rounds."""
        return self.uncertainty - self.unseen - self.resolution / 2

    @property
    def error_distribution(self) -> LinkDistribution | None:
        """Normal, and truncated at ±3σ = ±`error`."""
        bound = float(self.error)
        return TruncatedNormal(0.0, bound / 3, -bound, bound) if bound else None

    def senses(self, stack: Distribution) -> Distribution:
        """The distribution of the stack plus the gauge's error, before it rounds: a convolution."""
        error = self.error_distribution
        return weighted_sum([(1.0, stack), (1.0, error)]) if error else stack

    def displayed(self, sensed: Decimal) -> Decimal:
        """Rounded to the resolution."""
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
    """Where a shim goes: G = S + ξₖk, for a gap G, a reading S and a shim k with the ratio ξₖ.

    The guarantee is that G stays within `required` for every gauge error up to U and every
    thickness within the tolerance Tₖ. Readings are in the gap's unit, and shims in their own.
    """

    chain: Chain
    gap: Gap
    compensator: Compensator
    gauge: Gauge
    required: Limits  # the gap's limits at 20 °C, which keep it right in every operating state
    aim: Decimal

    @classmethod
    def of(cls, chain: Chain) -> "Seat":
        """Refuses a chain that has no compensator, or too few limits to size one for."""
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
        gauge = Gauge.of(chain, gap)
        return cls(chain, gap, compensator, gauge, required, _cold_aim(gap, required))

    def within(self, uncertainty: Decimal | None) -> "Seat":
        """For one unit's stack, which is as uncertain as its entries leave it."""
        if uncertainty is None or uncertainty == self.gauge.uncertainty:
            return self
        return replace(self, gauge=Gauge(ZERO, uncertainty, uncertainty))

    @property
    def as_one_piece(self) -> "Seat":
        """For sizing: n pieces of one size act as one piece with n times the ratio."""
        row = self.compensator
        one = replace(row, ratio=row.ratio * row.set_size, set_size=1, mix=0)
        return replace(self, compensator=one)

    @property
    def as_read(self) -> Chain:
        """The chain whose closing size is the reading."""
        return as_read(self.chain)

    @property
    def place(self) -> Message:
        return self.chain.place

    @property
    def master(self) -> Decimal | None:
        """What is in place while a station measures. Several masters go by their total."""
        return sum((row.masters for row in self.chain.compensators), ZERO) or None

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
        """ξₖk, in the gap's unit."""
        return self.compensator.effect(thickness, self.gap.unit)

    def thickness_for(self, effect: Decimal) -> Decimal:
        """The inverse of `effect`, in the shim's unit."""
        return units.express(effect, self.gap.unit, self.compensator.unit) / self.compensator.ratio

    def in_gap_unit(self, thickness: Decimal) -> Decimal:
        """A shim under an angular gap stays in its own unit."""
        return units.express(thickness, self.compensator.unit, self.gap.unit)

    def stack(self, reading: Decimal, fitted: Decimal | None) -> Decimal:
        """S = G − ξₖk₀, where the reading is a gap G over a shim k₀ that was `fitted`."""
        if fitted is not None and fitted < 0:
            raise Refusal(
                "A shim cannot be {fitted:plain} thick.",
                code="fitted_negative",
                fitted=fitted,
                field="fitted",
            )
        if not (fitted and self.chain.further_compensators):
            return reading - self.effect(fitted) if fitted else reading
        if fitted != self.master:
            raise Refusal(
                "The chain has several shims, and one thickness does not say what was fitted. "
                "Measure with none in place, or over the table's masters.",
                code="fitted_in_several_seats",
                field="fitted",
            )
        rows = self.chain.compensators
        return reading - sum(row.effect(row.masters, self.gap.unit) for row in rows)

    def gap_with(self, thickness: Limits, reading: Decimal) -> Limits:
        """Every gap that can result: S + ξₖk ± U, over the thickness's limits."""
        ends = sorted((self.effect(thickness.min), self.effect(thickness.max)))
        return Limits(reading + ends[0], reading + ends[1]).widened(self.gauge.uncertainty)

    def window(self, thickness: Limits, required: Limits | None = None) -> Limits:
        """The readings for which this thickness keeps the guarantee."""
        required, moved = required or self.required, self.gap_with(thickness, Decimal(0))
        return Limits(required.min - moved.min, required.max - moved.max)

    def thicknesses(self, gap: Limits) -> Limits:
        """Those that keep the guarantee, where all else leaves this `gap`. Reversed if none."""
        room = Limits(self.required.min - gap.min, self.required.max - gap.max)
        low, high = self.thickness_for(room.min), self.thickness_for(room.max)
        return Limits(low, high) if self.compensator.ratio > 0 else Limits(high, low)

    def excess(self, gap: Limits) -> Decimal:
        """How far it could lie above (+) or below (−) its limits, whichever is worse."""
        above, below = gap.max - self.required.max, self.required.min - gap.min
        return max(above, ZERO) if above >= below else -max(below, ZERO)

    def ideal_reading(self, thickness: Limits) -> Decimal:
        """The one that meets the aim at the thickness's mid-limit."""
        return self.aim - self.effect(thickness.middle)

    @property
    def sizing_limits(self) -> Limits:
        """A gap with one limit is sized as if the other lay as far beyond the aim."""
        if self.gap.is_two_sided:
            return self.required
        reach = min(self.aim - self.required.min, self.required.max - self.aim)
        return Limits(self.aim, self.aim).widened(reach)

    def sizing_window(self, size: Decimal) -> Limits:
        """The window of a size, or of a set of it, with the tolerance of the compensator's row."""
        row = self.compensator
        thickness = Limits(size + row.lower, size + row.upper).times(Decimal(row.set_size))
        return self.window(thickness, self.sizing_limits)

    @property
    def window_width(self) -> Decimal:
        """W = T_G − |ξₖ|Tₖ − 2U, in the gap's unit."""
        return self.sizing_window(Decimal(0)).width

    def window_of(self, shim: Shim) -> Decimal:
        """W with this shim's own tolerance."""
        thickness = self.allowed_for(shim).limits.times(Decimal(self.compensator.set_size))
        return self.window(thickness, self.sizing_limits).width

    def require_step(self, step: Decimal) -> None:
        """Refuse unless sizes that lie `step` apart leave no reading unserved."""
        holes = Message("Even the finest step between sizes leaves holes", code="step_leaves_holes")
        self.require_window(abs(self.effect(step)), holes)

    def require_window(self, least: Decimal = Decimal(0), purpose: Message | str = "") -> None:
        """Refuse unless W > 0 and W ≥ `least`. `purpose` says what a narrower one would mean."""
        if self.window_width > 0 and self.window_width >= least:
            return
        shim = abs(self.effect(self.compensator.tolerance)) * self.compensator.set_size
        gauge, unseen = 2 * (self.gauge.uncertainty - self.gauge.unseen), 2 * self.gauge.unseen
        taken = Message("the shim's tolerance takes {shim:approx}", code="shim_takes", shim=shim)
        if unseen:
            taken = Message(
                "{shim}, and the classes and the links that are not measured take {unseen:approx}",
                code="links_take",
                shim=taken,
                unseen=unseen,
            )
        if gauge:
            taken = Message(
                "{shim} and the gauge takes {gauge:plain}",
                code="both_take",
                shim=taken,
                gauge=gauge,
            )
        raise ImpossibleDesign(
            "{problem}: the gap allows {width:plain} {unit}, but {taken}. {cures:or}.",
            code="no_window",
            problem=purpose or Message("No number of groups can work", code="no_groups_work"),
            width=self.sizing_limits.width,
            unit=self.gap.unit,
            taken=taken,
            cures=self._cures(least - self.window_width),
            where=self.place,
        )

    def _cures(self, short: Decimal) -> Iterator[Message]:
        """Each change that would by itself widen the window by `short`."""
        if not short and any(link.classes for link in self.chain.links):
            yield Message("List the sizes, which must suit the classes exactly", code="list_sizes")
            return
        yield Message(
            "Widen the tolerance of {gap:quoted} by more than {amount:approx} {unit}",
            code="widen_gap",
            gap=self.gap.name,
            amount=short,
            unit=self.gap.unit,
        )
        shim, cut = self.compensator, abs(self.as_one_piece.thickness_for(short))
        if shim.tolerance and shim.tolerance >= cut:
            yield Message(
                "tighten that of {shim:quoted} by more than {amount:approx} {unit}",
                code="tighten_shim",
                shim=shim.name,
                amount=cut,
                unit=shim.unit,
            )
        if shim.increment and self.window_width > 0:
            yield Message("give {shim:quoted} a finer increment", code="finer", shim=shim.name)
        if self.gauge.unseen:
            yield Message("measure more of the links, or class them finer", code="measure_more")
        elif self.gauge.uncertainty and self.gauge.uncertainty >= short / 2:
            yield Message(
                "cut the gauge's uncertainty by more than {amount:approx} {unit}",
                code="improve_gauge",
                amount=short / 2,
                unit=self.gap.unit,
            )

    def too_thin(self, size: Decimal) -> ImpossibleDesign:
        """The refusal of a size of which nothing is left at its lower limit."""
        shim = self.compensator
        grows = Message("grows", code="stack_grows")
        shrinks = Message("shrinks", code="stack_shrinks")
        return ImpossibleDesign(
            "The thinnest shim would have to be {size:approx} {unit}. Change a link's nominal so "
            "that the stack {change} by more than {effect:approx} {gap_unit}, or check the "
            "shim's direction.",
            code="shim_too_thin",
            size=size,
            unit=shim.unit,
            change=grows if shim.ratio < 0 else shrinks,
            effect=abs(self.effect(size + shim.lower)),
            gap_unit=self.gap.unit,
            where=self.place,
        )


def _cold_aim(gap: Gap, cold: Limits) -> Decimal:
    """The aim moves with the limits."""
    if gap.aim is None:
        return cold.middle
    ends = ((cold.min, gap.min), (cold.max, gap.max))
    shifts = [new - old for new, old in ends if old is not None]
    return min(max(gap.aim + sum(shifts, Decimal(0)) / len(shifts), cold.min), cold.max)
