"""The share of each group where one reading does not name it: with classes, or with tied shims.

Virtual units go through the rule. Plans still need one figure whose mean can drift, so the groups
are laid out along the equivalent reading, each over a stretch that holds its share.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from chains.calc import Chain
from chains.calc.distribution import Floats
from chains.calc.link_distributions import BentNormal, Constant, LinkDistribution, Normal
from chains.calc.tied_chains import tie
from compensators.calc.assembly import Assembly
from compensators.calc.least_squares import Indices
from compensators.calc.matrix import is_stamped
from compensators.calc.parts import Pack, Shim
from compensators.calc.seat import Seat
from compensators.calc.tied_selection import PackRange, TiedSelector, effects_of
from compensators.calc.virtual_units import (
    DrawnStacks,
    StackSampler,
    choose_many,
    is_scatter_known,
)

_MOST_UNITS, _FEWEST_UNITS, _TRIALS = 2**16, 2**9, 2**23
_ENOUGH = 16  # units beyond an edge, for their share to place it
_SCORES = np.linspace(-3, 3, 25)
_FAR = 8.0  # σ


@dataclass(frozen=True)
class SimulatedShares:
    """Of the packs of one chain's own position, in the order of the equivalent reading."""

    packs: list[Pack]
    stretches: Floats  # a row for each: from, to
    shares: Floats | None = None
    distribution: LinkDistribution | None = None  # of that reading, if the scatter is known
    units: int = 0
    no_fit: float | None = None


def simulated_shares(assembly: Assembly) -> SimulatedShares:
    """With no scatter to draw from, each pack has the readings that it is nearest to."""
    if not all(map(is_scatter_known, assembly.chains)):
        assert isinstance(assembly.rule, TiedSelector)  # any other has links
        nothing = np.zeros((0, len(assembly.tied_shims)), dtype=np.intp)
        packs, ideals, _ = _own_packs(assembly, assembly.rule.ranges, nothing)
        return SimulatedShares(packs, _halfway(assembly.seat, ideals))
    stacks, ranges, chosen = _assembled(assembly.chains, assembly.shims)
    readings, fits = assembly.equivalent_readings(stacks.readings), chosen[:, 0] >= 0
    packs, ideals, used = _own_packs(assembly, ranges, chosen[fits])
    is_discrete = all(map(is_stamped, assembly.chains))
    distribution = _distribution(readings[np.abs(readings) < 1e11], is_discrete=is_discrete)
    # Before, between and after the packs lie the units that none fits.
    unfit = np.bincount(np.searchsorted(ideals, readings[~fits]), minlength=len(packs) + 1)
    below = np.cumsum(np.column_stack([unfit[:-1], used]).ravel())
    edges = distribution.from_score(ndtri(below / fits.size).clip(-_FAR, _FAR))
    shares = used / fits.size
    is_one_series = len(assembly.own) == 1 and not assembly.own[0].row.is_ground
    if distribution.sigma and is_one_series and not is_discrete:
        usual = _halfway(assembly.seat, ideals).ravel()
        edges = _with_tails(edges, usual, distribution, _ENOUGH / fits.size)
        shares = distribution.between(edges[::2], edges[1::2])
    no_fit = 1 - float(fits.mean())
    return SimulatedShares(packs, edges.reshape(-1, 2), shares, distribution, fits.size, no_fit)


def _with_tails(
    edges: Floats, usual: Floats, distribution: LinkDistribution, tail: float
) -> Floats:
    """Too few units reach the outer sizes to count. There, edges go on by the `usual` steps."""
    low, high = distribution.from_score(ndtri(np.array([tail, 1 - tail])))
    first, end = np.searchsorted(edges, [low, high])
    if first == end:
        return edges
    shifts = edges - usual
    shifts[:first] = min(shifts[first], low - usual[first - 1])
    shifts[end:] = max(shifts[end - 1], high - usual[min(end, usual.size - 1)])
    return np.maximum.accumulate(usual + shifts)


