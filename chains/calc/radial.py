"""Radial chains: how far a centre-finder's supports can put it off centre."""

from dataclasses import dataclass
from decimal import Decimal
from itertools import permutations

from chains.calc import iso286
from chains.calc.analysis import analyse
from chains.calc.changes import is_gradable, standard_tolerance, with_links, with_tolerance
from chains.calc.closing import closing_of, largest_offset, worst_offset
from chains.calc.model import Chain, Link
from chains.calc.sampling import Sampler, generator_for
from chains.calc.tally import Estimate
from shimwright.core.faults import Refusal
from shimwright.core.sizes import Limits


@dataclass(frozen=True)
class Offsets:
    """How far the centre can be from true, in the chain's unit."""

    support: Limits  # one support's deviations
    worst: Decimal
    papers: Decimal | None  # the published case of three supports: at min, middle and max


@dataclass(frozen=True)
class GradeTrial:
    """The offsets if every free link were drawn to one ISO grade."""

    grade: int
    offsets: Offsets
    passes: bool


@dataclass(frozen=True)
class RadialAnalysis:
    """A radial chain against the radius that its gap allows, in the chain's unit."""

    chain: Chain
    radius: Decimal
    as_drawn: Offsets
    pass_share: Estimate
    grades: tuple[GradeTrial, ...]

    @property
    def coarsest_grade(self) -> int | None:
        """That passes in the true worst case."""
        return max((trial.grade for trial in self.grades if trial.passes), default=None)

    def centres(self, count: int = 2000) -> list[complex]:
        """Sampled centres as x + iy, for a scatter plot."""
        return list(Sampler(self.chain).centre_offsets(generator_for(0), count).tolist())


def analyse_radial(chain: Chain) -> RadialAnalysis:
    """The offset |Σ δ·exp(iθ)| as drawn and grade by grade, and by Monte Carlo how many pass."""
    gap = chain.gap
    if gap is None or not gap.supports or gap.max is None:
        raise Refusal(
            "A radial chain's gap row gives its supports and a max.",
            code="not_radial",
            where=chain.place,
        )
    analysis = analyse(chain)
    passing = round(analysis.samples * (1 - (analysis.reject_ppm or 0) / 1e6))
    trials = []
    has_grades = gap.grade or any(map(is_gradable, chain.links))
    for grade in iso286.GRADE_UNITS if has_grades else ():
        try:
            links = [_at_grade(link, grade, gap.grade) for link in chain.links]
        except Refusal:
            break  # the coarsest grades do not exist for the smallest sizes
        offsets = _offsets(with_links(chain, links))
        trials.append(GradeTrial(grade, offsets, offsets.worst <= gap.max))
        if sum(not trial.passes for trial in trials) == 2:
            break
    share = Estimate.of_share(passing, analysis.samples)
    return RadialAnalysis(chain, gap.max, _offsets(chain), share, tuple(trials))


def _offsets(chain: Chain) -> Offsets:
    closing = closing_of(chain)
    support = closing.worst_case + Limits(-closing.nominal, -closing.nominal)
    cases = permutations([support.min, support.middle, support.max])
    papers = largest_offset(chain.supports, cases) if len(chain.supports) == 3 else None
    return Offsets(support, worst_offset(closing), papers)


def _at_grade(link: Link, grade: int, drawn_to: int | None) -> Link:
    """From the ISO table; or, if the drawing's grade is given, scaled by the grades' units."""
    if drawn_to and not link.fixed:
        units = iso286.GRADE_UNITS
        return with_tolerance(link, link.tolerance * units[grade] / units[drawn_to])
    return with_tolerance(link, standard_tolerance(link, grade)) if is_gradable(link) else link
