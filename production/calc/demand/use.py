"""How many pieces of each part an order will use, and the chance that given quantities suffice."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chains.calc.distribution import Floats

Counts = NDArray[np.int64]
Shares = tuple[tuple[tuple[str, ...], float], ...]  # each pack, by its parts, with its share

# A count lies within this many σ of its mean, plus a margin for small counts, or as good as.
_REACH, _MARGIN = 9, 40
MOST_COUNTS = 2**17  # whose chances one part keeps
NUMBERS_AT_ONCE = 25_000_000  # that all parts keep together: 200 MB


@dataclass(frozen=True)
class Demand:
    """`fits` independent positions. Each takes one pack's parts by its share, or else nothing.

    So the packs' counts are multinomial.
    """

    fits: int
    shares: Shares

    @cached_property
    def parts(self) -> list[str]:
        return list(dict.fromkeys(part for pack, _ in self.shares for part in pack))

    def pieces_of(self, part: str) -> Floats:
        """The chance that one position takes 0, 1, 2… pieces of the part."""
        counts = [pack.count(part) for pack, _ in self.shares]
        chances = np.bincount(counts, [share for _, share in self.shares])
        chances[0] = max(0.0, 1 - chances[1:].sum())
        return np.asarray(chances, dtype=np.float64)

    def expected(self, part: str) -> float:
        """In pieces."""
        return self.fits * math.fsum(pack.count(part) * share for pack, share in self.shares)

    @property
    def room(self) -> float:
        """About how many numbers a search for its stock keeps."""
        return 4 * _REACH * math.sqrt(self.fits) * (math.sqrt(len(self.parts)) + 2)

    @property
    def scatter(self) -> float:
        """The sum of the standard deviations of its packs' counts."""
        return sum(math.sqrt(self.fits * share * abs(1 - share)) for _, share in self.shares)


class Histogram(NamedTuple):
    """The chances of counts, in classes of `step` counts each."""

    first: int  # the highest count of the first class
    step: int
    chances: Floats


class Usage:
    """The exact distribution of the pieces of one part that some demands use, by FFT convolution.

    Of more likely counts than `kept`, it keeps every `step`-th and interpolates. A tail is convex,
    so that overstates the chance of a shortage, if by very little.
    """

    _most_kept = 2**14  # one bell is smooth, so it needs fewer than a mixture

    def __init__(self, part: str, demands: Sequence[Demand], kept: int = MOST_COUNTS) -> None:
        largest = [max(pack.count(part) for pack, _ in demand.shares) for demand in demands]
        self.largest_draw = max(largest)  # the most that one position takes
        self.most = sum(demand.fits * n for demand, n in zip(demands, largest, strict=True))
        self._first, step, chances = self._distribution(part, demands)
        beyond = np.maximum(chances[:0:-1].cumsum()[::-1], 0.0)
        thinning = math.ceil(chances.size / min(kept, self._most_kept))
        self.step = step * thinning
        self._beyond = np.concatenate((beyond[::thinning], [0.0]))

    def _distribution(self, part: str, demands: Sequence[Demand]) -> Histogram:
        draws = [(demand.fits, demand.pieces_of(part)) for demand in demands]
        mean = sum(demand.expected(part) for demand in demands)
        sigma = math.sqrt(sum(fits * _variance(chances) for fits, chances in draws))
        reach = math.ceil(_REACH * sigma) + _MARGIN * self.largest_draw
        first = max(0, math.floor(mean) - reach)
        # Counts are taken modulo the transform's length, which spans all the likely ones.
        length = power_of_two(2 * reach)
        spectrum = reduce(np.multiply, (transform_of_sum(c, fits, length) for fits, c in draws))
        return Histogram(first, 1, np.roll(np.fft.irfft(spectrum, length), -first))

    def shortage(self, quantity: int) -> float:
        """The chance of needing more than `quantity`."""
        index, rest = divmod(quantity - self._first, self.step)
        if quantity >= self.most or index >= self._beyond.size - 1:
            return 0.0
        if index < 0:
            return 1.0
        chance = float(self._beyond[index])
        if rest:
            chance += (float(self._beyond[index + 1]) - chance) * rest / self.step
        return min(1.0, chance)

    def least(self, level: float) -> int:
        """The quantile: the least quantity that suffices with this chance."""
        risk = 1 - level + 1e-12
        enough = self._first + self.step * int((self._beyond <= risk).argmax())
        between = range(max(0, enough - self.step + 1), enough)
        index = bisect_left(between, True, key=lambda quantity: self.shortage(quantity) <= risk)
        return min(self.most, between.start + index)


class Pool(ABC):
    """Parts whose use is linked. Different pools are independent of one another."""

    is_exact: bool

    def __init__(self, demands: Sequence[Demand], kind: type[Usage] = Usage) -> None:
        self._demands, self._kind = demands, kind
        self.parts = list(dict.fromkeys(part for demand in demands for part in demand.parts))

    @cached_property
    def usages(self) -> list[Usage]:
        users = defaultdict(list)
        for demand in self._demands:
            for part in demand.parts:
                users[part].append(demand)
        return [self._kind(part, users[part], counts_kept(len(users))) for part in self.parts]

    def enough(self, level: float) -> list[int]:
        """Of each part, the least that suffices for itself with this chance."""
        return [usage.least(level) for usage in self.usages]

    def shortages(self, quantities: Counts) -> Floats:
        """The chance that each part runs out."""
        pairs = zip(self.usages, quantities.tolist(), strict=True)
        return np.array([use.shortage(quantity) for use, quantity in pairs])

    @abstractmethod
    def chance(self, quantities: Counts) -> float:
        """The chance that no part runs out."""

    @abstractmethod
    def chances_after(self, quantities: Counts, step: int) -> Floats:
        """That chance with each part in turn moved by `step`."""

    def reached(self, quantities: Counts) -> float:
        """The chance to report, where `chance` is only a quick bound to search by."""
        return self.chance(quantities)


