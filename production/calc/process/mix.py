"""The groups that readings really called for, beside the shares that were planned."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc

from chains.calc import Estimate
from chains.calc.distribution import Floats
from compensators.calc import Grouping, Pack, Selector
from shimwright.core.sizes import exact

_SIGNIFICANCE = 0.01  # over all the lines together


@dataclass(frozen=True)
class MixLine:
    """One group's count of readings, and its planned and real shares from 0 to 1."""

    group: int | None  # None for no fit
    pack: Pack | None
    planned: float | None
    count: int
    real: Estimate
    differs: bool  # by more than chance


def mix_of(grouping: Grouping, selector: Selector, readings: Floats) -> list[MixLine]:
    """Each count is tried against its share by a two-sided binomial test, Bonferroni-corrected."""
    counts = Counter[int | None]()
    for reading, count in zip(*np.unique(readings, return_counts=True), strict=True):
        counts[selector.pick(exact(float(reading))).group] += int(count)
    # One pack may have several bands.
    packs: dict[int | None, Pack | None] = {group.number: group.pack for group in grouping.groups}
    shares: dict[int | None, float] = dict.fromkeys(packs, 0.0)
    for group in grouping.groups:
        shares[group.number] += group.share or 0.0
    packs[None], shares[None] = None, grouping.no_fit_share or 0.0
    lines = []
    for number, pack in packs.items():
        count, planned = counts[number], shares[number]
        real = Estimate.of_share(count, readings.size)
        if grouping.reading_distribution is None:
            lines.append(MixLine(number, pack, None, count, real, differs=False))
            continue
        so_few = float(bdtr(count, readings.size, min(planned, 1.0)))
        so_many = float(bdtrc(count - 1, readings.size, min(planned, 1.0))) if count else 1.0
        differs = min(so_few, so_many) < _SIGNIFICANCE / (2 * len(packs))
        lines.append(MixLine(number, pack, planned, count, real, differs))
    return lines
