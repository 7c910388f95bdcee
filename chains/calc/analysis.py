"""What a chain's closing size does: worst case, probabilistic, and its whole distribution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

import numpy as np
from scipy.special import ndtr, ndtri

from chains.calc.closing import Closing, FormulaClosing, closing_of, worst_offset
from chains.calc.convolution import weighted_sum
from chains.calc.correlation import correlated, covariance, score_matrix
from chains.calc.distribution import Distribution, Floats
from chains.calc.link_distributions import Normal, measured_distribution
from chains.calc.model import Chain, Link
from chains.calc.sampling import sampled_distribution
from chains.calc.tally import Estimate
from shimwright.core import units
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, tr
from shimwright.core.sizes import ONE, ZERO, Limits, approx, exact
from shimwright.core.text import percent

DEFAULT_RISK = float(2 * ndtr(-3))  # 0.27 %


@dataclass(frozen=True)
class Contribution:
    """One link's share of the closing size's variance, and of its worst case Σ |ξ|·T."""

    link: Link
    unit: str  # the chain's, if the link's converts to it
    limits: Limits
    sensitivity: float  # of the closing size, per `unit`
    variance_share: float
    worst_case_share: float
    coefficient: float | None  # λ² = (2σ/T)², of the probabilistic method


@dataclass(frozen=True)
class Linearised:
    """The chain as a weighted sum. For a linear chain this is no approximation."""

    mean: float
    sigma: float
    worst_case: Limits
    scatter: Decimal  # √Σ ξ²T²

    @property
    def reduction_factor(self) -> float | None:
        """The statistical tolerance over the worst-case one."""
        width = float(self.worst_case.width)
        return 6 * self.sigma / width if width and self.sigma else None


@dataclass(frozen=True)
class Analysis:
    """The closing size, in the chain's unit. With a compensator, this is the stack without it."""

    chain: Chain
    nominal: Decimal
    worst_case: Limits
    linearised: Linearised
    distribution: Distribution
    contributions: tuple[Contribution, ...]
    samples: int = 0  # that the distribution rests on; none if it is exact
    undefined: int = 0  # of those, the ones outside the formula's domain
    remarks: tuple[str, ...] = ()

    @property
    def linearising_holds(self) -> bool:
        """Whether the samples bear out the linearised mean to 0.1σ, and its σ to 5 %."""
        line, distribution = self.linearised, self.distribution
        is_near = abs(line.mean - distribution.mean) <= 0.1 * distribution.sigma + 1e-9
        is_near &= abs(line.sigma - distribution.sigma) <= 0.05 * distribution.sigma + 1e-9
        return not self.samples or (is_near and not self.undefined and not self.chain.supports)

    @property
    def mean(self) -> float:
        return self.linearised.mean if self._is_linear else self.distribution.mean

    @property
    def sigma(self) -> float:
        return self.linearised.sigma if self._is_linear else self.distribution.sigma

    @property
    def _is_linear(self) -> bool:
        return self.linearising_holds and not self.chain.measured

    @property
    def rss(self) -> Limits:
        """The root sum of squares: the mean ±3σ."""
        return self.probabilistic()

    def probabilistic(self, risk: float = DEFAULT_RISK) -> Limits:
        """T = t·√Σ ξ²λ²T² about the mean, which is ±t·σ."""
        half = risk_coefficient(risk) * self.sigma
        return Limits(exact(self.mean - half), exact(self.mean + half))

    def central_range(self, risk: float = DEFAULT_RISK) -> Limits:
        """From the quantile risk/2 to 1 − risk/2. If normal, this is the probabilistic range."""
        quantile = self.distribution.quantile
        return Limits(exact(quantile(risk / 2)), exact(quantile(1 - risk / 2)))

    @property
    def worst_case_passes(self) -> bool | None:
        if (required := self.chain.requirement) is None:
            return None
        return self.worst_case.min in required and self.worst_case.max in required

    @property
    def cancelled_worst_case(self) -> Limits | None:
        """The worst case if the errors do cancel by the gap's cancelling error."""
        error = self.chain.gap.cancelling_error if self.chain.gap else ZERO
        return self.worst_case.widened(-min(error, self.worst_case.width / 2)) if error else None

    @property
    def reject_ppm(self) -> float | None:
        """Units per million that are out of limits, or for which the formula has no value."""
        if (required := self.chain.requirement) is None:
            return None
        if self.distribution.sigma:
            outside = float(self.distribution.outside(float(required.min), float(required.max)))
        else:
            outside = float(exact(round(self.distribution.mean, 11)) not in required)
        undefined = self.undefined / self.samples if self.samples else 0.0
        return 1e6 * (undefined + (1 - undefined) * outside)

    @property
    def sampled_reject_ppm(self) -> Estimate | None:
        """With its interval, where the distribution is sampled."""
        if not self.samples or self.reject_ppm is None:
            return None
        rejects = round(self.reject_ppm * self.samples / 1e6)
        return Estimate.of_share(rejects, self.samples).times(1e6)

    @property
    def cp(self) -> float | None:
        """(USL − LSL) / 6σ."""
        required = self.chain.requirement
        if required is None or required.width.is_infinite() or not self.sigma:
            return None
        return float(required.width) / (6 * self.sigma)

    @property
    def cpk(self) -> float | None:
        """min(mean − LSL, USL − mean) / 3σ."""
        required = self.chain.requirement
        if required is None or not self.sigma or self.chain.supports:
            return None
        nearer = min(self.mean - float(required.min), float(required.max) - self.mean)
        return nearer / 3 / self.sigma

    @property
    def warnings(self) -> tuple[str, ...]:
        warnings = [*self.remarks, *filter(None, [self.chain.measured_note])]
        if self.chain.formula and not self.linearising_holds:
            line, sampled = self.linearised, self.distribution
            warnings.append(
                tr(
                    "Linearising fails for this formula: it gives a mean of {mean:approx} and σ "
                    "{sigma:approx}, but Monte Carlo gives {sampled_mean} and {sampled_sigma}. The "
                    "figures shown are Monte Carlo's, and the sensitivities are only local.",
                    mean=line.mean,
                    sigma=line.sigma,
                    sampled_mean=approx(sampled.mean, 4),
                    sampled_sigma=approx(sampled.sigma, 4),
                )
            )
        if unbounded := [link.name for link in self.chain.unbounded]:
            warnings.append(
                tr(
                    "The worst case leaves out {links:quoted and}: there is a σ, but no tolerance.",
                    links=unbounded,
                )
            )
        if self.undefined:
            warnings.append(
                tr(
                    "The formula has no value for {share:percent} of the units. They count as "
                    "rejects.",
                    share=self.undefined / self.samples,
                )
            )
        return tuple(warnings)


