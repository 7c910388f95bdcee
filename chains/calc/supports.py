"""The geometry of a radial chain: supports around a centre."""

import cmath
import math
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import permutations, product

from shimwright.core.sizes import Limits, exact


def worst_offset(angles: Sequence[Decimal], support: Limits, nominal: Decimal) -> Decimal:
    """The offset is convex in the deviations, so it is largest with each at one of its limits."""
    ends = (support.min - nominal, support.max - nominal)
    return _largest(angles, product(ends, repeat=len(angles)))


def papers_offset(angles: Sequence[Decimal], support: Limits, nominal: Decimal) -> Decimal | None:
    """The paper's worst case, for three supports: one at each limit and one in the middle."""
    if len(angles) != 3:
        return None
    deviations = (size - nominal for size in (support.min, support.middle, support.max))
    return _largest(angles, permutations(deviations))


def _largest(angles: Sequence[Decimal], cases: Iterable[Sequence[Decimal]]) -> Decimal:
    directions = [cmath.rect(1, math.radians(angle)) for angle in angles]
    offsets = (sum(float(v) * d for v, d in zip(case, directions, strict=True)) for case in cases)
    return exact(round(max(map(abs, offsets)), 12))
