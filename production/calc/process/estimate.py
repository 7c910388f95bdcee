"""What a chain's readings say of its process: the present mean, spread, drift and shape."""

import math
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray

from chains.calc.distribution import Floats
from compensators.calc import Grouping
from production.calc.process.kalman_filter import FilterState, drift_of, forecast_mean, run_filters
from production.calc.process.shape import Normality, StandardShape
from shimwright.core.faults import Refusal

USUAL_DRIFT = 0.5  # in σ: what is expected of a process that nothing is known of
MOST_READINGS = 6000  # older ones would change next to nothing
FEWEST_READINGS = 5  # to plan from, where nothing else tells the scatter

_OUTLIER, _NEIGHBOURS = 8, 5  # an outlier is so many σ from the median of so many on either side
_OUTLIER_IF_NORMAL = 6  # nearer ones may be a long tail, unless the other readings show none
_FEW, _LONE = 100, 3  # among fewer readings, one so many σ from the drawing and both neighbours
_SPREAD_PRIOR = 6  # the drawing's σ counts as much as so many readings
_OWN_SPREAD_PRIOR = 0.5  # or so many, if it is only the readings' own
_SHAPE_PRIOR = 40  # and its shape as so many
_SPREAD_MEMORIES = (60, 240, 960, 3840)  # readings, over which a weight falls to 1/e
_SPREAD_RUN, _SHAPE_RUN = 10, 40  # readings in a row, over which the mean is taken to stand still
_FEWEST_FOR_SHAPE, _SIGNIFICANCE = 30, 0.005
_SHIFTED, _SURELY = 0.25, 3  # a shift is at least so many σ, and so many of its own errors
# Where blocks begin, counted back from now. Old readings are taken in larger blocks.
_BLOCK_AGES = np.cumsum(np.minimum(4 * 1.13 ** np.arange(100), 100).astype(np.int64))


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
    drift: float  # the deviation of the mean within MOST_READINGS units, in the drawing's σ
    drift_error: float
    offset: float  # of the mean from the drawing's, in the drawing's σ
    is_shifted: bool  # the offset is beyond doubt, and large enough to matter
    normality: Normality | None  # None with too few readings to tell
    shape: StandardShape
    is_shape_measured: bool
    filter_states: tuple[FilterState, ...]

    @property
    def is_normal(self) -> bool:
        """Until the readings show otherwise."""
        return self.normality is None or self.normality.p_value >= _SIGNIFICANCE


