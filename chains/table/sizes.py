"""The size that a row gives, in whichever of its three forms."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal

from chains.calc.changes import placed
from chains.calc.model import Kind
from chains.table import notation
from chains.table.notation import Deviations, Quantity, Tolerance, ToleranceClass
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.language import localized
from shimwright.core.messages import Message
from shimwright.core.parsing import ascii_signs
from shimwright.core.sizes import MOST_PLACES, ONE, deviations_text, places, round_places
from shimwright.sheets.read.cells import Value
from shimwright.sheets.table.columns import key_of
from shimwright.sheets.table.rows import Row


def signed_headings(sign: str, word: str) -> tuple[str, ...]:
    """Headings that carry the sign: “-tol” holds 0.1 for -0.1."""
    nouns = ("tol", "tolerance", "dev", "deviation")
    pairs = ((f"{mark} {noun}", f"{noun} {mark}") for noun in nouns for mark in (sign, word))
    return (*(heading for pair in pairs for heading in pair), sign, word)


MINUS_HEADINGS = signed_headings("-", "minus")
_MINUS_KEYS = frozenset(map(key_of, MINUS_HEADINGS))
_DEVIATION_COLUMNS = ("upper", "lower", "tolerance")
_SIZE_COLUMNS = ("nominal", "min", "max")
_CLASS_OR_POWER = re.compile(r"[⌀Øø∅]?\s?([\d.,]+)([eE])([6-9]|10)")


@dataclass(frozen=True)
class Zone:
    """A tolerance zone: deviations in the row's unit."""

    upper: Decimal
    lower: Decimal
    tolerance_class: str = ""


