"""Why safety stock is held: each cause's part in the uncertainty of a part's use."""

import math
from collections.abc import Iterable
from typing import NamedTuple, Self

import numpy as np

from chains.calc.distribution import Floats
from production.calc.demand.process_model import ProcessModel
from production.calc.demand.use import Demand

_SCORES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(9)


class Causes(NamedTuple):
    """Pieces of safety stock, or else variances of the pieces used."""

    counting: float = 0.0  # which sizes the units take is chance, even if the process is known
    drift: float = 0.0  # its mean may be elsewhere, or move
    spread: float = 0.0  # its spread may change
    estimate: float = 0.0  # the readings leave its present mean and spread uncertain

    @classmethod
    def of_safety(cls, safety: float, variances: Iterable["Causes"]) -> Self:
        """Counting gets what it would need alone. The rest goes by the other variances."""
        counting, *others = map(sum, zip(cls(), *variances, strict=True))
        if (rest := sum(others)) < 1e-9:
            return cls(safety)
        alone = safety * math.sqrt(counting / (counting + rest))
        return cls(alone, *((safety - alone) * each / rest for each in others))

    @property
    def largest(self) -> str:
        return self._fields[int(np.argmax(self))]


def variances_of(process: ProcessModel, fits: int) -> dict[str, Causes]:
    """Of each part's use over so many positions."""
    parts = Demand(0, process.shares).parts
    pieces = np.array([[pack.count(part) for pack, _ in process.shares] for part in parts])
    if not parts or not fits:
        return dict.fromkeys(parts, Causes())
    shares = np.array([share for _, share in process.shares])
    table = np.zeros((4, len(parts)))
    if process.bands and not process.is_centred:
        shares, table[1:] = _of_the_process(process, fits, pieces)
    table[0] = fits * np.maximum(pieces**2 @ shares - (pieces @ shares) ** 2, 0)
    return {part: Causes(*column) for part, column in zip(parts, table.T.tolist(), strict=True)}


def _of_the_process(process: ProcessModel, fits: int, pieces: Floats) -> tuple[Floats, Floats]:
    """The mean shares, and the variances from drift, spread and the estimate.

    The mean and the spread are varied one at a time, as normal distributions.
    """
    mean, log_spread = process.forecasts(fits)
    found, weights = process.estimate, _WEIGHTS / _WEIGHTS.sum()
    cdf, bands = (found or process.prior).shape.cdf, np.array(process.bands)[:, :, None]

    def shares_at(of_mean: Floats | float, of_spread: Floats | float) -> Floats:
        shifts = mean.mean + math.sqrt(mean.variance) * of_mean
        logs = log_spread.mean + math.sqrt(log_spread.variance) * of_spread
        spreads = np.sqrt(np.exp(2 * logs) + mean.chances @ mean.within_variances)
        return np.asarray(np.diff(cdf((bands - shifts) / spreads), axis=1)[:, 0])

    def variance(shares: Floats) -> Floats:
        use = fits * pieces @ shares
        return np.asarray((use - (use @ weights)[:, None]) ** 2 @ weights)

    shares = shares_at(_SCORES, 0.0)
    by_mean, by_spread = variance(shares), variance(shares_at(0.0, _SCORES))
    of_mean = of_spread = 0.0  # the shares of those that are in doubt already
    if found:
        error = found.calibration.at(fits).scale * found.mean_error / process.prior.sigma
        of_mean = min(1.0, error**2 / mean.variance)
        error = found.spread_calibration.at(fits).scale * found.spread_error / found.spread
        of_spread = min(1.0, error**2 / log_spread.variance)
    estimate = of_mean * by_mean + of_spread * by_spread
    return shares @ weights, np.array(
        [(1 - of_mean) * by_mean, (1 - of_spread) * by_spread, estimate]
    )
