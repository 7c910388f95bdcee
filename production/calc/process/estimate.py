"""What a chain's readings say of its process: the present mean, spread, drift and shape."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from chains.calc.distribution import Floats
from compensators.calc import Grouping
from production.calc.process.calibration import Calibration
from production.calc.process.kalman_filter import (
    UNKNOWN,
    Blocks,
    FilterState,
    ModelPrior,
    drift_of,
    forecast_mean,
    last_states,
    run_filters,
)
from production.calc.process.shape import Normality, StandardShape
from shimwright.core.faults import Refusal

USUAL_DRIFT = 0.5  # in σ: what is expected of a process that nothing is known of
MOST_READINGS = 12_000  # a year of many a line, so that what happens twice a year is remembered
_DRIFT_UNITS = 6000  # within which the drift is told
FEWEST_READINGS = 5  # to plan from, where nothing else tells the scatter

_OUTLIER, _NEIGHBOURS = 8, 5  # an outlier is so many σ from the median of so many on either side
_OUTLIER_IF_NORMAL = 6  # nearer ones may be a long tail, unless the other readings show none
_FEW, _LONE = 100, 3  # among fewer readings, one so many σ from the drawing and both neighbours
_SPREAD_PRIOR = 6  # the drawing's σ counts as much as so many readings
_OWN_SPREAD_PRIOR = 0.5  # or so many, if it is only the readings' own
_SHAPE_PRIOR = 40  # and its shape as so many
_STEADY, _MEDIAN_DRIFT, _LOG_DRIFT_SIGMA = 0.2, 0.9, 0.6  # the median, of the centre's prior σ
_OF_LOG_SPREAD = ModelPrior(UNKNOWN, steady=0.7, median_drift=0.15, log_drift_sigma=0.8)
_SPREAD_RUN, _SHAPE_RUN = 10, 40  # readings in a row, over which the mean is taken to stand still
_FEWEST_FOR_SHAPE, _SIGNIFICANCE = 30, 0.005
_SHIFTED, _SURELY = 0.25, 3  # a shift is at least so many σ, and so many of its own errors
# Where blocks begin, counted back from now. Old readings are taken in larger blocks.
_BLOCK_AGES = np.cumsum(np.minimum(4 * 1.13 ** np.arange(150), 100).astype(np.int64))
_SPREAD_BLOCK_AGES = np.cumsum(np.minimum(2 * 1.25 ** np.arange(70), 20).astype(np.int64))  # runs


@dataclass(frozen=True)
class Prior:
    """What is expected of the readings before there are any, in their unit."""

    mean: float
    sigma: float
    drift: float = 0.0  # in σ; 0 is for not known
    shape: StandardShape = field(default_factory=StandardShape)
    resolution: float = 0.0  # the gauge's
    is_own: bool = False  # it is the readings' own mean and σ: a scale, and no knowledge

    @classmethod
    def of(cls, grouping: Grouping, drift: float = 0.0) -> Self:
        distribution = grouping.reading_distribution
        if distribution is None:
            raise Refusal(
                "It has no links to expect readings from.",
                code="no_links_to_expect_from",
                where=grouping.chain.place,
            )
        shape, resolution = StandardShape.of(distribution), float(grouping.seat.gauge.resolution)
        return cls(distribution.mean, distribution.sigma, drift, shape, resolution)

    @classmethod
    def from_readings(cls, readings: Floats, grouping: Grouping, drift: float = 0.0) -> Self | None:
        """For a chain with no drawing. None if they are too few or too alike to show a scatter."""
        if readings.size < FEWEST_READINGS:
            return None
        # A slip of the hand lies further from the rest than all the sizes reach.
        off = np.abs(readings - np.median(readings))
        sizes = [grouping.seat.effect(group.pack.size) for group in grouping.groups]
        reach = float(max(sizes) - min(sizes) + grouping.seat.sizing_limits.width)
        kept = readings[off <= max(reach, 2 * _OUTLIER * float(np.median(off)))]
        if kept.size < FEWEST_READINGS or not np.ptp(kept):
            return None
        resolution = float(grouping.seat.gauge.resolution)
        mean, sigma = float(kept.mean()), float(kept.std(ddof=1))
        return cls(mean, sigma, drift, resolution=resolution, is_own=True)


@dataclass(frozen=True)
class ProcessEstimate:
    """The process now. Sizes are in the readings' unit, and each error is one standard error."""

    readings: int  # that it rests on
    outliers: int  # left out, as slips of the hand or the gauge
    mean: float  # now
    mean_error: float
    spread: float  # from one unit to the next, without the drift and the gauge's rounding
    spread_error: float
    drift: float  # the deviation of the mean within _DRIFT_UNITS, in the drawing's σ
    drift_error: float
    offset: float  # of the mean from the drawing's, in the drawing's σ
    is_shifted: bool  # the offset is beyond doubt, and large enough to matter
    normality: Normality | None  # None with too few readings to tell
    shape: StandardShape
    is_shape_measured: bool
    filter_states: tuple[FilterState, ...]
    calibration: Calibration = field(default_factory=Calibration)
    spread_states: tuple[FilterState, ...] = ()  # of the logarithm, less that of `spread`
    spread_calibration: Calibration = field(default_factory=Calibration)

    @property
    def log_spread_states(self) -> tuple[FilterState, ...]:
        """An estimate that has none takes the spread to be steady."""
        return self.spread_states or (FilterState.steady((self.spread_error / self.spread) ** 2),)

    @property
    def is_normal(self) -> bool:
        """Until the readings show otherwise."""
        return self.normality is None or self.normality.p_value >= _SIGNIFICANCE


