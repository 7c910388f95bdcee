"""The groups that readings really called for, beside the shares that were planned."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import bdtr, bdtrc

from chains.calc import Estimate
from chains.calc.changes import with_links
from chains.calc.distribution import Floats
from compensators.calc import Assembly, Grouping, Pack
from compensators.calc.entries import uncertainty_range
from compensators.calc.least_squares import Indices
from compensators.calc.simulated_shares import own_choices, pack_of_choice
from compensators.calc.tied_selection import PackRange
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
    numbers = [*(group.number for group in grouping.groups), None]
    counts = Counter(numbers[n] for n in groups_called_for(grouping, assembly, readings).tolist())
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


def groups_called_for(grouping: Grouping, assembly: Assembly, readings: Floats) -> Indices:
    """For each row of readings, the index of the rule's first choice, or −1 for no fit."""
    if grouping.has_bands:
        by_number = {group.number: n for n, group in enumerate(grouping.groups)}
        values, kinds = np.unique(readings[:, 0], return_inverse=True)
        picked = (assembly.selector.pick(exact(value)).group for value in values.tolist())
        return np.array([by_number.get(number or 0, -1) for number in picked])[kinds]
    ranges, chosen = choices_for(assembly, readings)
    fits, found = chosen[:, 0] >= 0, np.full(len(chosen), -1)
    own = own_choices(assembly, ranges, chosen[fits])
    choices, kinds = np.unique(own, axis=0, return_inverse=True)
    packs = (pack_of_choice(assembly, ranges, choice) for choice in choices)
    found[fits] = np.array([_group_for(grouping, pack) for pack in packs], int)[kinds.ravel()]
    return found


def choices_for(assembly: Assembly, readings: Floats) -> tuple[list[PackRange], Indices]:
    """As `choose_many`, from a row of readings for each position.

    A reading does not say what was entered for it. It is taken to come from the narrowest classes,
    or from the parts' own sizes if no shim suits those.
    """
    by_size = [with_links(c, (replace(k, classes=()) for k in c.links)) for c in assembly.chains]
    trials = [
        [
            uncertainty_range(chain).min if chain.measured_links else seat.gauge.uncertainty
            for chain, seat in zip(chains, assembly.seats, strict=True)
        ]
        for chains in dict.fromkeys([assembly.chains, tuple(by_size)])
    ]
    rows = np.tile(readings, (len(trials), 1))
    uncertainties = np.repeat(np.array(trials, dtype=np.float64), len(readings), axis=0)
    ranges, chosen = choose_many(assembly, DrawnStacks(rows, rows, uncertainties))
    first, last = chosen[: len(readings)], chosen[-len(readings) :]
    return ranges, np.where(first >= 0, first, last)


def _group_for(grouping: Grouping, pack: Pack) -> int:
    """Several shims have groups for the likely combinations. Any other counts as the nearest."""
    ranks = [(g.pack.part != pack.part, abs(g.pack.size - pack.size)) for g in grouping.groups]
    return ranks.index(min(ranks))
