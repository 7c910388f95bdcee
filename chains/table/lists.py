"""Cells in a notation of their own: temperatures, correlations, supports, points, a grade."""

import re
from decimal import Decimal

from chains.calc import iso286
from chains.calc.model import Temperature
from shimwright.core import limits
from shimwright.core.faults import Refusal
from shimwright.core.parsing import DecimalMark, parse_number
from shimwright.core.sizes import ZERO, round_places

DEFAULT_STATE = "operating"
_ABSOLUTE_ZERO, _HOTTEST = Decimal("-273.15"), 2000
_TEMPERATURE = re.compile(
    r"(?:(.+?)\s?[:=]\s?)?([^±°]+?)\s?(?:°C?)?\s?(?:±\s?([^°]+?)\s?(?:°C?|K)?)?"
)


def parse_temperatures(text: str, _: DecimalMark) -> tuple[Temperature, ...]:
    """80, or 80 ±5, or `running: 80 ±5; cold start: -20`."""
    temperatures = {}
    for item in _items(text.replace("+/-", "±")):
        found = _TEMPERATURE.fullmatch(item)
        if not found:
            raise Refusal(
                "{item:quoted} is not a temperature such as “running: 80 ±5”.",
                code="not_a_temperature",
                item=item,
            )
        state, degrees = (found[1] or DEFAULT_STATE).casefold(), parse_number(found[2])
        scatter = abs(parse_number(found[3])) if found[3] else ZERO
        if not _ABSOLUTE_ZERO <= degrees - scatter <= degrees + scatter <= _HOTTEST:
            raise Refusal(
                "{item:quoted} is not a part's temperature in °C.",
                code="temperature_out_of_range",
                item=item,
            )
        if state in temperatures:
            raise Refusal(
                "The state {state:quoted} is given twice.", code="state_twice", state=state
            )
        temperatures[state] = Temperature(state, degrees, scatter)
    if len(temperatures) > limits.STATES:
        raise Refusal(
            "A chain may have up to {most} operating states.",
            code="too_many_states",
            most=limits.STATES,
        )
    return tuple(temperatures.values())


def parse_expansion(text: str, _: DecimalMark) -> Decimal:
    expansion = parse_number(text)
    if abs(expansion) > Decimal("0.0004"):
        raise Refusal(
            "{text:quoted} is too large for an expansion per kelvin. Steel has 11.5e-6.",
            code="expansion_too_large",
            text=text,
        )
    return expansion


def parse_correlations(text: str, _: DecimalMark) -> tuple[tuple[str, Decimal], ...]:
    """`Rear bearing: 0.8; Cover: -0.3`."""
    correlations = []
    for item in _items(text):
        found = re.fullmatch(r"(.+?)\s?[:=\s]\s?([^\s:=]+)", item)
        if not found:
            raise Refusal(
                "{item:quoted} is not a link and a coefficient, as in “Cover: 0.8”.",
                code="not_a_correlation",
                item=item,
            )
        coefficient = parse_number(found[2])
        if abs(coefficient) > 1:
            raise Refusal(
                "A correlation lies from -1 to 1, and {coefficient:plain} does not.",
                code="correlation_out_of_range",
                coefficient=coefficient,
            )
        correlations.append((found[1], coefficient))
    return tuple(correlations)


def parse_supports(text: str, _: DecimalMark) -> tuple[Decimal, ...]:
    """Their number if they are evenly spaced, or else their angles in degrees."""
    numbers = [parse_number(word) for word in re.split(r"[\s;°]+|,\s", text) if word]
    count = numbers[0] if len(numbers) == 1 else len(numbers)
    if count not in range(2, limits.SUPPORTS + 1):
        raise Refusal(
            "Give 2 to {most} supports: their number, or their angles.",
            code="supports_out_of_range",
            most=limits.SUPPORTS,
        )
    if len(numbers) == 1:
        return tuple(round_places(360 * n / numbers[0], 12) for n in range(int(count)))
    return tuple(numbers)


def parse_points(text: str, _: DecimalMark) -> tuple[str, ...]:
    """Their number, or their names: `A B C`, or `12 o'clock; 6 o'clock`."""
    if re.fullmatch(r"[0-9]{1,3}", text):
        names = [str(number) for number in range(1, int(text) + 1)]
    else:
        names = _items(text if ";" in text else re.sub("," if "," in text else r"\s", ";", text))
    if not 2 <= len(names) <= limits.POINTS:
        raise Refusal(
            "Give 2 to {most} points: their number, or their names.",
            code="points_out_of_range",
            most=limits.POINTS,
        )
    if len({name.casefold() for name in names}) < len(names):
        raise Refusal(
            "Two points have one name. Put a semicolon between the names.", code="point_name_twice"
        )
    return tuple(names)


def parse_grade(text: str, _: DecimalMark) -> int:
    grades = {str(grade): grade for grade in iso286.GRADE_UNITS}
    if (grade := grades.get(text.upper().removeprefix("IT").strip())) is None:
        raise Refusal(
            "{text:quoted} is not a grade from IT5 to IT18.", code="not_a_grade", text=text
        )
    return grade


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(";") if item.strip()]
