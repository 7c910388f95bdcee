"""One chain with one set of groups, and what is known of the readings that it will see."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from chains.calc.distribution import Floats
from compensators.calc import Grouping
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.use import Counts, Demand, Shares
from production.calc.process.estimate import (
    USUAL_DRIFT,
    Prior,
    ProcessEstimate,
    are_all_outliers,
    estimate,
)
from production.calc.process.kalman_filter import MeanForecast, forecast_mean
from shimwright.core.faults import Refusal

HIGHEST_DRIFT = 3.0

_NEXT = 100  # positions
_UNLIKELY = 1e-9
_FEWEST_SHIFTS, _MOST_SHIFTS, _KNOTS = 25, 2001, 97


def check_drift(drift: float) -> float:
    """A drift is the standard deviation of the mean's offset, in σ of the stack."""
    if not 0 <= drift <= HIGHEST_DRIFT:
        raise Refusal(
            "Drift is in σ of the stack, from 0 to {most:g}, such as 0.5. {drift:g} is not.",
            code="drift_out_of_range",
            most=HIGHEST_DRIFT,
            drift=drift,
            field="drift",
        )
    return drift


def shares_of(grouping: Grouping) -> Shares:
    """Each group's parts, and the share of positions that take it."""
    return tuple(
        (tuple(piece.number for piece in group.pack.pieces), group.share or 0.0)
        for group in grouping.groups
    )


@dataclass(frozen=True)
class ProcessModel:
    """Turns the distribution of a chain's readings into demand. Drifts are in σ of the stack."""

    shares: Shares  # the drawing's
    bands: tuple[tuple[float, float], ...]  # of each share, in the drawing's σ from its mean
    prior: Prior
    estimate: ProcessEstimate | None = None
    least_drift: float = 0.0  # to allow for, however steady the readings are
    idle: int = 0  # units by which the process moves on between its last reading and the next
    is_drawn: bool = True  # otherwise the prior has measured distributions in it

    @classmethod
    def of(cls, grouping: Grouping, drift: float = 0.0, readings: ArrayLike = ()) -> Self:
        """`drift` is the prior: it holds until there are readings, oldest first, to know better."""
        prior = Prior.of(grouping, check_drift(drift))
        if not prior.sigma:
            return cls(shares_of(grouping), (), prior)
        sensed = np.array([grouping.seat.gauge.sensed(g.readings) for g in grouping.groups])
        bands = np.clip((sensed - prior.mean) / prior.sigma, -1e9, 1e9).tolist()
        found = None if are_all_outliers(readings, prior) else estimate(readings, prior)
        chain = grouping.chain
        is_drawn = not (chain.measured or any(link.measured for link in chain.links))
        return cls(shares_of(grouping), tuple(map(tuple, bands)), prior, found, is_drawn=is_drawn)

    @property
    def readings(self) -> int:
        return self.estimate.readings if self.estimate else 0

    @property
    def drift(self) -> float:
        """What is set and still holds, beside any that the readings show."""
        return self.least_drift if self.estimate else max(self.prior.drift, self.least_drift)

    @property
    def is_centred(self) -> bool:
        """Whether it is taken to stay where the drawing puts it."""
        return not (self.estimate or self.drift)

    @property
    def is_as_drawn(self) -> bool:
        """Whether its expected shares are the chain table's."""
        return self.is_drawn and not self.estimate

    @property
    def ignores_drift(self) -> bool:
        """Whether it could drift, with nothing allowed for that."""
        return self.is_centred and bool(self.bands)

    @property
    def more_no_fit(self) -> float:
        """The share of the next positions that no size will fit, beyond the drawing's."""
        drawn = sum(share for _, share in self.shares)
        return max(0.0, drawn - sum(share for _, share in self.demand(_NEXT).shares))

    def if_drifting(self) -> Self:
        """With the usual drift, if it is taken to be centred."""
        return replace(self, least_drift=USUAL_DRIFT) if self.is_centred else self

    def for_one_order(self, fits: int) -> Self:
        """A gross need is not planned again, and a short history cannot show a slow drift."""
        if not 0 < self.readings < fits:
            return self
        unseen = round(USUAL_DRIFT * math.sqrt(1 - self.readings / fits), 2)
        return replace(self, least_drift=max(self.least_drift, unseen))

    def demand(self, fits: int) -> Demand:
        """Of the next so many positions, from the predictive distribution of their readings.

        A scenario is a mean m, on an even grid, and a spread s, at Gauss–Hermite nodes. In it, the
        band from a to b has the share F((b − m)/s) − F((a − m)/s), where F is the shape's CDF.
        """
        if self.is_centred or not self.bands or not fits:
            return Demand(fits, self.shares)
        found = self.estimate
        spread, error = 1.0, 0.0  # in σ, and as a share of that
        if found:
            spread = found.spread / self.prior.sigma
            error = found.spread_error / found.spread * math.sqrt(1 + found.is_shape_measured)
        # Scenarios lie closer together than the readings of these units could tell apart.
        shifts, chances, within = _shifts(self._mean_forecast(fits), 0.9 * spread / math.sqrt(fits))
        # The mean's movement widens the spread, by an amount that is as uncertain as it is large.
        variances = spread**2 + within
        errors = np.hypot(error, within / variances / 2)
        # Two more nodes for each time that the spread's error exceeds the counting error, 1/√fits.
        count = min(9, 3 + 2 * int(chances @ errors * math.sqrt(fits))) if found else 1
        scores, weights = _nodes(count)
        spreads = (np.sqrt(variances) * np.exp(errors * scores[:, None])).ravel()
        shifts, chances = np.tile(shifts, scores.size), np.outer(weights, chances).ravel()
        bands = np.array(self.bands)
        shape = (found or self.prior).shape

        def rows(which: Counts) -> Floats:
            # Neighbouring bands share an edge.
            edges, indices = np.unique(bands[which], return_inverse=True)
            lows, highs = indices.reshape(-1, 2).T
            below = shape.cdf((edges[:, None] - shifts) / spreads)
            return np.maximum(below[highs] - below[lows], 0.0)

        shares = self.shares
        if found:
            expected = (rows(np.arange(len(bands))) @ chances).tolist()
            shares = tuple(zip((pack for pack, _ in shares), expected, strict=True))
        return UncertainDemand(fits, shares, chances, rows, is_estimated=found is not None)

    def _mean_forecast(self, fits: int) -> MeanForecast:
        if self.estimate is None:
            drift = max(self.drift, 1e-6)
            return MeanForecast(np.ones(1), np.zeros(1), np.array([drift**2]), np.zeros(1))
        forecast = forecast_mean(self._filter_states, fits, self.idle)
        # A measured shape has errors of its own. Half as much variance again as the mean of the
        # readings has stands for them.
        of_shape = 0.5 / self.estimate.readings if self.estimate.is_shape_measured else 0.0
        more = max(of_shape, self.least_drift**2 - forecast.variance)
        return replace(forecast, variances=forecast.variances + more)

    @cached_property
    def _filter_states(self) -> Floats:
        return np.array(self.estimate.filter_states if self.estimate else ())


