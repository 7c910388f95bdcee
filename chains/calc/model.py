"""A dimensional chain as plain data."""

import math
from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum

from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import ONE, ZERO, Limits, plain
from shimwright.core.text import quoted


class Shape(StrEnum):
    """The kind of distribution that a link or a shim follows."""

    NORMAL = "normal"
    TRUNCATED_NORMAL = "truncated normal"
    UNIFORM = "uniform"
    TRIANGULAR = "triangular"
    RAYLEIGH = "rayleigh"


class Kind(StrEnum):
    """Where a tolerance lies when only its width is known."""

    AXIAL = "axial"
    OUTER = "outer"
    INNER = "inner"


class Rule(StrEnum):
    """Which of the sizes that keep the guarantee is fitted."""

    NEAREST = "nearest"
    NEXT_THICKER = "next thicker"
    NEXT_THINNER = "next thinner"


class Tie(StrEnum):
    """Which size is fitted when two are equally near the aim."""

    THINNER = "thinner"
    THICKER = "thicker"


class Substitutes(StrEnum):
    """How plans count on the other sizes that keep the guarantee."""

    WHEN_EMPTY = "when empty"  # one stands in when the nearest has run out
    BALANCE = "balance"  # of them all, the station takes the one with the most in stock


class PointRule(StrEnum):
    """How the readings at several points become one."""

    MEAN = "mean"
    MIN = "min"
    MAX = "max"


class PackSet(StrEnum):
    """A base, and on it equal shims or a doubling series."""

    EQUAL = "equal"
    DOUBLING = "doubling"


@dataclass(frozen=True)
class Temperature:
    """A part's temperature in one operating state, in °C. Its scatter is ±3σ."""

    state: str
    degrees: Decimal
    scatter: Decimal = ZERO


@dataclass(frozen=True)
class ThermalExpansion:
    """A size L grows by L·expansion·(t − 20 °C) at each state's temperature t."""

    expansion: Decimal  # per kelvin
    temperatures: tuple[Temperature, ...]
    zone: str = ""  # parts of one zone, at one temperature, share its scatter


@dataclass(frozen=True)
class Cost:
    """Making a link to a tolerance T costs base + factor / T^exponent."""

    factor: Decimal
    exponent: Decimal = ONE
    base: Decimal = ZERO

    def at(self, tolerance: float) -> float:
        return float(self.base) + float(self.factor) * math.pow(tolerance, -float(self.exponent))


@dataclass(frozen=True)
class Measured:
    """A distribution as it was measured: the sizes at some normal scores, both rising.

    It is no part of the drawing, so no table holds it and no fingerprint changes with it.
    """

    scores: tuple[float, ...]
    sizes: tuple[float, ...]
    count: int  # the values that it rests on

    def scaled(self, factor: float, offset: float = 0.0) -> "Measured":
        sizes = tuple(offset + factor * size for size in self.sizes)
        return Measured(self.scores, sizes, self.count)


@dataclass(frozen=True)
class SizeClass:
    """The sizes, in the link's unit, of the parts that are stamped with one mark."""

    mark: str
    limits: Limits


@dataclass(frozen=True)
class Link:
    """One size in the chain. Every figure is in the link's own unit."""

    name: str
    nominal: Decimal
    upper: Decimal = ZERO
    lower: Decimal = ZERO
    ratio: Decimal = ONE
    unit: str = units.MM
    distribution: Shape = Shape.NORMAL
    mean: Decimal | None = None
    sigma: Decimal | None = None
    cp: Decimal | None = None
    kind: Kind | None = None
    tolerance_class: str = ""  # H7 or 2768-m, where the deviations come from a standard
    correlations: tuple[tuple[str, Decimal], ...] = ()  # with other links, by name
    shared: str = ""  # links with one mark, in several chains, are one size of one part
    thermal: ThermalExpansion | None = None
    fixed: bool = False
    adjusting: bool = False
    cost: Cost | None = None
    min_tolerance: Decimal | None = None
    max_tolerance: Decimal | None = None
    measured: Measured | None = None  # in place of the distribution, mean, σ and Cp
    is_measured: bool = False  # its own value is entered for each unit
    classes: tuple[SizeClass, ...] = ()  # a mark may be entered in place of that value

    def __post_init__(self) -> None:
        _check_order(self.name, self.lower, self.upper)

    @property
    def tolerance(self) -> Decimal:
        return self.upper - self.lower

    @property
    def keeps_its_tolerance(self) -> bool:
        """A bought part's cannot be allocated, nor one that classes divide up."""
        return self.fixed or bool(self.classes)

    @property
    def limits(self) -> Limits:
        return Limits(self.nominal + self.lower, self.nominal + self.upper)


