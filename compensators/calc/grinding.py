"""Grinding to size: the sizes that one blank can give, and the blank that a chain needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_DOWN, ROUND_HALF_UP, Decimal
from functools import cached_property

from chains.calc import Compensator, Tie
from chains.calc.blanks import blank_for
from compensators.calc.parts import Pack, Shim, shim_of
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.sizes import ONE, ZERO, Limits, round_to


@dataclass(frozen=True)
class Grinding:
    """One blank, ground as the compensator's row says. All figures are in the shim's unit."""

    row: Compensator
    blank: Shim

    @classmethod
    def of(cls, row: Compensator, shims: Sequence[Shim]) -> "Grinding":
        if len(shims) != 1:
            raise Refusal(
                "{name:quoted} is ground from one blank. Give that one size.",
                code="one_blank",
                name=row.name,
                field="sizes",
            )
        grinding = cls(row, shims[0])
        if grinding.aims.width < 0:
            raise Refusal("The allowance would leave nothing of this blank.", code="blank_vanishes")
        return grinding

    @property
    def step(self) -> Decimal:
        """Sizes to aim for are multiples of it. Default: one place more than a drawing has."""
        return self.row.increment or ONE.scaleb(-units.places(self.row.unit) - 1)

    @property
    def thickest(self) -> Decimal:
        """What is left of the thinnest blank once the allowance is off."""
        return self.blank.limits.min - self.row.allowance

    @cached_property
    def aims(self) -> Limits:
        """The least and the greatest size to aim for."""
        return Limits(
            round_to(self.step - min(self.row.lower, ZERO), self.step, ROUND_CEILING),
            round_to(self.thickest - self.row.upper, self.step, ROUND_FLOOR),
        )

    def to(self, size: Decimal) -> Pack:
        """The blank, ground to this size with the row's tolerance."""
        made = Limits(size + self.row.lower, size + self.row.upper)
        return Pack((self.blank,), size, made, is_ground=True)

    def nearest(self, ideal: Decimal, allowed: Limits) -> Pack | None:
        """With its mid-limit nearest the ideal thickness, and all its tolerance in `allowed`."""
        row = self.row
        low = round_to(max(allowed.min - row.lower, self.aims.min), self.step, ROUND_CEILING)
        high = round_to(min(allowed.max - row.upper, self.aims.max), self.step, ROUND_FLOOR)
        rounding = ROUND_HALF_UP if row.tie is Tie.THICKER else ROUND_HALF_DOWN
        size = round_to(ideal - (row.upper + row.lower) / 2, self.step, rounding)
        return self.to(min(max(size, low), high)) if low <= high else None

    def limits_within(self, allowed: Limits) -> Limits:
        """What may be reached: rounded inwards, and with the allowance off."""
        digit = min(self.step, ONE.scaleb(-units.places(self.row.unit) - 3))
        return Limits(
            round_to(max(allowed.min, self.step), digit, ROUND_CEILING),
            round_to(min(allowed.max, self.thickest), digit, ROUND_FLOOR),
        )


def blank_of(row: Compensator, family: str, thickest: Decimal, made: Sequence[Shim]) -> Shim:
    """The one that the row states. Otherwise the family's thinnest that serves, or a new one.

    `thickest` is the greatest size that a unit may need.
    """
    made = sorted((part for part in made if part.unit == row.unit), key=lambda part: part.size)
    if row.blank:
        return next((p for p in made if p.size == row.blank), shim_of(row, family, row.blank))
    least = blank_for(row, thickest)
    size = round_to(least, ONE.scaleb(1 - units.places(row.unit)), ROUND_CEILING)
    enough = (part for part in made if part.limits.min >= least + row.lower)
    return next(enough, shim_of(row, family, size))