class SizedRow:
    """Reads a row's figures in the row's own unit, whatever unit each cell names."""

    def __init__(self, row: Row, *, minus_is_direction: bool = False) -> None:
        self.row = row
        size = row.parse("nominal", notation.parse_size)
        self._nominal = size[0] if size else None
        self._inline = size[1] if size else None
        self.stated_unit = self._stated_unit()
        self.unit = self.stated_unit or units.MM
        self.nominal = self._converted("nominal", self._nominal)
        self._check_exponent()
        self.min, self.max = self.size("min"), self.size("max")
        self.is_reversed = minus_is_direction and self._take_off_minus()
        if self.min is not None and self.max is not None and self.min > self.max:
            row.fault(
                "min",
                Message(
                    "The minimum, {min:plain}, is above the maximum.",
                    code="min_above_max",
                    min=self.min,
                ),
            )

    @property
    def has_limits(self) -> bool:
        return "min" in self.row or "max" in self.row

    @property
    def has_deviations(self) -> bool:
        return bool(self._inline) or any(column in self.row for column in _DEVIATION_COLUMNS)

    @property
    def has_minus_heading(self) -> bool:
        heading = self.row.heading_of("lower")
        return heading is not None and heading.key in _MINUS_KEYS

    def size(self, column: str) -> Decimal | None:
        return self._converted(column, self.row.parse(column, notation.parse_quantity))

    def in_unit(self, column: str, quantity: Quantity) -> Decimal:
        """A figure from a list in that column. It or the heading may name another unit."""
        return self._converted(column, quantity) or quantity.value

    def amount(self, column: str) -> Decimal | None:
        """A size that cannot be negative."""
        size = self.size(column)
        if size is not None and size < 0:
            self.row.fault(
                column, Message("{size:plain} is negative.", code="size_negative", size=size)
            )
            return None
        return size

    def field(self, kind: Kind | None = None, ratio: Decimal = ONE) -> Zone | None:
        """The deviations. Where the row gives them in two forms, the forms must agree."""
        tolerance = self.row.parse("tolerance", notation.parse_tolerance)
        pair, of_limits = self._signed_pair(), None
        if self.nominal is not None and self.min is not None and self.max is not None:
            of_limits = Zone(self.max - self.nominal, self.min - self.nominal)
        if self._is_width_of(pair or of_limits, tolerance):
            tolerance = None
        forms = {
            "upper": pair,
            "nominal": self._resolved("nominal", self._inline, kind, ratio),
            "tolerance": self._resolved("tolerance", tolerance, kind, ratio),
            "min": of_limits,
        }
        zones = {column: zone for column, zone in forms.items() if zone}
        if not zones:
            return None
        (first_column, first), *others = zones.items()
        for column, zone in others:
            if (zone.upper, zone.lower) != (first.upper, first.lower):
                self.row.fault(
                    column,
                    Message(
                        "This gives {here}, but the row also gives {there}. Keep one.",
                        code="deviations_twice",
                        here=localized(deviations_text(zone.upper, zone.lower)),
                        there=localized(deviations_text(first.upper, first.lower)),
                    ),
                )
        if first.lower == first.upper > 0:
            self.row.fault(
                "lower" if first_column == "upper" else first_column,
                Message(
                    "Both deviations are +{size:plain}. Deviations carry their signs: for "
                    "±{size:plain}, the lower one is -{size:plain}.",
                    code="deviations_both_positive",
                    size=first.upper,
                ),
            )
        return max(zones.values(), key=lambda zone: bool(zone.tolerance_class))

    def _is_width_of(self, zone: Zone | None, tolerance: Tolerance | None) -> bool:
        """Textbooks give the tolerance beside the deviations, as their difference."""
        if not zone or not isinstance(tolerance, Quantity) or _has_plus_minus_heading(self.row):
            return False
        return self._converted("tolerance", tolerance) == zone.upper - zone.lower

    def _take_off_minus(self) -> bool:
        """From the nominal, or from both limits, or from all three."""
        nominal, low, high = self.nominal, self.min, self.max
        if nominal != 0 and low is not None and high is not None and max(low, high) < 0:
            self.min, self.max = sorted((-low, -high))
        elif not nominal or nominal > 0 or (low is not None and low <= 0):
            return False
        self.nominal = nominal and abs(nominal)
        return True

    def _signed_pair(self) -> Zone | None:
        if both := self._plus_minus():
            return both
        upper, lower = self.size("upper"), self._converted("lower", self._signed_lower())
        for given, other in (("upper", "lower"), ("lower", "upper")):
            if given in self.row and other not in self.row:
                self.row.fault(
                    other,
                    Message(
                        "The {side} deviation is missing. Write 0 if it is zero.",
                        code="deviation_missing",
                        side=other,
                    ),
                )
        if upper is None or lower is None:
            return None
        if lower > upper:
            self.row.fault(
                "lower",
                Message(
                    "The lower deviation, {lower:plain}, is above the upper one, {upper:plain}. "
                    "Deviations carry their signs.",
                    code="deviations_reversed",
                    lower=lower,
                    upper=upper,
                ),
            )
            return None
        return Zone(upper, lower)

    def _signed_lower(self) -> Quantity | None:
        """A column keeps to one way. Where it mixes the two, a positive figure could be either."""
        row = self.row
        lower = row.parse("lower", notation.parse_quantity)
        if lower is None or lower.value <= 0 or not self.has_minus_heading:
            return lower
        has_plus = ascii_signs(str(row.cells["lower"])).startswith("+")
        is_signed = row.lenders.get("lower", row).table.derived("lower", _has_a_minus)
        if has_plus and is_signed:
            return lower
        if has_plus or is_signed:
            row.fault(
                "lower",
                Message(
                    "Under this heading, and beside signed figures, this could be +{size:plain} or "
                    "-{size:plain}. Name the column “lower”, and give each figure its sign.",
                    code="lower_sign_ambiguous",
                    size=lower.value,
                ),
            )
            return None
        return Quantity(-lower.value, lower.unit)

    def _plus_minus(self) -> Zone | None:
        """One ±0.1 for both deviations, often in a cell merged across them."""
        cell = self.row.cells.get("upper")
        if not str(cell).startswith(("±", "+/-")) or self.row.cells.get("lower", cell) != cell:
            return None
        tolerance = self.row.parse("upper", notation.parse_tolerance)
        return self._resolved("upper", tolerance, None, ONE)

    def _resolved(
        self, column: str, tolerance: Tolerance | None, kind: Kind | None, ratio: Decimal
    ) -> Zone | None:
        if tolerance is None:
            return None
        name = tolerance.name if isinstance(tolerance, ToleranceClass) else ""
        try:
            if isinstance(tolerance, ToleranceClass):
                if self.nominal is None:
                    raise Refusal(
                        "{name} depends on the size, so the row needs a nominal.",
                        code="class_needs_nominal",
                        name=name,
                    )
                tolerance = tolerance.deviations(self.nominal, self.unit)
            elif isinstance(tolerance, Quantity) and _has_plus_minus_heading(self.row):
                tolerance = Deviations(tolerance.value, -tolerance.value, tolerance.unit)
            elif isinstance(tolerance, Quantity):
                tolerance = _placed(tolerance, kind, ratio)
        except Refusal as refusal:
            if "nominal" not in self.row.spoiled:
                self.row.fault(column, refusal.cause)
            return None
        upper = self._converted(column, Quantity(tolerance.upper, tolerance.unit))
        lower = self._converted(column, Quantity(tolerance.lower, tolerance.unit))
        return None if upper is None or lower is None else Zone(upper, lower, name)

    def _stated_unit(self) -> str | None:
        text = self.row.text("unit", longest=16)
        stated = (units.known(text) or text) if text else None
        for column in _SIZE_COLUMNS:
            if column == "nominal":
                quantity = self._nominal
            else:
                quantity = self.row.parse(column, notation.parse_quantity)
            unit = (quantity.unit or self.row.unit_of(column)) if quantity else None
            if unit and stated and unit != stated:
                self.row.fault(
                    column,
                    Message(
                        "This size is in {unit}, but the row's unit is {stated}.",
                        code="size_unit_clash",
                        unit=unit,
                        stated=stated,
                    ),
                )
            stated = stated or unit
        if "sizes" in self.row and (unit := self.row.unit_of("sizes")):
            if stated and unit != stated:
                self.row.fault(
                    "sizes",
                    Message(
                        "These are in {unit}, but the row's unit is {stated}.",
                        code="catalogue_unit_clash",
                        unit=unit,
                        stated=stated,
                    ),
                )
            stated = stated or unit
        # A row with no size of its own, as a compensator's, is in the unit of the table's sizes.
        return stated or next(filter(None, map(self.row.unit_of, _SIZE_COLUMNS)), None)

    def _check_exponent(self) -> None:
        """25e7 reads as 250 km, and on a drawing it is the class e7."""
        found = _CLASS_OR_POWER.fullmatch(str(self.row.cells.get("nominal")))
        if found and units.converts(self.unit, units.MM) and not self.has_deviations:
            size, letter, grade = found.groups()
            self.row.fault(
                "nominal",
                Message(
                    "This could be a class or a power of ten. Write “{size} {letter}{grade}” or "
                    "“{size}e+{grade}”.",
                    code="class_or_exponent",
                    size=size,
                    letter=letter,
                    grade=grade,
                ),
            )

    def _converted(self, column: str, quantity: Quantity | None) -> Decimal | None:
        if quantity is None:
            return None
        unit = quantity.unit or self.row.unit_of(column) or self.unit
        try:
            size = units.convert(quantity.value, unit, self.unit)
        except Refusal as refusal:
            self.row.fault(column, refusal.cause)
            return None
        # No finer than a cell can hold, so that a stored chain reads back the same.
        return round_places(size, MOST_PLACES, ROUND_DOWN) if places(size) > MOST_PLACES else size


def _placed(width: Quantity, kind: Kind | None, ratio: Decimal) -> Deviations:
    if kind is None and width.value:
        raise Refusal(
            "{width:plain} could be ±{width:plain} or the whole width. Write ±{width:plain}, or "
            "give the link's kind to have that width placed.",
            code="half_or_whole_width",
            width=width.value,
        )
    return Deviations(*placed(width.value, kind or Kind.AXIAL, ratio), width.unit)


def _has_plus_minus_heading(row: Row) -> bool:
    heading = row.heading_of("tolerance")
    return heading is not None and ("±" in heading.key or "plus/minus" in heading.key)


def _has_a_minus(cells: Sequence[Value]) -> bool:
    return any(re.match("-.*[1-9]", ascii_signs(str(cell)), re.DOTALL) for cell in cells)
