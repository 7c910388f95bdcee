"""Units of length and angle. Any other unit is a label that converts only to itself."""

from dataclasses import dataclass
from decimal import Decimal

from shimwright.core.faults import Refusal

MM, INCH = "mm", "in"
_PI = Decimal("3.141592653589793238462643383")


@dataclass(frozen=True)
class _Scale:
    base: str
    factor: Decimal
    places: int  # how finely a drawing writes it


_SCALES = {
    MM: _Scale(MM, Decimal(1), 3),
    "µm": _Scale(MM, Decimal("0.001"), 0),
    "cm": _Scale(MM, Decimal(10), 4),
    "m": _Scale(MM, Decimal(1000), 6),
    INCH: _Scale(MM, Decimal("25.4"), 4),
    "rad": _Scale("rad", Decimal(1), 6),
    "mrad": _Scale("rad", Decimal("0.001"), 3),
    "µrad": _Scale("rad", Decimal("0.000001"), 0),
    "deg": _Scale("rad", _PI / 180, 3),
}
_SPELLINGS = {
    MM: ("millimetre", "millimetres", "millimeter", "millimeters", "мм"),
    "µm": ("um", "micron", "microns", "micrometre", "micrometer", "мкм"),
    INCH: ("inch", "inches", "in.", '"', "″"),
    "rad": ("radian", "radians"),
    "µrad": ("urad",),
    "deg": ("°", "degree", "degrees"),
}
_BY_SPELLING = {unit.casefold(): unit for unit in _SCALES} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings
}


def known(text: str) -> str | None:
    """The unit that the text spells, if it is one that converts."""
    return _BY_SPELLING.get(text.strip().casefold())


def base(unit: str) -> str:
    """mm for a length, rad for an angle, and a label for itself."""
    return _SCALES[unit].base if unit in _SCALES else unit


def places(unit: str) -> int:
    return _SCALES[unit].places if unit in _SCALES else 3


def converts(source: str, target: str) -> bool:
    return base(source) == base(target)


def convert(value: Decimal, source: str, target: str) -> Decimal:
    if source == target:
        return value
    if not converts(source, target):
        raise Refusal(
            "A size in {source} cannot be turned into {target}.",
            code="units_not_convertible",
            source=source,
            target=target,
        )
    # Dividing last keeps the result exact whenever it can be written exactly.
    return value * _SCALES[source].factor / _SCALES[target].factor


def express(value: Decimal, source: str, target: str) -> Decimal:
    """The value in the target unit if it converts, and as it stands otherwise."""
    return convert(value, source, target) if converts(source, target) else value
