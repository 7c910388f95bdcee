"""Draws the readings that a process may see, for many runs side by side."""

import math
from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from chains.calc.distribution import Floats
from production.calc.demand.process_model import ProcessModel
from production.calc.process.kalman_filter import DRIFT_INFLATION, FilterState, forecast_mean

_STEP = 20  # units over which the mean stands still; the least time constant is five times that


class ReadingSampler:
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
            known = forecast_mean(found.filter_states, units, process.idle).variance
            offset = generator.normal(0, math.sqrt(max(process.least_drift**2 - known, 0.0)), runs)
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
    """The state of `kalman_filter`'s model in each run, drawn from the filters' posterior."""

    def __init__(self, process: ProcessModel, runs: int, generator: Generator) -> None:
        self._generator = generator
        self._wait = process.idle + _STEP / 2
        steady = FilterState(1.0, 0.0, math.inf, 0.0, 0.0, 0.0, process.drift**2, 0.0, 0.0)
        states = np.array(process.estimate.filter_states if process.estimate else [steady])
        drawn = generator.choice(states, runs, p=states[:, 0] / states[:, 0].sum())
        _, drift, self._tau, is_sudden, centre, excursion, pcc, pcx, pxx = drawn.T
        self._drift, self._is_sudden = DRIFT_INFLATION * drift, is_sudden > 0
        # Correlated normal values, by the Cholesky factor of P.
        first, second = generator.standard_normal((2, runs))
        lcc = np.sqrt(np.maximum(pcc, 0))
        lcx = pcx / np.where(lcc > 0, lcc, np.inf)
        self._centre = centre + lcc * first
        self._excursion = excursion + lcx * first + np.sqrt(np.maximum(pxx - lcx**2, 0)) * second

    def advance(self) -> Floats:
        phi = np.exp(-self._wait / self._tau)
        self._wait = _STEP
        a = np.where(self._is_sudden, self._generator.random(phi.size) < phi, phi)
        fresh = self._drift * np.sqrt(1 - a**2) * self._generator.standard_normal(a.size)
        self._excursion = a * self._excursion + fresh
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
