"""One chain with one set of groups, and what is known of the readings that it will see."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache, cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from chains.calc.distribution import Floats
from chains.calc.tied_chains import chains_with, own_shims
from compensators.calc import Grouping
from compensators.calc.assembly import assembly_of
from production.calc.demand.coincidence import bunched, coincidence_of
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.use import Counts, Demand, Shares
from production.calc.process.classes import edges_by_mix, has_classes
from production.calc.process.estimate import (
    MOST_READINGS,
    USUAL_DRIFT,
    Prior,
    ProcessEstimate,
    are_all_outliers,
    estimate,
)
from production.calc.process.fitting import FEWEST
from production.calc.process.kalman_filter import MeanForecast, forecast_mean
from production.calc.process.mix import groups_called_for
from production.calc.process.shape import StandardShape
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
    unknown = float(is_all_ground(grouping))  # one blank serves, whatever the reading
    return tuple(
        (
            tuple(piece.number for piece in group.pack.pieces),
            unknown if group.share is None else group.share,
        )
        for group in grouping.groups
    )


def is_all_ground(grouping: Grouping) -> bool:
    """Whether every position takes the same blanks."""
    return len(grouping.groups) == 1 and all(s.row.is_ground for s in own_shims(grouping.chain))


class Origin(StrEnum):
    """What tells where a chain's readings usually lie."""

    DRAWING = "drawing"
    GAP = "mean and sigma"
    READINGS = "readings"
    NOTHING = "nothing"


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
    origin: Origin = Origin.DRAWING  # of the prior
    is_ground: bool = False  # so drift cannot make it need more
    has_classes: bool = False
    coincidence: tuple[float, ...] = ()  # by share, with the tied shims of its family

    @classmethod
    def of(cls, grouping: Grouping, drift: float = 0.0, readings: ArrayLike = ()) -> Self:
        """`drift` is the prior: it holds until there are readings, oldest first, to know better.

        Tied chains' readings have a column for each chain, and make one equivalent reading. With no
        drawing, and too few readings to stand in for it, the process has no shares.
        """
        chains = chains_with(grouping.chain)
        table = np.asarray(readings, dtype=np.float64).reshape(-1, len(chains))[-MOST_READINGS:]
        readings = table[:, 0]
        if len(chains) > 1:
            readings = assembly_of(grouping.chain, grouping.shims).equivalent_readings(table)
        prior, origin = _prior_of(grouping, check_drift(drift), readings)
        is_ground = is_all_ground(grouping)
        if not prior.sigma:
            shares = shares_of(grouping) if is_ground or origin is not Origin.NOTHING else ()
            return cls(shares, (), prior, origin=origin, is_ground=is_ground)
        sensed = np.array([grouping.seat.gauge.sensed(g.readings) for g in grouping.groups])
        found = None if are_all_outliers(readings, prior) else estimate(readings, prior)
        if found and has_classes(grouping):
            groups = groups_called_for(grouping, assembly_of(grouping.chain, grouping.shims), table)
            sensed = edges_by_mix(
                grouping,
                sensed,
                readings,
                groups,
                math.hypot(found.spread, found.drift * prior.sigma),
            )
            found = replace(found, normality=None, shape=StandardShape(), is_shape_measured=True)
        bands = np.clip((sensed - prior.mean) / prior.sigma, -1e9, 1e9).tolist()
        shares = shares_of(grouping)
        if prior.is_own:
            usual = np.diff((found or prior).shape.cdf(np.array(bands))).ravel().tolist()
            shares = tuple(zip((pack for pack, _ in shares), usual, strict=True))
        is_drawn = not any(chain.measured_note for chain in chains)
        return cls(
            shares,
            tuple(map(tuple, bands)),
            prior,
            found,
            is_drawn=is_drawn,
            has_classes=has_classes(grouping),
            coincidence=coincidence_of(grouping, table),
            origin=origin,
            is_ground=is_ground,
        )

    @property
    def is_unknown(self) -> bool:
        """Whether nothing tells which sizes it will use, so that it cannot be planned."""
        return self.origin is Origin.NOTHING and not self.shares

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
        return self.is_centred and bool(self.bands) and not self.is_ground

    @property
    def more_no_fit(self) -> float:
        """The share of the next positions that no size will fit, beyond the drawing's."""
        drawn = 1.0 if self.prior.is_own else sum(share for _, share in self.shares)
        return max(0.0, drawn - sum(share for _, share in self.demand(_NEXT).shares))

    def if_drifting(self) -> Self:
        """With the usual drift, if it is taken to be centred."""
        return replace(self, least_drift=USUAL_DRIFT) if self.is_centred else self

    def for_one_order(self, fits: int) -> Self:
        """A gross need is not planned again, and a short history cannot show a slow drift."""
        if self.is_ground or not 0 < self.readings < fits:
            return self
        unseen = round(USUAL_DRIFT * math.sqrt(1 - self.readings / fits), 2)
        return replace(self, least_drift=max(self.least_drift, unseen))

    def pooled_demand(self, fits: int) -> Demand:
        """What stock must cover, where it is pooled with the demands of its tied chains."""
        return bunched(self.demand(fits), self.coincidence)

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
        if self.has_classes:  # a link that drifts into its last class no longer scatters
            error = math.hypot(error, self.drift**2 / 2)
        # Scenarios lie closer together than the readings of these units could tell apart.
        shifts, chances, within = _shifts(self._mean_forecast(fits), 0.9 * spread / math.sqrt(fits))
        # The mean's movement widens the spread, by an amount that is as uncertain as it is large.
        variances = spread**2 + within
        errors = np.hypot(error, within / variances / 2)
        # Two more nodes for each time that the spread's error exceeds the counting error, 1/√fits.
        count = min(9, 3 + 2 * int(chances @ errors * math.sqrt(fits))) if error else 1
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


def _prior_of(grouping: Grouping, drift: float, readings: Floats) -> tuple[Prior, Origin]:
    if not grouping.groups:  # its shims are planned with the chains that it is tied to
        return Prior(0.0, 0.0), Origin.DRAWING
    if all(chain.links or chain.measured for chain in chains_with(grouping.chain)):
        return Prior.of(grouping, drift), Origin.DRAWING
    # A mean and σ are someone's guess, which gives way once the readings can stand alone.
    is_guessed = grouping.reading_distribution is not None
    own = Prior.from_readings(readings, grouping, drift)
    if own and (readings.size >= FEWEST or not is_guessed):
        return own, Origin.READINGS
    return (
        (Prior.of(grouping, drift), Origin.GAP) if is_guessed else (Prior(0.0, 0.0), Origin.NOTHING)
    )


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
