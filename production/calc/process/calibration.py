"""Scores a bank's past forecasts against what came, and corrects the next one to suit.

No model is true of a real process. So each past forecast of the mean over h units, with its mean m
and variance v, is set beside the mean y that those units then had, whose noise has a variance R:

    y − u = β·(m − u) + e,   Var e = κ²·v + R

u is the series' usual level, as it was known then. The filters are right if β = κ = 1. A κ above 1
widens the forecast, and one below narrows it. A β below 1 trusts the present less. Each pair on a
grid gets the logarithmic score that it would have had, and the posterior means are used.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from chains.calc.distribution import Floats
from production.calc.process.kalman_filter import Blocks, MeanForecast, past_forecasts

_HORIZONS = 100 * 2 ** (np.arange(14) / 2)
_OVERLAP = 2  # sliding windows tell as much as about so many times the disjoint ones
_FREEDOM = 4  # e follows Student's t, so that one surprise does not set the width for good

_SLOPES, _SCALES = np.meshgrid(np.linspace(-0.2, 1.2, 8), np.geomspace(0.35, 1.7, 10))


def _bell(offsets: Floats, sigma: float) -> Floats:
    heights = np.exp(-((offsets / sigma) ** 2) / 2)
    return np.asarray(heights / heights.sum())


# A model that was fitted to a short record is more often too sure than too wary.
_PRIOR = _bell(_SLOPES - 1, 0.7) * (
    0.7 * _bell(np.log(_SCALES / 1.35), 0.2) + 0.3 * _bell(np.log(_SCALES), 0.7)
)


class Score(NamedTuple):
    """The correction for forecasts over so many units."""

    units: float
    slope: float  # β
    scale: float  # κ
    reach: float  # the largest |m − u| that was scored. Of more, the record says nothing


@dataclass(frozen=True)
class Calibration:
    """With no scores, it leaves a forecast as it is."""

    usual: float = 0.0
    scores: tuple[Score, ...] = ()

    @classmethod
    def of(cls, blocks: Blocks, history: Floats) -> Self:
        """A forecast was made at the end of each block."""
        ends = np.cumsum(np.append(0, blocks.sizes))
        sums = np.cumsum(np.append(0, blocks.sizes * blocks.means))
        noises = np.cumsum(np.append(0, blocks.sizes**2 * blocks.noises))
        usual = sums[1:] / ends[1:]
        horizons = _HORIZONS[: np.searchsorted(_HORIZONS, ends[-1]) + 1]  # the last has no score
        units, until = horizons[:, None], ends[1:] + horizons[:, None]
        means, variances = past_forecasts(history, horizons)
        came = (np.interp(until, ends, sums) - sums[1:]) / units
        noise = (np.interp(until, ends, noises) - noises[1:]) / units**2
        # Each forecast stands for the stretch of its block, and counts once its units have passed.
        has_passed = until <= ends[-1]
        weights = _OVERLAP * np.minimum(blocks.sizes / units, 1) * has_passed
        record = np.array([came - usual, means - usual, variances, noise])[:, has_passed]
        y, m, v, r = record[:, :, None, None].astype(np.float32)
        widths = _SCALES.astype(np.float32) ** 2 * v + r
        squares = (y - _SLOPES.astype(np.float32) * m) ** 2 / widths
        each = -(np.log(widths) + (_FREEDOM + 1) * np.log1p(squares / (_FREEDOM - 2))) / 2
        by_horizon = np.eye(horizons.size)[:, np.nonzero(has_passed)[0]] * weights[has_passed]
        logs = by_horizon @ each.reshape(-1, _PRIOR.size)
        chances = _PRIOR.ravel() * np.exp(logs - logs.max(axis=1, keepdims=True))
        chances /= chances.sum(axis=1, keepdims=True)
        slopes, scales = chances @ _SLOPES.ravel(), np.sqrt(chances @ _SCALES.ravel() ** 2)
        reaches = (np.abs(means - usual) * has_passed).max(axis=1)
        table = np.column_stack([horizons, slopes, scales, reaches]).round(4).tolist()
        return cls(float(usual[-1]), tuple(Score(*row) for row in table))

    def at(self, units: float) -> Score:
        """Between the horizons that were scored."""
        if not self.scores:
            return Score(units, 1.0, 1.0, 0.0)
        horizons, *columns = zip(*self.scores, strict=True)
        return Score(units, *(float(np.interp(units, horizons, each)) for each in columns))

    def shift(self, mean: float, units: float) -> float:
        """What is added to a forecast of this mean."""
        score = self.at(units)
        return (score.slope - 1) * min(max(mean - self.usual, -score.reach), score.reach)

    def corrected(self, forecast: MeanForecast, units: float) -> MeanForecast:
        """Movement that a narrower forecast no longer puts in the average is within the units."""
        mean, scale = forecast.mean, self.at(units).scale
        return MeanForecast(
            forecast.chances,
            mean + self.shift(mean, units) + scale * (forecast.means - mean),
            scale**2 * forecast.variances,
            forecast.within_variances + max(0.0, 1 - scale**2) * forecast.variances,
        )
