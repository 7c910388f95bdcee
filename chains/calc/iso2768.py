"""ISO 2768-1: general tolerances for linear sizes that carry no tolerance of their own."""

import csv
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import NamedTuple

from shimwright.core.faults import Refusal

_CLASSES = ("f", "m", "c", "v")
_SMALLEST_SIZE = Decimal("0.5")


class _Step(NamedTuple):
    over: Decimal
    up_to: Decimal
    deviation: Decimal


def deviation(size: Decimal, tolerance_class: str) -> Decimal:
    """The permissible deviation, plus or minus, in mm."""
    if tolerance_class not in _CLASSES:
        raise Refusal(
            "'{tolerance_class}' is not an ISO 2768-1 class: these are f, m, c and v.",
            code="unknown_general_class",
            tolerance_class=tolerance_class,
        )
    steps = _steps(tolerance_class)
    if size.is_finite():
        for step in steps:
            # The table's first step, alone, includes its lower end.
            if step.over < size <= step.up_to or size == step.over == _SMALLEST_SIZE:
                return step.deviation
    start = "from" if steps[0].over == _SMALLEST_SIZE else "over"
    raise Refusal(
        "ISO 2768-1 defines class {tolerance_class} only for sizes {start} {over} up to {up_to} "
        "mm, not for {size} mm.",
        code="general_class_size",
        tolerance_class=tolerance_class,
        start=start,
        over=steps[0].over,
        up_to=steps[-1].up_to,
        size=size,
    )


@cache
def _steps(tolerance_class: str) -> tuple[_Step, ...]:
    path = files("chains.calc") / "tables" / "iso2768_linear_mm.csv"
    return tuple(
        _Step(Decimal(row["over_mm"]), Decimal(row["up_to_mm"]), Decimal(row[tolerance_class]))
        for row in csv.DictReader(path.read_text(encoding="utf-8").splitlines())
        if row[tolerance_class]
    )
