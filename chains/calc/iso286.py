"""ISO 286: standard tolerances, and the limit deviations of hole and shaft classes.

The public functions speak millimetres. The tables and the private functions speak micrometres,
as the standard does.
"""

import csv
import math
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from shimwright.core.faults import Refusal
from shimwright.core.messages import Message

# How many tolerance units make up each grade.
GRADE_UNITS: Mapping[int, int] = {
    5: 7, 6: 10, 7: 16, 8: 25, 9: 40, 10: 64, 11: 100,
    12: 160, 13: 250, 14: 400, 15: 640, 16: 1000, 17: 1600, 18: 2500,
}  # fmt: skip

# IT01 is finer than IT0, so it ranks below it.
_GRADES = {"01": -1} | {str(grade): grade for grade in range(19)}
_A_TO_H = ("a", "b", "c", "cd", "d", "e", "ef", "f", "fg", "g", "h")
_K_TO_ZC = ("k", "m", "n", "p", "r", "s", "t", "u", "v", "x", "y", "z", "za", "zb", "zc")
_SHAFTS = (*_A_TO_H, "js", "j", *_K_TO_ZC)
# Older drawings write JS as Js.
_LETTERS = frozenset((*_SHAFTS, *map(str.upper, _SHAFTS), "Js"))  # English
_J_CLASSES = ("j5", "j6", "j7", "j8", "J6", "J7", "J8")

_UM_PER_MM = 1000
_ZERO = Decimal(0)


class _Class(NamedTuple):
    name: str
    letters: str
    grade: int


class _Step(NamedTuple):
    over: Decimal
    up_to: Decimal
    value: Decimal


def is_class(text: str) -> bool:
    """Whether the text is known letters and a grade. The class may still not exist at a size."""
    letters, grade = _split(text)
    return letters in _LETTERS and grade in _GRADES


def deviations(size: Decimal, tolerance_class: str) -> tuple[Decimal, Decimal]:
    """The upper and the lower limit deviation, in mm, of a class such as H7 or js6."""
    if not is_class(tolerance_class):
        raise Refusal(
            "'{text}' is not an ISO 286 tolerance class: write A to ZC for a hole or a to zc for "
            "a shaft, then a grade (01 or 0 to 18), as in H7 or g6.",
            code="unknown_tolerance_class",
            text=tolerance_class,
        )
    letters, grade = _split(tolerance_class)
    zone = _Class(tolerance_class, letters, _GRADES[grade])
    _check_size(size)
    _check_defined(size, zone)
    width = _tolerance(size, zone.grade)
    upper = _upper_deviation(size, zone, width)
    return upper / _UM_PER_MM, (upper - width) / _UM_PER_MM


def standard_tolerance(size: Decimal, grade: int | str) -> Decimal:
    """The width, in mm, of a grade written as 7, "7", "IT7" or "IT01"."""
    rank = _GRADES.get(str(grade).upper().removeprefix("IT"))
    if rank is None:
        raise Refusal(
            "'{grade}' is not an ISO 286 grade: these are IT01, IT0 and IT1 to IT18.",
            code="unknown_grade",
            grade=grade,
        )
    _check_size(size)
    return _tolerance(size, rank) / _UM_PER_MM


def tolerance_unit(size: Decimal) -> float:
    """The standard tolerance factor in µm: i = 0.45·∛D + 0.001·D, or 0.004·D + 2.1 over 500 mm.

    D, in mm, is the geometric mean of the ends of the main size step that holds the size.
    """
    _check_size(size)
    step = _step("IT7", size)  # any grade that spans all the main steps would do
    mean = math.sqrt(max(step.over, Decimal(1)) * step.up_to)
    return 0.45 * math.cbrt(mean) + 0.001 * mean if size <= 500 else 0.004 * mean + 2.1


def _split(text: str) -> tuple[str, str]:
    letters = text.rstrip("0123456789")
    return letters, text.removeprefix(letters)


def _check_size(size: Decimal) -> None:
    if not (size.is_finite() and 0 < size <= 3150):
        raise Refusal(
            "ISO 286 covers sizes over 0 up to 3150 mm, not {size} mm.",
            code="iso286_size_range",
            size=size,
        )