def estimate(readings: ArrayLike, prior: Prior) -> ProcessEstimate:
    """From at least one reading, oldest first. Recent ones weigh more, as far as the mean moves.

    The mean, the drift and the spread are the Kalman filters'. The spread is that within short
    runs, less Sheppard's correction for rounding, resolution²/12.
    """
    sizes = np.asarray(readings, dtype=np.float64)[-MOST_READINGS:]
    if not sizes.size or not np.isfinite(sizes).all():
        raise Refusal(
            "An estimate needs readings, and each must be a number.",
            code="readings_needed",
            field="readings",
        )
    if not prior.sigma > 0:
        raise Refusal(
            "The drawing gives the stack no scatter to compare the readings with.",
            code="no_drawn_scatter",
        )
    z = _without_outliers((sizes - prior.mean) / prior.sigma)
    spreads = _spread_blocks(z, _OWN_SPREAD_PRIOR if prior.is_own else _SPREAD_PRIOR)
    spread_history = run_filters(spreads, _OF_LOG_SPREAD)
    log_spread = forecast_mean(last_states(spread_history), 1)
    variance = math.exp(2 * log_spread.mean)
    # Each reading's spread, as it was known at the end of its block.
    followed = (spread_history[0] * (spread_history[4] + spread_history[5])).sum(axis=1)
    local = np.exp(np.repeat(followed, spreads.sizes.astype(np.int64)))
    # As with Student's t, a σ that comes from few readings may be far too small.
    doubt = 1 + 12 * log_spread.variance if prior.is_own else 1.0
    blocks, usual = _blocks(z, local**2 * doubt), prior.drift or USUAL_DRIFT
    centre_sigma = usual if not prior.is_own or z.size >= _FEW else UNKNOWN
    models = ModelPrior(centre_sigma, _STEADY, _MEDIAN_DRIFT * usual, _LOG_DRIFT_SIGMA)
    history = run_filters(blocks, models)
    filter_states = last_states(history)
    now = forecast_mean(filter_states, 1)
    rounding = (prior.resolution / prior.sigma) ** 2 / 12
    spread = prior.sigma * math.sqrt(max(variance - rounding, variance / 4))
    drift, drift_error = drift_of(filter_states, _DRIFT_UNITS)
    normality, shape = _shape(z, prior.shape, local)
    # From here on, the spread is counted from its present size.
    spread_history[4] -= log_spread.mean
    spreads = spreads._replace(means=spreads.means - log_spread.mean)
    return ProcessEstimate(
        readings=z.size,
        outliers=sizes.size - z.size,
        mean=prior.mean + prior.sigma * now.mean,
        mean_error=prior.sigma * math.sqrt(now.variance),
        spread=spread,
        spread_error=spread * math.sqrt(log_spread.variance * doubt),
        drift=drift,
        drift_error=drift_error,
        offset=now.mean,
        is_shifted=z.size > 1 and abs(now.mean) > max(_SHIFTED, _SURELY * math.sqrt(now.variance)),
        normality=normality,
        shape=shape or prior.shape,
        is_shape_measured=shape is not None,
        filter_states=filter_states,
        calibration=Calibration.of(blocks, history),
        spread_states=last_states(spread_history),
        spread_calibration=Calibration.of(spreads, spread_history),
    )


def are_all_outliers(readings: ArrayLike, prior: Prior) -> bool:
    """Whether they are too few to bear each other out, and too far off to be believed."""
    z = (np.asarray(readings, dtype=np.float64) - prior.mean) / prior.sigma
    if not z.size:
        return True
    return z.size <= _NEIGHBOURS and bool(((np.abs(z) >= _OUTLIER) | _are_lone(z, 1.0)).all())


