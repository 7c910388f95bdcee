"""Draws the readings that a process may see, for many runs side by side."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from numpy.random import Generator

from chains.calc.distribution import Floats
from chains.calc.link_distributions import Normal
from chains.calc.variates import deviations_of
from production.calc.demand.process_model import ProcessModel
from production.calc.process.estimate import ProcessEstimate
from production.calc.process.kalman_filter import FilterState, forecast_mean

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
        shape = (process.estimate or process.prior).shape.distribution
        self._scatter, self._spread = deviations_of(shape), np.full(runs, process.prior.sigma)
        self._centre, self._shifts = np.full(runs, process.prior.mean), []
        if found := process.estimate:
            self._follow(found, max(units, 1))
        elif not process.is_centred:
            self._centre += process.prior.sigma * generator.normal(0, process.drift, runs)
        self._centre += self._spread * shape.mean
        if lot_shift:
            self._shifts.append(_Steps(lot_size, lambda: generator.normal(0, lot_shift, runs)))

    def _follow(self, found: ProcessEstimate, units: int) -> None:
        """The filters' paths of the mean, with the correction that the plan has for these units."""
        process, runs, generator = self._process, self._runs, self._generator
        mean, log_spread = process.forecasts(units)
        own = forecast_mean(found.filter_states, units, process.idle)
        scale = found.calibration.at(units).scale
        paths = _Mean(found.filter_states, process.idle, runs, generator)
        self._shifts.append(_Steps(_STEP, lambda: scale * (paths.advance() - own.mean)))
        # What else the plan allows for, such as an order's own drift, lasts throughout.
        further = math.sqrt(max(mean.variance - scale**2 * own.variance, 0.0))
        self._centre += process.prior.sigma * generator.normal(mean.mean, further, runs)
        drawn = generator.choice(log_spread.chances.size, runs, p=log_spread.chances)
        logs = generator.normal(log_spread.means[drawn], np.sqrt(log_spread.variances[drawn]))
        unplayed = mean.chances @ (mean.within_variances - scale**2 * own.within_variances)
        squares = np.exp(2 * logs)
        self._spread *= np.sqrt(np.maximum(squares + unplayed, squares / 4))

    def next(self, units: int) -> Floats:
        """As the gauge senses them: a row for each unit, and a column for each run."""
        sensed = self._scatter.draw(self._generator, units * self._runs).reshape(units, -1)
        sensed *= self._spread
        sensed += self._centre
        for steps in self._shifts:
            steps.add_to(sensed, self._process.prior.sigma)
        return sensed


class _Mean:
    """The state of `kalman_filter`'s model in each run, drawn from the filters' posterior."""

    def __init__(
        self, filters: Sequence[FilterState], idle: int, runs: int, generator: Generator
    ) -> None:
        self._generator, self._normal = generator, deviations_of(Normal(0.0, 1.0))
        states = np.array(filters)
        drawn = generator.choice(states, runs, p=states[:, 0] / states[:, 0].sum())
        _, drift, tau, is_sudden, centre, excursion, pcc, pcx, pxx = drawn.T
        self._drift, self._is_sudden = drift, is_sudden > 0
        self._phi, self._usual_phi = np.exp(-(idle + _STEP / 2) / tau), np.exp(-_STEP / tau)
        # Correlated normal values, by the Cholesky factor of P.
        first, second = generator.standard_normal((2, runs))
        lcc = np.sqrt(np.maximum(pcc, 0))
        lcx = pcx / np.where(lcc > 0, lcc, np.inf)
        self._centre = centre + lcc * first
        self._excursion = excursion + lcx * first + np.sqrt(np.maximum(pxx - lcx**2, 0)) * second

    def advance(self) -> Floats:
        phi, self._phi = self._phi, self._usual_phi
        a = np.where(self._is_sudden, self._generator.random(phi.size) < phi, phi)
        fresh = self._drift * np.sqrt(1 - a**2) * self._normal.draw(self._generator, a.size)
        self._excursion = a * self._excursion + fresh
        return np.asarray(self._centre + self._excursion)


class _Steps:
    """A figure for each run, drawn anew every so many units."""

    def __init__(self, length: int, draw: Callable[[], Floats]) -> None:
        self._length, self._draw, self._left = length, draw, 0
        self._now = np.zeros(0)

    def add_to(self, units: Floats, factor: float) -> None:
        """To the rows of the next units."""
        while len(units):
            if not self._left:
                self._now, self._left = self._draw(), self._length
            some, units = units[: self._left], units[self._left :]
            some += factor * self._now
            self._left -= len(some)
