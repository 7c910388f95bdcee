"""ISO 2768-1: general tolerances for linear sizes that carry no tolerance of their own."""

from decimal import Decimal

from chains.calc.iso286 import read_table
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message

_CLASSES = ("f", "m", "c", "v")
_SMALLEST_SIZE = Decimal("0.5")


def deviation(size: Decimal, tolerance_class: str) -> Decimal:
    """The permissible deviation, plus or minus, in mm."""
    if tolerance_class not in _CLASSES:
        raise Refusal(
            "'{tolerance_class}' is not an ISO 2768-1 class: these are f, m, c and v.",
            code="unknown_general_class",
            tolerance_class=tolerance_class,
        )
    steps = read_table("iso2768_linear_mm")[tolerance_class]
    if size.is_finite():
        for step in steps:
            # The table's first step, alone, includes its lower end.
            if step.over < size <= step.up_to or size == step.over == _SMALLEST_SIZE:
                return step.value
    start = Message("over {size}", code="over_size", size=steps[0].over)
    if steps[0].over == _SMALLEST_SIZE:
        start = Message("from {size}", code="from_size", size=_SMALLEST_SIZE)
    raise Refusal(
        "ISO 2768-1 defines class {tolerance_class} only for sizes {start} up to {up_to} mm, not "
        "for {size} mm.",
        code="general_class_size",
        tolerance_class=tolerance_class,
        start=start,
        up_to=steps[-1].up_to,
        size=size,
    )