class MultinomialPool(Pool):
    """Single shims with one set of shares. Exact, by conditioned Poisson counts (Levin, 1981).

    Independent Poisson counts are multinomial given their sum. So the chance is that of the counts,
    each cut off at its quantity, summing to the number of fits, over that of the uncut counts
    doing so. Sums are products of transforms. A step is one piece.
    """

    is_exact = True

    def __init__(self, demand: Demand) -> None:
        super().__init__([demand])
        length = power_of_two(_REACH * math.sqrt(demand.fits) + _MARGIN)
        self._roots = np.exp(-2j * np.pi * np.arange(length) / length)
        self._harmonics = np.arange(length // 2 + 1)
        means = [demand.expected(part) for part in self.parts]
        self._poissons = [_Poisson(mean, length) for mean in means]
        no_fit = _Poisson(max(0.0, demand.fits - math.fsum(means)), length)
        # Inverting a real transform at one point counts each inner harmonic twice.
        weights = np.full(self._harmonics.size, 2.0)
        weights[[0, -1]] = 1.0
        kernel = weights * self._wave(-demand.fits) * no_fit.transform()
        uncut = np.prod([poisson.transform() for poisson in self._poissons], axis=0)
        self._kernel = kernel / np.dot(kernel, uncut).real

    def chance(self, quantities: Counts) -> float:
        if quantities.min() >= self._demands[0].fits:
            return 1.0
        product = self._transforms(quantities).prod(axis=0)
        return float(np.clip(np.dot(self._kernel, product).real, 0.0, 1.0))

    def chances_after(self, quantities: Counts, step: int) -> Floats:
        transforms = self._transforms(quantities)
        ones = np.ones_like(transforms[:1])
        before = np.cumprod(np.concatenate((ones, transforms[:-1])), axis=0)
        after = np.cumprod(np.concatenate((ones, transforms[:0:-1])), axis=0)[::-1]
        counts = (quantities + max(step, 0)).tolist()
        terms = [p.at(n) * self._wave(n) for p, n in zip(self._poissons, counts, strict=True)]
        moved = transforms + step * np.array(terms)
        return np.asarray(np.clip(((before * moved * after) @ self._kernel).real, 0.0, 1.0))

    def _transforms(self, quantities: Counts) -> NDArray[np.complex128]:
        pairs = zip(self._poissons, quantities.tolist(), strict=True)
        return np.array([poisson.transform(up_to=quantity) for poisson, quantity in pairs])

    def _wave(self, count: int) -> NDArray[np.complex128]:
        return np.asarray(self._roots[self._harmonics * count % self._roots.size])


class BoundedPool(Pool):
    """Packs, unlike chains that share parts, or many sizes over millions of fits.

    Boole's inequality: the chance that any part runs out is at most the sum of each part's own. At
    the service levels that plants use, that bound is close.
    """

    is_exact = False

    def chance(self, quantities: Counts) -> float:
        return max(0.0, 1 - float(self.shortages(quantities).sum()))

    def chances_after(self, quantities: Counts, step: int) -> Floats:
        now = self.shortages(quantities)
        return np.asarray(np.maximum(1 - now.sum() + now - self.shortages(quantities + step), 0))


def counts_kept(parts: int) -> int:
    """How many counts' chances each of so many parts may keep."""
    return min(MOST_COUNTS, max(512, NUMBERS_AT_ONCE // max(parts, 1)))


def is_multinomial(cluster: Sequence[Demand]) -> bool:
    """Whether the parts' counts are, as well as the packs'."""
    return len(cluster) == 1 and all(len(pack) == 1 for pack, _ in cluster[0].shares)


class _Poisson:
    """A Poisson distribution over its likely counts, with transforms of a fixed length."""

    def __init__(self, mean: float, length: int) -> None:
        reach = math.ceil(_REACH * math.sqrt(mean)) + _MARGIN
        self._first, self._length = max(0, math.floor(mean) - reach), length
        self._counts = np.arange(self._first, math.floor(mean) + reach)
        # Ratios of neighbours keep their digits where factorials of a large mean would not.
        logs = np.cumsum(np.log(max(mean, 1e-300) / np.maximum(self._counts, 1)))
        self._chances = np.exp(logs - logs.max())
        self._chances /= self._chances.sum()

    def at(self, count: int) -> float:
        index = count - self._first
        return float(self._chances[index]) if 0 <= index < self._chances.size else 0.0

    def transform(self, up_to: int | None = None) -> NDArray[np.complex128]:
        kept = slice(None if up_to is None else max(0, up_to - self._first + 1))
        folded = np.bincount(self._counts[kept] % self._length, self._chances[kept], self._length)
        return np.fft.rfft(folded)


def transform_of_sum(chances: Floats, draws: int, length: int) -> NDArray[np.complex128]:
    """The DFT of a sum of like draws is a power of one's. Terms that would vanish are skipped."""
    one = np.fft.rfft(chances, length)
    matters = np.abs(one) ** 2 >= math.exp(-200 / draws) if draws else True
    return np.asarray(np.power(one, draws, out=np.zeros_like(one), where=matters))


def _variance(chances: Floats) -> float:
    counts = np.arange(chances.size)
    return max(0.0, float(chances @ counts**2 - (chances @ counts) ** 2))


def power_of_two(least: float) -> int:
    """The first from `least` on, as a transform's length."""
    return 1 << math.ceil(math.log2(least))
