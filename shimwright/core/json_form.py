"""Results in the form that commands print and routes answer."""

import math
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from shimwright.core.sizes import Limits

Json = dict[str, Any]


def jsonable(figures: Mapping[str, Any]) -> Json:
    """Sizes become JSON numbers, limits become min and max, and no limit becomes null."""
    return {key: _plain(value) for key, value in figures.items()}


def _plain(value: Any) -> Any:
    match value:
        case Decimal() | float():
            return float(f"{value + 0:.15g}") if math.isfinite(value) else None
        case Limits():
            return jsonable({"min": value.min, "max": value.max})
        case Mapping():
            return jsonable(value)
        case list() | tuple():
            return [_plain(item) for item in value]
    return value
