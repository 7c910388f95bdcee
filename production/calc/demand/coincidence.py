"""Tied shims of one family, which may tend to take the same size in the same unit.

Pooled as independent, their use would scatter too little. So each chain's count gets the missing
covariance c as variance of its own: a share of its draws is bunched, m packs at once in 1/m of
them. That keeps the mean, and adds (m − 1) times that share to the variance.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chains.calc.distribution import Floats
from compensators.calc import Grouping
from compensators.calc.assembly import assembly_of
from compensators.calc.virtual_units import StackSampler, choose_many
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.use import Demand
from production.calc.process.mix import choices_for

_ENOUGH = 500  # readings, to go by them and not by the drawing
_MOST_UNITS, _FEWEST_UNITS, _TRIALS = 2**12, 2**9, 2**21
_SURELY = 2  # standard errors


def coincidence_of(grouping: Grouping, readings: Floats) -> tuple[float, ...]:
    """By group, c over the mean square of its part's count. Empty if no part has any."""
    own = {shim.number for shim in grouping.own_shims}
    shared = sorted(own & {s.number for s in grouping.shims if s not in grouping.own_shims})
    if not shared:
        return ()
    assembly = assembly_of(grouping.chain, grouping.shims)
    units = (
        1 << int(np.clip(_TRIALS / assembly.trials, _FEWEST_UNITS, _MOST_UNITS)).bit_length() - 1
    )
    if len(readings) >= _ENOUGH or grouping.reading_distribution is None:
        ranges, chosen = choices_for(assembly, readings[-units:])
    else:
        ranges, chosen = choose_many(assembly, StackSampler(assembly.seats).evenly(units))
    counts = np.zeros((2, len(chosen), len(shared)))
    for shim, sizes, column in zip(assembly.tied_shims, ranges, chosen.T, strict=True):
        for index in np.unique(column[column >= 0]).tolist():
            parts = [piece.number for piece in sizes[index].pieces]
            counts[int(shim in assembly.own), column == index] += list(map(parts.count, shared))
    others, mine = counts - counts.mean(axis=1, keepdims=True)
    covariances = (mine * others).mean(axis=0)
    is_real = covariances > _SURELY * mine.std(axis=0) * others.std(axis=0) / math.sqrt(len(mine))
    ratios = covariances * is_real / np.maximum((counts[1] ** 2).mean(axis=0), 1e-12)
    by_part = dict(zip(shared, ratios.round(3).tolist(), strict=True))
    found = [max(by_part.get(p.number, 0.0) for p in g.pack.pieces) for g in grouping.groups]
    return tuple(found) if any(found) else ()


def bunches(coincidence: float) -> tuple[int, float]:
    """m, and the share of the draws that are bunched."""
    more = max(1, math.ceil(coincidence))
    return 1 + more, coincidence / more


def bunched(demand: Demand, coincidence: Sequence[float]) -> Demand:
    """The same expected use, with the variance that pooling it needs."""
    if not coincidence:
        return demand
    draws = []  # the share that each comes from, its packs, and its part of that share
    for index, (packs, share) in enumerate(map(bunches, coincidence)):
        draws += (
            [(index, 1, 1 - share), (index, packs, share / packs)] if share else [(index, 1, 1)]
        )
    shares = tuple((demand.shares[n][0] * packs, demand.shares[n][1] * k) for n, packs, k in draws)
    if not isinstance(demand, UncertainDemand):
        return Demand(demand.fits, shares)
    sources, _, weights = map(np.array, zip(*draws, strict=True))
    rows = demand.rows
    return replace(demand, shares=shares, rows=lambda own: rows(sources[own]) * weights[own, None])
