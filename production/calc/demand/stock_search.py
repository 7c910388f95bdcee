"""The least stock with which few enough runs have a wait, where sizes stand in for each other.

At the least, one more piece of any size in stock is as likely to save a wait as one of any other.
Stochastic approximation (Robbins and Monro) moves each size towards that, on a batch of runs at a
time. All the sizes then move together, until the risk over all the runs is just low enough.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats
from production.calc.demand.mixtures import UncertainUsage
from production.calc.demand.playing import UNLIMITED
from production.calc.demand.runs import Runs, SharedBins
from production.calc.demand.use import Counts

LEAST_RISK = 0.004  # that the runs can show
_FEWEST_RUNS = 3000  # a search would fit itself to the luck of fewer
_FINE, _ROUGH = (100, 500), (40, 250)  # runs that wait, were all to weigh the same; and lots
_FIRST_SHIFT = 0.15
_FEWEST_BATCHES, _BATCH = 4, 1250  # the runs of a batch, where there are more
_GAINS = np.geomspace(0.8, 0.2, 48)  # of each step, in σ of a size's use

Waits = NDArray[np.bool_]  # by run


def runs_for(
    bins: SharedBins, stages: Sequence[Mapping[str, int]], risk: float, *, is_rough: bool = False
) -> Runs:
    """Enough to plan for this risk. Rough ones are far quicker, and cost a little stock."""
    waits, lots = _ROUGH if is_rough else _FINE
    return Runs(bins, stages, max(_FEWEST_RUNS, round(waits / max(risk, LEAST_RISK))), lots)


def least_supply(
    runs: Runs, stage: int, risk: float, floor: Counts, ceiling: Counts | None = None
) -> Counts:
    """In sets, supplied up to this stage.

    For a risk too small to show, each size gets what that step would cost it with no substitutes.
    """
    reserve = _reserve(runs, risk) if risk < LEAST_RISK else np.zeros_like(floor)
    least, risk = np.maximum(floor - reserve, 0), max(risk, LEAST_RISK)
    if _is_enough(runs, runs.trial(stage, least).waits, risk):
        return floor
    top = np.full(floor.size, UNLIMITED) if ceiling is None else ceiling
    found = _search(runs, stage, risk, least, np.maximum(top - reserve, least))
    return (found + reserve).clip(floor, top)


def least_from_nothing(runs: Runs, risk: float) -> Counts:
    """For runs of one stage, with no stock to begin with."""
    none = np.zeros(len(runs.bins.parts), dtype=np.int64)
    found = least_supply(runs, 0, risk, none)
    if runs.lot > 1 or risk < LEAST_RISK:
        return found
    # A few pieces go further in fewer bins, which a search by small steps does not find.
    half = np.where(np.arange(found.size) % 2, 0, found.sum())
    half[-1] = found.sum()
    if not _is_enough(runs, runs.trial(0, half).waits, risk / 2):
        return found
    return min(found, least_supply(runs, 0, risk, none, half), key=np.sum)


def _reserve(runs: Runs, risk: float) -> Counts:
    parts, demands = runs.bins.parts, list(runs.demands.values())
    usages = [UncertainUsage(part, demands) for part in parts]
    more = [u.least(1 - risk / len(parts)) - u.least(1 - LEAST_RISK / len(parts)) for u in usages]
    return np.asarray(-(-np.array(more) // runs.bins.per_set))


def _search(runs: Runs, stage: int, risk: float, floor: Counts, top: Counts) -> Counts:
    """The floor is too little. If the top is too, that is the answer."""
    means, sigmas = runs.first_choices
    scales = (sigmas + sigmas.mean()) / 2 + 0.5
    middle = _approximated(runs, stage, risk, means + sigmas, scales, floor, top)

    def supply_at(shift: float) -> Counts:
        return np.asarray(np.rint(middle + shift * scales), np.int64).clip(floor, top)

    def waits_at(shift: float, among: Waits | None = None) -> Waits:
        waits = np.ones(runs.weights.size, bool) if among is None else among.copy()
        waits[waits] = runs.trial(stage, supply_at(shift), np.flatnonzero(waits)).waits
        return waits

    def is_end(shift: float, waits: Waits) -> bool:
        return _is_enough(runs, waits, risk) or bool((supply_at(shift) == top).all())

    low, high = -_FIRST_SHIFT, _FIRST_SHIFT
    while _is_enough(runs, waiting := waits_at(low), risk):
        low, high = 2 * low, low
    # More stock seldom makes a run wait, so a bisection plays only those that waited with less.
    while not is_end(high, waits := waits_at(high, waiting)):
        low, high, waiting = high, high + 2 * (high - low), waits
    while (supply_at(high) - supply_at(low)).sum() > 1 and high - low > 1e-4:
        if _is_enough(runs, waits := waits_at(shift := (low + high) / 2, waiting), risk):
            high = shift
        else:
            low, waiting = shift, waits
    step = 0.01
    while not is_end(high, waits_at(high)):
        high, step = high + step, 2 * step
    return supply_at(high)


def _is_enough(runs: Runs, waits: Waits, risk: float) -> bool:
    """With a standard error to spare."""
    return sum(runs.risk(waits)) <= risk


def _approximated(
    runs: Runs, stage: int, risk: float, start: Floats, scales: Floats, floor: Counts, top: Counts
) -> Floats:
    """The mean of the later steps. A size that is not wanted ends a little below its floor."""
    supply, later = start.clip(floor, top), []
    batches = max(_FEWEST_BATCHES, runs.weights.size // _BATCH)
    for n, gain in enumerate(_GAINS):
        some = slice(n % batches, None, batches)
        tried = np.rint(supply).astype(np.int64).clip(floor, top)
        waits, helps, _ = runs.trial(stage, tried, some)
        is_free = (tried > floor) & (tried < top)
        usual = helps[is_free].mean() if is_free.any() else helps.max()
        # Every size should help less than it does, by as much as the risk is too high.
        wanted = usual * risk / max(batches * runs.weights[some] @ waits, 1e-12) + 1e-12
        supply = supply + gain * scales * (helps - wanted) / (helps + wanted)
        supply = supply.clip(floor - 0.3 * scales, top)
        later += [supply] * (n >= 0.7 * _GAINS.size)
    return np.asarray(np.mean(later, axis=0))
