"""Draws virtual units link by link, and so is an independent check on the convolution."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.random import SFC64, Generator, SeedSequence
from numpy.typing import NDArray

from chains.calc.closing import LinearClosing, closing_of
from chains.calc.convolution import Tabulated
from chains.calc.correlation import correlated, score_matrix
from chains.calc.distribution import Distribution, Floats
from chains.calc.link_distributions import Constant, LinkDistribution, Normal, measured_distribution
from chains.calc.model import Chain
from chains.calc.variates import SumSampler, add_at_scores, deviations_of
from shimwright.core.faults import Refusal

BLOCK = 2**15  # units at a time: small enough to stay in the processor's cache
_FEWEST_SAMPLES, _MOST_SAMPLES = 2**16, 2**20
MOST_PLAIN_DRAWS = 2**25  # without Numba. A chain of very many links gets fewer samples
_SEED = 20  # fixed, so that the same chain always gets the same groups and plan


def generator_for(seed: int, chunk: int = 0) -> Generator:
    """Independent random numbers for each chunk of a seed."""
    return Generator(SFC64(SeedSequence(seed, spawn_key=(chunk,))))


class LinkSampler:
    """Draws each link's deviation from its nominal, correlated links by a Gaussian copula.

    It takes the links' quantiles at NumPy's normal scores. That serves the few samples of an
    analysis, which a page or a look-up waits for, and so must not wait for Numba.
    """

    def __init__(self, distributions: Sequence[LinkDistribution], scores: Floats) -> None:
        self._distributions, self.tied = distributions, correlated(scores)
        # Unlike Cholesky's, this root also exists for fully correlated links.
        values, vectors = np.linalg.eigh(scores[np.ix_(self.tied, self.tied)])
        self._root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T

    def draw(self, generator: Generator, count: int) -> Floats:
        """A row for each link, in its own unit, and a column for each unit."""
        return self.from_scores(generator.standard_normal((len(self._distributions), count)))

    def from_scores(self, scores: Floats) -> Floats:
        """The same from independent normal scores, a row for each link, which it overwrites."""
        scores[self.tied] = self._root @ scores[self.tied]
        for distribution, row in zip(self._distributions, scores, strict=True):
            row[:] = distribution.from_score(row)
        return scores


class CompiledLinkSampler(LinkSampler):
    """Draws the same distributions from the compiled variates, for Monte Carlo."""

    def draw(self, generator: Generator, count: int) -> Floats:
        deviations = np.empty((len(self._distributions), count))
        scores = dict(zip(self.tied, self.tied_scores(generator, count), strict=True))
        for index, distribution in enumerate(self._distributions):
            deviations[index] = distribution.mean
            if index in scores:
                add_at_scores(deviations[index], distribution, scores[index])
            else:
                self._samplers[index].add_to(deviations[index], generator)
        return deviations

    def tied_scores(self, generator: Generator, count: int) -> Floats:
        """The normal scores of the correlated links, a row for each."""
        independent = deviations_of(Normal(0.0, 1.0)).draw(generator, len(self.tied) * count)
        return np.asarray(self._root @ independent.reshape(-1, count))

    @cached_property
    def _samplers(self) -> list[SumSampler]:
        return list(map(deviations_of, self._distributions))


class Sampler:
    """Draws a chain's closing size, less `centre`. NaN stands for outside the formula's domain."""

    def __init__(self, chain: Chain, links: type[LinkSampler] = LinkSampler) -> None:
        self._closing = closing = closing_of(chain)
        self._links = links(closing.distributions, score_matrix(chain.links))
        self._stack = measured_distribution(chain.measured) if chain.measured else None
        self._angles = np.radians([float(angle) for angle in chain.supports])
        self._mean_deviation = closing.at_means - float(closing.nominal)
        self.centre = 0.0 if chain.supports else closing.at_means
        if self._stack:
            self.centre = self._stack.mean

    def draw(self, generator: Generator, count: int) -> Floats:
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

    def _draw_once(self, generator: Generator, count: int) -> Floats:
        if self._stack:
            return self._stack.from_score(generator.standard_normal(count)) - self._stack.mean
        return self._closing(self._links.draw(generator, count)) - self._closing.at_means


class CompiledSampler(Sampler):
    """Draws the same distribution from the compiled variates, for Monte Carlo."""

    _links: CompiledLinkSampler

    def __init__(self, chain: Chain) -> None:
        super().__init__(chain, CompiledLinkSampler)
        # A plain sum needs one array. Longer blocks of it let threads wait less for the GIL.
        is_sum = isinstance(self._closing, LinearClosing) and not self._links.tied
        self.block = 4 * BLOCK if is_sum and not chain.supports else BLOCK

    def _draw_once(self, generator: Generator, count: int) -> Floats:
        if self._stack:
            return deviations_of(self._stack).draw(generator, count)
        closing, links = self._closing, self._links
        if not isinstance(closing, LinearClosing):
            return super()._draw_once(generator, count)
        total = self._uncorrelated.draw(generator, count)
        if links.tied:
            for n, scores in zip(links.tied, links.tied_scores(generator, count), strict=True):
                add_at_scores(total, closing.distributions[n], scores, float(closing.slopes[n]))
        return total

    @cached_property
    def _uncorrelated(self) -> SumSampler:
        terms = zip(map(float, self._closing.slopes), self._closing.distributions, strict=True)
        return SumSampler(term for n, term in enumerate(terms) if n not in self._links.tied)


def sampled_distribution(chain: Chain) -> tuple[Distribution, int, int]:
    """The empirical distribution of a closing size that has no exact one, in the chain's unit.

    Also the number of samples, and the number of them at which the formula has no value.
    """
    draws = len(chain.links) * max(1, len(chain.supports))
    blocks = min(_MOST_SAMPLES, max(_FEWEST_SAMPLES, MOST_PLAIN_DRAWS // draws)) // BLOCK
    sampler, generator = Sampler(chain), generator_for(_SEED)
    drawn = np.concatenate([sampler.draw(generator, BLOCK) for _ in range(blocks)])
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