def risk_coefficient(risk: float) -> float:
    """t = Φ⁻¹(1 − risk/2): ±t·σ leaves this share of a normal distribution outside."""
    if not 1e-12 <= risk <= 0.5:
        raise Refusal(
            "The risk is a share above 0 and up to 0.5, such as 0.0027.",
            code="risk_out_of_range",
            field="risk",
        )
    return round(float(-ndtri(risk / 2)), 12)


def risk_notes(risk: float) -> list[str]:
    """For a risk given as a share, which is easily typed as a percentage."""
    if not 0.1 <= risk <= 0.5:
        return []
    note = tr(
        "A risk of {risk:approx} is {share}. For {risk:approx} %, give {meant}.",
        risk=risk,
        share=percent(risk, 0),
        meant=approx(risk / 100, 8),
    )
    return [note]


def analyse(chain: Chain) -> Analysis:
    """The worst case Σ |ξ|·T, the variance ξᵀ·C·ξ, and the closing size's whole distribution.

    ξ are the links' sensitivities, T their tolerances and C their covariances. The distribution
    is a convolution where the chain allows one, and is otherwise sampled.
    """
    analysis, remarks = unworded_analysis(chain)
    return replace(analysis, remarks=tuple(map(str, remarks))) if remarks else analysis


@lru_cache(maxsize=64)
def unworded_analysis(chain: Chain) -> tuple[Analysis, tuple[Message, ...]]:
    """It is kept for readers of any language, so its remarks come apart from it."""
    closing, scores = closing_of(chain), score_matrix(chain.links)
    nominal, slopes = closing.nominal, np.array(closing.slopes, dtype=np.float64)
    # A link's part of the variance is its covariance with the closing size.
    variances = slopes * (covariance(closing.distributions, scores) @ slopes)
    samples = undefined = 0
    distribution = _exact_distribution(closing, scores)
    if distribution is None:
        distribution, samples, undefined = sampled_distribution(chain)
    worst_case = closing.worst_case
    if chain.supports:
        nominal, worst_case = ZERO, Limits(ZERO, worst_offset(closing))
    analysis = Analysis(
        chain=chain,
        nominal=nominal,
        worst_case=worst_case,
        linearised=_linearised(closing, math.sqrt(max(0.0, variances.sum()))),
        distribution=distribution,
        contributions=tuple(_contributions(closing, variances)),
        samples=samples,
        undefined=undefined,
    )
    return analysis, tuple(_remarks(closing)) if isinstance(closing, FormulaClosing) else ()


