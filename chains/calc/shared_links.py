"""Chains that share links, taken together: how their gaps correlate, and how often any is out."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from chains.calc.closing import closing_of
from chains.calc.correlation import correlated, covariance, score_matrix
from chains.calc.distribution import Floats
from chains.calc.link_distributions import deviation_distribution
from chains.calc.model import Chain, Link
from chains.calc.sampling import (
    BLOCK,
    MOST_PLAIN_DRAWS,
    CompiledLinkSampler,
    LinkSampler,
    generator_for,
)
from chains.calc.tally import Estimate
from shimwright.core.faults import Refusal

_UNITS = 16 * BLOCK
_MOST_DRAWS = 2**31  # a product of over 4,096 sizes gets fewer units, and a wider interval
_MOST_HELD = 2**23  # deviations that are kept from one chain to the next: 64 MB
_MOST_CORRELATED = 2_000  # their matrix is dense


@dataclass(frozen=True)
class JointAnalysis:
    """Chains that share links, taken together."""

    users: dict[str, list[str]]  # the chains of each shared link
    correlations: dict[tuple[str, str], float]  # between closing sizes
    reject_ppm: Estimate | None  # units with any of these gaps out of limits


def users_of(chains: Sequence[Chain]) -> dict[str, list[str]]:
    """The names of the chains that hold each mark, where there are two or more."""
    users = defaultdict(list)
    for chain in chains:
        for mark in dict.fromkeys(link.shared for link in chain.links if link.shared):
            users[mark].append(chain.name)
    return {mark: names for mark, names in users.items() if len(names) > 1}


def analyse_jointly(
    chains: Sequence[Chain], seed: int = 0, report: Callable[[float], object] = lambda _: None
) -> JointAnalysis | None:
    """The closing sizes' correlations, and the product's reject rate by Monte Carlo.

    None if no link is shared. `report` is told the share of the work that is done.
    """
    chains = [chain for chain in chains if not chain.unknown and not chain.supports]
    users = users_of(chains)
    chains = [chain for chain in chains if any(link.shared in users for link in chain.links)]
    if not chains:
        return None
    sizes = SharedSizes(chains)
    is_judged = any(chain.requirement for chain in chains)
    rejects = sizes.rejects(seed, report).times(1e6) if is_judged else None
    return JointAnalysis(users, sizes.correlations(), rejects)


class SharedSizes:
    """The chains' sizes, each shared one once. A chain's `columns` are its links among them."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        numbers: dict[object, int] = {}
        sizes: dict[int, Link] = {}
        self.closings = [closing_of(chain) for chain in chains]
        self.columns: list[list[int]] = []
        for chain in chains:
            keys = [link.shared or (chain.name, n) for n, link in enumerate(chain.links)]
            self.columns.append([numbers.setdefault(key, len(numbers)) for key in keys])
            sizes.update(zip(self.columns[-1], chain.links, strict=True))
        self.distributions = [deviation_distribution(link) for link in sizes.values()]
        self.shared = {number for number, link in sizes.items() if link.shared}
        self.tied, self.scores = self._score_matrix()

    def _score_matrix(self) -> tuple[list[int], Floats]:
        """The sizes that are correlated with some other, and the matrix of these alone."""
        tied = sorted(
            {
                columns[n]
                for closing, columns in zip(self.closings, self.columns, strict=True)
                for n in correlated(score_matrix(closing.chain.links))
            }
        )
        if len(tied) > _MOST_CORRELATED:
            raise Refusal(
                "Chains that share links may have up to {most:,} correlated links between them to "
                "be analysed together.",
                code="too_many_correlated",
                most=_MOST_CORRELATED,
            )
        index = {number: n for n, number in enumerate(tied)}
        scores = np.eye(len(tied))
        for closing, columns in zip(self.closings, self.columns, strict=True):
            stated = score_matrix(closing.chain.links)
            for i, j in np.argwhere(stated - np.eye(len(columns))):
                scores[index[columns[i]], index[columns[j]]] = stated[i, j]
        return tied, scores

    def correlations(self) -> dict[tuple[str, str], float]:
        """From the covariances of the closing sizes, S·C·Sᵀ, with the sensitivities as S."""
        slopes = np.zeros((len(self.closings), len(self.distributions)))
        for row, closing, columns in zip(slopes, self.closings, self.columns, strict=True):
            row[columns] = np.array(closing.slopes, dtype=np.float64)
        of_tied = slopes[:, self.tied]
        tied_covariance = covariance([self.distributions[n] for n in self.tied], self.scores)
        moments = of_tied @ tied_covariance @ of_tied.T
        slopes[:, self.tied] = 0
        slopes *= [distribution.sigma for distribution in self.distributions]
        moments += slopes @ slopes.T
        names, variances = [closing.chain.name for closing in self.closings], moments.diagonal()
        return {
            (names[i], names[j]): float(moments[i, j] / np.sqrt(variances[i] * variances[j]))
            for i, j in combinations(range(len(names)), 2)
            if moments[i, j] and min(variances[i], variances[j]) > 0
        }

    def rejects(self, seed: int, report: Callable[[float], object]) -> Estimate:
        """By Monte Carlo, chain after chain, so that only what chains share stays in memory."""
        longest = max(map(len, self.columns))
        block = min(BLOCK, _MOST_HELD // (len(self.shared) + len(self.tied) + longest))
        blocks = min(_UNITS, _MOST_DRAWS // len(self.distributions)) // block
        is_small = blocks * block * len(self.distributions) <= MOST_PLAIN_DRAWS
        sampler_of = LinkSampler if is_small else CompiledLinkSampler
        sampler = sampler_of([self.distributions[n] for n in self.tied], self.scores)
        generator, passing = generator_for(seed), 0
        for done in range(blocks):
            report(done / blocks)
            held = dict(zip(self.tied, sampler.draw(generator, block), strict=True))
            passes = np.ones(block, dtype=bool)
            for closing, columns in zip(self.closings, self.columns, strict=True):
                deviations = np.empty((len(columns), block))
                for row, number in zip(deviations, columns, strict=True):
                    if number in held:
                        row[:] = held[number]
                        continue
                    alone = sampler_of([self.distributions[number]], np.eye(1))
                    row[:] = alone.draw(generator, block)[0]
                    if number in self.shared:
                        held[number] = row.copy()
                if required := closing.chain.requirement:
                    gaps = closing(deviations)
                    passes &= (gaps >= float(required.min)) & (gaps <= float(required.max))
            passing += int(passes.sum())
        return Estimate.of_share(blocks * block - passing, blocks * block)
