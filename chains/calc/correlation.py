"""Correlated links, by a Gaussian copula: their normal scores are jointly normal."""

from collections.abc import Sequence

import numpy as np

from chains.calc.distribution import Floats
from chains.calc.link_distributions import LinkDistribution, Normal
from chains.calc.model import Link
from shimwright.core.faults import Refusal
from shimwright.core.messages import suggestion


def score_matrix(links: Sequence[Link]) -> Floats:
    """The correlation matrix of the links' normal scores. It must be positive semi-definite."""
    names = [link.name for link in links]
    matrix = np.eye(len(links))
    stated: dict[frozenset[int], float] = {}
    for index, link in enumerate(links):
        for name, coefficient in link.correlations:
            if names.count(name) != 1 or name == link.name:
                raise Refusal(
                    "{name:quoted} must be the name of one other link of this chain.{hint}",
                    code="correlated_link_unknown",
                    name=name,
                    hint="" if name in names else suggestion(name, names),
                )
            other, value = names.index(name), float(coefficient)
            if stated.setdefault(frozenset((index, other)), value) != value:
                raise Refusal(
                    "{link:quoted} and {name:quoted} have two correlations.",
                    code="two_correlations",
                    link=link.name,
                    name=name,
                )
            matrix[index, other] = matrix[other, index] = value
    if stated and np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise Refusal(
            "These correlations cannot all hold at once. Links that follow the same link also "
            "follow one another, and a pair that is not listed counts as 0.",
            code="correlations_inconsistent",
        )
    return matrix


def correlated(scores: Floats) -> list[int]:
    """The indexes of the links that are correlated with some other."""
    return [int(index) for index in np.flatnonzero(np.count_nonzero(scores, axis=1) > 1)]


def covariance(distributions: Sequence[LinkDistribution], scores: Floats) -> Floats:
    """Of the sizes themselves: ρ·σ₁·σ₂ for normal links, and else by Gauss–Hermite quadrature."""
    sigmas = np.array([distribution.sigma for distribution in distributions])
    matrix = scores * np.outer(sigmas, sigmas)
    for i, j in np.argwhere(np.triu(matrix, 1)):
        if not (isinstance(distributions[i], Normal) and isinstance(distributions[j], Normal)):
            between = _covariance(distributions[i], distributions[j], scores[i, j])
            matrix[i, j] = matrix[j, i] = between
    return np.asarray(matrix)


def _covariance(one: LinkDistribution, other: LinkDistribution, correlation: float) -> float:
    nodes, weights = np.polynomial.hermite_e.hermegauss(96)
    weights /= weights.sum()
    tied = correlation * nodes[:, None] + np.sqrt(1 - correlation**2) * nodes
    expected = (other.from_score(tied) - other.mean) @ weights
    return float(weights @ ((one.from_score(nodes) - one.mean) * expected))
