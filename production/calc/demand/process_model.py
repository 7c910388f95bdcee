"""One chain with one set of groups, and what is known of the readings that it will see."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from chains.calc.distribution import Floats
from chains.calc.tied_chains import chains_with, own_shims
from compensators.calc import Grouping
from compensators.calc.assembly import assembly_of
from production.calc.demand.coincidence import bunched, coincidence_of
from production.calc.demand.quadrature import scenarios_of
from production.calc.demand.scenarios import UncertainDemand
from production.calc.demand.substitution import Substitution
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
_MOST_SHARES_KEPT = 2**16  # of one demand's bands in all its scenarios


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
    GAP = "mean and sigma"  # English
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
    substitution: Substitution | None = None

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
            substitution=Substitution.asked_for(grouping, prior),
        )

    @classmethod
    def of_pack(cls, pack: tuple[str, ...]) -> Self:
        """For positions that are measured already, and known to take these parts."""
        return cls(((pack, 1.0),), (), Prior(0.0, 0.0))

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

    def by_cells(self) -> Self:
        """With a share for each cell of its substitution, in place of one for each group."""
        assert self.substitution is not None
        cells = self.substitution.cells
        bands = tuple((cell.low, cell.high) for cell in cells)
        chances = np.diff(self.prior.shape.cdf(np.array(bands))).ravel().tolist()
        packs = (self.shares[cell.groups[0]][0] for cell in cells)
        return replace(self, shares=tuple(zip(packs, chances, strict=True)), bands=bands)

    def pooled_demand(self, fits: int) -> Demand:
        """What stock must cover, where it is pooled with the demands of its tied chains."""
        return bunched(self.demand(fits), self.coincidence)

    def demand(self, fits: int) -> Demand:
        """Of the next so many positions, from the predictive distribution of their readings.

        In a scenario with a mean m and a spread s, the band from a to b has the share
        F((b − m)/s) − F((a − m)/s), where F is the shape's CDF.
        """
        if self.is_centred or not self.bands or not fits:
            return Demand(fits, self.shares)
        found = self.estimate
        shifts, spreads, chances = scenarios_of(*self.forecasts(fits), fits)
        if found is None:
            rows = partial(self._shares_in, shifts, spreads, self.prior.shape.cdf)
            return UncertainDemand(fits, self.shares, chances, rows)
        rows = partial(self._shares_in, shifts, spreads, found.shape.tabulated_cdf)
        table = rows(np.arange(len(self.bands)))
        shares = tuple(zip((p for p, _ in self.shares), (table @ chances).tolist(), strict=True))
        kept = table.__getitem__ if table.size <= _MOST_SHARES_KEPT else rows
        return UncertainDemand(fits, shares, chances, kept, is_estimated=True)

    def forecasts(self, fits: int) -> tuple[MeanForecast, MeanForecast]:
        """Over the next so many positions, in σ: of the mean, and of the spread's logarithm."""
        found = self.estimate
        # A link that drifts into its last class no longer scatters.
        of_classes = self.drift**4 / 4 if self.has_classes else 0.0
        if found is None:
            return MeanForecast.normal(max(self.drift, 1e-6) ** 2), MeanForecast.normal(of_classes)
        mean_states, spread_states = self._filter_states
        mean = found.calibration.corrected(forecast_mean(mean_states, fits, self.idle), fits)
        spread = forecast_mean(spread_states, fits, self.idle)
        spread = found.spread_calibration.corrected(spread, fits)
        # A measured shape has errors of its own. Half as much variance again as the mean of the
        # readings has stands for them.
        of_shape = 0.5 / found.readings if found.is_shape_measured else 0.0
        more = max(of_shape, self.least_drift**2 - mean.variance)
        # The spread over all the units is the root of its mean square.
        logs = spread.means + spread.within_variances + math.log(found.spread / self.prior.sigma)
        return (
            replace(mean, variances=mean.variances + more),
            replace(spread, means=logs, variances=spread.variances + of_shape + of_classes),
        )

    def _shares_in(
        self, shifts: Floats, spreads: Floats, cdf: Callable[[Floats], Floats], which: Counts
    ) -> Floats:
        """A row for each of these bands, and a column for each scenario."""
        bands = [self.bands[index] for index in which.tolist()]
        edges = {edge: n for n, edge in enumerate(set().union(*bands))}  # neighbours share one
        below = cdf((np.array(list(edges))[:, None] - shifts) * (1 / spreads))
        shares = np.empty((len(bands), shifts.size))
        for row, (low, high) in zip(shares, bands, strict=True):
            np.subtract(below[edges[high]], below[edges[low]], out=row)
        return np.maximum(shares, 0.0, out=shares)

    @cached_property
    def _filter_states(self) -> tuple[Floats, Floats]:
        assert self.estimate is not None
        return np.array(self.estimate.filter_states), np.array(self.estimate.log_spread_states)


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
