"""The groups that readings really called for, beside the shares that were planned."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from scipy.special import bdtr, bdtrc

from chains.calc import Estimate
from chains.calc.distribution import Floats
from compensators.calc import Assembly, Grouping, Pack
from compensators.calc.entries import uncertainty_range
from compensators.calc.simulated_shares import own_choices, pack_of_choice
from compensators.calc.virtual_units import DrawnStacks, choose_many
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


def mix_of(grouping: Grouping, assembly: Assembly, readings: Floats) -> list[MixLine]:
    """Each count is tried against its share by a two-sided binomial test, Bonferroni-corrected.

    `readings` has a row for each position, and a column for each of the assembly's chains.
    """
    total = len(readings)
    if not (total and grouping.groups):
        return []
    counts = _counts(grouping, assembly, readings)
    # One pack may have several bands.
    packs: dict[int | None, Pack | None] = {group.number: group.pack for group in grouping.groups}
    shares: dict[int | None, float] = dict.fromkeys(packs, 0.0)
    for group in grouping.groups:
        shares[group.number] += group.share or 0.0
    packs[None], shares[None] = None, grouping.no_fit_share or 0.0
    lines = []
    for number, pack in packs.items():
        count, planned = counts[number], shares[number]
        real = Estimate.of_share(count, total)
        if grouping.reading_distribution is None:
            lines.append(MixLine(number, pack, None, count, real, differs=False))
            continue
        so_few = float(bdtr(count, total, min(planned, 1.0)))
        so_many = float(bdtrc(count - 1, total, min(planned, 1.0))) if count else 1.0
        differs = min(so_few, so_many) < _SIGNIFICANCE / (2 * len(packs))
        lines.append(MixLine(number, pack, planned, count, real, differs))
    return lines


def _counts(grouping: Grouping, assembly: Assembly, readings: Floats) -> Counter[int | None]:
    """By the group's number."""
    counts = Counter[int | None]()
    if grouping.has_bands:
        for reading, count in zip(*np.unique(readings, return_counts=True), strict=True):
            counts[assembly.selector.pick(exact(float(reading))).group] += int(count)
        return counts
    # A file's reading does not say which classes gave it, so it has the narrowest.
    least = [
        uncertainty_range(seat.chain).min if seat.chain.measured_links else seat.gauge.uncertainty
        for seat in assembly.seats
    ]
    uncertainties = np.broadcast_to(np.array(least, dtype=np.float64), readings.shape)
    ranges, chosen = choose_many(assembly, DrawnStacks(readings, readings, uncertainties))
    fitting = chosen[chosen[:, 0] >= 0]
    counts[None] = len(chosen) - len(fitting)
    numbers = {_sizes(group.pack): group.number for group in grouping.groups}
    choices = np.unique(own_choices(assembly, ranges, fitting), axis=0, return_counts=True)
    for choice, count in zip(*choices, strict=True):
        counts[numbers.get(_sizes(pack_of_choice(assembly, ranges, choice)), 0)] += int(count)
    return counts


def _sizes(pack: Pack) -> tuple[str, ...]:
    return tuple(piece.number for piece in pack.pieces)