def _check_defined(size: Decimal, zone: _Class) -> None:
    """Refuse what the standard rules out by a note rather than by an empty cell."""
    letters, grade = zone.letters, zone.grade
    if letters in ("j", "J") and zone.name not in _J_CLASSES:
        rule = Message(
            "ISO 286 defines j only in grades 5 to 8 and J only in grades 6 to 8.", code="rule_j"
        )
    elif letters in ("a", "b", "A", "B") and size <= 1:
        rule = Message(
            "ISO 286 defines {letters} only for sizes over 1 mm.", code="rule_a_b", letters=letters
        )
    elif letters == "N" and grade > 8 and size <= 1:
        rule = Message("ISO 286 defines N above grade 8 only for sizes over 1 mm.", code="rule_n")
    elif letters == "K" and grade > 8 and size > 3:
        rule = Message("ISO 286 defines K above grade 8 only for sizes up to 3 mm.", code="rule_k")
    elif grade < 3 and _takes_delta(size, zone):
        rule = Message(
            "ISO 286 defines {letters} over 3 up to 500 mm only from grade 3 on.",
            code="rule_delta",
            letters=letters,
        )
    else:
        return
    raise Refusal(
        "There is no {zone} at {size} mm: {rule}",
        code="no_such_zone",
        zone=zone.name,
        size=size,
        rule=rule,
    )


def _tolerance(size: Decimal, grade: int) -> Decimal:
    if grade >= 14 and size <= 1:
        raise Refusal(
            "ISO 286 defines IT{grade} only for sizes over 1 mm, not for {size} mm.",
            code="grade_needs_over_1mm",
            grade=grade,
            size=size,
        )
    return _step("IT01" if grade < 0 else f"IT{grade}", size).value


def _upper_deviation(size: Decimal, zone: _Class, width: Decimal) -> Decimal:
    match zone.letters:
        case "js" | "JS" | "Js":  # English
            return width / 2
        case "j":
            return _step(zone.name, size).value + width
        case "J":
            return _step(zone.name, size).value
        case "k" if not 4 <= zone.grade <= 7:
            return width
        case letters if letters in _A_TO_H:
            return _step(letters, size).value
        case letters if letters in _K_TO_ZC:
            return _step(letters, size).value + width
        case letters if letters.lower() in _A_TO_H:
            return _mirrored(letters, size) + width
        case _:
            return _upper_deviation_k_to_zc_hole(size, zone, width)


def _upper_deviation_k_to_zc_hole(size: Decimal, zone: _Class, width: Decimal) -> Decimal:
    if zone.name == "M6" and 250 < size <= 315:
        return Decimal(-9)  # the standard's one special case: the Δ rule would give −11
    if zone.letters == "N" and zone.grade > 8 and 3 < size <= 500:
        return _ZERO
    delta = width - _tolerance(size, zone.grade - 1) if _takes_delta(size, zone) else _ZERO
    return _mirrored(zone.letters, size) + delta


def _takes_delta(size: Decimal, zone: _Class) -> bool:
    """Δ shifts a fine hole so that, say, P7/h6 gives the same fit as H7/p6."""
    if zone.letters.islower() or zone.letters.lower() not in _K_TO_ZC:
        return False
    coarsest = 8 if zone.letters in ("K", "M", "N") else 7
    return zone.grade <= coarsest and 3 < size <= 500


def _mirrored(hole_letters: str, size: Decimal) -> Decimal:
    return -_step(hole_letters.lower(), size, shown_as=hole_letters).value


def _step(column: str, size: Decimal, *, shown_as: str = "") -> _Step:
    steps = _columns()[column]
    for step in steps:
        if step.over < size <= step.up_to:
            return step
    raise Refusal(
        "ISO 286 defines {zone} only for sizes over {over} up to {up_to} mm, not for {size} mm.",
        code="zone_size_range",
        zone=shown_as or column,
        over=steps[0].over,
        up_to=steps[-1].up_to,
        size=size,
    )


@cache
def _columns() -> Mapping[str, list[_Step]]:
    tables = (read_table(f"iso286_{name}_um") for name in ("grades", "a_to_h", "j", "k_to_zc"))
    return {heading: steps for table in tables for heading, steps in table.items()}


@cache
def read_table(name: str) -> Mapping[str, list[_Step]]:
    """The filled cells of a file in `tables/`, by column heading, with their size steps in mm."""
    columns: dict[str, list[_Step]] = {}
    path = files("chains.calc") / "tables" / f"{name}.csv"
    for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines()):
        over, up_to = Decimal(row.pop("over_mm")), Decimal(row.pop("up_to_mm"))
        for heading, cell in row.items():
            if cell:
                columns.setdefault(heading, []).append(_Step(over, up_to, Decimal(cell)))
    return columns