@dataclass(frozen=True)
class Unknown:
    """The link to solve for. Without deviations, its tolerance is sought too."""

    name: str
    upper: Decimal | None = None
    lower: Decimal | None = None
    ratio: Decimal = ONE
    unit: str = units.MM
    distribution: Shape = Shape.NORMAL

    def as_link(self, nominal: Decimal, upper: Decimal, lower: Decimal) -> Link:
        return Link(self.name, nominal, upper, lower, self.ratio, self.unit, self.distribution)


@dataclass(frozen=True)
class Gap:
    """The closing link: what the design requires, and its gauge. Sizes are in its `unit`."""

    name: str
    min: Decimal | None = None
    max: Decimal | None = None
    unit: str = units.MM
    nominal: Decimal | None = None
    aim: Decimal | None = None
    resolution: Decimal = ZERO
    uncertainty: Decimal = ZERO
    positions: int = 1
    after: str = ""
    formula: str = ""
    cancelling_error: Decimal = ZERO
    supports: tuple[Decimal, ...] = ()  # of a radial chain: their angles in degrees
    grade: int | None = None  # of a radial chain: the ISO grade that its links are drawn to
    points: tuple[str, ...] = ()  # where it is measured, if at more than one point
    point_rule: PointRule = PointRule.MEAN
    largest_spread: Decimal | None = None
    mean: Decimal | None = None  # of the reading, for a chain with no links
    sigma: Decimal | None = None

    def __post_init__(self) -> None:
        if self.min is not None and self.max is not None:
            _check_order(self.name, self.min, self.max)

    @property
    def is_averaged(self) -> bool:
        return len(self.points) > 1 and self.point_rule is PointRule.MEAN

    @property
    def limits(self) -> Limits:
        """A missing limit is infinite."""
        low = Decimal("-Infinity") if self.min is None else self.min
        high = Decimal("Infinity") if self.max is None else self.max  # English
        return Limits(low, high)

    @property
    def gauge_uncertainty(self) -> Decimal:
        """A gauge is never better than half its last digit."""
        return max(self.uncertainty, self.resolution / 2)

    @property
    def is_limited(self) -> bool:
        return self.min is not None or self.max is not None

    @property
    def is_two_sided(self) -> bool:
        return self.min is not None and self.max is not None

    @property
    def requirement(self) -> str:
        if self.is_two_sided:
            return f"{self.limits} {self.unit}"
        if self.min is not None:
            return tr("at least {size} {unit}", size=localized(plain(self.min)), unit=self.unit)
        if self.max is not None:
            return tr("at most {size} {unit}", size=localized(plain(self.max)), unit=self.unit)
        return tr("no limits")


@dataclass(frozen=True)
class Compensator:
    """The shim's row, in its own `unit`. Its deviations hold for every size."""

    name: str
    upper: Decimal = ZERO
    lower: Decimal = ZERO
    ratio: Decimal = -ONE
    unit: str = units.MM
    family: str = ""
    sizes: tuple[Decimal, ...] = ()
    pieces: int = 1
    increment: Decimal | None = None
    thermal: ThermalExpansion | None = None
    rule: Rule = Rule.NEAREST
    from_family: bool = False  # its catalogue is the family's parts, each with its own tolerance
    fewest: bool = False  # use only as much of the catalogue as the stack needs
    pack_set: PackSet | None = None
    distribution: Shape = Shape.TRUNCATED_NORMAL  # shims are inspected
    master: Decimal | None = None  # the shim that is in place while the station measures
    set_size: int = 1  # the pieces that a position takes, each acting with the ratio
    mix: int = 0  # how many sizes apart the pieces of a set may be
    shared: str = ""  # compensators with one mark, in several chains, are one shim
    is_ground: bool = False  # to size, from a blank. The deviations are then the grinding's
    allowance: Decimal = ZERO  # the least that must come off the blank
    blank: Decimal | None = None  # its size, where the table states one
    tie: Tie = Tie.THINNER
    substitutes: Substitutes | None = None

    def __post_init__(self) -> None:
        _check_order(self.name, self.lower, self.upper)
        if not self.ratio:
            raise Refusal(
                "{name:quoted} has a direction of 0, so it cannot move the gap.",
                code="zero_direction",
                name=self.name,
            )

    @property
    def tolerance(self) -> Decimal:
        return self.upper - self.lower

    @property
    def has_catalogue(self) -> bool:
        return bool(self.sizes) or self.from_family

    @property
    def most_pieces(self) -> int:
        return self.pieces * self.set_size

    @property
    def masters(self) -> Decimal:
        """Their total thickness: a set has a master for each piece."""
        return (self.master or ZERO) * self.set_size

    def effect(self, thickness: Decimal, gap_unit: str) -> Decimal:
        """What a thickness adds to the gap. Between unlike units, the ratio does the converting."""
        return units.express(thickness * self.ratio, self.unit, gap_unit)


