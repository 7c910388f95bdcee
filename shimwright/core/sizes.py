"""Exact sizes: their limits, rounding them and writing them."""

from dataclasses import dataclass
from decimal import ROUND_HALF_UP, Decimal

from shimwright.core.language import localized
from shimwright.core.text import gettext

ZERO, ONE = Decimal(0), Decimal(1)
# Within these bounds, sums of sizes are exact in Decimal's 28 digits.
LARGEST = Decimal("1e12")
MOST_PLACES = 15


@dataclass(frozen=True)
class Limits:
    """A closed range of sizes."""

    min: Decimal
    max: Decimal

    @property
    def width(self) -> Decimal:
        return self.max - self.min

    @property
    def middle(self) -> Decimal:
        return (self.min + self.max) / 2

    def __contains__(self, size: Decimal) -> bool:
        return self.min <= size <= self.max

    def __add__(self, other: "Limits") -> "Limits":
        return Limits(self.min + other.min, self.max + other.max)

    def times(self, factor: Decimal) -> "Limits":
        return Limits(*sorted((self.min * factor, self.max * factor)))

    def widened(self, margin: Decimal) -> "Limits":
        return Limits(self.min - margin, self.max + margin)

    def __str__(self) -> str:
        low, high = localized(plain(self.min)), localized(plain(self.max))
        return gettext("{low} to {high}").format(low=low, high=high)


def exact(value: float) -> Decimal:
    """A float as the 15 digits that a spreadsheet shows, so that 0.1 + 0.2 is 0.3."""
    return Decimal(f"{value:.15g}")


def round_to(value: Decimal, step: Decimal, rounding: str = ROUND_HALF_UP) -> Decimal:
    """The multiple of `step` that `rounding` leads to."""
    return (value / step).to_integral_value(rounding) * step


def round_places(value: Decimal, count: int, rounding: str = ROUND_HALF_UP) -> Decimal:
    return round_to(value, ONE.scaleb(-count), rounding)


def places(*values: Decimal) -> int:
    """The decimal places that it takes to write all the values."""
    exponents = (
        int(value.normalize().as_tuple().exponent) for value in values if value.is_finite()
    )
    return max(0, -min(exponents, default=0))


def plain(value: Decimal, at_least: int = 0) -> str:
    """Every digit of the value, without an exponent, padded to `at_least` places."""
    return f"{value + 0:.{max(at_least, places(value))}f}"


def approx(value: Decimal | float, at_most: int = 5, at_least: int = 0) -> str:
    """A computed figure, rounded for reading and with the reader's decimal mark.

    A small one keeps three significant digits.
    """
    number = value if isinstance(value, Decimal) else exact(value)
    count = min(max(at_most, 2 - number.adjusted()), 12) if number else at_most
    return localized(plain(round_places(number, count), at_least))


def signed(value: Decimal) -> str:
    return f"+{plain(value)}" if value > 0 else plain(value).replace("-", "−")


def deviations_text(upper: Decimal, lower: Decimal) -> str:
    """Deviations as on a drawing: ±0.1 or +0.2/−0.1."""
    if upper == -lower:
        return f"±{plain(upper)}"
    return f"{signed(upper)}/{signed(lower)}"
