"""Draws virtual units link by link, and so is an independent check on the convolution."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence
from numpy.typing import NDArray

from chains.calc.closing import LinearClosing, closing_of
from chains.calc.convolution import Tabulated
from chains.calc.correlation import correlated, score_matrix
from chains.calc.distribution import Distribution, Floats
from chains.calc.link_distributions import Constant, LinkDistribution, Normal, measured_distribution
from chains.calc.model import Chain
from shimwright.core.faults import Refusal

BLOCK = 2**15  # units at a time: small enough to stay in the processor's cache
_FEWEST_SAMPLES, _MOST_SAMPLES = 2**16, 2**20
_MOST_DRAWS = 2**25  # a chain of very many links gets fewer samples, to stay quick
_SEED = 20  # fixed, so that the same chain always gets the same groups and plan

Sizes = NDArray[np.floating[Any]]


def generator_for(seed: int, chunk: int = 0) -> Generator:
    """Independent random numbers for each chunk of a seed."""
    return Generator(SFC64(SeedSequence(seed, spawn_key=(chunk,))))


class LinkSampler:
    """Draws each link's deviation from its nominal, correlated links by a Gaussian copula."""

    def __init__(self, distributions: Sequence[LinkDistribution], scores: Floats) -> None:
        self._distributions, self._tied = distributions, correlated(scores)
        # Unlike Cholesky's, this root also exists for fully correlated links.
        values, vectors = np.linalg.eigh(scores[np.ix_(self._tied, self._tied)])
        self._root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T

    def draw(self, generator: Generator, count: int) -> Floats:
        """A row for each link, in its own unit, and a column for each unit."""
        scores = self._root @ generator.standard_normal((len(self._tied), count))
        tied = dict(zip(self._tied, scores, strict=True))
        deviations = np.empty((len(self._distributions), count))
        for index, distribution in enumerate(self._distributions):
            if index in tied:
                deviations[index] = distribution.from_score(tied[index])
            else:
                deviations[index] = distribution.draw(generator, count)
                deviations[index] += distribution.mean
        return deviations

    def from_scores(self, scores: Floats) -> Floats:
        """The same from independent normal scores, a row for each link."""
        scores = scores.copy()
        scores[self._tied] = self._root @ scores[self._tied]
        pairs = zip(self._distributions, scores, strict=True)
        return np.array([distribution.from_score(z) for distribution, z in pairs])


class Sampler:
    """Draws a chain's closing size, less `centre`. NaN stands for outside the formula's domain."""

    def __init__(self, chain: Chain) -> None:
        self._closing = closing = closing_of(chain)
        scores = score_matrix(chain.links)
        self._links = LinkSampler(closing.distributions, scores)
        self._is_plain_sum = isinstance(closing, LinearClosing) and not correlated(scores)
        terms = list(zip(map(float, closing.slopes), closing.distributions, strict=True))
        # Normal links add up to one normal, which is one draw instead of many.
        normal = math.hypot(*(slope * x.sigma for slope, x in terms if isinstance(x, Normal)))
        terms = [(slope, x) for slope, x in terms if not isinstance(x, Normal)]
        terms.append((1.0, Normal(0.0, normal)))
        self._terms = [(slope, x) for slope, x in terms if slope * x.sigma]
        self._angles = np.radians([float(angle) for angle in chain.supports])
        self._mean_deviation = closing.at_means - float(closing.nominal)
        self.centre = 0.0 if chain.supports else closing.at_means
        if chain.measured:
            stack = measured_distribution(chain.measured)
            self._terms = [(1.0, stack)]
            self._is_plain_sum = True
            self.centre = stack.mean

    def draw(self, generator: Generator, count: int) -> Sizes:
        """In the chain's unit. Of a radial chain, the centre's distance from true."""
        if self._angles.size:
            return np.asarray(np.abs(self.centre_offsets(generator, count)))
        return self._draw_once(generator, count)

    def centre_offsets(self, generator: Generator, count: int) -> NDArray[np.complex128]:
        """Of a radial chain, as x + iy = Σ δ·exp(iθ). Each support has parts of its own."""
        offsets = np.zeros(count, dtype=np.complex128)
        for direction in np.exp(1j * self._angles):
            offsets += direction * (self._draw_once(generator, count) + self._mean_deviation)
        return offsets

    def _draw_once(self, generator: Generator, count: int) -> Sizes:
        if not self._is_plain_sum:
            return self._closing(self._links.draw(generator, count)) - self._closing.at_means
        total = np.zeros(count, dtype=np.float32)
        for slope, distribution in self._terms:
            sizes = distribution.draw(generator, count)
            if abs(slope) != 1:
                sizes *= abs(slope)
            if slope > 0:
                total += sizes
            else:
                total -= sizes
        return total


def sampled_distribution(chain: Chain) -> tuple[Distribution, int, int]:
    """The empirical distribution of a closing size that has no exact one, in the chain's unit.

    Also the number of samples, and the number of them at which the formula has no value.
    """
    draws = len(chain.links) * max(1, len(chain.supports))
    blocks = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, _MOST_DRAWS // draws)) // BLOCK
    sampler, generator = Sampler(chain), generator_for(_SEED)
    drawn = np.concatenate(
        [sampler.draw(generator, BLOCK) for _ in range(blocks)], dtype=np.float64
    )
    sizes = np.sort(drawn[np.abs(drawn) < 1e12]) + sampler.centre
    if sizes.size < 2:
        raise mostly_undefined(chain)
    if sizes[0] == sizes[-1]:
        return Constant(float(sizes[0])), drawn.size, drawn.size - sizes.size
    # Ranks crowd towards the ends, where the last few samples matter.
    ranks = np.unique(np.rint((1 - np.cos(np.linspace(0, np.pi, 4097))) / 2 * (sizes.size - 1)))
    edges = sizes[ranks.astype(int)]
    distribution = Tabulated(edges, np.diff(ranks), float(sizes.mean()), float(sizes.std()))
    return distribution, drawn.size, drawn.size - sizes.size


def mostly_undefined(chain: Chain) -> Refusal:
    """For a formula that gives too few samples to work with."""
    return Refusal(
        "The formula has no value for almost any unit.",
        code="formula_mostly_undefined",
        where=chain.place,
    )
