"""The readings of stamped parts take a few values, which no smooth distribution describes.

So they are taken as normal, and the groups' edges are moved to where each holds its real share.
"""

import numpy as np
from scipy.special import ndtr, ndtri

from chains.calc.distribution import Floats
from chains.calc.tied_chains import chains_with
from compensators.calc import Grouping
from compensators.calc.least_squares import Indices

_PRIOR = 40  # the edges as drawn count as much as so many readings
_FAR = 8.0  # σ


def has_classes(grouping: Grouping) -> bool:
    """In its own chain, or in one that it is tied to."""
    return any(link.classes for chain in chains_with(grouping.chain) for link in chain.links)


def edges_by_mix(
    grouping: Grouping, edges: Floats, readings: Floats, groups: Indices, sigma: float
) -> Floats:
    """Each group's two edges, from those as drawn, and the group that each reading called for.

    `groups` are indices into the grouping's, or −1 for no fit. `sigma` is the readings' as the
    forecast has it.
    """
    mean = readings.mean()
    order = np.lexsort(edges.T[::-1])
    ideals = sorted(float(grouping.seat.ideal_reading(g.pack.limits)) for g in grouping.groups)
    used = np.bincount(groups[groups >= 0], minlength=order.size)[order]
    unfit = np.bincount(np.searchsorted(ideals, readings[groups < 0]), minlength=order.size + 1)
    below = np.cumsum(np.column_stack([unfit[:-1], used]).ravel())
    drawn = ndtr((edges[order].ravel() - mean) / sigma)
    scores = ndtri((below + _PRIOR * drawn) / (readings.size + _PRIOR)).clip(-_FAR, _FAR)
    moved = np.empty_like(edges)
    moved[order] = mean + sigma * scores.reshape(-1, 2)
    return moved