def estimate(readings: ArrayLike, prior: Prior) -> ProcessEstimate:
    """From at least one reading, oldest first. Recent ones weigh more, as far as the mean moves.

    The mean and the drift are the Kalman filters'. The spread is a pooled variance within short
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
    variance, freedom = _variance(z, _OWN_SPREAD_PRIOR if prior.is_own else _SPREAD_PRIOR)
    # As with Student's t, a σ that comes from few readings may be far too small.
    doubt = 1 + 6 / freedom if prior.is_own else 1.0
    is_centre_known = not prior.is_own or z.size >= _FEW
    filter_states = run_filters(
        *_blocks(z, variance * doubt), prior.drift or USUAL_DRIFT, is_centre_known=is_centre_known
    )
    now = forecast_mean(filter_states, 1)
    rounding = (prior.resolution / prior.sigma) ** 2 / 12
    spread = prior.sigma * math.sqrt(max(variance - rounding, variance / 4))
    drift, drift_error = drift_of(filter_states, MOST_READINGS)
    normality, shape = _shape(z, prior.shape)
    # Heavy tails make a spread harder to measure: Var(s)/σ² = (1 + excess kurtosis/2)/(2·df).
    tails = max(1.0, 1 + normality.kurtosis / 2) if normality else 1.0
    return ProcessEstimate(
        readings=z.size,
        outliers=sizes.size - z.size,
        mean=prior.mean + prior.sigma * now.mean,
        mean_error=prior.sigma * math.sqrt(now.variance),
        spread=spread,
        spread_error=spread * math.sqrt(tails * doubt / (2 * freedom)),
        drift=drift,
        drift_error=drift_error,
        offset=now.mean,
        is_shifted=z.size > 1 and abs(now.mean) > max(_SHIFTED, _SURELY * math.sqrt(now.variance)),
        normality=normality,
        shape=shape or prior.shape,
        is_shape_measured=shape is not None,
        filter_states=tuple(filter_states),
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
        normality, _ = _shape(near, StandardShape())
        if normality and normality.p_value >= _SIGNIFICANCE:
            kept = near
    return kept if kept.size else z


def _are_lone(z: Floats, scale: float) -> NDArray[np.bool_]:
    """Among few readings, one bad part would otherwise pass for the process."""
    is_apart = np.abs(np.diff(z, prepend=np.inf, append=np.inf)) > _LONE * scale
    return np.asarray((np.abs(z) > _LONE) & is_apart[:-1] & is_apart[1:])


def _runs(z: Floats, length: int) -> Floats:
    """Rows of readings in a row, less each row's mean. A row with a jump in it is left out."""
    length = min(length, z.size)
    runs = z[z.size % length :].reshape(-1, length)
    runs = runs - runs.mean(axis=1, keepdims=True)
    steps = np.diff(runs) ** 2
    # Von Neumann's ratio is about 2 ± 2/√n where the mean stands still.
    is_still = steps.sum(1) >= max(0.4, 2 - 7 / math.sqrt(length)) * (runs**2).sum(1)
    if length >= _SPREAD_RUN:
        is_still &= steps.max(1) <= 0.8 * steps.sum(1)
    return np.asarray(runs[is_still])


def _variance(z: Floats, prior_weight: float) -> tuple[float, float]:
    """With its degrees of freedom, over the longest memory that no shorter one contradicts."""
    runs = _runs(z, _SPREAD_RUN)
    squares = (runs**2).sum(axis=1)
    ages = np.arange(len(runs))[::-1] * _SPREAD_RUN
    found: list[tuple[float, float, float]] = []
    for memory in _SPREAD_MEMORIES:
        weights = np.exp(-ages / memory)
        freedom = prior_weight + (runs.shape[1] - 1) * float(weights.sum())
        variance = (prior_weight + float(weights @ squares)) / freedom
        # A short memory leans more on the drawing. That alone is no contradiction.
        own = (float(weights @ squares) + 1e-12) / (freedom - prior_weight + 1e-12)
        ratios = ((variance / v, own / its_own, f) for v, f, its_own in found)
        if any(min(abs(math.log(a)), abs(math.log(b))) > 2.5 / math.sqrt(f) for a, b, f in ratios):
            break
        found.append((variance, freedom, own))
    return found[-1][:2]


def _blocks(z: Floats, variance: float) -> tuple[Floats, Floats, Floats]:
    """Sizes, means, and the means' variances. The spread may have been another in its day."""
    starts = np.concatenate(([0], z.size - _BLOCK_AGES[z.size > _BLOCK_AGES][::-1]))
    sizes = np.diff(starts, append=z.size)
    means = np.add.reduceat(z, starts) / sizes
    squares = np.add.reduceat((z - np.repeat(means, sizes)) ** 2, starts)
    return sizes.astype(np.float64), means, (squares + 50 * variance) / (sizes + 49) / sizes


def _shape(z: Floats, drawn: StandardShape) -> tuple[Normality | None, StandardShape | None]:
    sample = _runs(z, _SHAPE_RUN).ravel()
    if sample.size < _FEWEST_FOR_SHAPE or sample.std() < 1e-9:
        return None, None
    sample = sample / sample.std()
    normality = Normality.of(sample)
    if normality.p_value >= _SIGNIFICANCE and drawn.is_about_normal:
        return normality, None
    return normality, drawn.towards(sample, sample.size / (sample.size + _SHAPE_PRIOR))
