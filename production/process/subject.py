"""What values are said to measure, and whether they can belong to it."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from chains.calc import Chain, Distribution, Link, analyse
from chains.calc.changes import as_read
from chains.calc.convolution import weighted_sum
from chains.calc.link_distributions import deviation_distribution
from chains.table.hashes import link_basis, stack_basis
from compensators.calc import Assembly, Gauge, Measuring, Seat
from production.formats.model import Characteristic, MeasuredValue, limits_text
from shimwright.core import limits, units
from shimwright.core.faults import Refusal
from shimwright.core.messages import Message, suggestion, tr, tr_plural
from shimwright.core.sizes import MOST_PLACES, ZERO, Limits, exact, round_places
from shimwright.core.text import abridged

LIKELY_UNITS = ("mm", "µm", "cm", "m", "in", "deg", "rad", "mrad", "µrad")


@dataclass(frozen=True)
class Subject:
    """One link of a chain, or else its stack. A chain with no shim has its gap for a stack."""

    chain: Chain
    link: Link | None = None
    served: Limits | None = None  # of a stack with no links: the readings that its sizes suggest

    @classmethod
    def of(cls, chain: Chain, link: str = "") -> "Subject":
        if not link:
            if chain.supports or chain.unknown:
                raise Refusal(
                    "Name one of the links, since the chain is radial or has an unknown link.",
                    code="link_needed",
                    field="link",
                )
            return cls(chain)
        names = [each.name for each in chain.links]
        found = [each for each in chain.links if each.name.casefold() == link.casefold()]
        if not found:
            raise Refusal(
                "There is no link {link:quoted}.{hint}",
                code="unknown_link",
                link=link,
                hint=suggestion(link, names),
                field="link",
            )
        if len(found) > 1:
            raise Refusal(
                "Several links are called {link:quoted}. Rename them.",
                code="ambiguous_link",
                link=link,
                field="link",
            )
        return cls(chain, found[0])

    def served_by(self, assembly: Assembly) -> "Subject":
        """With no drawing, only the sizes can show that a file's values are something else."""
        return self if self.chain.links else replace(self, served=Measuring(assembly).stacks)

    def __str__(self) -> str:
        return str(self.label)

    @property
    def label(self) -> Message:
        if self.link:
            return Message("{link:quoted}", code="subject_link", link=self.link.name)
        if self.chain.compensator:
            return Message("the stack", code="subject_stack")
        return Message("the gap", code="subject_gap")

    @property
    def title(self) -> str:
        """Its name where it stands alone."""
        if self.link:
            return self.link.name
        return tr("The stack") if self.chain.compensator else tr("The gap")

    @property
    def link_name(self) -> str:
        return self.link.name if self.link else ""

    @property
    def unit(self) -> str:
        return self.link.unit if self.link else self.chain.unit

    @property
    def can_be_taken_as_measured(self) -> bool:
        """A stack that is worked out from entries lacks the scatter that they do not show."""
        return bool(self.link or not self.chain.measured_links)

    @property
    def basis(self) -> str:
        return link_basis(self.link) if self.link else stack_basis(self.chain)

    @property
    def limits(self) -> Limits | None:
        """As drawn. A stack that still gets its shim has none but those of its groups."""
        if self.link:
            return self.link.limits if self.link.tolerance else None
        return self.chain.requirement

    @property
    def gauge(self) -> Gauge | None:
        return Gauge.of(self.chain, self.chain.gap) if self.chain.gap and not self.link else None

    @cached_property
    def distribution(self) -> Distribution | None:
        if self.link:
            return weighted_sum(
                [(1.0, deviation_distribution(self.link))], float(self.link.nominal)
            )
        return analyse(as_read(self.chain)).distribution if self.chain.is_drawn else None

    @cached_property
    def usual(self) -> Limits | None:
        """The drawing's worst case, and ±3σ where that is wider."""
        if self.served or (distribution := self.distribution) is None:
            return self.served
        drawn = self.link.limits if self.link else analyse(as_read(self.chain)).worst_case
        low = exact(distribution.mean - 3 * distribution.sigma)
        high = exact(distribution.mean + 3 * distribution.sigma)
        both = Limits(min(drawn.min, low), max(drawn.max, high))
        if both.width:
            return both
        # A size that is drawn exact still scatters.
        return both.widened(abs(both.middle) / 100) if both.min else None

    @cached_property
    def plausible(self) -> Limits | None:
        """As far again on either side, since bad parts are real too."""
        return self.usual.widened(self.usual.width) if self.usual else None

    def admits(self, size: Decimal) -> bool:
        return self.plausible is None or size in self.plausible


@dataclass(frozen=True)
class Assessment:
    """The values as they would be kept, in the subject's unit."""

    values: Sequence[MeasuredValue]
    doubts: Sequence[str]
    notes: Sequence[str]