def _shifts(forecast: MeanForecast, step: float) -> tuple[Floats, Floats, Floats]:
    """Even shifts of the mean, each with its chance, and the variance within the order."""
    kept = forecast.chances > 100 * _UNLIKELY
    chances, means, variances = (
        forecast.chances[kept],
        forecast.means[kept],
        forecast.variances[kept],
    )
    reach = np.sqrt(2 * variances * np.log(chances / _UNLIKELY))
    low, high = (means - reach).min(), (means + reach).max()
    core = float(chances @ (1 / variances)) ** -0.5
    count = min(max(math.ceil((high - low) / min(step, core)), _FEWEST_SHIFTS), _MOST_SHIFTS)
    shifts = knots = np.linspace(low, high, count)
    if count > _KNOTS and chances.size > 1:
        # A mixture's density is costly, and smooth in its long tails.
        middle = means[np.argmax(chances / np.sqrt(variances))]
        ends = np.arcsinh((np.array([low, high]) - middle) / (3 * core))
        knots = middle + 3 * core * np.sinh(np.linspace(ends[0], ends[1], _KNOTS))
    each = np.exp(-np.minimum((knots[:, None] - means) ** 2 / (2 * variances), 200))
    heights = chances / np.sqrt(variances)
    density = each @ heights
    within = np.interp(shifts, knots, each @ (heights * forecast.within_variances[kept]) / density)
    density = np.exp(np.interp(shifts, knots, np.log(density)))
    return shifts, density / density.sum(), within


@cache
def _nodes(count: int) -> tuple[Floats, Floats]:
    scores, weights = np.polynomial.hermite_e.hermegauss(count)
    return scores, weights / weights.sum()
