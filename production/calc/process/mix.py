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
    group: int | None  # None for no fit
    pack: Pack | None
    planned: float | None
    count: int
    real: Estimate
    differs: bool  # by more than chance


def mix_of(grouping: Grouping, selector: Selector, readings: Floats) -> list[MixLine]:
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
        count, planned = counts[number], shares[number] if grouping.reading_distribution else None
        tails = () if planned is None else _tails(count, readings.size, min(planned, 1.0))
        differs = min(tails, default=1.0) < _SIGNIFICANCE / (2 * len(packs))
        real = Estimate.of_share(count, readings.size)
        lines.append(MixLine(number, pack, planned, count, real, differs))
    return lines


def _tails(count: int, total: int, share: float) -> tuple[float, float]:
    """The chances of so few, and of so many."""
    return float(bdtr(count, total, share)), float(bdtrc(count - 1, total, share)) if count else 1.0
