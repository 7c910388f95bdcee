"""Random deviations of links, in compiled loops.

Random words come from SplitMix64 (Steele, Lea and Flood, 2014). Each is a function of its number
alone, so the processor makes several at once. NumPy's generator says where each series begins.

A uniform variate is half a word, and a triangular one the sum of two. Any other is drawn by
inversion, from a table of its quantiles. The table is indexed by the leading bits of the tail's
share as a float, so each halving of that share has 128 steps, down to 2⁻⁵³. Straight lines
between the steps put σ out by about a millionth.
"""

import math
from collections.abc import Iterable
from functools import cache, lru_cache

import numpy as np
from numpy.random import Generator
from scipy.special import ndtri

from chains.calc.distribution import Floats
from chains.calc.link_distributions import LinkDistribution, Normal, Triangular, Uniform
from shimwright.core.compiled import compiled

_Word = np.uint64

_HALVINGS, _STEP_BITS = 52, 7
_KNOTS = (_HALVINGS << _STEP_BITS) + 2  # of one tail
_EXPONENT_OF_ONE, _MANTISSA_BITS = 1023, 52  # of a float
_AT_ONCE = 512  # variates, whose places in the table stay in the processor's first cache

_REACH, _SCORES_PER_SIGMA = 9, 512  # of a table by normal score


class SumSampler:
    """Draws Σ ξ·(X − mean), of independent links X with their slopes ξ."""

    def __init__(self, terms: Iterable[tuple[float, LinkDistribution]]) -> None:
        self._tabulated: list[tuple[Floats, float]] = []
        half_widths, normal = [], 0.0
        for slope, distribution in terms:
            if not slope * distribution.sigma:
                continue
            if isinstance(distribution, Normal):  # they add up to one normal, which is one draw
                normal = math.hypot(normal, slope * distribution.sigma)
            elif isinstance(distribution, Uniform):
                half_widths += [slope * distribution.half_width]
            elif isinstance(distribution, Triangular):
                half_widths += [slope * distribution.half_width / 2] * 2
            else:
                standard, scale = distribution.standardised
                self._tabulated.append((_quantiles(standard), slope * scale))
        if normal:
            self._tabulated.append((_quantiles(Normal(0.0, 1.0)), normal))
        self._pairs = np.reshape(half_widths + [0.0] * (len(half_widths) % 2), (-1, 2))

    def draw(self, generator: Generator, count: int) -> Floats:
        total = np.zeros(count)
        self.add_to(total, generator)
        return total

    def add_to(self, total: Floats, generator: Generator) -> None:
        """Adds a draw to each number of a row."""
        starts = generator.bit_generator.random_raw
        for table, scale in self._tabulated:
            _add_by_inversion(total, table, scale, _Word(starts()))
        if self._pairs.size:
            _add_uniforms(total, self._pairs, starts(len(self._pairs)))


def deviations_of(distribution: LinkDistribution) -> SumSampler:
    """Of one link, from its mean."""
    return SumSampler([(1.0, distribution)])


def add_at_scores(
    total: Floats, distribution: LinkDistribution, scores: Floats, slope: float = 1.0
) -> None:
    """Adds ξ·(X − mean), with each X at the same quantile as its normal score."""
    standard, scale = distribution.standardised
    _add_interpolated(total, _by_score(standard), slope * scale, scores)


@lru_cache(maxsize=256)
def _quantiles(distribution: LinkDistribution) -> Floats:
    return distribution.from_score(_knot_scores()) - distribution.mean


@lru_cache(maxsize=512)  # more than a chain has links
def _by_score(distribution: LinkDistribution) -> Floats:
    scores = np.linspace(-_REACH, _REACH, 2 * _REACH * _SCORES_PER_SIGMA + 1)
    return distribution.from_score(scores) - distribution.mean


@cache
def _knot_scores() -> Floats:
    """Of the lower half from its far end, and then of the upper half from its own."""
    halvings, steps = np.divmod(np.arange(_KNOTS), 1 << _STEP_BITS)
    shares = np.ldexp(1 + steps / (1 << _STEP_BITS), halvings - _HALVINGS)
    scores = ndtri(shares / 2)
    return np.concatenate((scores, -scores))


def _word(number: _Word) -> _Word:
    word = number * _Word(0x9E3779B97F4A7C15)
    word = (word ^ (word >> _Word(30))) * _Word(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> _Word(27))) * _Word(0x94D049BB133111EB)
    return word ^ (word >> _Word(31))


def _fraction(word: _Word) -> float:
    """Its leading bits, as a number from 0 to below 1."""
    mantissa = word >> _Word(64 - _MANTISSA_BITS)
    return _Word(mantissa | _Word(_EXPONENT_OF_ONE << _MANTISSA_BITS)).view(np.float64) - 1.0


@compiled(_word, _fraction)
def _add_by_inversion(total: Floats, table: Floats, scale: float, start: _Word) -> None:
    """In two passes: the first is the same steps for every variate, and so runs in vectors."""
    knots, beyond = np.empty(_AT_ONCE, np.uint64), np.empty(_AT_ONCE)
    first_knot = _Word((_EXPONENT_OF_ONE - _HALVINGS) << _STEP_BITS)
    for first in range(0, total.size, _AT_ONCE):
        some = total[first : first + _AT_ONCE]
        for n in range(some.size):
            word = _word(start + _Word(first + n))
            share = np.float64(_fraction(word) + 2.0**-_HALVINGS).view(np.uint64)
            half = (word & _Word(1)) * _Word(_KNOTS)
            knots[n] = half + (share >> _Word(_MANTISSA_BITS - _STEP_BITS)) - first_knot
            beyond[n] = _fraction(share << _Word(64 - _MANTISSA_BITS + _STEP_BITS))
        for n in range(some.size):
            here, next_one = table[knots[n]], table[knots[n] + _Word(1)]
            some[n] += scale * (here + beyond[n] * (next_one - here))


@compiled(_word)
def _add_uniforms(total: Floats, half_widths: Floats, starts: np.ndarray) -> None:
    """Two for each row of half widths."""
    for pair in range(len(half_widths)):
        one, other = half_widths[pair, 0] / 2**31, half_widths[pair, 1] / 2**31
        start = starts[pair]
        for n in range(total.size):
            word = _word(start + _Word(n))
            total[n] += one * (np.int32(word) + 0.5) + other * (np.int32(word >> _Word(32)) + 0.5)


@compiled()
def _add_interpolated(total: Floats, table: Floats, scale: float, scores: Floats) -> None:
    for n in range(total.size):
        place = min(max((scores[n] + _REACH) * _SCORES_PER_SIGMA, 0.0), table.size - 2.0)
        knot = np.uint32(place)
        here, next_one = table[knot], table[knot + np.uint32(1)]
        total[n] += scale * (here + (place - knot) * (next_one - here))