def _exact_distribution(closing: Closing, scores: Floats) -> Distribution | None:
    """Correlated normal links add up to one normal. Other correlated links have no exact sum."""
    chain = closing.chain
    if chain.measured:
        return measured_distribution(chain.measured)
    if chain.formula or chain.supports:
        return None
    tied, distributions = correlated(scores), closing.distributions
    if any(distributions[n].sigma and not isinstance(distributions[n], Normal) for n in tied):
        return None
    slopes = np.array(closing.slopes, dtype=np.float64)
    spreads = slopes[tied] * [distributions[n].sigma for n in tied]
    variance = float(spreads @ scores[np.ix_(tied, tied)] @ spreads)
    if variance < 1e-14 * float(spreads @ spreads):
        variance = 0.0  # the links cancel, and only rounding is left
    together = Normal(float(slopes[tied] @ closing.means[tied]), math.sqrt(variance))
    terms = [(float(slopes[n]), each) for n, each in enumerate(distributions) if n not in tied]
    return weighted_sum([*terms, (1.0, together)], float(closing.nominal))


def _linearised(closing: Closing, sigma: float) -> Linearised:
    links = closing.chain.links
    widths = _weighted_tolerances(closing)
    worst_case = closing.worst_case
    if closing.chain.formula:
        shifts = [float(link.limits.middle - link.nominal) for link in links] - closing.means
        middle = exact(closing.at_means + float(np.array(closing.slopes, dtype=float) @ shifts))
        worst_case = Limits(middle, middle).widened(sum(widths, ZERO) / 2)
    scatter = sum((width**2 for width in widths), ZERO).sqrt()
    return Linearised(closing.at_means, sigma, worst_case, scatter)


def _contributions(closing: Closing, variances: Floats) -> Iterator[Contribution]:
    chain = closing.chain
    variance = float(variances.sum()) if variances.sum() > 1e-14 * np.abs(variances).sum() else 0.0
    widths = _weighted_tolerances(closing)
    width = sum(widths)
    for n, link in enumerate(chain.links):
        unit = chain.unit if units.converts(link.unit, chain.unit) else link.unit
        ends = (units.convert(end, link.unit, unit) for end in (link.limits.min, link.limits.max))
        sigma, tolerance = closing.distributions[n].sigma, float(link.tolerance)
        yield Contribution(
            link,
            unit,
            Limits(*ends),
            sensitivity=float(closing.slopes[n] / units.convert(ONE, link.unit, unit)),
            variance_share=float(variances[n]) / variance if variance else 0.0,
            worst_case_share=float(widths[n] / width) if width else 0.0,
            coefficient=(2 * sigma / tolerance) ** 2 if tolerance else None,
        )


def _weighted_tolerances(closing: Closing) -> list[Decimal]:
    pairs = zip(closing.slopes, closing.chain.links, strict=True)
    return [abs(slope) * link.tolerance for slope, link in pairs]


def _remarks(closing: FormulaClosing) -> Iterator[Message]:
    links = closing.chain.links
    if unused := [link.name for link in links if link.name not in closing.formula.names]:
        yield Message(
            "The formula does not use {links:quoted and}.", code="links_unused", links=unused
        )
    if any(link.ratio != 1 for link in links):
        yield Message(
            "The formula decides each link's sign, so the directions are not used.",
            code="directions_unused",
        )
    angles = set().union(*map(closing.formula.given_to, ("sin", "cos", "tan")))
    for link in links:
        is_length = units.converts(link.unit, units.MM)
        if angles == {link.name} and is_length and abs(link.nominal) > 7:  # over a full turn
            yield Message(
                "{link:quoted} is taken as radians. For degrees, give it deg.",
                code="taken_as_radians",
                link=link.name,
            )
    if np.isnan(closing(closing.corners)).any():
        yield Message(
            "Some sizes within the tolerances leave the formula without a value.",
            code="undefined_at_corners",
        )