def _without_outliers(z: Floats) -> Floats:
    """A Hampel filter. A real jump soon has neighbours that bear it out."""
    scale = max(1.0, float(np.median(np.abs(np.diff(z))))) if z.size > 2 * _NEIGHBOURS else 1.0
    if z.size < _FEW and not (is_lone := _are_lone(z, scale)).all():
        z = z[~is_lone]
    if np.abs(z).max() < _OUTLIER * scale / 2:
        return z
    # Before the first reading, the drawing's mean stands in.
    padded = np.concatenate((np.zeros(max(0, 2 * _NEIGHBOURS + 1 - z.size)), z))
    medians = np.median(sliding_window_view(padded, 2 * _NEIGHBOURS + 1), axis=1)
    off = np.abs(z - np.pad(medians, _NEIGHBOURS, "edge")[-z.size :]) / scale
    kept, near = z[off < _OUTLIER], z[off < _OUTLIER_IF_NORMAL]
    if _FEW <= near.size < kept.size:
        normality, _ = _shape(near, StandardShape(), np.ones(near.size))
        if normality and normality.p_value >= _SIGNIFICANCE:
            kept = near
    return kept if kept.size else z


def _are_lone(z: Floats, scale: float) -> NDArray[np.bool_]:
    """Among few readings, one bad part would otherwise pass for the process."""
    is_apart = np.abs(np.diff(z, prepend=np.inf, append=np.inf)) > _LONE * scale
    return np.asarray((np.abs(z) > _LONE) & is_apart[:-1] & is_apart[1:])


def _runs(z: Floats, length: int) -> tuple[Floats, NDArray[np.bool_]]:
    """Rows of readings in a row, less each row's mean, and whether each is free of a jump."""
    length = min(length, z.size)
    runs = z[z.size % length :].reshape(-1, length)
    runs = runs - runs.mean(axis=1, keepdims=True)
    steps = np.diff(runs) ** 2
    # Von Neumann's ratio is about 2 ± 2/√n where the mean stands still.
    is_still = steps.sum(1) >= max(0.4, 2 - 7 / math.sqrt(length)) * (runs**2).sum(1)
    if length >= _SPREAD_RUN:
        is_still &= steps.max(1) <= 0.8 * steps.sum(1)
    return runs, is_still


def _starts(count: int, ages: NDArray[np.int64]) -> NDArray[np.int64]:
    return np.concatenate(([0], count - ages[count > ages][::-1]))


def _spread_blocks(z: Floats, prior_weight: float) -> Blocks:
    """Of the logarithm of the spread within runs. The oldest block has the drawing's σ in it."""
    runs, is_still = _runs(z, _SPREAD_RUN)
    length, starts = runs.shape[1], _starts(len(runs), _SPREAD_BLOCK_AGES)
    squares, fourths = (np.add.reduceat(is_still * (runs**n).sum(1), starts) for n in (2, 4))
    counts = np.add.reduceat(is_still * length, starts)
    # Heavy tails make a spread harder to measure: Var(log s) = (1 + excess kurtosis/2)/(2·df).
    kurtosis = np.average(counts * fourths / (squares**2 + 1e-30), weights=counts + 1e-9)
    tails = max(1.0, (kurtosis - 1) / 2) if z.size >= _FEWEST_FOR_SHAPE else 1.0
    freedom = counts * (length - 1) / length
    # A block of equal readings would have no logarithm, so each has a little of all the others.
    added = np.append(prior_weight, np.ones(starts.size - 1))
    overall = (prior_weight + squares.sum()) / (prior_weight + freedom.sum())
    squares = squares + np.append(prior_weight, np.full(starts.size - 1, overall))
    noises = tails / (2 * (freedom + added))
    logs = np.log(squares / (freedom + added)) / 2
    logs[1:] += noises[1:]  # by which a logarithm falls short, on average
    sizes = length * np.diff(starts, append=len(runs))
    sizes[0] += z.size % length
    return Blocks(sizes.astype(np.float64), logs, noises)


def _blocks(z: Floats, variances: Floats) -> Blocks:
    """Of the readings themselves, each of which has a variance."""
    starts = _starts(z.size, _BLOCK_AGES)
    sizes = np.diff(starts, append=z.size)
    means = np.add.reduceat(z, starts) / sizes
    squares = np.add.reduceat((z - np.repeat(means, sizes)) ** 2, starts)
    usual = np.add.reduceat(variances, starts) / sizes
    return Blocks(sizes.astype(np.float64), means, (squares + 50 * usual) / (sizes + 49) / sizes)


def _shape(
    z: Floats, drawn: StandardShape, spreads: Floats
) -> tuple[Normality | None, StandardShape | None]:
    """Each reading is counted in its own spread, or a change of that would look like long tails."""
    runs, is_still = _runs(z, _SHAPE_RUN)
    sample = (runs / spreads[-runs.size :].reshape(runs.shape))[is_still].ravel()
    if sample.size < _FEWEST_FOR_SHAPE or sample.std() < 1e-9:
        return None, None
    sample = sample / sample.std()
    normality = Normality.of(sample)
    if normality.p_value >= _SIGNIFICANCE and drawn.is_about_normal:
        return normality, None
    return normality, drawn.towards(sample, sample.size / (sample.size + _SHAPE_PRIOR))
