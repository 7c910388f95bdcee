"""Draws the readings that a stream may see, for many runs side by side."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from chains.calc.distribution import Floats
from production.calc.demand.process_model import ProcessModel
from production.calc.process.kalman_filter import _CAUTION, FilterState, forecast_mean

_STEP = 20  # units over which the mean stands still; the shortest memory is five times that


class Readings:
    """Each run has a process of its own, drawn from what the forecast holds possible for `units`.

    On top of that, every `lot_size` units a new lot may shift the mean, by a normal amount with a
    deviation of `lot_shift` σ.
    """

    def __init__(
        self,
        process: ProcessModel,
        units: int,
        runs: int,
        generator: Generator,
        lot_shift: float,
        lot_size: int,
    ) -> None:
        self._process, self._runs, self._generator = process, runs, generator
        self._spread = np.full(runs, process.prior.sigma)
        if found := process.estimate:
            doubt = found.spread_error / found.spread * generator.standard_normal(runs)
            self._spread = found.spread * np.exp(doubt)
        self._shifts = [_Steps(_STEP, _Mean(process, runs, generator).advance)]
        if found and process.least_drift:
            # As in the plan, an order's own drift makes up what the readings leave too certain.
            lacking = (
                process.least_drift**2 - forecast_mean(found.beliefs, units, process.idle).variance
            )
            offset = generator.normal(0, math.sqrt(max(lacking, 0.0)), runs)
            self._shifts.append(_Steps(units, lambda: offset))
        if lot_shift:
            self._shifts.append(_Steps(lot_size, lambda: generator.normal(0, lot_shift, runs)))

    def next(self, units: int) -> Floats:
        """As the gauge senses them: a row for each unit, and a column for each run."""
        prior = self._process.prior
        shape = (self._process.estimate or prior).shape
        scatter = shape.from_score(self._generator.standard_normal((units, self._runs)))
        shift = sum(steps.next(units) for steps in self._shifts)
        return np.asarray(prior.mean + prior.sigma * shift + self._spread * scatter)


class _Mean:
    """In the drawing's σ. `tracking` describes the model: a centre, and an excursion that fades."""

    def __init__(self, process: ProcessModel, runs: int, generator: Generator) -> None:
        self._generator, self._wait = generator, process.idle + _STEP / 2
        drift = 0.0 if process.estimate else max(process.prior.drift, process.least_drift)
        standing = FilterState(1.0, 0.0, math.inf, 0.0, 0.0, 0.0, drift**2, 0.0, 0.0)
        beliefs = np.array(process.estimate.beliefs if process.estimate else [standing])
        drawn = generator.choice(beliefs, runs, p=beliefs[:, 0] / beliefs[:, 0].sum())
        _, seen, self._memory, sudden, centre, excursion, of_centre, both, of_own = drawn.T
        self._drift, self._is_sudden = _CAUTION * seen, sudden > 0
        first, second = generator.standard_normal((2, runs))
        deviation = np.sqrt(np.maximum(of_centre, 0))
        tied = both / np.where(deviation > 0, deviation, np.inf)
        self._centre = centre + deviation * first
        self._excursion = (
            excursion + tied * first + np.sqrt(np.maximum(of_own - tied**2, 0)) * second
        )

    def advance(self) -> Floats:
        kept, self._wait = np.exp(-self._wait / self._memory), _STEP
        # A sudden habit keeps all of its excursion or none; a gradual one keeps a share.
        kept = np.where(self._is_sudden, self._generator.random(kept.size) < kept, kept)
        fresh = self._drift * np.sqrt(1 - kept**2) * self._generator.standard_normal(kept.size)
        self._excursion = kept * self._excursion + fresh
        return np.asarray(self._centre + self._excursion)


class _Steps:
    """A figure for each run, drawn anew every so many units."""

    def __init__(self, length: int, draw: Callable[[], Floats]) -> None:
        self._length, self._draw, self._done = length, draw, 0
        self._now = np.zeros(0)

    def next(self, units: int) -> Floats:
        rows = []
        for unit in range(self._done, self._done + units):
            if not unit % self._length:
                self._now = self._draw()
            rows.append(self._now)
        self._done += units
        return np.array(rows)
