"""Draws virtual units. Each link is drawn from its own law, so this checks the convolution."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence
from numpy.typing import NDArray

from chains.calc.closing import LinearClosing, closing_of
from chains.calc.correlation import correlated, score_matrix
from chains.calc.distribution import Floats
from chains.calc.link_distributions import LinkDistribution, Normal, measured_distribution
from chains.calc.model import Chain

BLOCK = 2**15  # units at a time: small enough to stay in the processor's cache

Sizes = NDArray[np.floating[Any]]


def generator_for(seed: int, chunk: int = 0) -> Generator:
    return Generator(SFC64(SeedSequence(seed, spawn_key=(chunk,))))


class LinkSampler:
    """Draws each link's deviation from its nominal."""

    def __init__(self, distributions: Sequence[LinkDistribution], scores: Floats) -> None:
        self._distributions, self._tied = distributions, correlated(scores)
        # Unlike Cholesky's, this root also exists for fully correlated links.
        values, vectors = np.linalg.eigh(scores[np.ix_(self._tied, self._tied)])
        self._root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T

    def draw(self, generator: Generator, count: int) -> Floats:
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


class Sampler:
    """Draws a chain's closing size, less `centre`. NaN stands for outside the formula's domain."""

    def __init__(self, chain: Chain) -> None:
        self._closing = closing = closing_of(chain)
        scores = score_matrix(chain.links)
        self._links = LinkSampler(closing.distributions, scores)
        self._is_plain_sum = isinstance(closing, LinearClosing) and not correlated(scores)
        terms = [
            (float(s), distribution)
            for s, distribution in zip(closing.slopes, closing.distributions, strict=True)
        ]
        # Normal links add up to one normal, which is one draw instead of many.
        normal = math.hypot(
            *(
                slope * distribution.sigma
                for slope, distribution in terms
                if isinstance(distribution, Normal)
            )
        )
        self._terms = [
            (slope, distribution)
            for slope, distribution in terms
            if not isinstance(distribution, Normal)
        ]
        self._terms.append((1.0, Normal(0.0, normal)))
        self._terms = [
            (slope, distribution)
            for slope, distribution in self._terms
            if slope * distribution.sigma
        ]
        self._angles = np.radians([float(angle) for angle in chain.supports])
        self._mean_deviation = closing.at_means - float(closing.nominal)
        self.centre = 0.0 if chain.supports else closing.at_means
        if chain.measured:
            distribution = measured_distribution(chain.measured)
            self._terms, self._is_plain_sum, self.centre = (
                [(1.0, distribution)],
                True,
                distribution.mean,
            )

    def draw(self, generator: Generator, count: int) -> Sizes:
        if self._angles.size:
            return np.asarray(np.abs(self.centre_offsets(generator, count)))
        return self._draw_once(generator, count)

    def centre_offsets(self, generator: Generator, count: int) -> NDArray[np.complex128]:
        """Of a radial chain, as x + iy. Each support has parts of its own."""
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
            (np.add if slope > 0 else np.subtract)(total, sizes, out=total)
        return total