@dataclass(frozen=True)
class Chain:
    """A dimensional chain, or tolerance stack: the links whose sizes make up a gap."""

    name: str
    links: tuple[Link, ...] = ()
    gap: Gap | None = None
    compensator: Compensator | None = None
    unknown: Unknown | None = None
    measured: Measured | None = None  # of the whole stack, in place of what its links add up to
    further_compensators: tuple[Compensator, ...] = ()
    # The chains that shared shims tie it to, and itself, in the table's order: see `tied_chains`.
    tied: tuple["Chain", ...] = ()

    @property
    def substitutes(self) -> Substitutes | None:
        """The compensator's, if they can count: where one reading names one size."""
        row = self.compensator
        if row is None or row.substitutes is None or row.is_ground or row.pieces > 1 or row.mix:
            return None
        return row.substitutes if self.has_bands else None

    @property
    def has_bands(self) -> bool:
        """Whether one reading, of one uncertainty, names the group."""
        by_class = any(link.classes for link in self.links)
        return not (self.is_tied or by_class or (self.formula and self.measured_links))

    @property
    def compensators(self) -> tuple[Compensator, ...]:
        return (self.compensator, *self.further_compensators) if self.compensator else ()

    @property
    def is_tied(self) -> bool:
        """Whether its shim is chosen together with other shims, or for other gaps too."""
        return bool(self.tied or self.further_compensators)

    @property
    def measured_links(self) -> tuple[Link, ...]:
        """Those that are entered for each unit, in place of one reading."""
        return tuple(link for link in self.links if link.is_measured)

    @property
    def is_drawn(self) -> bool:
        """Whether the table says how the stack scatters: by its links, or by a mean and σ."""
        return bool(self.links or (self.gap and self.gap.sigma))

    @property
    def parts(self) -> tuple[Link | Compensator, ...]:
        return (*self.links, *self.compensators)

    @property
    def formula(self) -> str:
        return self.gap.formula if self.gap else ""

    @property
    def supports(self) -> tuple[Decimal, ...]:
        return self.gap.supports if self.gap else ()

    @property
    def unbounded(self) -> tuple[Link, ...]:
        """The links that scatter but have no tolerance, so that no worst case holds them."""
        return tuple(
            link for link in self.links if link.sigma and link.ratio and not link.tolerance
        )

    @property
    def measured_note(self) -> str:
        """Says which figures are not the drawing's, if any."""
        links = [(quoted(link.name), link.measured) for link in self.links]
        rows = [(tr("the whole stack"), self.measured)] if self.measured else links
        used = [
            tr("{name} ({count:value/values})", name=name, count=measured.count)
            for name, measured in rows
            if measured
        ]
        return tr("As measured, not as drawn: {sizes:and}.", sizes=used) if used else ""

    @property
    def place(self) -> Message:
        """Where a fault of the chain as a whole lies."""
        return Message("Chain {name:quoted}", code="chain", name=self.name)

    @property
    def requirement(self) -> Limits | None:
        """The limits to judge by. A stack that still gets its shim has none."""
        if self.gap and self.gap.is_limited and not self.compensator:
            return self.gap.limits
        return None

    @property
    def unit(self) -> str:
        """The unit of every result: the gap's, or else the one that the links share."""
        if self.gap:
            return self.gap.unit
        drawn = list(dict.fromkeys(link.unit for link in self.links)) or [units.MM]
        return drawn[0] if len(drawn) == 1 else units.base(drawn[0])


def _check_order(name: str, lower: Decimal, upper: Decimal) -> None:
    if lower > upper:
        raise Refusal(
            "The lower limit of {name:quoted}, {lower:plain}, is above its upper limit, "
            "{upper:plain}.",
            code="limits_reversed",
            name=name,
            lower=lower,
            upper=upper,
        )