@lru_cache(maxsize=4)  # each of the tied chains asks in turn
def _assembled(
    chains: tuple[Chain, ...], shims: tuple[Shim, ...]
) -> tuple[DrawnStacks, list[PackRange], Indices]:
    assembly = Assembly(tie(chains)[0], shims)
    units = (
        1 << int(np.clip(_TRIALS / assembly.trials, _FEWEST_UNITS, _MOST_UNITS)).bit_length() - 1
    )
    stacks = StackSampler(assembly.seats).evenly(units)
    return stacks, *choose_many(assembly, stacks)


def own_choices(assembly: Assembly, ranges: list[PackRange], chosen: Indices) -> Indices:
    """The columns of the chain's own shims. Whatever a blank is ground to, it is one group."""
    own = [assembly.tied_shims.index(shim) for shim in assembly.own]
    return chosen[:, own] * [ranges[n].grinding is None for n in own]


def pack_of_choice(assembly: Assembly, ranges: list[PackRange], sizes: Indices) -> Pack:
    """The group for one row of `own_choices`."""
    packs = {}
    for shim, size in zip(assembly.own, sizes.tolist(), strict=True):
        pack = ranges[assembly.tied_shims.index(shim)][size]
        packs[shim.key] = Pack.of(*pack.pieces) if pack.is_ground else pack
    found = assembly.own_pack(packs)
    assert found is not None
    return found


def _own_packs(
    assembly: Assembly, ranges: list[PackRange], chosen: Indices
) -> tuple[list[Pack], Floats, Indices]:
    """With the reading for which each is ideal, rising, and how many units took it.

    One shim has all its packs listed. Several have the combinations that were taken.
    """
    if not assembly.own:
        return [], np.zeros(0), np.zeros(0, dtype=np.intp)
    own = [assembly.tied_shims.index(shim) for shim in assembly.own]
    # Each size at least once, so that every part has a group.
    counts = [len(ranges[n].packs) or 1 for n in own]
    listed = np.minimum(np.arange(max(counts))[:, None], np.array(counts) - 1)
    taken = own_choices(assembly, ranges, chosen)
    choices, kinds = np.unique(np.vstack([taken, listed]), axis=0, return_inverse=True)
    used = np.bincount(kinds.ravel()[: len(taken)], minlength=len(choices))
    middles = [
        ranges[n].thicknesses.middles[sizes - (ranges[n].grinding is not None)]
        for n, sizes in zip(own, choices.T, strict=True)
    ]
    effects = effects_of(assembly.seats, assembly.tied_shims)[assembly.number, own]
    ideals = float(assembly.seat.aim) - effects @ middles
    order = np.argsort(ideals, kind="stable")
    return (
        [pack_of_choice(assembly, ranges, each) for each in choices[order]],
        ideals[order],
        used[order],
    )


def _halfway(seat: Seat, ideals: Floats) -> Floats:
    """From halfway to the pack before, to halfway to the next. The outer ones reach the limits."""
    if not ideals.size:
        return np.zeros((0, 2))
    between, limits = (ideals[1:] + ideals[:-1]) / 2, seat.sizing_limits
    lows = np.r_[ideals[0] + float(limits.min - seat.aim), between]
    return np.column_stack([lows, np.r_[between, ideals[-1] + float(limits.max - seat.aim)]])


def _distribution(readings: Floats, *, is_discrete: bool) -> LinkDistribution:
    mean, sigma = float(readings.mean()), float(readings.std())
    if sigma <= 1e-12 * max(1.0, abs(mean)):
        return Constant(mean)
    sizes = np.quantile(readings, ndtr(_SCORES))
    if is_discrete or np.diff(sizes).min() < sigma / 100:
        return Normal(mean, sigma)
    return BentNormal(tuple(_SCORES.tolist()), tuple(sizes.tolist()))