def assess(
    measured: Characteristic, subject: Subject, *, unit: str = "", deviations: bool = False
) -> Assessment:
    """`unit` overrules the file's. With `deviations`, the values count from the nominal."""
    if len(measured.values) > limits.MEASUREMENTS:
        raise Refusal(
            "There are over {most:,} values. Split the file.",
            code="too_many_values",
            most=limits.MEASUREMENTS,
        )
    doubts, notes = list(measured.doubts), list(measured.notes)
    given = units.known(unit) or unit or measured.unit
    if not given:
        notes.append(
            tr("The file names no unit, so the values are taken as {unit}.", unit=subject.unit)
        )
    elif not units.converts(given, subject.unit):
        raise Refusal(
            "The values are in {given:quoted}, and {subject} is in {unit}.",
            code="values_in_other_unit",
            given=given,
            subject=subject.label,
            unit=subject.unit,
            field="unit",
        )
    elif measured.unit not in ("", given):
        doubts.append(
            tr(
                "The file says {own:quoted}, and the values are taken as {unit}.",
                own=measured.unit,
                unit=given,
            )
        )
    scale = _Scale(subject, given or subject.unit, _nominal(subject) if deviations else ZERO)
    values = [replace(value, size=scale.size_of(value)) for value in measured.values]
    outliers = [value for value in values if not subject.admits(value.size)]
    typical = statistics.median_low(value.size for value in values)
    if 2 * len(outliers) >= len(values) or (subject.usual and typical not in subject.usual):
        doubts.append(_misfit(measured, scale, typical))
    if 0 < 2 * len(outliers) < len(values):
        doubts.append(_outliers(outliers, subject))
        values = [value for value in values if subject.admits(value.size)]
    if len(values) >= 10 and len({value.size for value in values}) == 1:
        doubts.append(tr("The values are all the same. Is this the nominal, or a stuck gauge?"))
    return Assessment(values, [*doubts, *_other_size(measured, scale)], notes)


@dataclass(frozen=True)
class _Scale:
    """Turns a file's values into sizes of the subject."""

    subject: Subject
    unit: str
    origin: Decimal

    def of(self, size: Decimal) -> Decimal:
        converted = units.convert(size, self.unit, self.subject.unit)
        return self.origin + round_places(converted, MOST_PLACES - 3).normalize()

    def size_of(self, value: MeasuredValue) -> Decimal:
        if value.fitted is None:
            return self.of(value.size)
        shim = self.subject.chain.compensator
        if self.subject.link or not shim or self.subject.chain.measured_links:
            raise Refusal(
                "No shim is fitted to measure {subject}.",
                code="no_shim_fitted",
                subject=self.subject.label,
                where=value.place,
            )
        fitted = units.convert(value.fitted, value.fitted_unit or shim.unit, shim.unit)
        if self.subject.chain.further_compensators:
            return Seat.of(self.subject.chain).stack(self.of(value.size), fitted)
        return self.of(value.size) - shim.effect(fitted, self.subject.unit)


def _nominal(subject: Subject) -> Decimal:
    return subject.link.nominal if subject.link else analyse(subject.chain).nominal


def _misfit(measured: Characteristic, scale: _Scale, typical: Decimal) -> str:
    """Says what the values would fit instead."""
    subject, chain = scale.subject, scale.subject.chain
    middle = sorted(measured.values, key=lambda value: value.size)[len(measured.values) // 2]
    like = (unit for unit in LIKELY_UNITS if units.converts(unit, subject.unit))
    others = (Subject(chain, link) for link in chain.links if link is not subject.link)
    trials = {
        tr("with the unit {unit:quoted}", unit=unit): replace(scale, unit=unit) for unit in like
    }
    if chain.links:
        trials[tr("as deviations from the nominal")] = replace(scale, origin=_nominal(subject))
    for other in others:
        if units.converts(scale.unit, other.unit) and middle.fitted is None:
            trials[tr("as {subject}", subject=other)] = _Scale(other, scale.unit, ZERO)
    cures = [
        cure
        for cure, trial in trials.items()
        if trial.subject.usual and trial.size_of(middle) in trial.subject.usual
    ]
    hint = (
        tr("They would fit {cures:or}.", cures=cures[:4]) if cures else tr("Is it the right size?")
    )
    if served := subject.served:
        return tr(
            "The values lie around {typical:approx} {unit}, but the sizes are for a stack of about "
            "{served:approx}. {hint} A gap that was measured over a shim needs that shim's size "
            "in a column “fitted”.",
            typical=typical,
            unit=subject.unit,
            served=served.middle,
            hint=hint,
        )
    assert subject.distribution is not None
    return tr(
        "The values lie around {typical:approx} {unit}, but {subject} is drawn around "
        "{drawn:approx}. {hint}",
        typical=typical,
        unit=subject.unit,
        subject=subject,
        drawn=subject.distribution.mean,
        hint=hint,
    )


def _outliers(outliers: Sequence[MeasuredValue], subject: Subject) -> str:
    each = [tr("{size:plain} in {place}", size=value.size, place=value.place) for value in outliers]
    return tr_plural(
        "{count:,} value cannot belong to {subject}, and will be left out: {values}.",
        "{count:,} values cannot belong to {subject}, and will be left out: {values}.",
        len(outliers),
        subject=subject,
        values=abridged(each, 5),
    )


def _other_size(measured: Characteristic, scale: _Scale) -> Iterator[str]:
    """Two links may be alike in size, so the file's own name and limits are heard too."""
    subject, name = scale.subject, measured.name.casefold()
    if name != subject.link_name.casefold() and any(
        name == link.name.casefold() for link in subject.chain.links
    ):
        yield tr(
            "The file calls these values {name:quoted}, which is not {subject}.",
            name=measured.name,
            subject=subject,
        )
    if not (measured.limits and subject.link and subject.limits):
        return
    drawn = subject.limits
    ends = ((measured.limits.min, drawn.min), (measured.limits.max, drawn.max))
    if any(e.is_finite() and abs(scale.of(e) - own) > drawn.width / 20 for e, own in ends):
        yield tr(
            "The file's limits are {limits} {own}, but {subject} is drawn {drawn} {unit}.",
            limits=limits_text(measured.limits),
            own=scale.unit,
            subject=subject,
            drawn=drawn,
            unit=subject.unit,
        )
