"""Finds the interval of each of many random values."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from chains.calc.distribution import Floats
from shimwright.core.compiled import compiled


class Intervals:
    """Those between rising edges, numbered from 0 below the first. An edge ends its interval."""

    def __init__(self, edges: ArrayLike) -> None:
        rising = np.asarray(edges, dtype=np.float64)
        self._edges = np.full((1 << rising.size.bit_length()) - 1, np.inf)
        self._edges[: rising.size] = rising

    def of(self, values: Floats) -> NDArray[np.int32]:
        """As `np.searchsorted`, but NaN is in the first."""
        return _search(self._edges, values.ravel()).reshape(values.shape)


@compiled()
def _search(edges: Floats, values: Floats) -> NDArray[np.int32]:
    """A binary search of 2ᵏ − 1 edges with no branch, since a processor could not predict one."""
    found = np.zeros(values.size, dtype=np.int32)
    step = (edges.size + 1) // 2
    while step:
        candidates = edges[step - 1 :]
        for n in range(values.size):
            found[n] += step * (candidates[np.uint32(found[n])] < values[n])
        step //= 2
    return found
