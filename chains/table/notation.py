"""Drawing notation in a single cell: ⌀40, 39 mm, +0.2/-0.1, H7, 2.50..3.30 by 0.05."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from chains.calc import iso286, iso2768
from shimwright.core import limits, units
from shimwright.core.faults import Refusal
from shimwright.core.parsing import DecimalMark, ascii_signs, parse_number
from shimwright.sheets.table.decimal_marks import ungrouped

DIRECTIONS = {
    **dict.fromkeys(("+", "increasing", "plus", "positive"), Decimal(1)),
    **dict.fromkeys(("-", "decreasing", "minus", "negative"), Decimal(-1)),
}
_UNSIGNED = r"(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?"
_SIGNED = rf"[+-]?\s?{_UNSIGNED}"
_QUANTITY = re.compile(rf"[⌀Øø∅]?\s?({_SIGNED})\s?(.*)")
_PAIR = re.compile(rf"({_SIGNED})(?:\s?[/;]\s?|\s|(?=[+-]))({_SIGNED})\s?(.*)")
_GENERAL = re.compile(r"(?:iso)?\s?2768(?:-1)?[\s-]?([fmcv])[hkl]?", re.IGNORECASE)
_RANGE = re.compile(
    r"(?<![^\s;])([^\s;]{1,40}?)\s?(?:\.{2,4}|…|\bto\b)\s?(\S{1,40})\s(?:by|step)\s([^\s;]+)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Quantity:
    value: Decimal
    unit: str | None = None


@dataclass(frozen=True)
class Deviations:
    upper: Decimal
    lower: Decimal
    unit: str | None = None


@dataclass(frozen=True)
class ToleranceClass:
    name: str

    def deviations(self, nominal: Decimal, unit: str) -> Deviations:
        if units.base(unit) != units.MM:
            raise Refusal(
                "{name} is a tolerance for lengths, and this size is in {unit}.",
                code="class_needs_length",
                name=self.name,
                unit=unit,
            )
        size = units.convert(abs(nominal), unit, units.MM)
        if general := _GENERAL.fullmatch(self.name):
            half = iso2768.deviation(size, general[1])
            return Deviations(half, -half, units.MM)
        return Deviations(*iso286.deviations(size, self.name), units.MM)


# A bare quantity is a tolerance's width, with no word on where it lies.
Tolerance = Deviations | ToleranceClass | Quantity


def parse_quantity(text: str, mark: DecimalMark) -> Quantity:
    found = _QUANTITY.fullmatch(ungrouped(ascii_signs(text)))
    if not found:
        raise Refusal("{text:quoted} is not a number.", code="not_a_number", text=text)
    return Quantity(parse_number(found[1], mark), _unit(found[2], text))


def parse_size(text: str, mark: DecimalMark) -> tuple[Quantity, Tolerance | None]:
    """A nominal, which may carry its tolerance: 25 H7, 10 ±0.1."""
    found = _QUANTITY.fullmatch(ascii_signs(text))
    rest = found[2] if found else ""
    if found and (re.match(r"[±+]|(?:-|0).*[/+]", rest) or _class(rest)):
        tolerance = parse_tolerance(rest, mark)
        unit = tolerance.unit if isinstance(tolerance, Deviations) else None
        if unit not in (None, units.MM, units.INCH, "deg"):
            raise Refusal(
                "In {text:quoted}, the nominal's unit is unclear. Use two cells.",
                code="nominal_unit_unclear",
                text=text,
            )
        if not isinstance(tolerance, Quantity):
            return Quantity(parse_number(found[1], mark), unit), tolerance
    return parse_quantity(text, mark), None


def parse_tolerance(text: str, mark: DecimalMark) -> Tolerance:
    typed = re.sub(r"^\+\s?/?\s?-", "±", ascii_signs(text))
    if tolerance_class := _class(typed):
        return tolerance_class
    if typed.startswith("±"):
        half = parse_quantity(typed[1:].strip(), mark)
        return Deviations(abs(half.value), -abs(half.value), half.unit)
    if pair := _PAIR.fullmatch(typed):
        deviations = [parse_number(number, mark) for number in pair.group(1, 2)]
        if any(d and n[0] not in "+-" for d, n in zip(deviations, pair.group(1, 2), strict=True)):
            raise Refusal(
                "Give each deviation in {text:quoted} its sign, as in +0.2/-0.1.",
                code="deviation_needs_sign",
                text=text,
            )
        return Deviations(max(deviations), min(deviations), _unit(pair[3], text))
    if typed[0] not in "+-" and _QUANTITY.fullmatch(typed):
        return parse_quantity(typed, mark)
    raise Refusal(
        "{text:quoted} is not a tolerance such as ±0.1, +0.2/-0.1, H7 or 2768-m.",
        code="not_a_tolerance",
        text=text,
    )


def parse_direction(text: str, mark: DecimalMark) -> Decimal:
    word = ascii_signs(text).casefold()
    if word in DIRECTIONS:
        return DIRECTIONS[word]
    if not re.fullmatch(_SIGNED, word):
        raise Refusal(
            "{text:quoted} is not +, - or a transfer ratio such as 0.5.",
            code="not_a_direction",
            text=text,
        )
    return parse_number(word, mark)


def parse_sizes(text: str, mark: DecimalMark) -> tuple[Decimal, ...]:
    """Sizes and ranges of sizes, thinnest first."""
    sizes: list[Decimal] = []
    for found in _RANGE.finditer(text):
        sizes += _ladder(*(parse_number(part.rstrip(","), mark) for part in found.groups()))
    for word in re.split(r"[\s;]+", _RANGE.sub(" ", text)):
        # Beside a decimal point, a comma can only separate.
        numbers = word.split(",") if "." in word else [word.strip(",")]
        sizes += [parse_number(number, mark) for number in numbers if number]
    if not sizes:
        raise Refusal("{text:quoted} lists no size.", code="no_size_listed", text=text)
    return check_sizes(sizes)


def check_sizes(sizes: Sequence[Decimal]) -> tuple[Decimal, ...]:
    _check_count(len(sizes))
    if min(sizes) <= 0:
        raise Refusal(
            "A size must be above zero, and {size:plain} is not.",
            code="listed_size_not_positive",
            size=min(sizes),
        )
    size, count = Counter(sizes).most_common(1)[0]
    if count > 1:
        raise Refusal("The size {size:plain} is listed twice.", code="listed_size_twice", size=size)
    return tuple(sorted(sizes))


def _ladder(first: Decimal, last: Decimal, step: Decimal) -> list[Decimal]:
    if step <= 0 or last < first:
        raise Refusal(
            "A range goes from thin to thick by a positive step: 2.5..3.3 by 0.05.",
            code="range_invalid",
        )
    _check_count(int((last - first) / step) + 1)
    if (last - first) % step:
        raise Refusal(
            "Steps of {step:plain} from {first:plain} do not reach {last:plain}.",
            code="range_misses_end",
            step=step,
            first=first,
            last=last,
        )
    return [first + n * step for n in range(int((last - first) / step) + 1)]


def _check_count(count: int) -> None:
    if count > limits.CATALOGUE_SIZES:
        raise Refusal(
            "That is {count:,} sizes. A catalogue holds up to {most}.",
            code="catalogue_too_long",
            count=count,
            most=limits.CATALOGUE_SIZES,
        )


def _class(text: str) -> ToleranceClass | None:
    if general := _GENERAL.fullmatch(text):
        return ToleranceClass(f"2768-{general[1].lower()}")
    return ToleranceClass(text) if iso286.is_class(text) else None


def _unit(suffix: str, text: str) -> str | None:
    unit = units.known(suffix)
    if suffix and not unit:
        raise Refusal("{text:quoted} is not a number.", code="not_a_number", text=text)
    return unit
